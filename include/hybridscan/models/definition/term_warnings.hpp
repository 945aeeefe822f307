#pragma once

// Random terms whose sds the data cannot estimate.

#include <cmath>
#include <cstddef>
#include <optional>
#include <string>
#include <vector>

#include <hybridscan/models/definition/definition.hpp>

namespace hybridscan::detail::definition {

/// Whether the data cannot show an effect that a row has to itself. Counts, repeats and several trials can.
inline bool hides_row_effects(const Likelihood& likelihood) {
  const bool is_repeated = likelihood.responses && (likelihood.weights.array() > 1).any();
  return likelihood.kind != ResponseKind::count && !is_repeated && (likelihood.trials.array() <= 1).all();
}

/// How many contrasts among these columns of Z the unshrunk columns leave free. It is exact only where it is small.
inline Index free_contrasts(const Predictor& predictor, const Eigen::SparseMatrix<double>& z,
                            const std::vector<Index>& levels) {
  constexpr Index enough = 4;
  const Index count = std::ssize(levels);
  if (count - predictor.span.rank >= enough) {
    return count - predictor.span.rank;
  }
  Eigen::MatrixXd both(z.rows(), predictor.span.size() + count);
  both.leftCols(predictor.span.size()) = predictor.x(Eigen::indexing::all, predictor.unshrunk);
  for (Index i = 0; i < count; ++i) {
    both.col(predictor.span.size() + i) = z.col(levels[static_cast<std::size_t>(i)]);
  }
  return ColumnSpace(both, all_below(both.cols())).rank - predictor.span.rank;
}

/// For effect k. The sd's posterior tail is its prior's, lightened by one power for each contrast.
inline std::optional<std::string> effect_warning(const Definition& model, const Term& term, const TermPrior& prior,
                                                 Index k) {
  const Eigen::SparseMatrix<double> z = term.z_of(k).pruned();
  std::vector<Index> levels = all_below(z.cols());
  std::erase_if(levels, [&](Index level) { return z.col(level).nonZeros() == 0; });
  const std::string group = text("the group ", in_quotes(term.effect_name(k)));
  const std::string sd = text("sd[", printable(term.effect_name(k)), "]");
  if (levels.empty()) {
    return text("the column of ", sd, " is 0 in every row, so that sd is just its prior; drop the term");
  }
  if (levels.size() == 1) {
    return text(group, " has only one level, so ", sd, " is just its prior; drop the term");
  }
  const bool has_level_a_row = std::ssize(levels) == model.rows() && z.nonZeros() == model.rows();
  if (has_level_a_row && hides_row_effects(model.likelihood) && term.covariance.empty() &&
      (z.coeffs().abs() == std::abs(z.coeffs()[0])).all()) {
    return text(group, " has a level for each row, so only the prior tells ", sd, " from ",
                model.likelihood.errors ? "sigma" : "the family's own noise", "; drop the term, or check the column");
  }
  const Index contrasts = free_contrasts(model.predictor, z, levels);
  const double tail = (prior.sd_scales.size() > 0 ? 2 : 2 * prior.shape) + static_cast<double>(contrasts);
  if (tail > 3 || (tail > 2 && contrasts > 1)) {
    return {};
  }
  return text(group, " has too few levels (", levels.size(), ") for the data to bound ", sd, ": ",
              tail > 2 ? "its square has" : "it and the effects have",
              " no finite posterior variance, so read medians and intervals, not means, sds or MCSEs; or make the "
              "group a fixed factor");
}

inline std::vector<std::string> term_warnings(const Definition& model, const Term& term, const TermPrior& prior) {
  std::vector<std::string> found;
  for (Index k = 0; k < term.width() && found.empty(); ++k) {
    if (const auto warning = effect_warning(model, term, prior, k)) {
      found.push_back(*warning);
    }
  }
  const Index effects = term.width() * std::ssize(term.levels);
  if (found.empty() && hides_row_effects(model.likelihood) && term.width() > 1 && effects >= model.rows()) {
    found.push_back(text("the group ", in_quotes(term.group), " has ", effects, " effects for ", model.rows(),
                         " rows, so the prior may be all that tells its sds from the noise; drop a slope"));
  }
  const Index intercept = find_intercept(term.columns);
  for (Index k = 0; k < term.width() && intercept >= 0; ++k) {
    const double mean = exact_mean(term.columns.col(k));
    if (k != intercept && std::abs(mean) > 15 * root_mean_square(term.columns.col(k), mean)) {
      found.push_back(text("the column of sd[", printable(term.effect_name(k)), "] lies far from 0 (near ",
                           rounded(mean, 4), "), where the intercepts are taken, so their prior can hold the slopes ",
                           "together; subtract its mean"));
    }
  }
  return found;
}

}  // namespace hybridscan::detail::definition
