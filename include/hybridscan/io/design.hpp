#pragma once

#include <cstdint>
#include <map>
#include <string>
#include <vector>

#include <Eigen/Core>

#include <hybridscan/models/glmm/data.hpp>
#include <hybridscan/models/shrinkage_mixed/spec.hpp>

namespace hybridscan {

/// Which models a design is for. The paper's take uncorrelated slopes on numbers, and sort levels by bytes. The
/// composed model takes any columns before a bar, and sorts levels that are all numbers as numbers.
enum class Coding { paper, composed };

/// What it takes to give new data the columns of a fit.
struct Schema {
  /// Of the fitted table, which fix what '.' means.
  std::vector<std::string> columns;
  /// For each factor among the fixed effects and the random slopes, with the baseline first.
  std::map<std::string, std::vector<std::string>> levels;
  /// For each random effect, by its name. New data that write one of these numbers another way get the fit's spelling.
  std::map<std::string, std::vector<std::string>> group_levels{};
  /// The TableOptions::rules of the fit.
  int rules = 2;
  Coding coding = Coding::paper;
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
  /// Empty under Coding::composed.
  std::vector<RandomFactor> factors;
  /// For each row: its place among the table's rows, from 1, and its line in the file.
  std::vector<std::int64_t> rows;
  std::vector<std::int64_t> lines;
  Schema schema;
  std::vector<std::string> warnings;
  /// In the formula's order, under either coding.
  std::vector<RandomTerm> random{};

  operator GlmmData() const { return {x, y, random, names, lines}; }
};

}  // namespace hybridscan
