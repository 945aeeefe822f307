#pragma once

// The identities of the paper's models. Stored runs depend on every number that is hashed here, and on their order.

#include <algorithm>
#include <optional>
#include <string>

#include <hybridscan/detail/indices.hpp>
#include <hybridscan/models/detail/inputs.hpp>
#include <hybridscan/models/families/any_family.hpp>
#include <hybridscan/models/families/hyperbolic.hpp>
#include <hybridscan/models/families/student_t.hpp>
#include <hybridscan/models/scale_mixture/spec.hpp>
#include <hybridscan/models/shrinkage_mixed/spec.hpp>

namespace hybridscan::detail {

inline std::string regression_identity(const MatrixView& x, const VectorView& y, const AnyFamily& errors,
                                       const RegressionSpec& spec) {
  const RegressionPrior& prior = spec.prior;
  Fingerprint hash;
  hash.add_all(x);
  hash.add_all(y);
  hash.add_all(prior.mean.value_or(Eigen::VectorXd()));
  hash.add_all(prior.covariance.value_or(Eigen::MatrixXd()));
  for (const auto value : {prior.sigma2_shape, prior.sigma2_scale, {spec.skew}, {static_cast<double>(prior.kind)}}) {
    hash.add(value);
  }
  const auto* t = errors.target<StudentT>();
  std::string identity = text("regression ", hash.value(), errors.estimated_shape() ? " estimated " : " fixed ");
  append_exact(identity, t != nullptr ? t->nu() : 0.0);
  if (const auto* hyperbolic = errors.target<Hyperbolic>()) {
    identity += " hyperbolic ";
    append_exact(identity, hyperbolic->shape());
  }
  return identity;
}

inline std::string mixed_identity(const MatrixView& x, const VectorView& y, const MixedSpec& spec) {
  Fingerprint hash;
  hash.add(spec.noise.shape);
  hash.add(spec.noise.rate);
  for (const Index column : spec.unshrunk) {
    hash.add(static_cast<double>(column));
  }
  for (const RandomFactor& factor : spec.factors) {
    hash.add(factor.precision.shape);
    hash.add(factor.precision.rate);
    if (factor.sd_scale) {
      hash.add(factor.sd_scale);
    }
    for (Index level = 0; level < factor.z.cols(); ++level) {
      for (Eigen::SparseMatrix<double>::InnerIterator entry(factor.z, level); entry; ++entry) {
        hash.add(static_cast<double>(entry.row() + level * x.rows()));
        hash.add(entry.value());
      }
    }
  }
  hash.add_all(x);
  hash.add_all(y);
  // A c that is left out is hashed as this number, whatever its default is.
  const auto rows = static_cast<double>(x.rows());
  const auto shrunk = static_cast<double>(
      std::ranges::count_if(all_below(x.cols()), [&](Index j) { return std::ranges::count(spec.unshrunk, j) == 0; }));
  const double no_shape = !spec.shrinkage_rate && shrunk > rows ? 0.25 * rows / shrunk : 0.25;
  for (const auto value : {spec.shrinkage_rate,
                           {spec.shrinkage_shape.value_or(no_shape)},
                           {spec.standardize ? 1.0 : 0.0},
                           {static_cast<double>(spec.theta_draw)}}) {
    hash.add(value);
  }
  return text("mixed ", hash.value());
}

}  // namespace hybridscan::detail
