#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <string>

#include <hybridscan/detail/parallel.hpp>
#include <hybridscan/detail/special_functions.hpp>
#include <hybridscan/models/families/any_family.hpp>
#include <hybridscan/models/families/detail/error_density.hpp>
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
                                               const Etas& eta) const override {
    const AnyFamily& family = families_.given();
    const Censoring side = censoring_of(data.censoring, row);
    const Eigen::ArrayXd sigma = sigma_ * relative_sd(data, row);
    const Eigen::ArrayXd errors = (family.transform(y) - eta.mean) / sigma;
    Eigen::ArrayXd values(eta.size());
    const ErrorDensity usual(family, skew_);
    for (Index draw = 0; draw < eta.size(); ++draw) {
      values[draw] =
          (families_.vary() ? ErrorDensity(families_[draw], skew_) : usual).log_likelihood(errors[draw], side);
    }
    if (side == Censoring::none) {
      values += family.log_jacobian(y) - sigma.log();
    }
    return values;
  }

  [[nodiscard]] Eigen::ArrayXd fits(const Observations& data, Index row, const Etas& eta) const override {
    const double sd = relative_sd(data, row);
    Eigen::ArrayXd values(eta.size());
    for (Index draw = 0; draw < eta.size(); ++draw) {
      values[draw] = families_[draw].fitted(eta.mean[draw], sd * sigma_[draw]);
    }
    return values;
  }

  [[nodiscard]] Simulator simulator(Engine rng, Repeats repeats) const override {
    const Index fewest = repeats == Repeats::one ? 1 : 20'000;
    Eigen::ArrayXXd noise(sigma_.size(), (fewest + sigma_.size() - 1) / sigma_.size());
    for (Index i = 0; i < noise.size(); ++i) {
      const Index draw = i % sigma_.size();
      noise(i) = sigma_[draw] * draw_skew_error(families_[draw], skew_, rng);
    }
    return [this, noise](const Observations& data, Index row, const Etas& eta) -> Eigen::ArrayXd {
      const Eigen::ArrayXXd responses = (relative_sd(data, row) * noise).colwise() + eta.mean;
      return responses.reshaped().unaryExpr([&](double value) { return families_.given().untransform(value); });
    };
  }

  [[nodiscard]] Eigen::VectorXd inverse_link(const VectorView& /*values*/, const Etas& rows) const override {
    return rows.mean.unaryExpr([&](double eta) { return families_.given().untransform(eta); });
  }

  double replicate(const Observations& data, Index row, Index draw, const Etas& rows, Engine& rng) const override {
    const double error = draw_skew_error(families_[draw], skew_, rng);
    return families_.given().untransform(rows.mean[row] + relative_sd(data, row) * sigma_[draw] * error);
  }

  [[nodiscard]] bool is_working_likelihood(const Observations& /*data*/) const override {
    return families_.given().drift() != 0;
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
