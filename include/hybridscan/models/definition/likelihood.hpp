#pragma once

// The family and the response. Nothing here knows X, Z or a prior.

#include <algorithm>
#include <cmath>
#include <numbers>
#include <optional>
#include <utility>
#include <vector>

#include <hybridscan/linalg/detail/column_space.hpp>
#include <hybridscan/models/definition/discrete_response.hpp>
#include <hybridscan/models/definition/observations.hpp>
#include <hybridscan/models/detail/robust_statistics.hpp>
#include <hybridscan/models/families/any_family.hpp>
#include <hybridscan/models/families/detail/error_density.hpp>

namespace hybridscan::detail::definition {

/// What the responses alone say of the linear predictor less its offset. The default priors are scaled by it.
struct ResponseScale {
  /// A constant fit.
  double level = 0;
  /// Three sizes of the responses about that: one that no gross row sets, their root mean square, and their median.
  double spread = 1;
  double whole = 1;
  double typical = 1;
  /// The median of the weights' roots, which takes those sizes to the unit of sigma.
  double root_weight = 1;
  /// In that unit, a residual this small is rounding error.
  double rounding = 0;
};

struct Likelihood : Observations {
  ResponseKind kind = ResponseKind::continuous;
  /// The first is set for a family whose sigma is a parameter, and the second for any other.
  std::optional<AnyFamily> errors{};
  std::optional<DiscreteResponse> responses{};
  double skew = 0;
  /// The family's own parameter, if it is estimated.
  std::optional<FamilyShape> shape{};
  /// In an ordered family, the cuts at which a linear predictor of 0 gives each category its share of the rows.
  Eigen::VectorXd share_cuts{};

  /// What X beta + Z u is fitted to: y on its family's scale, less the offset. A discrete family has no such y.
  Eigen::VectorXd response{};
  /// For a positive response or a proportion: its logarithm or its log odds, less the offset.
  Eigen::VectorXd links{};
  /// Weights divide sigma^2, so the rows times these have equal variances. They are 1 in a discrete family.
  Eigen::VectorXd root_weights{};
  ResponseScale scale{};

  [[nodiscard]] Index categories() const { return kind == ResponseKind::ordered ? share_cuts.size() + 1 : 0; }
  /// Whether the family has a sigma and no row is censored, so that every row has a residual.
  [[nodiscard]] bool has_residuals() const { return errors && censoring.empty(); }
  /// Whether the response is positive or a proportion, and its noise is estimated.
  [[nodiscard]] bool has_dispersion() const { return links.size() > 0 && shape; }
  /// Whether each row's sd is given.
  [[nodiscard]] bool has_known_errors() const {
    return kind == ResponseKind::continuous && responses && responses->family.further().empty();
  }

  /// How many observations each row stands for.
  [[nodiscard]] Eigen::VectorXd counts() const {
    return kind == ResponseKind::continuous
               ? Eigen::VectorXd::Ones(rows())
               : Eigen::VectorXd(entries_or(weights, rows(), 1).cwiseProduct(entries_or(trials, rows(), 1)));
  }

  [[nodiscard]] double mean_offset() const { return counts().dot(entries_or(offset, rows(), 0)) / counts().sum(); }

  /// About how much of a normal's spread is left, if this share of it is seen.
  [[nodiscard]] double spread_left_by_censoring() const {
    const Eigen::VectorXd all = counts();
    const auto seen = Eigen::VectorXd::NullaryExpr(rows(), [&](Index row) { return is_seen(row) ? all[row] : 0; });
    return std::pow(seen.sum() / all.sum(), 0.75);
  }

