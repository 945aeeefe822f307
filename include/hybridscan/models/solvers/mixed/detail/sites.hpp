#pragma once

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
  double lambda0;
  double noise_sd;
  /// Between a coefficient's standardised distances from its conditional mean, before and after its update.
  double correlation;
};

}  // namespace hybridscan::detail

#define HYBRIDSCAN_SIMD_BODY "hybridscan/models/solvers/mixed/detail/sites.ipp"
#include <hybridscan/detail/simd/for_each_path.hpp>
