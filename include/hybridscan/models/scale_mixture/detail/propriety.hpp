#pragma once

// Under the prior 1 / sigma2, too many rows on one hyperplane make the posterior improper. The most that any
// hyperplane holds is hard to find, so this is a lower bound; draw_sigma2 watches for what it misses.

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>
#include <vector>

#include <hybridscan/linalg/detail/column_space.hpp>
#include <hybridscan/models/detail/inputs.hpp>
#include <hybridscan/models/solvers/regression/detail/samplers.hpp>

namespace hybridscan::detail::regression {

/// The length of the longest run of neighbours that are `same`.
template <class Same>
Index longest_run(const std::vector<Index>& order, Same same) {
  Index longest = 0;
  Index run = 0;
  for (std::size_t i = 0; i < order.size(); ++i) {
    run = i > 0 && same(order[i - 1], order[i]) ? run + 1 : 1;
    longest = std::max(longest, run);
  }
  return longest;
}

/// From tied responses, and from repeated rows, which any p - 1 others can join.
inline Index rows_tied(const Eigen::MatrixXd& x, const VectorView& y) {
  std::vector<Index> order = all_below(y.size());
  std::ranges::sort(order, [&](Index a, Index b) {
    return y[a] != y[b]
               ? y[a] < y[b]
               : std::lexicographical_compare(x.row(a).begin(), x.row(a).end(), x.row(b).begin(), x.row(b).end());
  });
  const bool level = find_intercept(x) >= 0;
  const Index tied = longest_run(order, [&](Index a, Index b) { return y[a] == y[b] && (level || y[a] == 0); });
  const Index repeated =
      longest_run(order, [&](Index a, Index b) { return y[a] == y[b] && x.row(a) == x.row(b) && !x.row(a).isZero(0); });
  return std::max(tied, repeated + x.cols() - 1);
}

inline Index rows_fitted_by(const Problem& problem, const Eigen::VectorXd& coordinates) {
  Index count = 0;
  RowPass(problem).each_panel(coordinates, [&](Index /*first*/, Index rows, const double* r) {
    count += (Eigen::ArrayXd::Map(r, rows).abs() <= problem.least_sigma).count();
  });
  return count;
}

/// From the hyperplanes through p rows chosen at random, as many as a moment's work allows.
inline Index rows_on_random_planes(const Problem& problem) {
  const Index p = problem.size();
  const Index trials = std::min<Index>(3000, 20'000'000 / (p * (problem.rows() + p * p)));
  Engine rng;
  Eigen::MatrixXd chosen(p, p + 1);
  Index most = 0;
  for (Index trial = 0; trial < trials; ++trial) {
    for (auto row : chosen.rowwise()) {
      const auto i = static_cast<Index>(draw_uniform(rng) * static_cast<double>(problem.rows()));
      row = problem.data.panel(i - i % RowPanels::height).row(i % RowPanels::height);
    }
    const PivotedQr qr(copy_of(chosen.leftCols(p)));
    if (qr.rank(std::numeric_limits<double>::epsilon() * static_cast<double>(p)) == p) {
      most = std::max(most, rows_fitted_by(problem, solve(qr, copy_of(chosen.col(p)))));
    }
  }
  return most;
}

inline void require_few_rows_on_a_plane(const Problem& problem, const Eigen::MatrixXd& x, const VectorView& y,
                                        double nu) {
  const Index m = problem.rows();
  const Index p = problem.size();
  const Index k = std::max(rows_tied(x, y), rows_on_random_planes(problem));
  if (!(nu * static_cast<double>(m - k) > static_cast<double>(k - p))) {
    refuse("the posterior is improper: ", k, " of the ", m, " rows ",
           p == 1 && find_intercept(x) == 0 ? "are tied" : "lie on one hyperplane",
           k < m
               ? text(", so nu must be over ", static_cast<double>(k - p) / static_cast<double>(m - k), ", but is ", nu)
               : "");
  }
}

/// The solver, unless the paper's prior 1 / sigma2 leaves these data no posterior.
template <class Errors>
Samplers<Errors> proper_samplers(const MatrixView& x, const VectorView& y, Errors errors, const RegressionSpec& spec,
                                 bool flat_variance) {
  auto samplers = Samplers<Errors>::from_data(x, y, std::move(errors), spec, flat_variance);
  if constexpr (Traits<Errors>::has_gamma_weights) {
    if (samplers.problem().sigma2_scale == 0) {
      require_few_rows_on_a_plane(samplers.problem(), x, y, Traits<Errors>::nu(samplers.errors()));
    }
  }
  return samplers;
}

}  // namespace hybridscan::detail::regression
