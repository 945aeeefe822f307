#pragma once

#include <cstdint>
#include <map>
#include <string>
#include <vector>

#include <Eigen/Core>

#include <hybridscan/models/shrinkage_mixed/spec.hpp>

namespace hybridscan {

/// What it takes to give new data the columns of a fit.
struct Schema {
  /// Of the fitted table, which fix what '.' means.
  std::vector<std::string> columns;
  /// For each factor among the fixed effects.
  std::map<std::string, std::vector<std::string>> levels;
  /// For each random factor, by its name. New data that write one of these numbers another way get the fit's spelling.
  std::map<std::string, std::vector<std::string>> group_levels{};
  /// The TableOptions::rules of the fit.
  int rules = 2;
};

/// A table and a formula as the models take them. Rows with a missing value in a used column are left out.
struct Design {
  Eigen::MatrixXd x;
  /// Empty for new data.
  Eigen::VectorXd y;
  /// For each column of X: its variable, such as beta[dose=high], and its term, such as dose. The intercept comes
  /// first, and its term is empty.
  std::vector<std::string> names;
  std::vector<std::string> terms;
  std::vector<RandomFactor> factors;
  /// For each row: its place among the table's rows, from 1, and its line in the file.
  std::vector<std::int64_t> rows;
  std::vector<std::int64_t> lines;
  Schema schema;
  std::vector<std::string> warnings;
};

}  // namespace hybridscan
