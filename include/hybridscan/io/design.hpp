#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <map>
#include <string>
#include <vector>

#include <Eigen/Core>

#include <hybridscan/models/effects/spline.hpp>
#include <hybridscan/models/families/discrete_family.hpp>
#include <hybridscan/models/glmm/data.hpp>
#include <hybridscan/models/shrinkage_mixed/spec.hpp>

namespace hybridscan {

/// Which models a design is for. The paper's take uncorrelated slopes on numbers, and sort levels by bytes. The
/// composed model takes any columns before a bar, and sorts levels that are all numbers as numbers.
enum class Coding { paper, composed };

/// What scale() subtracts and divides by.
struct Scaling {
  double centre = 0;
  double scale = 1;
};

/// What it takes to give new data the columns of a fit.
struct Schema {
  /// Of the fitted table, which fix what '.' means.
  std::vector<std::string> columns;
  /// For each factor among the fixed effects and the random slopes, with the baseline first.
  std::map<std::string, std::vector<std::string>> levels;
  /// For each random effect, by its name. New data that write one of these numbers another way get the fit's spelling.
  std::map<std::string, std::vector<std::string>> group_levels{};
  Coding coding = Coding::paper;
  /// For each call of scale(), by its spelling.
  std::map<std::string, Scaling> scalings{};
  /// The categories of an ordered response, or the failure's and the success's label of a binary one.
  std::vector<std::string> response_levels{};
  ResponseKind kind = ResponseKind::continuous;
  /// The column of the weights. For a continuous response, new data may have it too.
  std::string weights{};
  /// Design::names of the fit. Other data get these columns of X; if this is empty, the formula decides.
  std::vector<std::string> coefficients{};
  /// The columns that held dates, each with its order of day, month and year if it showed one.
  std::map<std::string, std::string> dates{};
  /// The basis of each smooth, by its name.
  std::map<std::string, Spline> splines{};
  /// For each smooth, the coefficients whose sum is the slope of its line.
  std::map<std::string, std::vector<std::string>> slopes_of_smooths{};
  /// As in ResponseOptions.
  bool weights_are_errors = false;
  /// Of the formula's further predictors, in its order.
  std::vector<Schema> further{};
};

/// A table and a formula as the models take them. Rows with a missing value in a used column are left out.
struct Design {
  Eigen::MatrixXd x;
  /// Empty for new data. The paper's models take no offset, so under Coding::paper it is subtracted here.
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
  /// In the formula's order, under either coding, and then the smooths.
  std::vector<RandomTerm> random{};
  /// As in GlmmData.
  Eigen::VectorXd offset{};
  Eigen::VectorXd weights{};
  Eigen::VectorXd trials{};
  std::vector<Censoring> censoring{};
  std::vector<FurtherColumns> further{};

  /// The columns of the intercept and of these terms, for a spec's `unshrunk`.
  [[nodiscard]] std::vector<Eigen::Index> unshrunk(const std::vector<std::string>& chosen = {}) const {
    for (const auto& term : chosen) {
      detail::find_name(terms, term, "term of the formula");
    }
    std::vector<Eigen::Index> columns;
    for (std::size_t j = 0; j < terms.size(); ++j) {
      if (terms[j].empty() || std::ranges::find(chosen, terms[j]) != chosen.end()) {
        columns.push_back(static_cast<Eigen::Index>(j));
      }
    }
    return columns;
  }

  operator GlmmData() const {
    GlmmData data{x, y, random, names, lines, offset, weights, trials, censoring, schema.response_levels, further};
    if (schema.coding == Coding::paper && offset.size() == y.size()) {
      data.y += offset;
    }
    return data;
  }
};

}  // namespace hybridscan
