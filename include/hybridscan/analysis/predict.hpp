#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <utility>
#include <variant>
#include <vector>

#include <Eigen/Core>

#include <hybridscan/analysis/columns.hpp>
#include <hybridscan/analysis/result.hpp>
#include <hybridscan/io/stored_levels.hpp>
#include <hybridscan/models/glmm/posterior.hpp>

namespace hybridscan {

/// Predictions as a table. It lacks the rows that had a missing value.
struct PredictedRows {
  struct Column {
    std::string name;
    Eigen::VectorXd values;
  };

  std::vector<Column> columns;
  /// Design::rows.
  std::vector<std::int64_t> row_numbers;
  std::vector<Warning> warnings{};
};

namespace detail::analysis {

inline std::vector<PredictedRows::Column> columns_of(const Predictions& predictions,
                                                     const std::vector<std::string>& categories) {
  if (predictions.probabilities.cols() == 0) {
    return {{"mean", predictions.mean},
            {"fit_lower", predictions.fit_lower},
            {"fit_upper", predictions.fit_upper},
            {"new_median", predictions.new_median},
            {"new_lower", predictions.new_lower},
            {"new_upper", predictions.new_upper},
            {"fit_median", predictions.fit_median}};
  }
  std::vector<PredictedRows::Column> columns;
  for (const auto& [stem, values] : {std::pair("p[", &predictions.probabilities),
                                     {"p_lower[", &predictions.probability_lower},
                                     {"p_upper[", &predictions.probability_upper}}) {
    for (Index k = 0; k < values->cols(); ++k) {
      const std::string category = categories.empty() ? text(k + 1) : categories.at(static_cast<std::size_t>(k));
      columns.push_back({stem + category + "]", values->col(k)});
    }
  }
  return columns;
}

/// A row's repeats say nothing of its variance.
inline GlmmData rows_to_predict(const Recipe& recipe, const Design& design) {
  GlmmData data = design;
  if (recipe.request.weights_are == "repeats") {
    data.weights.resize(0);
  }
  return data;
}

inline std::vector<std::string> prediction_warnings(const Recipe& recipe, const Design& design,
                                                    const Predictions& predictions) {
  const definition::Observations rows{{}, design.lines};
  std::vector<std::string> found;
  if (!predictions.undetermined.empty()) {
    found.push_back(text("the data do not determine ", rows.named(predictions.undetermined),
                         ", as with an empty cell of an interaction, so the predictions there are NA"));
  }
  if (!predictions.without_mean.empty()) {
    found.push_back(text("under a log link the fit of a new level has no mean (", rows.named(predictions.without_mean),
                         "), so that is NA; read fit_median"));
  }
  const Request& request = recipe.request;
  if (recipe.schema.kind == ResponseKind::continuous && !request.weights.empty() && request.weights_are != "repeats" &&
      design.weights.size() == 0) {
    found.push_back(text("the new rows lack the weights ", in_quotes(request.weights),
                         ", so the intervals for new observations are those of a weight of 1"));
  }
  return found;
}

}  // namespace detail::analysis

/// The draws must outlive it.
inline GlmmPosterior posterior_of(const Recipe& recipe, const Draws& draws) {
  return std::visit([&](const auto& family) { return GlmmPosterior(draws, family, recipe.layout); },
                    detail::analysis::make_family(recipe.request));
}

/// For ready-made columns.
inline PredictedRows predict(const Recipe& recipe, const Draws& draws, const Design& design,
                             const PredictOptions& options = {}) {
  using namespace detail::analysis;
  Predictions predictions;
  if (design.x.rows() > 0) {
    predictions = posterior_of(recipe, draws).predict(rows_to_predict(recipe, design), options);
  } else if (recipe.schema.kind == ResponseKind::ordered) {
    predictions.probabilities.resize(0, std::ssize(recipe.schema.response_levels));
    predictions.probability_lower = predictions.probability_upper = predictions.probabilities;
  }
  PredictedRows predicted{columns_of(predictions, recipe.schema.response_levels), design.rows};
  for (const std::string& warning : design.warnings) {
    predicted.warnings.push_back({WarningKind::data, warning});
  }
  for (const std::string& warning : unseen_level_warnings(draws, design)) {
    predicted.warnings.push_back({WarningKind::prediction, warning});
  }
  for (const std::string& warning : prediction_warnings(recipe, design, predictions)) {
    predicted.warnings.push_back({WarningKind::prediction, warning});
  }
  return predicted;
}

/// Read the table with new_data_options(formula_of(recipe.request), recipe.schema).
inline PredictedRows predict(const Recipe& recipe, const Draws& draws, const Table& table,
                             const PredictOptions& options = {}) {
  return predict(recipe, draws, make_design(table, formula_of(recipe.request), recipe.schema), options);
}

}  // namespace hybridscan
