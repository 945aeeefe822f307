#pragma once

#include <string>
#include <vector>

#include <hybridscan/models/shrinkage_mixed/mixed_model.hpp>

#include "support/statistics.hpp"

/// A small problem with random intercepts crossed with random slopes.
struct MixedCase {
  MixedCase(Eigen::Index rows, Eigen::Index columns, int levels = 3) {
    hs::Engine rng(1);
    x = normals(rows, columns, rng).array() + 0.5;
    y = normals(rows, 1, rng);
    std::vector<std::string> first;
    std::vector<std::string> second;
    for (Eigen::Index row = 0; row < rows; ++row) {
      first.push_back(std::to_string(row % levels));
      second.push_back(std::to_string(2 * row / rows));
    }
    spec = {.factors = {hs::random_intercepts("g", first), hs::random_slopes("h", second, normals(rows, 1, rng))},
            .noise = {3, 2},
            .shrinkage_shape = 0.25,
            .shrinkage_rate = 0.7,
            .standardize = false};
    spec.factors[0].precision = {2, 1};
    spec.factors[1].precision = {3, 4};
  }

  /// An intercept and one more unshrunk column; then whole numbers, which are stored as bytes.
  void add_unshrunk_and_bytes() {
    x.col(0).setOnes();
    spec.unshrunk = {0, 1};
    x.middleCols(2, 8) = (2 * x.middleCols(2, 8)).array().round();
    spec.standardize = true;
  }

  /// With more columns than rows, these are stored as 32-bit words.
  void round_to_decimals(Eigen::Index first, Eigen::Index count) {
    x.middleCols(first, count) = (1000 * x.middleCols(first, count)).array().round() / 1000;
  }

  [[nodiscard]] Eigen::MatrixXd w() const {
    Eigen::MatrixXd all = x;
    for (const auto& factor : spec.factors) {
      all.conservativeResize(Eigen::NoChange, all.cols() + factor.z.cols());
      all.rightCols(factor.z.cols()) = factor.z.toDense();
    }
    return all;
  }

  /// What a column's prior sd is multiplied by.
  [[nodiscard]] double unit(Eigen::Index column) const {
    const Eigen::ArrayXd centred = x.col(column).array() - x.col(column).mean();
    return spec.standardize ? std::sqrt(static_cast<double>(x.rows() - 1) / centred.square().sum()) : 1;
  }

  [[nodiscard]] hs::MixedModel model() const { return {x, y, spec}; }

  Eigen::MatrixXd x;
  Eigen::VectorXd y;
  hs::MixedSpec spec;
};
