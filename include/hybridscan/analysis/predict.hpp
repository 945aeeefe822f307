#pragma once

#include <algorithm>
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

/// The labels of a prediction's probabilities: its times, or the response's categories.
inline std::vector<std::string> outcomes_of(const Recipe& recipe, const Draws& draws, const PredictOptions& options) {
  std::vector<std::string> outcomes;
  outcomes.reserve(options.survival_at.size());
  for (const double time : options.survival_at) {
    outcomes.push_back(rounded(time, 15));
    if (std::ranges::count(outcomes, outcomes.back()) > 1) {
      refuse("`survival_at` has the time ", outcomes.back(), " twice");
    }
  }
  if (has_categories(recipe.schema.kind)) {
    outcomes = recipe.schema.response_levels;
    // Ready-made columns may have no labels.
    while (outcomes.size() <= recipe.layout.blocks.size() ||
           is_among(draws.names(), text("cut[", outcomes.size(), "]"))) {
      outcomes.push_back(text(outcomes.size() + 1));
    }
  }
  return outcomes;
}

inline const char* probability_stem(const PredictOptions& options) {
  return options.survival_at.empty() ? "p" : "survival";
}

inline std::vector<PredictedRows::Column> columns_of(const Predictions& predictions, ResponseKind kind,
                                                     const char* stem, const std::vector<std::string>& outcomes) {
  std::vector<PredictedRows::Column> columns;
  if (!has_categories(kind)) {
    columns = {{"mean", predictions.mean},
               {"fit_lower", predictions.fit_lower},
               {"fit_upper", predictions.fit_upper},
               {"new_median", predictions.new_median},
               {"new_lower", predictions.new_lower},
               {"new_upper", predictions.new_upper},
               {"fit_median", predictions.fit_median}};
  }
  for (const auto& [end, values] : {std::pair("", &predictions.probabilities),
                                    {"_lower", &predictions.probability_lower},
                                    {"_upper", &predictions.probability_upper}}) {
    for (Index k = 0; k < values->cols(); ++k) {
      columns.push_back({text(stem, end, "[", outcomes.at(static_cast<std::size_t>(k)), "]"), values->col(k)});
    }
  }
  return columns;
}

inline Formula formula_to_predict(const Recipe& recipe, const PredictOptions& options) {
  const Formula formula = formula_of(recipe.request);
  return options.typical_group ? formula.without_random_terms() : formula;
}

/// A row's repeats say nothing of its variance. A new study without a standard error has none, so that its interval is
/// the one for its true effect.
inline GlmmData rows_to_predict(const Recipe& recipe, const Design& design) {
  GlmmData data = design;
  if (recipe.request.weights_are == "repeats") {
    data.weights.resize(0);
  }
  if (!recipe.request.se.empty() && data.weights.size() == 0) {
    data.weights.setConstant(data.x.rows(), 1e100);
  }
  return data;
}

/// `simulates` is whether there are new observations, or probabilities of them.
inline std::vector<Warning> prediction_warnings(const Recipe& recipe, const Draws& draws, const Design& design,
                                                const std::vector<Index>& undetermined,
                                                const std::vector<Index>& without_mean, bool simulates) {
  const definition::Observations rows{{}, design.lines};
  std::vector<std::string> found = unseen_level_warnings(draws, design);
  if (!undetermined.empty()) {
    found.push_back(text("the data do not determine ", rows.named(undetermined),
                         ", as with an empty cell of an interaction, so the predictions there are NA"));
  }
  if (!without_mean.empty()) {
    found.push_back(text("under a log link the fit of a new level has no mean (", rows.named(without_mean),
                         "), so that is NA; read fit_median"));
  }
  const Request& request = recipe.request;
  if (simulates && recipe.schema.kind == ResponseKind::continuous && !request.weights.empty() &&
      request.weights_are != "repeats" && design.weights.size() == 0) {
    found.push_back(text("the new rows lack the weights ", in_quotes(request.weights),
                         ", so the intervals for new observations are those of a weight of 1"));
  }
  std::vector<Warning> warnings;
  warnings.reserve(design.warnings.size() + found.size());
  for (const std::string& warning : design.warnings) {
    warnings.push_back({WarningKind::data, warning});
  }
  for (const std::string& warning : found) {
    warnings.push_back({WarningKind::prediction, warning});
  }
  return warnings;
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
  const std::vector<std::string> outcomes = outcomes_of(recipe, draws, options);
  Predictions predictions;
  if (design.x.rows() > 0) {
    predictions = posterior_of(recipe, draws).predict(rows_to_predict(recipe, design), options);
  } else {
    predictions.probabilities.resize(0, std::ssize(outcomes));
    predictions.probability_lower = predictions.probability_upper = predictions.probabilities;
  }
  return {columns_of(predictions, recipe.schema.kind, probability_stem(options), outcomes), design.rows,
          prediction_warnings(recipe, draws, design, predictions.undetermined, predictions.without_mean, true)};
}

/// Read the table with new_data_options(formula_of(recipe.request), recipe.schema).
inline PredictedRows predict(const Recipe& recipe, const Draws& draws, const Table& table,
                             const PredictOptions& options = {}) {
  return predict(recipe, draws,
                 make_design(table, detail::analysis::formula_to_predict(recipe, options), recipe.schema), options);
}

}  // namespace hybridscan
