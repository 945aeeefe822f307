#pragma once

// A ResolvedPrior in a checkpoint.

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <iterator>
#include <string>
#include <vector>

#include <Eigen/Core>

#include <hybridscan/kernels/archive.hpp>
#include <hybridscan/models/definition/resolved_prior.hpp>

namespace hybridscan::detail {

/// Hands all members but the terms to a Writer or a Reader.
template <class Prior, class Archive>
void archive_members(Prior& prior, Archive& archive) {
  auto& predictor = prior.predictor;
  archive(predictor.unshrunk, predictor.shrunk, predictor.kind, predictor.mean, predictor.root, predictor.centres,
          predictor.shrinkage, predictor.freedom, predictor.category_shape);
  archive(prior.sigma2_shape, prior.sigma2_scale, prior.shape_prior_shape, prior.shape_prior_rate,
          prior.shape_root_scale);
  archive(prior.cut_means, prior.cut_sd, prior.middle_cut, predictor.stated_freedoms, prior.stated);
}

inline std::string bytes_of(const ResolvedPrior& prior) {
  std::string bytes;
  Writer out(bytes);
  archive_members(prior, out);
  std::vector<std::string> further(prior.further.size());
  std::ranges::transform(prior.further, further.begin(), bytes_of);
  out(further);
  for (const TermPrior& term : prior.predictor.terms) {
    out(term.sd_scales, term.shape, term.rate, term.centred_scales, term.centres);
  }
  return bytes;
}

inline ResolvedPrior prior_in(const std::string& bytes) {
  ResolvedPrior prior;
  Reader in(bytes);
  archive_members(prior, in);
  std::vector<std::string> further;
  in(further);
  std::ranges::transform(further, std::back_inserter(prior.further), prior_in);
  while (!in.at_end()) {
    TermPrior& term = prior.predictor.terms.emplace_back();
    in(term.sd_scales, term.shape, term.rate, term.centred_scales, term.centres);
  }
  return prior;
}

/// The positive numbers of a prior, whose errors are relative.
inline std::vector<double> sizes_in(const ResolvedPrior& prior) {
  const auto& [scales, shape, rate_prior_rate, global_scale, slab_scale] = prior.predictor.shrinkage;
  std::vector<double> sizes{prior.sigma2_shape,
                            prior.sigma2_scale,
                            prior.shape_prior_shape,
                            prior.shape_prior_rate,
                            prior.shape_root_scale,
                            prior.predictor.freedom,
                            prior.predictor.category_shape,
                            prior.cut_sd,
                            shape,
                            rate_prior_rate,
                            global_scale,
                            slab_scale,
                            scales.column_variance,
                            scales.response_variance,
                            scales.noise_variance};
  for (const TermPrior& term : prior.predictor.terms) {
    sizes.insert(sizes.end(), {term.shape, term.rate});
    sizes.insert(sizes.end(), term.sd_scales.begin(), term.sd_scales.end());
    sizes.insert(sizes.end(), term.centred_scales.begin(), term.centred_scales.end());
  }
  return sizes;
}

/// Up to the rounding of another processor or compiler, in which the defaults' pilot fits differ.
inline bool are_same_prior(const ResolvedPrior& first, const ResolvedPrior& second) {
  constexpr double tolerance = 1e-6;
  const auto are_close = [](double a, double b) { return std::abs(a - b) <= tolerance * std::abs(a); };
  const PredictorPrior& a = first.predictor;
  const PredictorPrior& b = second.predictor;
  if (!std::ranges::equal(first.further, second.further, are_same_prior) || first.stated != second.stated ||
      a.kind != b.kind || a.unshrunk != b.unshrunk || a.shrunk != b.shrunk || a.mean.size() != b.mean.size() ||
      a.root.rows() != b.root.rows() || a.root.cols() != b.root.cols() || a.root.cols() != a.mean.size() ||
      a.centres.size() != b.centres.size() || first.cut_means.size() != second.cut_means.size() ||
      !std::ranges::equal(sizes_in(first), sizes_in(second), are_close)) {
    return false;
  }
  // A root is fixed only up to a rotation, so the precisions are compared, with unit diagonals.
  const Eigen::VectorXd sds = a.root.colwise().norm().cwiseInverse();
  const Eigen::MatrixXd root_a = a.root * sds.asDiagonal();
  const Eigen::MatrixXd root_b = b.root * sds.asDiagonal();
  return (root_a.transpose() * root_a - root_b.transpose() * root_b).isZero(tolerance) &&
         (a.root * (a.mean - b.mean)).isZero(tolerance) && a.centres.isApprox(b.centres, tolerance) &&
         (first.cut_means - second.cut_means).isZero(tolerance);
}

}  // namespace hybridscan::detail
