#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include <Eigen/Core>
#include <Eigen/SparseCore>

#include <hybridscan/detail/names.hpp>
#include <hybridscan/models/definition/resolved_prior.hpp>
#include <hybridscan/models/effects/detail/level_columns.hpp>
#include <hybridscan/models/effects/random_term.hpp>
#include <hybridscan/models/gaussian/theta_draw.hpp>

namespace hybridscan {

/// Gamma(shape, rate). What is left out is weakly informative and scaled to the data; docs/priors.md gives the rules.
struct GammaPrior {
  std::optional<double> shape{};
  std::optional<double> rate{};
};

/// Columns of Z whose effects are independent N(0, 1 / lambda[name]).
struct RandomFactor {
  std::string name;
  Eigen::SparseMatrix<double> z;
  /// A name for each column; 1, 2, ... if empty.
  std::vector<std::string> levels{};
  /// If either part is given, lambda[name] has a gamma prior.
  GammaPrior precision{};
  /// Otherwise sd[name] is half-t with 2 degrees of freedom and this scale; about the response's spread if left out.
  std::optional<double> sd_scale{};
};

namespace detail {

inline std::vector<std::string> effect_names(const RandomFactor& factor) {
  std::vector<std::string> names = numbered(text("u_", factor.name), factor.levels.empty() ? factor.z.cols() : 0);
  for (const std::string& level : factor.levels) {
    names.emplace_back(text("u_", factor.name, "[", level, "]"));
  }
  return names;
}

}  // namespace detail

/// A slope on `x` for each distinct label. The levels sort by bytes.
inline RandomFactor random_slopes(std::string name, const std::vector<std::string>& labels,
                                  const Eigen::Ref<const Eigen::VectorXd>& x) {
  if (std::ssize(labels) != x.size()) {
    detail::refuse("the factor ", name, " has ", labels.size(), " labels for ", x.size(), " values");
  }
  RandomTerm term = random_term(std::move(name), labels);
  return {std::move(term.group), detail::level_columns(term.level_of_row, std::ssize(term.levels), x), term.levels};
}

inline RandomFactor random_intercepts(std::string name, const std::vector<std::string>& labels) {
  return random_slopes(std::move(name), labels, Eigen::VectorXd::Ones(std::ssize(labels)));
}

struct MixedSpec {
  /// The columns of X that have a flat prior, such as the intercept. All others are shrunk.
  std::vector<Eigen::Index> unshrunk{};
  std::vector<RandomFactor> factors{};
  /// On the noise precision lambda0.
  GammaPrior noise{};
  /// c and d of tau ~ Gamma(c, d), where a shrunk coefficient is N(0, tau / lambda0). d is estimated if left out.
  /// c is 0.25 if left out, and N / p times that if d is estimated and the shrunk columns outnumber the rows.
  std::optional<double> shrinkage_shape{};
  std::optional<double> shrinkage_rate{};
  /// Whether c and d apply to columns scaled to unit variance. Coefficients are reported in X's units either way.
  bool standardize = true;
  ThetaDraw theta_draw = ThetaDraw::automatic;
  /// For the coefficients; beta[1], beta[2], ... if empty.
  std::vector<std::string> names{};
  /// For warnings: each row's line in its file. Rows are counted from 1 if this is empty.
  std::vector<std::int64_t> lines{};
  /// If it is set, it takes the place of `unshrunk`, `noise`, `shrinkage_shape` and the factors' priors.
  std::optional<ResolvedPrior> resolved{};
};

/// The prior with its defaults filled in.
struct MixedPrior {
  struct Gamma {
    double shape = 1;
    double rate = 1;
  };

  Gamma noise;
  std::vector<Gamma> factors;
  double shrinkage_shape = 0.25;
  /// Empty if d is estimated, under `shrinkage_rate_prior`.
  std::optional<double> shrinkage_rate;
  Gamma shrinkage_rate_prior;
  /// For each factor. Where it is set, the sd is half-t with this scale, and the entry of `factors` is not used.
  std::vector<std::optional<double>> sd_scales{};
  /// NormalGamma::global_scale(). If it is set, c is estimated, and it takes the place of `shrinkage_rate_prior`.
  std::optional<double> global_scale{};
};

}  // namespace hybridscan
