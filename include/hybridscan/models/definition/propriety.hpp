#pragma once

// Refuses the data that an improper prior leaves with no posterior.

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <vector>

#include <Eigen/QR>

#include <hybridscan/models/definition/gaussian_form.hpp>
#include <hybridscan/models/families/student_t.hpp>

namespace hybridscan::detail::definition {

/// For the flat prior on the unshrunk coefficients.
inline void require_full_rank(const Definition& model, bool has_flat_variance) {
  const Predictor& predictor = model.predictor;
  if (has_flat_variance && model.rows() <= predictor.span.size()) {
    refuse("the posterior is improper: the flat prior needs more rows than coefficients, but there are ", model.rows(),
           " and ", predictor.span.size());
  }
  if (!predictor.span.dependent.empty()) {
    refuse("the posterior is improper under the flat prior: the columns of ",
           listed(predictor.names_of(predictor.span.dependent)),
           " are constant or collinear, or outnumber the rows; drop or shrink some, or use a proper prior");
  }
}

/// Whether the unshrunk columns fit the `values` exactly in the rows `seen`, and need fewer than all of those for it.
/// If those are all the rows that are seen, the fit must also lie on the right side of each censored one.
inline bool fits_with_rows_to_spare(const Definition& model, const Eigen::VectorXd& values,
                                    const std::vector<Index>& seen) {
  const Likelihood& likelihood = model.likelihood;
  const Span& span = model.predictor.span;
  const std::vector<Index> judged = std::ssize(seen) == likelihood.rows_seen() ? all_below(model.rows()) : seen;
  Eigen::VectorXd residuals = values(judged);
  Index rank = 0;
  if (span.size() > 0) {
    const auto columns_at = [&](const std::vector<Index>& rows) {
      return span.rows_of(model.predictor.x(rows, Eigen::indexing::all).eval(), 0, std::ssize(rows));
    };
    const Eigen::ColPivHouseholderQR<Eigen::MatrixXd> least_squares(columns_at(seen));
    residuals -= columns_at(judged) * least_squares.solve(Eigen::VectorXd(values(seen)));
    rank = least_squares.rank();
  }
  const double rounding =
      1e-12 * ((likelihood.kind == ResponseKind::continuous ? 0 : 1) + values.lpNorm<Eigen::Infinity>());
  for (std::size_t i = 0; i < judged.size(); ++i) {
    const auto side = static_cast<double>(censoring_of(likelihood.censoring, judged[i]));
    const double residual = residuals[static_cast<Index>(i)];
    if ((side == 0 ? std::abs(residual) : side * residual) > rounding) {
      return false;
    }
  }
  return likelihood.counts()(seen).sum() > static_cast<double>(rank);
}

/// For a positive response or a proportion, whose dispersion has a prior that does not vanish at 0.
inline void require_noise(const Definition& model) {
  if (const Likelihood& likelihood = model.likelihood;
      fits_with_rows_to_spare(model, likelihood.links, likelihood.seen())) {
    refuse("the posterior is improper: the model fits every row exactly, so nothing keeps ",
           likelihood.shape.value().name, " from 0");
  }
}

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
inline Index rows_tied(const Eigen::MatrixXd& x, const Eigen::VectorXd& y) {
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

/// From the hyperplanes through p rows chosen at random, as many as a moment's work allows.
inline Index rows_on_random_planes(const Definition& model) {
  const solver::WeightedDesign design = GaussianForm(model).design;
  const Index p = design.flat;
  const Index trials = std::min<Index>(3000, 20'000'000 / (p * (design.rows + p * p)));
  Engine rng;
  std::vector<Index> chosen(static_cast<std::size_t>(p));
  Eigen::VectorXd residuals;
  Index most = 0;
  for (Index trial = 0; trial < trials; ++trial) {
    for (Index& row : chosen) {
      row = static_cast<Index>(draw_uniform(rng) * static_cast<double>(design.rows));
    }
    const Eigen::ColPivHouseholderQR<Eigen::MatrixXd> plane(design.dense(chosen, Eigen::indexing::all));
    if (plane.isInvertible()) {
      design.residuals(plane.solve(Eigen::VectorXd(design.response(chosen))), residuals);
      most = std::max(most, (residuals.head(design.rows).array().abs() <= model.likelihood.scale.rounding).count());
    }
  }
  return most;
}

/// For a plain regression under the prior 1 / sigma^2. With t errors, too many rows on one hyperplane leave no
/// posterior. The most that any holds is hard to find, so this has a lower bound, and the sampler watches for the rest.
inline void require_residuals(const Definition& model) {
  const Index m = model.rows();
  const Index p = model.predictor.span.size();
  if (model.pilot.fits_exactly || m <= model.predictor.span.rank) {
    refuse("the posterior is improper: the model fits every row exactly, so nothing keeps sigma2 from 0");
  }
  const auto* t = model.likelihood.errors.value().target<StudentT>();
  if (t == nullptr) {
    return;
  }
  const Index k = std::max(rows_tied(model.predictor.x, model.likelihood.response), rows_on_random_planes(model));
  if (!(t->nu() * static_cast<double>(m - k) > static_cast<double>(k - p))) {
    const double least_nu = static_cast<double>(k - p) / static_cast<double>(m - k);
    refuse("the posterior is improper: ", k, " of the ", m, " rows ",
           p == 1 && model.predictor.span.intercept == 0 ? "are tied" : "lie on one hyperplane",
           k < m ? text(", so nu must be over ", least_nu, ", but is ", t->nu()) : "");
  }
}

}  // namespace hybridscan::detail::definition
