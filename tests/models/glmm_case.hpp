#pragma once

#include <numeric>
#include <string>
#include <vector>

#include <hybridscan/hybridscan.hpp>

#include "support/statistics.hpp"

/// Every test uses this one instance, so that the model is compiled once.
using AnyGlmm = hs::Glmm<hs::AnyFamily, hs::AnyPrior>;

/// Row i is in level (i / run) % levels.
inline std::vector<std::string> cyclic_labels(Eigen::Index rows, Eigen::Index levels, Eigen::Index run = 1) {
  std::vector<std::string> labels;
  labels.reserve(static_cast<std::size_t>(rows));
  for (Eigen::Index row = 0; row < rows; ++row) {
    labels.push_back(std::to_string(1000 + row / run % levels));
  }
  return labels;
}

/// An intercept and standard normal columns, and pure noise for a response.
inline hs::GlmmData noise_data(Eigen::Index rows, Eigen::Index columns, hs::Engine& rng) {
  hs::GlmmData data{normals(rows, columns, rng), normals(rows, 1, rng)};
  data.x.col(0).setOnes();
  return data;
}

/// Z u, from the definition.
inline Eigen::VectorXd fit_of_term(const hs::RandomTerm& term, const Eigen::MatrixXd& effects) {
  Eigen::VectorXd fit(term.columns.rows());
  for (Eigen::Index row = 0; row < fit.size(); ++row) {
    fit[row] = term.columns.row(row).dot(effects.row(term.level_of_row[static_cast<std::size_t>(row)]));
  }
  return fit;
}

inline std::string all_of(const std::vector<std::string>& warnings) {
  return std::accumulate(warnings.begin(), warnings.end(), std::string());
}
