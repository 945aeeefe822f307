#pragma once

// Checks a Glmm's inputs, and gives each column of X its role.

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <string>
#include <vector>

#include <hybridscan/linalg/detail/column_space.hpp>
#include <hybridscan/models/detail/row_warnings.hpp>
#include <hybridscan/models/effects/detail/term_checks.hpp>
#include <hybridscan/models/families/detail/members.hpp>
#include <hybridscan/models/glmm/detail/row_checks.hpp>
#include <hybridscan/models/glmm/spec.hpp>

namespace hybridscan::detail::glmm {

/// The data, with a name for every coefficient. A continuous response is on its family's own scale, less its offset.
struct ModelFrame {
  GlmmData data;
  GlmmSpec spec;
  std::vector<Index> unshrunk{};
  std::vector<Index> shrunk{};
  /// Both of those, in X's order; but not an ordered family's intercept, which users see as a part of the cuts.
  std::vector<Index> kept{};
  GlmmLayout layout{};
  std::vector<std::string> warnings{};
  ResponseKind kind = ResponseKind::continuous;
  /// Of an ordered response, whose X gets an intercept after the given columns if it has none.
  Index categories = 0;
  Index given_columns = 0;

  /// Whether every row is seen in full and with the same weight, as the tuned solvers need.
  [[nodiscard]] bool has_plain_rows() const { return data.weights.size() == 0 && data.censoring.empty(); }
  [[nodiscard]] Index rows() const { return data.y.size(); }

  [[nodiscard, gnu::noinline]] Eigen::MatrixXd columns(const std::vector<Index>& chosen) const {
    return matrix_of(rows(), std::ssize(chosen),
                     [&](Index i, Index j) { return data.x(i, chosen[static_cast<std::size_t>(j)]); });
  }

