#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <numbers>
#include <string>

#include <hybridscan/detail/parallel.hpp>
#include <hybridscan/detail/special_functions.hpp>
#include <hybridscan/models/detail/log_normal_cdf.hpp>
#include <hybridscan/models/detail/log_tail.hpp>
#include <hybridscan/models/families/any_family.hpp>
#include <hybridscan/models/families/student_t.hpp>
#include <hybridscan/models/posterior/response_draws.hpp>

namespace hybridscan::detail {

/// y = eta + sigma e / sqrt(w) on the family's scale, where w is the row's given weight. Under a skew, e has the
/// density 2 f(e) Phi(skew e).
class ContinuousDraws final : public ResponseDraws {
 public:
  ContinuousDraws(const Draws& draws, const AnyFamily& family, double skew)
      : draws_(&draws), families_(draws, family), sigma_(sigma_in(draws)), skew_(require_finite("skew", skew)) {}

  [[nodiscard]] ResponseKind kind() const override { return ResponseKind::continuous; }
  [[nodiscard]] bool has_log_link() const override { return families_.given().transform(0) == -infinity; }

  [[nodiscard]] Eigen::ArrayXd log_likelihoods(const Observations& data, Index row, double y,
                                               const Eigen::ArrayXd& eta) const override {
    const AnyFamily& family = families_.given();
    const bool is_normal = family.has_unit_weights() && family.drift() == 0;
    const auto side = static_cast<double>(censoring_of(data.censoring, row));
    const Eigen::ArrayXd sigma = sigma_ * relative_sd(data, row);
    const Eigen::ArrayXd errors = (family.transform(y) - eta) / sigma;
    Eigen::ArrayXd values(eta.size());
    for (Index draw = 0; draw < eta.size(); ++draw) {
      const auto log_density = [&](double error) {
        const double tilt = skew_ == 0 ? 0 : std::numbers::ln2 + log_normal_cdf(skew_ * error);
        return families_[draw].log_density(error) + tilt;
      };
      if (side == 0) {
        values[draw] = log_density(errors[draw]);
      } else {
        values[draw] = is_normal ? log_normal_cdf(-side * errors[draw]) : log_tail(log_density, errors[draw], side);
      }
    }
    if (side == 0) {
      values += family.log_jacobian(y) - sigma.log();
    }
    return values;
  }

  [[nodiscard]] Eigen::ArrayXd fits(const Observations& data, Index row, const Eigen::ArrayXd& eta) const override {
    const double sd = relative_sd(data, row);
    Eigen::ArrayXd values(eta.size());
    for (Index draw = 0; draw < eta.size(); ++draw) {
      values[draw] = families_[draw].fitted(eta[draw], sd * sigma_[draw]);
    }
    return values;
  }

  [[nodiscard]] Simulator simulator(Engine rng, Repeats repeats) const override {
    const Index fewest = repeats == Repeats::one ? 1 : 20'000;
    Eigen::ArrayXXd noise(sigma_.size(), (fewest + sigma_.size() - 1) / sigma_.size());
    for (Index i = 0; i < noise.size(); ++i) {
      const Index draw = i % sigma_.size();
      const double error = family::draw_error(families_[draw], rng);
      noise(i) = sigma_[draw] * (skew_ == 0 || standard_normal(rng) < skew_ * error ? error : -error);
    }
    return [this, noise](const Observations& data, Index row, const Eigen::ArrayXd& eta) -> Eigen::ArrayXd {
      const Eigen::ArrayXXd responses = (relative_sd(data, row) * noise).colwise() + eta;
      return responses.reshaped().unaryExpr([&](double value) { return families_.given().untransform(value); });
    };
  }

  [[nodiscard]] std::function<double(double)> inverse_link(const VectorView& /*values*/) const override {
    return [this](double eta) { return families_.given().untransform(eta); };
  }

  /// Each row's exp(E log z), since the plain mean is infinite under Laplace errors. It averages over evenly spaced
  /// draws: 4,000, or as few as 100 for many rows.
  [[nodiscard]] Eigen::VectorXd weights(const Observations& data, const LinearPredictors& eta, int threads) const {
    constexpr Index block = 512;
    const Index used = std::min(sigma_.size(), std::clamp<Index>(10'000'000 / (data.rows() + 1), 100, 4000));
    const Eigen::VectorXd y = data.y.unaryExpr([&](double value) { return families_.given().transform(value); });
    Eigen::VectorXd total = Eigen::VectorXd::Zero(data.rows());
    parallel_for((data.rows() + block - 1) / block, threads, [&](Index job, int /*worker*/) {
      const Index first = job * block;
      const Index count = std::min(block, data.rows() - first);
      Engine rng(0, static_cast<std::uint64_t>(job));
      Eigen::VectorXd z(count);
      std::generate(z.begin(), z.end(), [&] { return families_.given().draw_mixing(rng); });
      Eigen::VectorXd logs(count);
      for (Index i = 0; i < used; ++i) {
        const Index draw = i * sigma_.size() / used;
        Eigen::VectorXd residuals = y.segment(first, count) - eta.at(values_of(*draws_, draw), first, count);
        as_the_family_sees(data, first, residuals);
        update_weights(draw, residuals, z, rng);
        log_entries(z, logs);
        total.segment(first, count) += logs;
      }
    });
    exp_entries(total, total, 1 / static_cast<double>(used));
    return total;
  }

 private:
  /// The paper's regressions report sigma2. The search runs backward, because coefficients can have any name.
  static Eigen::ArrayXd sigma_in(const Draws& draws) {
    for (Index variable = draws.variables() - 1; variable >= 0; --variable) {
      const std::string& name = draws.names()[static_cast<std::size_t>(variable)];
      if (name == "sigma" || name == "sigma2") {
        const Eigen::ArrayXd values = pooled(draws, variable);
        return name == "sigma" ? values : values.sqrt();
      }
    }
    refuse("the draws have no variable sigma or sigma2, so they are not of a family with a sigma");
  }

  static double relative_sd(const Observations& data, Index row) {
    return 1 / std::sqrt(entry_or(data.weights, row, 1));
  }

  /// A given weight scales a residual, and a censored row's counts only where the fit is on the wrong side of its
  /// bound.
  static void as_the_family_sees(const Observations& data, Index first, Eigen::VectorXd& residuals) {
    if (data.weights.size() > 0) {
      residuals.array() *= data.weights.segment(first, residuals.size()).array().sqrt();
    }
    for (Index i = 0; i < residuals.size() && !data.censoring.empty(); ++i) {
      const auto side = static_cast<double>(censoring_of(data.censoring, first + i));
      residuals[i] = side * residuals[i] < 0 ? 0 : residuals[i];
    }
  }

  /// For t errors z is Gamma((nu + 1) / 2, (nu + e^2) / 2), which gives exp(E log z) exactly. Otherwise z is drawn.
  void update_weights(Index draw, const Eigen::VectorXd& residuals, Eigen::VectorXd& z, Engine& rng) const {
    const double sigma2 = sigma_[draw] * sigma_[draw];
    if (const auto* t = families_[draw].target<StudentT>()) {
      z = 2 * std::exp(digamma((t->nu() + 1) / 2)) / (t->nu() + residuals.array().square() / sigma2);
    } else {
      families_[draw].draw_weights(residuals.data(), sigma2, {z.data(), static_cast<std::size_t>(z.size())}, rng);
    }
  }

  const Draws* draws_;
  FamilyDraws<AnyFamily> families_;
  Eigen::ArrayXd sigma_;
  double skew_;
};

}  // namespace hybridscan::detail
