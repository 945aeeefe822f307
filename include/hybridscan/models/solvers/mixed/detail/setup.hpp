#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <memory>
#include <utility>
#include <vector>

#include <hybridscan/models/detail/leverage.hpp>
#include <hybridscan/models/priors/detail/shrinkage_warnings.hpp>
#include <hybridscan/models/solvers/mixed/detail/cautions.hpp>
#include <hybridscan/models/solvers/mixed/detail/priors.hpp>
#include <hybridscan/models/solvers/mixed/detail/scale_jump.hpp>

namespace hybridscan::detail::mixed {

/// The design, its caches and the prior.
inline std::pair<Problem, Shape> make_problem(const MatrixView& x, const VectorView& y, const MixedSpec& spec) {
  Problem problem = checked_problem(x, y, spec);
  project_data(x, y, spec, problem);
  fill_in_prior(problem, x, y, spec);
  const Shape shape = problem.shape;
  return {std::move(problem), shape};
}

/// With all columns but the intercept among the shrunk ones, whose errors fit_unshrunk() gives.
inline Problem problem_for_rows(const std::vector<Index>& rows, const MatrixView& x, const VectorView& y,
                                const MixedSpec& spec) {
  std::vector<Index> places(static_cast<std::size_t>(x.rows()), -1);
  Eigen::MatrixXd kept(std::ssize(rows), x.cols() + 1);
  for (Index i = 0; i < kept.rows(); ++i) {
    const Index row = rows[static_cast<std::size_t>(i)];
    places[static_cast<std::size_t>(row)] = i;
    for (Index j = 0; j <= x.cols(); ++j) {
      kept(i, j) = j < x.cols() ? x(row, j) : y[row];
    }
  }
  MixedSpec plain{.unshrunk = std::vector<Index>(find_intercept(x) >= 0 ? 1 : 0, find_intercept(x))};
  for (const RandomFactor& factor : spec.factors) {
    auto& z = plain.factors.emplace_back(RandomFactor{factor.name, {kept.rows(), factor.z.cols()}}).z;
    for (Index level = 0; level < z.cols(); ++level) {
      z.startVec(level);
      for (Eigen::SparseMatrix<double>::InnerIterator entry(factor.z, level); entry; ++entry) {
        if (const Index place = places[static_cast<std::size_t>(entry.row())]; place >= 0) {
          z.insertBack(place, level) = entry.value();
        }
      }
    }
    z.finalize();
  }
  return make_problem(kept.leftCols(x.cols()), kept.col(x.cols()), plain).first;
}

/// Compares unshrunk fits with and without the far rows, if those hold much of what is known in some direction.
inline void check_far_rows(Problem& problem, const MatrixView& x, const VectorView& y, const MixedSpec& spec) {
  const Leverage leverage = Leverage::of(x, all_below(x.cols()));
  if (!leverage.matters) {
    return;
  }
  const Problem bulk = problem_for_rows(leverage.near, x, y, spec);
  const Problem whole = problem_for_rows(all_below(x.rows()), x, y, spec);
  const auto ratios = bulk.ratios_for(std::sqrt(bulk.response_variance / bulk.typical_variance));  // none can be larger
  const auto without = fit_unshrunk(bulk, ratios);
  const auto with = fit_unshrunk(whole, ratios);
  if (!without || !with) {
    return;
  }
  Shift largest;
  for (Index j = 0; j < bulk.design.shrunk; ++j) {
    const Shift shift{problem.names[static_cast<std::size_t>(bulk.shrunk_columns[static_cast<std::size_t>(j)])],
                      with->theta[j] * whole.scales[j], without->theta[j] * bulk.scales[j],
                      without->errors[j] * bulk.scales[j], false};
    largest = shift.outranks(largest) ? shift : largest;
  }
  if (is_beyond_chance(largest, x.cols(), without->freedom)) {
    problem.warnings.push_back(leverage.warning(spec.lines, largest));
  }
}

struct Prepared {
  SharedProblem problem;
  Shape shape;
  /// Whether X was found to have full column rank.
  bool x_is_known_full = false;
};

inline Prepared prepare(const MatrixView& x, const VectorView& y, const MixedSpec& spec) {
  auto [problem, shape] = make_problem(x, y, spec);
  const bool is_factored = is_cheap_to_factor(x) && x.cols() <= x.rows();
  const auto dependent = is_factored ? ColumnSpace(x, all_below(x.cols())).dependent : plainly_dependent(x);
  if (!dependent.empty()) {
    problem.warnings.push_back(collinear_warning(problem.names, dependent));
  }
  append(problem.warnings, design_warnings(problem, y));
  check_far_rows(problem, x, y, spec);
  if (!plan_jumps(problem) && problem.design.shrunk > 0) {
    append(problem.warnings,
           tiny_shape_warnings(spec.shrinkage_shape.value_or(1), "there are too many columns to search for them"));
  }
  return {std::make_shared<const Problem>(std::move(problem)), shape, is_factored && dependent.empty()};
}

}  // namespace hybridscan::detail::mixed
