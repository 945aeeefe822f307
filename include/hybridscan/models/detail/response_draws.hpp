#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <numbers>
#include <string>
#include <utility>
#include <vector>

#include <Eigen/Core>
#include <boost/math/special_functions/digamma.hpp>

#include <hybridscan/chains/draws.hpp>
#include <hybridscan/detail/parallel.hpp>
#include <hybridscan/diagnostics/loo.hpp>
#include <hybridscan/models/detail/held_policy.hpp>
#include <hybridscan/models/detail/inputs.hpp>
#include <hybridscan/models/detail/log_normal_cdf.hpp>
#include <hybridscan/models/families/detail/members.hpp>
#include <hybridscan/models/families/student_t.hpp>
#include <hybridscan/models/predictions.hpp>

namespace hybridscan::detail {

/// A variable's draws, chain after chain.
inline Eigen::ArrayXd pooled(const Draws& draws, Index variable) { return draws.variable(variable).reshaped(); }

/// x'beta under every draw, where beta is the first variables.
inline Eigen::ArrayXd linear_predictor(const Draws& draws, const Eigen::VectorXd& x) {
  Eigen::ArrayXd values(draws.length() * draws.chains());
  for (Index chain = 0; chain < draws.chains(); ++chain) {
    const auto stored = draws.chain(chain);
    for (Index draw = 0; draw < stored.cols(); ++draw) {
      values[chain * stored.cols() + draw] = stored.col(draw).head(x.size()).dot(x);
    }
  }
  return values;
}

/// The stream of a new level's own normal variates.
inline std::uint64_t stream_of(const std::string& name) {
  Fingerprint hash;
  for (const unsigned char letter : name) {
    hash.add(static_cast<double>(letter));
  }
  return hash.value() | 2U;
}

/// A row's linear predictor under every draw.
using PredictorOfRow = std::function<Eigen::ArrayXd(Index row)>;
/// The linear predictors of the rows [first, first + count), given a value for each variable.
using PredictorsOfDraw = std::function<Eigen::ArrayXd(const double* values, Index first, Index count)>;

/// The response's distribution about its linear predictor, under every draw of a fit. Every model's predictions,
/// leave-one-out and weights are these. The draws must outlive it.
template <class Family>
class ResponseDraws {
 public:
  ResponseDraws(const Draws& draws, Family family, Eigen::ArrayXd sigma, double skew = 0)
      : draws_(&draws), family_(std::move(family)), sigma_(std::move(sigma)), skew_(require_finite("skew", skew)) {
    require_at_least("the number of draws", sigma_.size(), 1);
    if (const auto shape = family::estimated_shape(family_)) {
      for (const double value : pooled(draws, draws.index_of(shape->name))) {
        families_.push_back(family::with_shape(family_, value));
      }
    }
  }

  [[nodiscard]] const Draws& draws() const { return *draws_; }
  [[nodiscard]] const Family& family() const { return family_; }

  /// All rows share one set of noise variates, so a prediction does not depend on which other rows are asked for.
  [[nodiscard]] Predictions predict(Index rows, const PredictorOfRow& predictor, const PredictOptions& options) const {
    const double tail = (1 - require_probability("level", options.level)) / 2;
    const Eigen::ArrayXd noise = draw_noise(options.seed);
    const Eigen::VectorXd empty(rows);
    Predictions out{empty, empty, empty, empty, empty, empty};
    parallel_for(rows, options.threads, [&](Index row, int /*worker*/) {
      Eigen::ArrayXd fit = predictor(row);
      if (!fit.allFinite()) {
        refuse("row ", row + 1, " has a predictor that is not finite");
      }
      Eigen::ArrayXd observed = noise + fit.replicate(noise.size() / fit.size(), 1);
      for (Index draw = 0; draw < fit.size(); ++draw) {
        fit[draw] = family::fitted(family_at(draw), fit[draw], sigma_[draw]);
      }
      for (double& value : observed) {
        value = family::untransform(family_, value);
      }
      out.mean[row] = fit.mean();
      out.fit_lower[row] = select_quantile(fit, tail);
      out.fit_upper[row] = select_quantile(fit, 1 - tail);
      out.new_median[row] = select_quantile(observed, 0.5);
      out.new_lower[row] = select_quantile(observed, tail);
      out.new_upper[row] = select_quantile(observed, 1 - tail);
    });
    return out;
  }

