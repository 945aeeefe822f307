#pragma once

// Random terms whose sds the data cannot estimate.

#include <cmath>
#include <cstddef>
#include <optional>
#include <string>
#include <vector>

#include <hybridscan/models/definition/definition.hpp>

namespace hybridscan::detail::definition {

/// Whether the data cannot show an effect that a row has to itself. Counts, repeats and several trials can, and
/// so can unequal weights, as in a meta-analysis.
inline bool hides_row_effects(const Likelihood& likelihood) {
  const bool is_repeated = likelihood.kind != ResponseKind::continuous && (likelihood.weights.array() > 1).any();
  const bool is_unequal = likelihood.root_weights.maxCoeff() > 1.25 * likelihood.root_weights.minCoeff();
  return likelihood.kind != ResponseKind::count && !is_repeated && !is_unequal && !likelihood.has_known_errors() &&
         (likelihood.trials.array() <= 1).all();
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

/// The power at which the prior's probability of a large sd falls.
inline double tail_of_sd(const Definition& model, std::size_t i, Index k) {
  if (const StatedLaw* law = model.stated.sd(i, k)) {
    return law->tail();
  }
  const TermPrior& prior = model.prior.predictor.terms[i];
  return prior.sd_scales.size() > 0 ? 2 : 2 * prior.shape;
}

/// For effect k of term i. The sd's posterior tail is its prior's, lightened by one power for each contrast.
inline std::optional<std::string> effect_warning(const Definition& model, std::size_t i, Index k) {
  const Term& term = model.predictor.terms[i];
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
  if (contrasts == 0) {
    return text(group, " is also among the fixed effects, so ", sd, " is just its prior; keep only one of the two");
  }
  const double tail = tail_of_sd(model, i, k) + static_cast<double>(contrasts);
  if (tail > 3 || (tail > 2 && contrasts > 1)) {
    return {};
  }
  return text(group, " has too few levels (", levels.size(), ") for the data to bound ", sd, ": ",
              tail > 2 ? "its square has" : "it and the effects have",
              " no finite posterior variance, so read medians and intervals, not means, sds or MCSEs; or make the "
              "group a fixed factor");
}

/// Whether every level of the term has one value in all its rows.
template <class Values>
bool is_constant_in_levels(const Term& term, const Values& values) {
  std::vector<Index> first_rows(term.levels.size(), -1);
  for (Index row = 0; row < std::ssize(term.level_of_row); ++row) {
    Index& first = first_rows[static_cast<std::size_t>(term.level_of_row[static_cast<std::size_t>(row)])];
    first = first < 0 ? row : first;
    if (values.data()[row] != values.data()[first]) {
      return false;
    }
  }
  return term.has_one_level_a_row();
}

inline std::optional<std::string> constant_response_warning(const Likelihood& likelihood, const Term& term) {
  if (2 * std::ssize(term.levels) > likelihood.rows() || find_intercept(term.columns) < 0 ||
      !likelihood.censoring.empty() || (likelihood.trials.array() != 1).any() ||
      (likelihood.y.array() == likelihood.y[0]).all() ||
      !is_constant_in_levels(term, likelihood.kind == ResponseKind::continuous
                                       ? likelihood.response
                                       : (likelihood.has_dispersion() ? likelihood.links : likelihood.y))) {
    return {};
  }
  return text("the response is constant within each level of ", in_quotes(term.group),
              ", so its effects fit every row exactly; fit one row for each level, without the term");
}

/// Whether the two have independent levels, and put the rows in the same groups.
inline bool are_same_grouping(const Term& first, const Term& second) {
  return first.covariance.empty() && second.covariance.empty() && first.has_one_level_a_row() &&
         is_constant_in_levels(second, first.level_of_row) && is_constant_in_levels(first, second.level_of_row);
}

/// For an effect that, within each level, does just what another effect of the same grouping does.
inline std::optional<std::string> twin_effect_warning(const std::vector<Term>& terms, std::size_t own, Index k) {
  const Term& term = terms[own];
  const std::string sd = text("sd[", printable(term.effect_name(k)), "]");
  for (std::size_t i = 0; i < terms.size(); ++i) {
    const Term& other = terms[i];
    if (!are_same_grouping(term, other)) {
      continue;
    }
    for (Index l = 0; l < other.width() && i < own; ++l) {
      if (other.columns.col(l) == term.columns.col(k)) {
        return text(in_quotes(other.group), " and ", in_quotes(term.group),
                    " put the rows in the same groups, so the data cannot tell sd[", printable(other.effect_name(l)),
                    "] from ", sd, "; keep only one of the two");
      }
    }
    const Index intercept = find_intercept(other.columns);
    if (intercept >= 0 && find_intercept(term.columns.col(k)) < 0 && std::ssize(term.levels) < term.columns.rows() &&
        is_constant_in_levels(term, term.columns.col(k))) {
      return text("the column of ", sd, " is constant within each level of ", in_quotes(term.group),
                  ", so no level has a slope, and that sd only makes the intercepts' variance unequal; drop the slope, "
                  "unless that is what you mean");
    }
  }
  return {};
}

inline std::vector<std::string> term_warnings(const Definition& model, std::size_t i) {
  const Term& term = model.predictor.terms[i];
  const TermPrior& prior = model.prior.predictor.terms[i];
  if (term.is_smooth()) {
    return {};
  }
  std::vector<std::string> found;
  for (Index k = 0; k < term.width() && found.empty(); ++k) {
    if (const auto warning = effect_warning(model, i, k)) {
      found.push_back(*warning);
    } else if (const auto twin = twin_effect_warning(model.predictor.terms, i, k)) {
      found.push_back(*twin);
    }
  }
  if (const auto constant = constant_response_warning(model.likelihood, term);
      constant && found.empty() && !model.settings.further) {
    found.push_back(*constant);
  }
  const Index effects = term.width() * std::ssize(term.levels);
  if (found.empty() && hides_row_effects(model.likelihood) && term.width() > 1 && effects >= model.rows()) {
    found.push_back(text("the group ", in_quotes(term.group), " has ", effects, " effects for ", model.rows(),
                         " rows, so the prior may be all that tells its sds from the noise; drop a slope"));
  }
  const Index intercept = find_intercept(term.columns);
  for (Index k = 0; k < term.width() && intercept >= 0 && prior.centres.size() == 0; ++k) {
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