  [[nodiscard, gnu::noinline]] std::vector<std::string> names(const std::vector<Index>& chosen) const {
    std::vector<std::string> found;
    for (const Index j : chosen) {
      append_one(found, data.names[static_cast<std::size_t>(j)]);
    }
    return found;
  }
};

/// Those of the space's columns that neither the intercept nor earlier ones determine.
inline std::vector<Index> independent_columns(const ColumnSpace& space) {
  if (space.dependent.empty()) {
    return space.columns;
  }
  const std::vector<Index> order =
      order_by(std::ssize(space.columns), [&](Index j) { return j == space.intercept ? 0.0 : 1.0; });
  std::vector<Index> kept;
  Eigen::MatrixXd basis(space.root.rows(), space.rank);
  for (const Index j : order) {
    Eigen::VectorXd rest = vector_of(basis.rows(), [&](Index i) { return space.root(i, j); });
    for (Index pass = 0; pass < 2 * std::ssize(kept); ++pass) {
      const auto direction = basis.col(pass % std::ssize(kept));
      add_scaled(-dot_of(direction, rest), direction, rest);
    }
    const double length = std::sqrt(squares_of(rest));
    if (std::ssize(kept) < space.rank && length > 1e-9 * std::sqrt(squares_of(space.root.col(j)))) {
      set_each(basis.col(std::ssize(kept)), [&](Index i) { return rest[i] / length; });
      kept.push_back(space.columns[static_cast<std::size_t>(j)]);
    }
  }
  sort_indices(kept);
  return kept;
}

inline void drop_determined_columns(ModelFrame& frame, const Eigen::MatrixXd& x) {
  const std::vector<Index> kept = independent_columns(ColumnSpace(x, frame.unshrunk));
  std::vector<Index> dropped;
  for (const Index column : frame.unshrunk) {
    if (!is_in_sorted(kept, column)) {
      dropped.push_back(column);
    }
  }
  frame.unshrunk = kept;
  frame.layout.dropped = frame.names(dropped);
  if (!dropped.empty()) {
    frame.warnings.push_back(
        text("the columns of ", listed(frame.layout.dropped),
             " are constant, or determined by earlier ones, so they are dropped and the others take up their effect",
             std::ssize(kept) == frame.rows()
                 ? "; with more columns than rows, choose a prior that shrinks, such as the horseshoe"
                 : ""));
  }
}

template <ErrorDistribution Family>
void take_response(ModelFrame& frame, const Family& family) {
  GlmmData& data = frame.data;
  require_positive("sigma2_shape", frame.spec.sigma2_shape.value_or(1));
  require_positive("sigma2_scale", frame.spec.sigma2_scale.value_or(1));
  if (require_finite("skew", frame.spec.skew) != 0 &&
      (family::has_unit_weights(family) || family::drift(family) != 0)) {
    refuse("skew needs a symmetric family with weights, such as t or hyperbolic");
  }
  check_rows(data, frame.kind);
  require_some_variation(data, frame.kind);
  if (rows_seen(data) == frame.rows()) {
    data.censoring.clear();
  }
  for (Index row = 0; row < data.y.size(); ++row) {
    const double given = data.y[row];
    if (!std::isfinite(data.y[row] = family::transform(family, given) - entry_or(data.offset, row, 0))) {
      refuse("this family cannot have the response ", given, " (", rows_named({row}, data.lines), ")");
    }
  }
}

template <DiscreteFamily Family>
void take_response(ModelFrame& frame, const Family& family) {
  GlmmData& data = frame.data;
  if (frame.spec.sigma2_shape || frame.spec.sigma2_scale || frame.spec.skew != 0) {
    refuse("a discrete family has no sigma and no skew");
  }
  frame.kind = family.kind();
  if constexpr (requires { family.categories(); }) {
    frame.categories = family.categories();
  }
  check_rows(data, frame.kind);
  check_discrete_response(data, frame.kind, frame.categories);
  require_some_variation(data, frame.kind);
  if (frame.kind != ResponseKind::ordered) {
    return;
  }
  frame.categories = std::max(frame.categories, static_cast<Index>(data.y.maxCoeff()));
  if (find_intercept(data.x) < 0) {
    const Index given = data.x.cols();
    data.x = matrix_of(frame.rows(), given + 1, [&](Index i, Index j) { return j < given ? data.x(i, j) : 1; });
    append_one(data.names, "intercept");
  }
}

template <class Family>
ModelFrame make_frame(GlmmData data, const Family& family, bool shrinks, const GlmmSpec& spec) {
  data.names = checked_names(data.x, data.y, data.names);
  if (const double sd = spec.beta_sd.value_or(1); !(sd >= 1e-150 && sd <= 1e150)) {
    refuse("beta_sd must be from 1e-150 to 1e150, but is ", sd);
  }
  ModelFrame frame{std::move(data), spec};
  frame.given_columns = frame.data.x.cols();
  frame.layout.skew = spec.skew;
  take_response(frame, family);
  const Eigen::MatrixXd& x = frame.data.x;
  for (const RandomTerm& term : frame.data.random) {
    check_term(term, x.rows());
    if (!term.covariance.empty()) {
      append_one(frame.layout.related_groups, term.group);
    }
  }
  std::vector<bool> is_shrunk(static_cast<std::size_t>(x.cols()), shrinks);
  for (const Index column : spec.unshrunk) {
    if (column < 0 || column >= frame.given_columns) {
      refuse("an unshrunk column must be from 0 to ", frame.given_columns - 1, ", but is ", column);
    }
    is_shrunk[static_cast<std::size_t>(column)] = false;
  }
  const Index intercept = find_intercept(x);
  for (Index j = 0; j < x.cols(); ++j) {
    (is_shrunk[static_cast<std::size_t>(j)] && j != intercept ? frame.shrunk : frame.unshrunk).push_back(j);
  }
  if (!spec.beta_sd) {
    drop_determined_columns(frame, x);
  }
  frame.kept = frame.unshrunk;
  frame.kept.insert(frame.kept.end(), frame.shrunk.begin(), frame.shrunk.end());
  sort_indices(frame.kept);
  if (frame.kept.empty() && frame.data.random.empty()) {
    refuse("the model needs at least one coefficient or random term");
  }
  if (frame.kind == ResponseKind::ordered) {
    std::erase(frame.kept, intercept);
    if (intercept < frame.given_columns) {
      append(frame.layout.dropped, frame.names({intercept}));
    }
  }
  frame.layout.coefficients = std::ssize(frame.kept);
  return frame;
}

}  // namespace hybridscan::detail::glmm
