#pragma once

#include <hybridscan/linalg/detail/eigen.hpp>
#include <hybridscan/random/batch.hpp>

namespace hybridscan::detail {

/// Arrays with an entry for each coefficient and effect, padded to whole panels with sites of no length and no
/// variance.
struct Sites {
  const double* norms;
  const double* normals;
  double* uniforms;
  double* candidate_logs;
  double* candidate_roots;
  double* log_tau;
  /// sqrt(tau), and theta / sqrt(tau).
  double* roots;
  double* eta;
  double* theta;
  /// Scratch, eight doubles a site.
  double* choices;
  double noise_precision;
  double noise_sd;
  /// Between a coefficient's standardised distances from its conditional mean, before and after its update.
  double correlation;
};

}  // namespace hybridscan::detail

#define HYBRIDSCAN_SIMD_BODY "hybridscan/models/gaussian/sites.ipp"
#include <hybridscan/detail/simd/for_each_path.hpp>

namespace hybridscan::detail::projected {

/// out = log(beta^2) for beta = sqrt(tau) eta. It stays exact where a sparse prior makes beta itself underflow.
inline void find_log_squares(const VectorView& log_tau, const VectorView& eta, VectorRef out) {
  HYBRIDSCAN_DISPATCH(log_squares_of)(log_tau.data(), eta.data(), out.data(), out.size());
}

}  // namespace hybridscan::detail::projected
