#pragma once

#include <string>
#include <vector>

#include <hybridscan/models/shrinkage_mixed/mixed_model.hpp>

namespace hybridscan {

struct CertifiedSpec {
  MixedSpec spec;
  /// A sentence for each change, which says how strong the new prior is.
  std::vector<std::string> changes;
};

/// The nearest model that Theorem 1 covers: every column shrunk, d fixed, and the precisions' shapes raised with their
/// prior means kept. Throws std::invalid_argument with the reason if there is none.
HYBRIDSCAN_COMPILED_ONCE CertifiedSpec nearest_certified(const Eigen::Ref<const Eigen::MatrixXd>& x,
                                                         const Eigen::Ref<const Eigen::VectorXd>& y, MixedSpec spec);

}  // namespace hybridscan

#ifndef HYBRIDSCAN_COMPILED
#include <hybridscan/models/shrinkage_mixed/impl/certified.ipp>
#endif
