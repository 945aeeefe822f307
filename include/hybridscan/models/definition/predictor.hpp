#pragma once

// The columns and terms of a linear predictor, with the role of each column. Nothing here knows the family.

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <iterator>
#include <string>
#include <utility>
#include <vector>

#include <hybridscan/detail/indices.hpp>
#include <hybridscan/linalg/detail/column_space.hpp>
#include <hybridscan/models/definition/remoteness.hpp>
#include <hybridscan/models/definition/settings.hpp>
#include <hybridscan/models/definition/term.hpp>

namespace hybridscan::detail::definition {

/// Some columns of X, with the size of their fit under some weights of the rows.
struct Span : ColumnSpace {
  Span() : ColumnSpace(Eigen::MatrixXd(), {}) {}

  Span(ColumnSpace space, const MatrixView& x, const Eigen::VectorXd& weights) : ColumnSpace(std::move(space)) {
    fitted_root = (weights.isOnes(0) ? root : weighted_root(x, weights)) / std::sqrt(weights.sum());
  }

  [[nodiscard]] Index size() const { return std::ssize(columns); }

  /// R with |R b|^2 the mean square of the fitted values, for coefficients b of the centred, scaled columns.
  Eigen::MatrixXd fitted_root;
};

struct Predictor {
  /// Under an ordered family, an intercept follows the given columns if they have none.
  Eigen::MatrixXd x;
  std::vector<std::string> names{};
  std::vector<Term> terms{};
  Index given_columns = 0;

  /// Columns of X, in rising order.
  std::vector<Index> unshrunk{};
  std::vector<Index> shrunk{};
  /// Both of those; but not an ordered family's intercept, which users see as a part of the cuts.
  std::vector<Index> kept{};
  /// For each shrunk column, its mean if an unshrunk intercept takes that up, and its factor under the prior.
  Eigen::VectorXd shrunk_centres{};
  Eigen::VectorXd shrunk_scales{};
  /// Of the rows, in the kept columns.
  Remoteness remoteness{};
  /// How much each row counts in a default prior: as often as it is repeated, but little if it is very far out.
  Eigen::VectorXd weights_in_prior{};
  /// Of the unshrunk columns.
  Span span{};

  [[nodiscard]] std::vector<std::string> names_of(const std::vector<Index>& columns) const {
    std::vector<std::string> found;
    found.reserve(columns.size());
    for (const Index j : columns) {
      found.push_back(names[static_cast<std::size_t>(j)]);
    }
    return found;
  }

  /// The unshrunk and the shrunk columns together.
  [[nodiscard]] std::vector<Index> used() const {
    std::vector<Index> both;
    std::ranges::merge(unshrunk, shrunk, std::back_inserter(both));
    return both;
  }

  /// The given columns that are not among these.
  [[nodiscard]] std::vector<Index> all_but(const std::vector<Index>& columns) const {
    std::vector<Index> others;
    std::ranges::set_difference(all_below(given_columns), columns, std::back_inserter(others));
    return others;
  }

  [[nodiscard]] bool has_only_unshrunk_columns() const { return shrunk.empty() && terms.empty(); }
};

/// Those of the space's columns that neither the intercept nor earlier ones determine, by Gram and Schmidt's method.
inline std::vector<Index> independent_columns(const ColumnSpace& space) {
  std::vector<Index> order = all_below(std::ssize(space.columns));
  std::stable_partition(order.begin(), order.end(), [&](Index j) { return j == space.intercept; });
  std::vector<Index> kept;
  Eigen::MatrixXd basis(space.root.rows(), space.rank);
  for (const Index j : order) {
    const auto earlier = basis.leftCols(std::ssize(kept));
    Eigen::VectorXd rest = space.root.col(j);
    for (int pass = 0; pass < 2; ++pass) {
      rest -= earlier * (earlier.transpose() * rest);
    }
    if (std::ssize(kept) < space.rank && rest.norm() > 1e-9 * space.root.col(j).norm()) {
      basis.col(std::ssize(kept)) = rest.normalized();
      kept.push_back(space.columns[static_cast<std::size_t>(j)]);
    }
  }
  std::ranges::sort(kept);
  return kept;
}

/// Sets the unshrunk and the shrunk columns as the settings ask, and returns the space of the unshrunk ones. The
/// columns with a `stated` prior, in rising order, are neither shrunk nor dropped.
inline ColumnSpace choose_roles(Predictor& predictor, const Settings& settings, bool shrinks,
                                const std::vector<Index>& stated) {
  const Eigen::MatrixXd& x = predictor.x;
  std::vector<bool> is_shrunk(static_cast<std::size_t>(x.cols()), shrinks);
  for (const Index column : settings.unshrunk) {
    if (column < 0 || column >= predictor.given_columns) {
      refuse("an unshrunk column must be from 0 to ", predictor.given_columns - 1, ", but is ", column);
    }
    is_shrunk[static_cast<std::size_t>(column)] = false;
  }
  const Index spared = settings.shrinks_intercept ? -1 : find_intercept(x);
  for (Index j = 0; j < x.cols(); ++j) {
    (is_shrunk[static_cast<std::size_t>(j)] && j != spared && !is_in_sorted(stated, j) ? predictor.shrunk
                                                                                       : predictor.unshrunk)
        .push_back(j);
  }
  ColumnSpace space(x, predictor.unshrunk);
  if (!settings.drops_determined_columns || space.dependent.empty()) {
    return space;
  }
  std::erase_if(predictor.unshrunk, [&](Index j) { return j != spared && is_in_sorted(stated, j); });
  predictor.unshrunk = independent_columns(stated.empty() ? space : ColumnSpace(x, predictor.unshrunk));
  predictor.unshrunk.insert(predictor.unshrunk.end(), stated.begin(), stated.end());
  sort_distinct(predictor.unshrunk);
  return {x, predictor.unshrunk};
}

/// The same, as a resolved prior has them.
inline ColumnSpace take_roles(Predictor& predictor, const PredictorPrior& prior, bool shrinks) {
  const auto are_columns = [&](const std::vector<Index>& columns) {
    return std::ranges::adjacent_find(columns, std::greater_equal()) == columns.end() &&
           (columns.empty() || (columns.front() >= 0 && columns.back() < predictor.x.cols()));
  };
  predictor.unshrunk = prior.unshrunk;
  predictor.shrunk = prior.shrunk;
  if (!are_columns(prior.unshrunk) || !are_columns(prior.shrunk) || !are_columns(predictor.used())) {
    refuse("the resolved prior must list different columns from 0 to ", predictor.x.cols() - 1, ", in rising order");
  }
  if (!shrinks && !prior.shrunk.empty()) {
    refuse("the resolved prior has shrunk columns, but this coefficient prior shrinks none");
  }
  return {predictor.x, predictor.unshrunk};
}

inline void scale_shrunk_columns(Predictor& predictor, bool standardize) {
  const Index count = std::ssize(predictor.shrunk);
  predictor.shrunk_centres.resize(count);
  predictor.shrunk_scales.resize(count);
  for (Index j = 0; j < count; ++j) {
    const auto column = predictor.x.col(predictor.shrunk[static_cast<std::size_t>(j)]);
    predictor.shrunk_centres[j] = predictor.span.intercept >= 0 ? exact_mean(column) : 0;
    predictor.shrunk_scales[j] = standardize ? standard_scale(column) : 1;
  }
}

}  // namespace hybridscan::detail::definition
