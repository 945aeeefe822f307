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

#include <hybridscan/chains/draws.hpp>
#include <hybridscan/detail/parallel.hpp>
#include <hybridscan/detail/special_functions.hpp>
#include <hybridscan/diagnostics/loo.hpp>
#include <hybridscan/models/detail/held_policy.hpp>
#include <hybridscan/models/detail/inputs.hpp>
#include <hybridscan/models/detail/log_normal_cdf.hpp>
#include <hybridscan/models/detail/log_tail.hpp>
#include <hybridscan/models/families/detail/members.hpp>
#include <hybridscan/models/families/student_t.hpp>
#include <hybridscan/models/predictions.hpp>

namespace hybridscan::detail {

/// A variable's draws, chain after chain.
inline Eigen::ArrayXd pooled(const Draws& draws, Index variable) {
  Eigen::ArrayXd values(draws.length() * draws.chains());
  std::copy_n(draws.variable(variable).data(), values.size(), values.data());
  return values;
}

/// x'beta under every draw, where beta is the first variables.
inline Eigen::ArrayXd linear_predictor(const Draws& draws, const Eigen::VectorXd& x) {
  Eigen::ArrayXd values(draws.length() * draws.chains());
  for (Index chain = 0; chain < draws.chains(); ++chain) {
    const auto stored = draws.chain(chain);
    for (Index draw = 0; draw < stored.cols(); ++draw) {
      values[chain * stored.cols() + draw] =
          HYBRIDSCAN_DISPATCH(dot)(stored.data() + draw * stored.rows(), x.data(), x.size());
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

/// Of a draw that is counted through all chains.
inline const double* values_of(const Draws& draws, Index draw) {
  return draws.chain(draw / draws.length()).data() + draw % draws.length() * draws.variables();
}

inline double select_quantile(Eigen::ArrayXd& values, double probability) {
  double* place = values.data() + std::llround(probability * static_cast<double>(values.size() - 1));
  std::nth_element(values.data(), place, values.data() + values.size());
  return *place;
}

inline Predictions empty_predictions(Index rows, const PredictOptions& options) {
  require_probability("level", options.level);
  const Eigen::VectorXd empty(rows);
  return {empty, empty, empty, empty, empty, empty};
}

inline Eigen::ArrayXd finite_predictor(const PredictorOfRow& predictor, Index row) {
  Eigen::ArrayXd eta = predictor(row);
  if (!all_finite(eta)) {
    refuse("row ", row + 1, " has a predictor that is not finite");
  }
  return eta;
}

/// From the draws of a row's fit and of a new observation, which it reorders.
inline void fill_in_row(Predictions& out, Index row, Eigen::ArrayXd& fit, Eigen::ArrayXd& observed, double level) {
  const double tail = (1 - level) / 2;
  out.mean[row] = mean_of(fit);
  out.fit_lower[row] = select_quantile(fit, tail);
  out.fit_upper[row] = select_quantile(fit, 1 - tail);
  out.new_median[row] = select_quantile(observed, 0.5);
  out.new_lower[row] = select_quantile(observed, tail);
  out.new_upper[row] = select_quantile(observed, 1 - tail);
}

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
  /// The rows' `given_weights` divide sigma^2, and are 1 if there are none.
  [[nodiscard]] Predictions predict(Index rows, const PredictorOfRow& predictor, const PredictOptions& options,
                                    const Eigen::VectorXd& given_weights = {}) const {
    Predictions out = empty_predictions(rows, options);
    const Eigen::ArrayXd noise = draw_noise(options.seed);
    parallel_for(rows, options.threads, [&](Index row, int /*worker*/) {
      const double size = given_weights.size() == 0 ? 1 : 1 / std::sqrt(given_weights[row]);
      Eigen::ArrayXd fit = finite_predictor(predictor, row);
      Eigen::ArrayXd observed(noise.size());
      for (Index first = 0; first < noise.size(); first += fit.size()) {
        for (Index draw = 0; draw < fit.size(); ++draw) {
          observed[first + draw] = size * noise[first + draw] + fit[draw];
        }
      }
      for (Index draw = 0; draw < fit.size(); ++draw) {
        fit[draw] = family::fitted(family_at(draw), fit[draw], size * sigma_[draw]);
      }
      for (double& value : observed) {
        value = family::untransform(family_, value);
      }
      fill_in_row(out, row, fit, observed, options.level);
    });
    return out;
  }

  /// With a column for each chain. The true response lies beyond y on the `censored_side`, unless that is 0.
  [[nodiscard]] Eigen::MatrixXd log_likelihood(const VectorView& y, const PredictorOfRow& predictor, Index row,
                                               double given_weight = 1, double censored_side = 0) const {
    require_row(row, y.size());
    const Eigen::ArrayXd eta = predictor(row);
    const double response = family::transform(family_, y[row]);
    const double jacobian = family::log_jacobian(family_, y[row]);
    Eigen::MatrixXd values(draws_->length(), draws_->chains());
    for (Index draw = 0; draw < eta.size(); ++draw) {
      const auto log_density = [&](double error) {
        const double tilt = skew_ == 0 ? 0 : std::numbers::ln2 + log_normal_cdf(skew_ * error);
        return family::log_density(family_at(draw), error) + tilt;
      };
      const double sigma = sigma_[draw] / std::sqrt(given_weight);
      const double error = (response - eta[draw]) / sigma;
      if (censored_side == 0) {
        values(draw) = log_density(error) - std::log(sigma) + jacobian;
      } else if (family::has_unit_weights(family_) && family::drift(family_) == 0) {
        values(draw) = log_normal_cdf(-censored_side * error);
      } else {
        values(draw) = log_tail(log_density, error, censored_side);
      }
    }
    return values;
  }

  [[nodiscard]] Loo loo(const VectorView& y, const PredictorOfRow& predictor, int threads) const {
    const std::function<Eigen::MatrixXd(Index)> of_row = [&](Index row) { return log_likelihood(y, predictor, row); };
    return psis_loo(y.size(), of_row, threads);
  }

  /// exp(E log z), since the plain mean is infinite under Laplace errors. It averages over evenly spaced draws: 4,000,
  /// or as few as 100 for many rows.
  /// `error_of(row, residual)`, if given, is what the family sees of a residual.
  [[nodiscard]] Eigen::VectorXd weights(const VectorView& y, const PredictorsOfDraw& predictors, int threads,
                                        const std::function<double(Index, double)>& error_of = {}) const {
    constexpr Index block = 512;
    const Index used = std::min(sigma_.size(), std::clamp<Index>(10'000'000 / (y.size() + 1), 100, 4000));
    Eigen::VectorXd total = Eigen::VectorXd::Zero(y.size());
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
        Eigen::ArrayXd residuals = predictors(values_of(*draws_, draw), first, rows);
        set_each(residuals, [&](Index row) { return response[row] - residuals[row]; });
        for (Index row = 0; row < rows && error_of; ++row) {
          residuals[row] = error_of(first + row, residuals[row]);
        }
        update_weights(draw, residuals, z, rng);
        HYBRIDSCAN_DISPATCH(log_each)(z.data(), residuals.data(), rows);
        add_scaled(1, residuals, total.segment(first, rows));
      }
    });
    change_each(total, [used](double logs) { return std::exp(logs / static_cast<double>(used)); });
    return total;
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

  /// exp(E log z) given one draw for t errors, and otherwise a draw of z.
  void update_weights(Index draw, const Eigen::ArrayXd& residuals, Eigen::ArrayXd& z, Engine& rng) const {
    const double sigma2 = sigma_[draw] * sigma_[draw];
    if (const auto* t = held<StudentT>(family_at(draw))) {
      const double numerator = 2 * std::exp(digamma((t->nu() + 1) / 2));
      set_each(z, [&](Index row) { return numerator / (residuals[row] * residuals[row] / sigma2 + t->nu()); });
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