  /// With a column for each chain.
  [[nodiscard]] Eigen::MatrixXd log_likelihood(const VectorView& y, const PredictorOfRow& predictor, Index row) const {
    require_row(row, y.size());
    const Eigen::ArrayXd eta = predictor(row);
    const double response = family::transform(family_, y[row]);
    const double jacobian = family::log_jacobian(family_, y[row]);
    Eigen::MatrixXd values(draws_->length(), draws_->chains());
    for (Index draw = 0; draw < eta.size(); ++draw) {
      const double error = (response - eta[draw]) / sigma_[draw];
      const double tilt = skew_ == 0 ? 0 : std::numbers::ln2 + log_normal_cdf(skew_ * error);
      values(draw) = family::log_density(family_at(draw), error) + tilt - std::log(sigma_[draw]) + jacobian;
    }
    return values;
  }

  [[nodiscard]] Loo loo(const VectorView& y, const PredictorOfRow& predictor, int threads) const {
    const std::function<Eigen::MatrixXd(Index)> of_row = [&](Index row) { return log_likelihood(y, predictor, row); };
    return psis_loo(y.size(), of_row, threads);
  }

  /// exp(E log z), since the plain mean is infinite under Laplace errors. It averages over evenly spaced draws: 4,000,
  /// or as few as 100 for many rows.
  [[nodiscard]] Eigen::VectorXd weights(const VectorView& y, const PredictorsOfDraw& predictors, int threads) const {
    constexpr Index block = 512;
    const Index used = std::min(sigma_.size(), std::clamp<Index>(10'000'000 / (y.size() + 1), 100, 4000));
    Eigen::ArrayXd total = Eigen::ArrayXd::Zero(y.size());
    parallel_for((y.size() + block - 1) / block, threads, [&](Index job, int /*worker*/) {
      const Index first = job * block;
      const Index rows = std::min(block, y.size() - first);
      Engine rng(0, static_cast<std::uint64_t>(job));
      Eigen::ArrayXd z(rows);
      Eigen::ArrayXd response(rows);
      for (Index row = 0; row < rows; ++row) {
        z[row] = family_.draw_mixing(rng);
        response[row] = family::transform(family_, y[first + row]);
      }
      for (Index i = 0; i < used; ++i) {
        const Index draw = i * sigma_.size() / used;
        const double* values = draws_->chain(draw / draws_->length()).col(draw % draws_->length()).data();
        update_weights(draw, response - predictors(values, first, rows), z, rng);
        total.segment(first, rows) += z.log();
      }
    });
    return (total / static_cast<double>(used)).exp();
  }

 private:
  [[nodiscard]] const Family& family_at(Index draw) const {
    return families_.empty() ? family_ : families_[static_cast<std::size_t>(draw)];
  }

  /// A whole number of variates for each draw, and enough of them for steady interval ends.
  [[nodiscard]] Eigen::ArrayXd draw_noise(std::uint64_t seed) const {
    constexpr Index fewest = 20'000;
    Engine rng(seed);
    Eigen::ArrayXd noise((fewest + sigma_.size() - 1) / sigma_.size() * sigma_.size());
    for (Index i = 0; i < noise.size(); ++i) {
      const Index draw = i % sigma_.size();
      const double error = family::draw_error(family_at(draw), rng);
      noise[i] = sigma_[draw] * (skew_ == 0 || standard_normal(rng) < skew_ * error ? error : -error);
    }
    return noise;
  }

  static double select_quantile(Eigen::ArrayXd& values, double probability) {
    double* place = values.data() + std::llround(probability * static_cast<double>(values.size() - 1));
    std::nth_element(values.data(), place, values.data() + values.size());
    return *place;
  }

  /// exp(E log z) given one draw for t errors, and otherwise a draw of z.
  void update_weights(Index draw, const Eigen::ArrayXd& residuals, Eigen::ArrayXd& z, Engine& rng) const {
    const double sigma2 = sigma_[draw] * sigma_[draw];
    if (const auto* t = held<StudentT>(family_at(draw))) {
      const double numerator = 2 * std::exp(boost::math::digamma((t->nu() + 1) / 2, DoublePrecision{}));
      z = numerator / (residuals.square() / sigma2 + t->nu());
    } else {
      family::draw_weights(family_at(draw), residuals.data(), sigma2, {z.data(), static_cast<std::size_t>(z.size())},
                           rng);
    }
  }

  const Draws* draws_;
  Family family_;
  Eigen::ArrayXd sigma_;
  double skew_;
  /// For each draw, if the family has a parameter of its own.
  std::vector<Family> families_;
};

}  // namespace hybridscan::detail
