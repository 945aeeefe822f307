#pragma once

// The posterior with the weights integrated out, as a density of the point (coordinates, log sigma2, log nu).

#include <cmath>

#include <hybridscan/models/detail/log_normal_cdf.hpp>
#include <hybridscan/models/solvers/regression/detail/conditionals.hpp>

namespace hybridscan::detail::regression {

/// `point` has an entry for nu only if nu is estimated.
inline void to_point(const Params& params, Eigen::VectorXd& point) {
  const Index p = params.coordinates.size();
  std::copy_n(params.coordinates.data(), p, point.data());
  point[p] = std::log(params.sigma2);
  if (point.size() > p + 1) {
    point[p + 1] = std::log(params.nu);
  }
}

inline void from_point(const Eigen::VectorXd& point, Params& params) {
  const Index p = params.coordinates.size();
  std::copy_n(point.data(), p, params.coordinates.data());
  params.sigma2 = std::exp(point[p]);
  params.nu = point.size() > p + 1 ? std::exp(point[p + 1]) : params.nu;
}

/// The terms that hold nu, given the sum of log(1 + r^2 / (nu sigma2)). The prior is Gamma(2, 0.1), for log(nu).
template <std::floating_point Real>
Real log_density_of_nu(Real nu, Index rows, Real tails) {
  return 2 * std::log(nu) - 0.1 * nu + static_cast<Real>(rows) * student_t_log_constant(nu) - (nu + 1) / 2 * tails;
}

/// The terms that hold no residual, given the logarithm of sigma2.
inline double log_scale_and_prior(const Problem& problem, Index rows, const Params& params, double log_sigma2) {
  const bool conjugate = problem.kind == PriorKind::conjugate;
  const double power = problem.sigma2_shape + static_cast<double>(rows + (conjugate ? problem.size() : 0)) / 2;
  return -power * log_sigma2 - problem.sigma2_scale / params.sigma2 -
         problem.prior_penalty(params.coordinates) / (conjugate ? 2 * params.sigma2 : 2);
}

/// For t errors with params.nu degrees of freedom. `data` is the problem's rows, or some of them.
inline double log_marginal(const Problem& problem, const RowPanels& data, const Params& params, Buffer<>& residuals) {
  if (!(params.sigma2 > 0 && params.sigma2 < infinity && params.nu > 0 && params.nu < infinity)) {
    return -infinity;
  }
  double tails = 0;
  double tilts = 0;
  const double tilt = problem.skew / std::sqrt(params.sigma2);
  for (Index first = 0; first < data.rows(); first += RowPanels::height) {
    const Index rows = data.rows_at(first);
    data.residuals(first, params.coordinates.data(), residuals.data());
    tails += HYBRIDSCAN_DISPATCH(sum_log_one_plus)(residuals.data(), 1 / (params.nu * params.sigma2), rows);
    for (Index i = 0; i < rows && tilt != 0; ++i) {
      tilts += log_normal_cdf(tilt * residuals[i]);
    }
  }
  return log_density_of_nu(params.nu, data.rows(), tails) + tilts +
         log_scale_and_prior(problem, data.rows(), params, std::log(params.sigma2));
}

}  // namespace hybridscan::detail::regression
