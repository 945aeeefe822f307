#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>

#include <Eigen/Core>

#include <hybridscan/chains/draws.hpp>
#include <hybridscan/detail/late.hpp>
#include <hybridscan/detail/parallel.hpp>
#include <hybridscan/models/detail/inputs.hpp>

namespace hybridscan {

struct PredictOptions {
  /// The probability within each central interval.
  double level = 0.9;
  std::uint64_t seed = 1;
  int threads = 0;
};

/// An entry for each row. "Fit" is the linear predictor, and "new" a new observation, which adds the noise.
struct Predictions {
  Eigen::VectorXd mean;
  Eigen::VectorXd fit_lower;
  Eigen::VectorXd fit_upper;
  Eigen::VectorXd new_median;
  Eigen::VectorXd new_lower;
  Eigen::VectorXd new_upper;
};

namespace detail {

/// x'beta under every draw, chain after chain, where beta is the first variables.
Eigen::ArrayXd linear_predictor(const Exactly<Draws> auto& draws, const Eigen::VectorXd& x) {
  Eigen::ArrayXd values(draws.length() * draws.chains());
  for (Eigen::Index chain = 0; chain < draws.chains(); ++chain) {
    const auto stored = draws.chain(chain);
    for (Eigen::Index draw = 0; draw < stored.cols(); ++draw) {
      values[chain * stored.cols() + draw] = stored.col(draw).head(x.size()).dot(x);
    }
  }
  return values;
}

inline Eigen::ArrayXd pooled(const Draws& draws, Eigen::Index variable) { return draws.variable(variable).reshaped(); }

/// A whole number of noise variates for each draw, and enough of them for steady interval ends.
inline Eigen::Index noise_count(const Draws& draws) {
  constexpr Eigen::Index fewest = 20'000;
  const Eigen::Index total = draws.length() * draws.chains();
  require_at_least("the number of draws", total, 1);
  return (fewest + total - 1) / total * total;
}

inline double select_quantile(Eigen::ArrayXd& values, double probability) {
  double* place = values.data() + std::llround(probability * static_cast<double>(values.size() - 1));
  std::nth_element(values.data(), place, values.data() + values.size());
  return *place;
}

/// `fit_of(row)` gives a row's linear predictor under every draw. All rows share one set of noise variates, so a
/// prediction does not depend on which other rows are asked for.
/// `respond(fit, observed)` takes both to the response's scale.
template <class FitOf, class Respond>
Predictions predict_rows(Eigen::Index rows, const Eigen::ArrayXd& noise, const PredictOptions& options, FitOf fit_of,
                         Respond respond) {
  const double tail = (1 - require_probability("level", options.level)) / 2;
  const Eigen::VectorXd empty(rows);
  Predictions out{empty, empty, empty, empty, empty, empty};
  parallel_for(rows, options.threads, [&](Eigen::Index row, int /*worker*/) {
    Late<Eigen::ArrayXd, FitOf> fit = fit_of(row);
    Late<Eigen::ArrayXd, FitOf> observed = noise + fit.replicate(noise.size() / fit.size(), 1);
    if (!fit.allFinite()) {
      refuse("row ", row + 1, " has a predictor that is not finite");
    }
    respond(fit, observed);
    out.mean[row] = fit.mean();
    out.fit_lower[row] = select_quantile(fit, tail);
    out.fit_upper[row] = select_quantile(fit, 1 - tail);
    out.new_median[row] = select_quantile(observed, 0.5);
    out.new_lower[row] = select_quantile(observed, tail);
    out.new_upper[row] = select_quantile(observed, 1 - tail);
  });
  return out;
}

template <class FitOf>
Predictions predict_rows(Eigen::Index rows, const Eigen::ArrayXd& noise, const PredictOptions& options, FitOf fit_of) {
  return predict_rows(rows, noise, options, fit_of, [](auto& /*fit*/, auto& /*observed*/) {});
}

/// The stream of a new level's own normal variates.
inline std::uint64_t stream_of(const std::string& name) {
  Fingerprint hash;
  for (const unsigned char letter : name) {
    hash.add(static_cast<double>(letter));
  }
  return hash.value() | 2U;
}

}  // namespace detail
}  // namespace hybridscan
