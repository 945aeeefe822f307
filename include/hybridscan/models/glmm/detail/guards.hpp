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

namespace hybridscan::detail::glmm {

/// `Matrix` is Eigen::MatrixXd.
template <class Matrix>
GroupEvidence evidence_on(const ModelFrame& frame, const RandomTerm& term, Index k) {
  const auto column = term.columns.col(k).array();
  std::vector<Index> places(term.levels.size(), -1);
  GroupEvidence group{term.effect_name(k)};
  for (Index row = 0; row < frame.rows(); ++row) {
    Index& place = places[static_cast<std::size_t>(term.level_of_row[static_cast<std::size_t>(row)])];
    place = place < 0 && column[row] != 0 ? group.levels++ : place;
  }
  group.mimics_noise = group.levels == frame.rows() && term.covariance.empty() && (column == column[0]).all();
  const Index flat = std::ssize(frame.unshrunk);
  group.contrasts = group.levels - flat;
  if (group.contrasts < 2) {
    Matrix both = Matrix::Zero(frame.rows(), flat + group.levels);
    both.leftCols(flat) = frame.columns(frame.unshrunk);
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

template <class Matrix>
std::vector<std::string> term_warnings(const ModelFrame& frame, const RandomTerm& term) {
  const Index width = term.columns.cols();
  const Index intercept = find_intercept(term.columns);
  std::vector<std::string> found;
  for (Index k = 0; k < width && found.empty(); ++k) {
    found = group_warnings(evidence_on<Matrix>(frame, term, k));
  }
  if (found.empty() && width > 1 && width * std::ssize(term.levels) >= frame.rows()) {
    found.push_back(text("the group ", in_quotes(term.group), " has ", width * std::ssize(term.levels), " effects for ",
                         frame.rows(), " rows, so the prior may be all that tells its sds from sigma; drop a slope"));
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
template <class Matrix>
std::vector<std::string> design_warnings(const ModelFrame& frame) {
  std::vector<std::string> found = discrete_response_warnings(frame.data.y);
  const auto size = static_cast<double>(frame.kept.size());
  const bool keeps_all = frame.spec.beta_sd || !frame.shrunk.empty();
  if (keeps_all && std::ssize(frame.kept) <= frame.rows() && static_cast<double>(frame.rows()) * size * size < 2e9) {
    if (const ColumnSpace space(frame.data.x, frame.kept); !space.dependent.empty()) {
      found.push_back(collinear_warning(frame.data.names, space.dependent));
    }
  } else if (std::ssize(frame.unshrunk) > frame.rows()) {
    found.emplace_back("there are more coefficients than rows, so the prior decides much of the fit");
  }
  for (const RandomTerm& term : frame.data.random) {
    append(found, term_warnings<Matrix>(frame, term));
  }
  return found;
}

/// The frame without its far rows, unless only they inform some column.
template <class Matrix>
std::optional<ModelFrame> frame_of_rows(const ModelFrame& whole, const std::vector<Index>& rows) {
  const auto taken = [&](const auto& values) {
    Matrix part(std::ssize(rows), values.cols());
    for (Index i = 0; i < part.rows(); ++i) {
      part.row(i) = values.row(rows[static_cast<std::size_t>(i)]);
    }
    return part;
  };
  ModelFrame frame = whole;
  frame.data.x = taken(whole.data.x);
  frame.data.y = taken(whole.data.y);
  frame.data.lines.clear();
  for (RandomTerm& term : frame.data.random) {
    term.columns = taken(term.columns);
    std::vector<Index> levels(rows.size());
    std::ranges::transform(rows, levels.begin(),
                           [&](Index row) { return term.level_of_row[static_cast<std::size_t>(row)]; });
    term.level_of_row = std::move(levels);
  }
  if (!frame.spec.beta_sd && !ColumnSpace(Matrix(frame.data.x), frame.unshrunk).dependent.empty()) {
    return {};
  }
  return frame;
}

/// The coefficient that moves most from the fit to all rows to the one without the far rows. `all` and `all_sds` are
/// for the kept columns.
inline Shift largest_shift(const ModelFrame& frame, const std::vector<double>& all, const std::vector<double>& all_sds,
                           const Eigen::VectorXd& without, const Eigen::VectorXd& without_sds) {
  const Index intercept = find_intercept(frame.data.x);
  Shift largest;
  for (std::size_t j = 0; j < frame.kept.size(); ++j) {
    const Index column = frame.kept[j];
    const Shift shift{frame.data.names[static_cast<std::size_t>(column)], all[j], without[column],
                      std::max(all_sds[j], without_sds[column]), column == intercept};
    largest = shift.outranks(largest) ? shift : largest;
  }
  return largest;
}

/// A warning, or none, for a few rows that make the fitted errors at least twice as large as the others show them.
/// `typical_error` is the fit's median size of an error.
template <class Vector = Eigen::VectorXd>
std::vector<std::string> gross_row_warnings(const ModelFrame& frame, const Summary& summary, double typical_error) {
  Vector residual = frame.data.y;
  auto variable = summary.rows().begin();
  for (const Index column : frame.kept) {
    residual -= variable++->q50 * frame.data.x.col(column);
  }
  for (const RandomTerm& term : frame.data.random) {
    for (Index k = 0; k < term.columns.cols(); ++k, variable += std::ssize(term.levels)) {
      for (Index row = 0; row < frame.rows(); ++row) {
        residual[row] -= term.columns(row, k) * variable[term.level_of_row[static_cast<std::size_t>(row)]].q50;
      }
    }
  }
  const double centre = median_of(residual);
  const double usual = median_of(Vector((residual.array() - centre).abs()));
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
