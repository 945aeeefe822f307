#pragma once

// Checks the user's data and spec.

#include <cmath>
#include <cstddef>
#include <string>
#include <vector>

#include <hybridscan/models/detail/inputs.hpp>
#include <hybridscan/models/priors/normal_gamma.hpp>
#include <hybridscan/models/solvers/mixed/detail/problem.hpp>

namespace hybridscan::detail::mixed {

inline void check_prior(const std::string& what, const GammaPrior& prior, Fingerprint& hash) {
  require_positive(text("the shape of ", what).c_str(), prior.shape.value_or(1));
  require_positive(text("the rate of ", what).c_str(), prior.rate.value_or(1));
  hash.add(prior.shape);
  hash.add(prior.rate);
}

inline void check_factor(const RandomFactor& factor, Index rows, Fingerprint& hash) {
  const std::string name = text("the factor ", in_quotes(factor.name));
  if (factor.z.rows() != rows || factor.z.cols() == 0 ||
      (!factor.levels.empty() && std::ssize(factor.levels) != factor.z.cols())) {
    refuse(name, " needs ", rows, " rows, at least one column, and a name for each or none");
  }
  check_prior(name, factor.precision, hash);
  if (factor.sd_scale) {
    hash.add(require_positive(text("the scale of ", name).c_str(), *factor.sd_scale));
    if (factor.precision.shape || factor.precision.rate) {
      refuse(name, " takes a scale for a half-t prior, or a shape and a rate for a gamma prior, but not both");
    }
  }
  for (Index level = 0; level < factor.z.cols(); ++level) {
    for (Eigen::SparseMatrix<double>::InnerIterator entry(factor.z, level); entry; ++entry) {
      if (!(std::abs(entry.value()) <= 1e100)) {
        refuse(name, " must be finite and at most 1e100 in size, but is ", entry.value(), " in row ", entry.row() + 1);
      }
      hash.add(static_cast<double>(entry.row() + level * rows));
      hash.add(entry.value());
    }
  }
}

/// Of a row of Z, which is 1 for random intercepts.
inline double mean_square_of(const RandomFactor& factor) {
  double squares = 0;
  for (Index level = 0; level < factor.z.cols(); ++level) {
    for (Eigen::SparseMatrix<double>::InnerIterator entry(factor.z, level); entry; ++entry) {
      squares += entry.value() * entry.value();
    }
  }
  return squares > 0 ? squares / static_cast<double>(factor.z.rows()) : 1;
}

/// A Problem with its names, its columns' roles and its fingerprint.
inline Problem checked_problem(const MatrixView& x, const VectorView& y, const MixedSpec& spec) {
  Problem problem;
  Fingerprint hash;
  problem.names = checked_names(x, y, spec.names);
  require_lines(spec.lines, x.rows());
  check_prior("the noise precision", spec.noise, hash);
  problem.prior.shrinkage_rate = spec.shrinkage_rate;

  std::vector<bool> is_unshrunk(static_cast<std::size_t>(x.cols()));
  for (const Index column : spec.unshrunk) {
    if (column < 0 || column >= x.cols()) {
      refuse("an unshrunk column must be from 0 to ", x.cols() - 1, ", but is ", column);
    }
    is_unshrunk[static_cast<std::size_t>(column)] = true;
    hash.add(static_cast<double>(column));
  }
  for (Index column = 0; column < x.cols(); ++column) {
    (is_unshrunk[static_cast<std::size_t>(column)] ? problem.unshrunk_columns : problem.shrunk_columns)
        .push_back(column);
  }
  Index first = std::ssize(problem.shrunk_columns);
  problem.prior.shrinkage_shape = NormalGamma(spec.shrinkage_shape, spec.shrinkage_rate)
                                      .settled({static_cast<double>(y.size()), static_cast<double>(first)})
                                      .shape();
  for (const RandomFactor& factor : spec.factors) {
    check_factor(factor, y.size(), hash);
    problem.factors.push_back({first, factor.z.cols()});
    append_one(problem.factor_names, factor.name);
    problem.factor_sizes.push_back(std::sqrt(mean_square_of(factor)));
    append(problem.names, effect_names(factor));
    first += factor.z.cols();
  }
  hash.add_all(x);
  hash.add_all(y);
  for (const auto value : {spec.shrinkage_rate,
                           {problem.prior.shrinkage_shape},
                           {spec.standardize ? 1.0 : 0.0},
                           {static_cast<double>(spec.theta_draw)}}) {
    hash.add(value);
  }
  problem.fingerprint = hash.value();
  return problem;
}

}  // namespace hybridscan::detail::mixed
