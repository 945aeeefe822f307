#pragma once

// What in the data a Glmm cannot absorb.

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <optional>
#include <string>
#include <vector>

#include <hybridscan/chains/summary.hpp>
#include <hybridscan/models/detail/leverage.hpp>
#include <hybridscan/models/detail/response_checks.hpp>
#include <hybridscan/models/effects/detail/group_warnings.hpp>
#include <hybridscan/models/glmm/detail/model_frame.hpp>
#include <hybridscan/models/glmm/detail/starts.hpp>

namespace hybridscan::detail::glmm {

/// Whether the data cannot show an effect that a row has to itself. Counts and several trials can.
inline bool hides_row_effects(const ModelFrame& frame) {
  const auto is_single = [](double count) { return count <= 1; };
  const bool is_repeated = frame.kind != ResponseKind::continuous && !holds_for_all(frame.data.weights, is_single);
  return frame.kind != ResponseKind::count && !is_repeated && holds_for_all(frame.data.trials, is_single);
}

inline GroupEvidence evidence_on(const ModelFrame& frame, const RandomTerm& term, Index k) {
  const auto column = term.columns.col(k);
  std::vector<Index> places(term.levels.size(), -1);
  GroupEvidence group{term.effect_name(k)};
  for (Index row = 0; row < frame.rows(); ++row) {
    Index& place = places[static_cast<std::size_t>(term.level_of_row[static_cast<std::size_t>(row)])];
    place = place < 0 && column[row] != 0 ? group.levels++ : place;
  }
  group.mimics_noise = hides_row_effects(frame) && group.levels == frame.rows() && term.covariance.empty() &&
                       all_equal(column, column[0]);
  group.noise = frame.kind == ResponseKind::continuous ? "sigma" : "the family's own noise";
  const Index flat = std::ssize(frame.unshrunk);
  group.contrasts = group.levels - flat;
  if (group.contrasts < 2) {
    Eigen::MatrixXd both = Eigen::MatrixXd::Zero(frame.rows(), flat + group.levels);
    copy_into(frame.columns(frame.unshrunk), both.leftCols(flat));
    for (Index row = 0; row < frame.rows(); ++row) {
      if (column[row] != 0) {
        both(row, flat + places[static_cast<std::size_t>(term.level_of_row[static_cast<std::size_t>(row)])]) =
            column[row];
      }
    }
    group.contrasts = ColumnSpace(both, all_below(both.cols())).rank - ColumnSpace(both, all_below(flat)).rank;
  }
  return group;
}

inline std::vector<std::string> term_warnings(const ModelFrame& frame, const RandomTerm& term) {
  const Index width = term.columns.cols();
  const Index intercept = find_intercept(term.columns);
  std::vector<std::string> found;
  for (Index k = 0; k < width && found.empty(); ++k) {
    found = group_warnings(evidence_on(frame, term, k));
  }
  if (found.empty() && hides_row_effects(frame) && width > 1 && width * std::ssize(term.levels) >= frame.rows()) {
    found.push_back(text("the group ", in_quotes(term.group), " has ", width * std::ssize(term.levels), " effects for ",
                         frame.rows(),
                         " rows, so the prior may be all that tells its sds from the noise; drop a slope"));
  }
  for (Index k = 0; k < width && intercept >= 0; ++k) {
    const double mean = exact_mean(term.columns.col(k));
    if (k != intercept && std::abs(mean) > 15 * root_mean_square(term.columns.col(k), mean)) {
      found.push_back(text("the column of sd[", printable(term.effect_name(k)), "] lies far from 0 (near ",
                           rounded(mean, 4), "), where the intercepts are taken, so their prior can hold the slopes ",
                           "together; subtract its mean"));
    }
  }
  return found;
}

/// Those that need no fit.
inline std::vector<std::string> design_warnings(const ModelFrame& frame) {
  std::vector<std::string> found;
  if (frame.kind == ResponseKind::continuous && frame.data.censoring.empty()) {
    found = discrete_response_warnings(frame.data.y);
  }
  const auto size = static_cast<double>(frame.kept.size());
  const bool keeps_all = frame.spec.beta_sd || !frame.shrunk.empty();
  if (keeps_all && std::ssize(frame.kept) <= frame.rows() && static_cast<double>(frame.rows()) * size * size < 2e9) {
    if (const ColumnSpace space(frame.data.x, frame.kept); !space.dependent.empty()) {
      found.push_back(collinear_warning(frame.data.names, space.dependent));
    }
  } else if (std::ssize(frame.unshrunk) > frame.rows()) {
    append_one(found, "there are more coefficients than rows, so the prior decides much of the fit");
  }
  for (const RandomTerm& term : frame.data.random) {
    append(found, term_warnings(frame, term));
  }
  return found;
}

inline Eigen::MatrixXd rows_at(const Eigen::MatrixXd& x, const std::vector<Index>& rows) {
  return matrix_of(std::ssize(rows), x.cols(),
                   [&](Index i, Index j) { return x(rows[static_cast<std::size_t>(i)], j); });
}

/// The frame without its far rows, unless only they inform some column.
inline std::optional<ModelFrame> frame_of_rows(const ModelFrame& whole, const std::vector<Index>& rows) {
  const auto row_at = [&](Index i) { return rows[static_cast<std::size_t>(i)]; };
  ModelFrame frame = whole;
  frame.data.x = rows_at(whole.data.x, rows);
  for (auto* values : {&frame.data.y, &frame.data.offset, &frame.data.weights, &frame.data.trials}) {
    if (values->size() > 0) {
      *values = vector_of(std::ssize(rows), [&](Index i) { return (*values)[row_at(i)]; });
    }
  }
  frame.data.censoring = std::vector<Censoring>(whole.data.censoring.empty() ? 0 : rows.size());
  for (std::size_t i = 0; i < frame.data.censoring.size(); ++i) {
    frame.data.censoring[i] = censoring_of(whole.data, rows[i]);
  }
  if (!frame.data.censoring.empty() && rows_seen(frame.data) == 0) {
    return {};
  }
  frame.data.lines.clear();
  for (RandomTerm& term : frame.data.random) {
    term.columns = rows_at(term.columns, rows);
    std::vector<Index> levels(rows.size());
    std::transform(rows.begin(), rows.end(), levels.begin(),
                   [&](Index row) { return term.level_of_row[static_cast<std::size_t>(row)]; });
    term.level_of_row = std::move(levels);
  }
  if (!frame.spec.beta_sd && !ColumnSpace(frame.data.x, frame.unshrunk).dependent.empty()) {
    return {};
  }
  return frame;
}

/// The frame with no column shrunk, if it has some, and that model has one answer that is cheap to find.
inline std::optional<ModelFrame> without_shrinkage(const ModelFrame& frame, Index fewest_rows_a_column) {
  const auto p = static_cast<double>(frame.kept.size());
  const auto rows = static_cast<double>(frame.rows());
  if (frame.shrunk.empty() || rows < static_cast<double>(fewest_rows_a_column) * p || rows * p * p > 2e8) {
    return {};
  }
  ModelFrame plain = frame;
  plain.spec.beta_sd.reset();
  plain.unshrunk.insert(plain.unshrunk.end(), frame.shrunk.begin(), frame.shrunk.end());
  plain.shrunk.clear();
  sort_indices(plain.unshrunk);
  if (!ColumnSpace(plain.data.x, plain.unshrunk).dependent.empty()) {
    return {};
  }
  return plain;
}

/// The coefficient that moves most from the fit to all rows to the `bulk`, if that is beyond chance. `all` and
/// `all_sds` are for the kept columns.
inline std::optional<Shift> shift_beyond_chance(const ModelFrame& frame, const Leverage& leverage,
                                                const std::vector<double>& all, const std::vector<double>& all_sds,
                                                const std::optional<Trial>& bulk) {
  if (!bulk) {
    return {};
  }
  const Index intercept = find_intercept(frame.data.x);
  Shift largest;
  for (std::size_t j = 0; j < frame.kept.size(); ++j) {
    const Index column = frame.kept[j];
    const Shift shift{frame.data.names[static_cast<std::size_t>(column)], all[j], bulk->mean.beta[column],
                      std::max(all_sds[j], bulk->sds[column]), column == intercept};
    largest = shift.outranks(largest) ? shift : largest;
  }
  const Index p = std::ssize(frame.kept);
  return is_beyond_chance(largest, p, static_cast<double>(std::ssize(leverage.near) - p)) ? std::optional(largest)
                                                                                          : std::nullopt;
}

inline std::vector<std::string> leverage_warnings(const ModelFrame& frame, const Leverage& leverage,
                                                  const Summary& summary, const std::optional<Trial>& bulk) {
  std::vector<double> means;
  std::vector<double> sds;
  for (std::size_t j = 0; j < frame.kept.size(); ++j) {
    means.push_back(summary.rows()[j].mean);
    sds.push_back(summary.rows()[j].sd);
  }
  if (const auto shift = shift_beyond_chance(frame, leverage, means, sds, bulk)) {
    return {leverage.warning(frame.data.lines, *shift)};
  }
  return {};
}

/// A warning, or none, for unshrunk columns that only censored rows inform.
inline std::vector<std::string> censoring_warnings(const ModelFrame& frame) {
  if (frame.data.censoring.empty() || frame.unshrunk.empty()) {
    return {};
  }
  const Eigen::MatrixXd x = frame.columns(frame.unshrunk);
  const Index rank = ColumnSpace(x, all_below(x.cols())).rank;
  std::vector<Index> seen;
  for (Index row = 0; row < frame.rows(); ++row) {
    if (censoring_of(frame.data, row) == Censoring::none) {
      seen.push_back(row);
    }
  }
  const ColumnSpace space(rows_at(x, seen), all_below(x.cols()));
  if (space.rank == rank) {
    return {};
  }
  return {text("the rows that are not censored do not determine ",
               listed_at(frame.names(frame.unshrunk), space.dependent),
               ", so the data may bound these on one side only, and the prior decides the other; merge the levels that "
               "are wholly censored, or give --beta-sd a value that you believe")};
}

/// Each row's linear predictor at the posterior means or medians, without its offset.
inline Eigen::VectorXd fit_at(const ModelFrame& frame, const Summary& summary, double VariableSummary::*centre) {
  Eigen::VectorXd fit = Eigen::VectorXd::Zero(frame.rows());
  auto variable = summary.rows().begin();
  for (const Index column : frame.kept) {
    add_scaled((*variable++).*centre, frame.data.x.col(column), fit);
  }
  for (const RandomTerm& term : frame.data.random) {
    for (Index k = 0; k < term.columns.cols(); ++k, variable += std::ssize(term.levels)) {
      for (Index row = 0; row < frame.rows(); ++row) {
        fit[row] += term.columns(row, k) * variable[term.level_of_row[static_cast<std::size_t>(row)]].*centre;
      }
    }
  }
  return fit;
}

/// A warning, or none, for a few rows that make the fitted errors at least twice as large as the others show them.
/// `typical_error` is the fit's median size of an error.
inline std::vector<std::string> gross_row_warnings(const ModelFrame& frame, const Summary& summary,
                                                   double typical_error) {
  const Eigen::VectorXd fit = fit_at(frame, summary, &VariableSummary::q50);
  const Eigen::VectorXd residual = vector_of(frame.rows(), [&](Index row) {
    return (frame.data.y[row] - fit[row]) * std::sqrt(entry_or(frame.data.weights, row, 1));
  });
  const double centre = median_of(residual);
  const double usual = median_distance(residual, centre);
  std::vector<Index> gross;
  for (Index row = 0; row < frame.rows() && typical_error > 2 * usual; ++row) {
    if (std::abs(residual[row] - centre) > std::max(12 * usual, 4 * typical_error)) {
      gross.push_back(row);
    }
  }
  if (gross.empty()) {
    return {};
  }
  return {too_many_outliers_warning(gross, frame.data.lines)};
}

}  // namespace hybridscan::detail::glmm