  [[nodiscard]] Index middle_cut() const {
    Index middle = 0;
    share_cuts.cwiseAbs().minCoeff(&middle);
    return middle;
  }
};

/// The sizes are about the median, or about 0 without an intercept.
inline ResponseScale continuous_scale(const Likelihood& likelihood, bool has_intercept) {
  constexpr double most_medians = 10;
  const double median = median_of(likelihood.response);
  const double centre = has_intercept ? median : 0;
  const Eigen::VectorXd distances = (likelihood.response.array() - centre).abs();
  // Rows that are censored at one bound are ties, and would set the scale if they were many.
  const double typical = std::max(median_of(distances), median_of(Eigen::VectorXd(distances(likelihood.seen()))));
  const auto positive = [&](double size) { return size > 0 ? size : (centre != 0 ? std::abs(centre) : 1); };

  ResponseScale scale{.level = likelihood.censoring.empty() ? centre : median};
  scale.whole = positive(root_mean_square(distances));
  scale.spread = typical > 0 ? root_mean_square(distances.cwiseMin(most_medians * typical)) : scale.whole;
  scale.spread /= likelihood.spread_left_by_censoring();
  scale.typical = typical > 0 ? typical : scale.whole;
  scale.root_weight = median_of(likelihood.root_weights);
  scale.rounding = scale.root_weight * (1e-15 * std::abs(centre) + 1e-12 * scale.typical);
  return scale;
}

inline Likelihood continuous_likelihood(Observations data, const AnyFamily& family, double skew, bool has_intercept) {
  require_finite("the family's drift", family.drift());
  require_skewable(family, skew);
  check_rows(data, data.rows(), ResponseKind::continuous);
  require_some_variation(data, ResponseKind::continuous);
  if (data.rows_seen() == data.rows()) {
    data.censoring.clear();
  }
  Likelihood likelihood{std::move(data)};
  likelihood.errors = family;
  likelihood.skew = skew;
  likelihood.shape = family.estimated_shape();
  likelihood.response.resize(likelihood.rows());
  for (Index row = 0; row < likelihood.rows(); ++row) {
    likelihood.response[row] = family.transform(likelihood.y[row]) - entry_or(likelihood.offset, row, 0);
    if (!std::isfinite(likelihood.response[row])) {
      refuse("this family cannot have the response ", likelihood.y[row], " (", likelihood.named({row}), ")");
    }
  }
  likelihood.root_weights = entries_or(likelihood.weights, likelihood.rows(), 1).cwiseSqrt();
  likelihood.scale = continuous_scale(likelihood, has_intercept);
  return likelihood;
}

/// For a family with a sigma that is known or predicted. The design's rows, times their root weights, give minus the
/// residuals, so the family sees a response of 0 and no weights.
inline Likelihood likelihood_of_errors(Observations data, const AnyDiscreteFamily& family, bool has_intercept) {
  const std::optional<AnyFamily> errors = family.errors();
  if (!errors) {
    refuse("a family for any number must be an ErrorDistribution");
  }
  Likelihood likelihood = continuous_likelihood(std::move(data), *errors, 0, has_intercept);
  const Eigen::VectorXd ones = Eigen::VectorXd::Ones(likelihood.rows());
  likelihood.errors.reset();
  likelihood.responses = {family, errors->untransform(0) * ones, ones, {}, likelihood.censoring};
  if (ResponseScale& scale = likelihood.scale; likelihood.has_known_errors()) {
    scale.typical = 1 / scale.root_weight;
    scale.whole = std::max(scale.typical, root_mean_square(likelihood.response, scale.level));
    scale.spread = std::clamp(scale.spread, scale.typical, scale.whole);
  }
  return likelihood;
}

/// What takes log odds to the family's link, roughly.
inline double per_log_odds(const AnyDiscreteFamily& family) {
  return family.link_unit() * std::numbers::sqrt3 / std::numbers::pi;
}

/// Each category starts with half a row.
inline Eigen::VectorXd share_cuts(const Observations& data, const AnyDiscreteFamily& family, Index categories) {
  Eigen::VectorXd counts = Eigen::VectorXd::Constant(categories, 0.5);
  for (Index row = 0; row < data.rows(); ++row) {
    counts[static_cast<Index>(data.y[row]) - 1] += entry_or(data.weights, row, 1);
  }
  Eigen::VectorXd cuts(categories - 1);
  for (Index k = 0; k < cuts.size(); ++k) {
    cuts[k] = per_log_odds(family) * std::log(counts.head(k + 1).sum() / counts.tail(cuts.size() - k).sum());
  }
  return cuts;
}

/// A count's logarithm is taken after adding half an event, or what the row could expect if that is less.
inline ResponseScale discrete_scale(const Likelihood& likelihood, const AnyDiscreteFamily& family) {
  using Array = Eigen::ArrayXd;
  const Array offset = -likelihood.response;
  double level = 0;
  double spread = family.link_unit();
  const Array repeats = entries_or(likelihood.weights, likelihood.rows(), 1);
  const auto mean_of = [&](const Array& values) { return (repeats * values).sum() / repeats.sum(); };
  if (has_density(likelihood.kind)) {
    level = mean_of(likelihood.links);
    const double sd = std::sqrt(mean_of((likelihood.links.array() - level).square()));
    spread = sd > 0 ? sd / likelihood.spread_left_by_censoring() : spread;
  } else if (likelihood.kind == ResponseKind::ordered) {
    level = -likelihood.share_cuts[likelihood.middle_cut()] - likelihood.mean_offset();
  } else if (likelihood.kind != ResponseKind::categorical) {
    const bool is_count = likelihood.kind == ResponseKind::count;
    const Array y = likelihood.y;
    const Array exposure = is_count ? Array(offset.exp()) : Array(entries_or(likelihood.trials, y.size(), 1));
    const double rate = ((repeats * y).sum() + 0.5) / ((repeats * exposure).sum() + (is_count ? 0 : 1));
    if (is_count) {
      const Array links = (y + (exposure * rate).min(0.5)).log() - offset;
      level = mean_of(links);
      spread = std::max(spread, std::sqrt(mean_of((links - level).square())));
    } else {
      level = family.link(rate).value_or(per_log_odds(family) * std::log(rate / (1 - rate))) - likelihood.mean_offset();
    }
  }
  return {level, spread, spread, spread};
}

inline Likelihood discrete_likelihood(Observations data, const AnyDiscreteFamily& family) {
  check_rows(data, data.rows(), family.kind());
  check_discrete_response(data, family.kind(), family.categories());
  require_some_variation(data, family.kind());
  if (family.kind() == ResponseKind::binomial && (data.trials.array() == 1).all() &&
      (family.estimated_shape() || !family.further().empty())) {
    refuse(
        "with one trial in each row the data say nothing of a dispersion, or of extra zeros; use a plain `family = "
        "logit`");
  }
  if (data.rows_seen() == data.rows()) {
    data.censoring.clear();
  }
  Likelihood likelihood{std::move(data), family.kind()};
  const Index rows = likelihood.rows();
  likelihood.responses = {family, likelihood.y, entries_or(likelihood.trials, rows, 1), likelihood.weights,
                          likelihood.censoring};
  likelihood.responses->count_tallies();
  likelihood.shape = family.estimated_shape();
  if (likelihood.kind == ResponseKind::ordered) {
    const Index categories = std::max(family.categories(), static_cast<Index>(likelihood.y.maxCoeff()));
    likelihood.share_cuts = share_cuts(likelihood, family, categories);
  }
  likelihood.response = -entries_or(likelihood.offset, rows, 0);
  if (has_density(likelihood.kind)) {
    const auto y = likelihood.y.array();
    likelihood.links = has_positive_values(likelihood.kind) ? Eigen::ArrayXd(y.log()) : (y / (1 - y)).log();
    likelihood.links += likelihood.response;
  }
  likelihood.root_weights.setOnes(rows);
  likelihood.scale = discrete_scale(likelihood, family);
  return likelihood;
}

}  // namespace hybridscan::detail::definition
