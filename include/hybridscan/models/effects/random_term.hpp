#pragma once

#include <algorithm>
#include <cstddef>
#include <optional>
#include <string>
#include <string_view>
#include <unordered_map>
#include <utility>
#include <vector>

#include <Eigen/Core>

#include <hybridscan/detail/names.hpp>
#include <hybridscan/models/effects/known_covariance.hpp>

namespace hybridscan {

/// Gives each level of a group a vector of effects, one for each of `columns`, with an estimated covariance: lme4's
/// (1 + x | g). Each sd is half-t with 2 degrees of freedom, and each correlation is uniform (Huang and Wand, 2013).
struct RandomTerm {
  std::string group;
  std::vector<std::string> levels;
  /// For each row, its place in `levels`.
  std::vector<Eigen::Index> level_of_row;
  /// A row for each row of the data, and a column for each effect.
  Eigen::MatrixXd columns;
  /// For each column, its name; empty for the intercept.
  std::vector<std::string> slopes;
  /// A known covariance among the levels, for a term of one column. It may be singular. Empty for independent levels.
  KnownCovariance covariance{};
  /// The scale of each sd's half-t prior; about the response's spread, per unit of the column, if left out.
  std::optional<double> sd_scale{};
  /// For a smooth: Z itself, with a column for each of `levels`, in place of `level_of_row` and `columns`.
  Eigen::MatrixXd basis{};

  /// The number of effects that each level has.
  [[nodiscard]] Eigen::Index width() const { return std::ssize(slopes); }
  [[nodiscard]] bool is_smooth() const { return basis.cols() > 0; }

  /// "g" or "g_x", as in the variables sd[g_x] and u_g_x[level].
  [[nodiscard]] std::string effect_name(Eigen::Index column) const {
    const std::string& slope = slopes.at(static_cast<std::size_t>(column));
    return slope.empty() ? group : detail::text(group, "_", slope);
  }
};

/// (0 + columns | group), with a label for each row. The levels sort by bytes.
inline RandomTerm random_term(std::string group, const std::vector<std::string>& labels, Eigen::MatrixXd columns,
                              std::vector<std::string> slopes) {
  RandomTerm term{std::move(group), labels, {}, std::move(columns), std::move(slopes)};
  std::sort(term.levels.begin(), term.levels.end());
  term.levels.erase(std::unique(term.levels.begin(), term.levels.end()), term.levels.end());
  for (const auto& label : labels) {
    term.level_of_row.push_back(std::lower_bound(term.levels.begin(), term.levels.end(), label) - term.levels.begin());
  }
  return term;
}

/// (1 | group).
inline RandomTerm random_term(std::string group, const std::vector<std::string>& labels) {
  return random_term(std::move(group), labels, Eigen::MatrixXd::Ones(std::ssize(labels), 1), {""});
}

/// A covariance among named levels, such as a pedigree's.
struct LevelCovariance {
  std::vector<std::string> levels;
  Eigen::MatrixXd matrix;
};

/// The term with the levels of `known`, in their order. Those with no row in the data get effects too.
inline RandomTerm with_covariance(RandomTerm term, LevelCovariance known) {
  std::unordered_map<std::string_view, Eigen::Index> places;
  for (const auto& level : known.levels) {
    if (!places.emplace(level, std::ssize(places)).second) {
      detail::refuse("the covariance of ", detail::in_quotes(term.group), " has the level ", detail::in_quotes(level),
                     " twice");
    }
  }
  std::vector<std::string> absent;
  std::ranges::copy_if(term.levels, std::back_inserter(absent),
                       [&](const std::string& level) { return !places.contains(level); });
  if (!absent.empty()) {
    detail::refuse("the covariance of ", detail::in_quotes(term.group), " lacks ", absent.size(), " of its levels (",
                   detail::listed(absent, 5), "); it has ", detail::listed(known.levels, 5));
  }
  for (Eigen::Index& level : term.level_of_row) {
    level = places.at(term.levels.at(static_cast<std::size_t>(level)));
  }
  term.levels = std::move(known.levels);
  term.covariance = known.matrix;
  return term;
}

}  // namespace hybridscan
