#pragma once

// Joint draws of predictions, for single rows or for the averages of a column's levels.

#include <algorithm>
#include <cstddef>
#include <iterator>
#include <string>
#include <utility>
#include <vector>

#include <hybridscan/analysis/predict.hpp>
#include <hybridscan/chains/summary.hpp>
#include <hybridscan/models/glmm/detail/keep_rows.hpp>

namespace hybridscan {

struct PredictionQuery {
  PredictOptions options{};
  DrawsOf draws_of = DrawsOf::fit;
  /// The column over whose levels the rows are averaged, and the column of their weights. Either may be empty.
  std::string by{};
  std::string population{};
};

struct PredictionDraws {
  /// A variable for each set, or for each of its outcomes in turn, in the fit's chains.
  Draws draws;
  /// The levels of PredictionQuery::by, or else the rows' numbers.
  std::vector<std::string> sets{};
  /// The categories or the times, where the fits are probabilities.
  std::vector<std::string> outcomes{};
  /// For each set. A new level under a log link leaves none.
  std::vector<bool> has_mean{};
  std::vector<Warning> warnings{};
};

/// One set and outcome of a PredictionDraws, and its difference from the first set. A mean that does not exist is NaN.
struct SetContrast {
  std::string set;
  std::string outcome;
  VariableSummary value;
  VariableSummary difference;
};

namespace detail::analysis {

/// The columns to average by are read as a formula's are: as the group and the weights of one whose response is absent.
inline constexpr const char* absent_response = "(no response)";

inline Formula formula_of_averages(const PredictionQuery& query) {
  if (query.by.empty()) {
    refuse("`population` needs `by`");
  }
  return Formula(text("`", absent_response, "` ~ (1 | factor(`", query.by, "`))"));
}

inline bool averages(const PredictionQuery& query) { return !query.by.empty() || !query.population.empty(); }

/// Leaves the design with the rows that have a level and a population, and gives the answer the levels that they have.
inline Averaging averaging_of(const Table& table, const PredictionQuery& query, Design& design,
                              PredictionDraws& answer) {
  Schema schema{.columns = table.names(), .levels = {}, .coding = Coding::composed, .weights = query.population};
  schema.columns.emplace_back(absent_response);
  const Formula formula = formula_of_averages(query);
  const Design labels =
      DesignMaker(TableAccess::data(table), FormulaAccess::parsed(formula), schema, Purpose::group).make({});
  const RandomTerm& term = labels.random.front();
  append(design.warnings, labels.warnings);
  std::vector<Index> kept;
  std::vector<Index> places;
  for (Index row = 0; row < design.x.rows(); ++row) {
    const auto [found, end] =
        std::equal_range(labels.rows.begin(), labels.rows.end(), design.rows[static_cast<std::size_t>(row)]);
    if (found != end) {
      kept.push_back(row);
      places.push_back(found - labels.rows.begin());
    }
  }
  keep_rows(design, kept);

  Averaging averaging{term.level_of_row, query.population.empty() ? labels.weights : labels.weights(places).eval()};
  keep_entries(averaging.set_of_row, places);
  std::vector<bool> has_rows(term.levels.size());
  for (const Index level : averaging.set_of_row) {
    has_rows[static_cast<std::size_t>(level)] = true;
  }
  if (const auto empty = std::ranges::find(has_rows, false); empty != has_rows.end() || kept.empty()) {
    refuse("no row",
           kept.empty()
               ? ""
               : text(" of the level ", in_quotes(term.levels.at(static_cast<std::size_t>(empty - has_rows.begin())))),
           " has all its values, so `by` has nothing to average");
  }
  answer.sets = term.levels;
  return averaging;
}

/// `values` has a row for each draw, chain after chain.
inline Draws in_chains_of(const Draws& fit, std::vector<std::string> names, const Eigen::MatrixXd& values) {
  std::vector<std::vector<double>> chains;
  for (Index chain = 0; chain < fit.chains(); ++chain) {
    auto& own = chains.emplace_back(static_cast<std::size_t>(fit.length() * values.cols()));
    Eigen::MatrixXd::Map(own.data(), values.cols(), fit.length()) =
        values.middleRows(chain * fit.length(), fit.length()).transpose();
  }
  return {std::move(names), std::move(chains), fit.first_chain()};
}

}  // namespace detail::analysis

/// For reading the table that predict() or draw_predictions() takes.
inline TableOptions table_options_of(const Recipe& recipe, const PredictionQuery& query, TableOptions options = {}) {
  using namespace detail::analysis;
  options = new_data_options(formula_to_predict(recipe, query.options), recipe.schema, std::move(options));
  if (!query.population.empty()) {
    options.mentioned.push_back(query.population);
  }
  return averages(query) ? formula_of_averages(query).table_options(std::move(options)) : options;
}

/// The variables are fit[set], new[set] or eta[set]; or p[set,category] or survival[set,time].
inline PredictionDraws draw_predictions(const Recipe& recipe, const Draws& draws, const Table& table,
                                        const PredictionQuery& query) {
  using namespace detail::analysis;
  if (query.draws_of == DrawsOf::linear_predictor && recipe.schema.kind == ResponseKind::categorical) {
    detail::refuse("a categorical response has a linear predictor for each category; ask for its probabilities");
  }
  Design design = make_design(table, formula_to_predict(recipe, query.options), recipe.schema);
  if (design.rows.empty()) {
    detail::refuse("no row has all its predictors, so there is nothing to draw");
  }
  PredictionDraws found;
  Averaging averaging{detail::all_below(design.x.rows())};
  if (averages(query)) {
    averaging = averaging_of(table, query, design, found);
  } else {
    std::ranges::transform(design.rows, std::back_inserter(found.sets), [](auto row) { return detail::text(row); });
  }
  const auto [values, undetermined, without_mean] =
      posterior_of(recipe, draws)
          .predictive_draws(rows_to_predict(recipe, design), query.draws_of, averaging, query.options);
  const bool is_new = query.draws_of == DrawsOf::observation;
  const bool is_fit = query.draws_of == DrawsOf::fit;
  const char* stem = is_fit ? "fit[" : (is_new ? "new[" : "eta[");
  found.outcomes = is_fit ? outcomes_of(recipe, draws, query.options) : found.outcomes;
  std::vector<std::string> names;
  for (const std::string& set : found.sets) {
    for (const std::string& outcome : found.outcomes) {
      names.push_back(detail::text(probability_stem(query.options), "[", set, ",", outcome, "]"));
    }
    names.resize(names.size() + (found.outcomes.empty() ? 1 : 0), detail::text(stem, set, "]"));
  }
  found.draws = in_chains_of(draws, std::move(names), values);
  found.has_mean.assign(found.sets.size(), true);
  for (const Eigen::Index row : without_mean) {
    found.has_mean[static_cast<std::size_t>(averaging.set_of_row[static_cast<std::size_t>(row)])] = false;
  }
  found.warnings = prediction_warnings(recipe, draws, design, undetermined, without_mean,
                                       is_new || !query.options.survival_at.empty());
  return found;
}

/// In the order of the answer's variables.
inline std::vector<SetContrast> contrasts_of(const PredictionDraws& answer, const PredictOptions& options = {}) {
  const Draws& draws = answer.draws;
  const Eigen::Index width = std::max<Eigen::Index>(1, std::ssize(answer.outcomes));
  Eigen::MatrixXd differences(draws.length() * draws.chains(), draws.variables());
  for (Eigen::Index j = 0; j < differences.cols(); ++j) {
    differences.col(j) = detail::pooled(draws, j) - detail::pooled(draws, j % width);
  }
  const Summary values = summarize(draws, options.threads, options.level);
  const Summary changes =
      summarize(detail::analysis::in_chains_of(draws, draws.names(), differences), options.threads, options.level);
  std::vector<SetContrast> contrasts;
  for (std::size_t j = 0; j < values.rows().size(); ++j) {
    const std::size_t set = j / static_cast<std::size_t>(width);
    SetContrast& contrast = contrasts.emplace_back(
        SetContrast{answer.sets.at(set), answer.outcomes.empty() ? "" : answer.outcomes[j % answer.outcomes.size()],
                    values.rows()[j], changes.rows()[j]});
    contrast.value.mean = answer.has_mean[set] ? contrast.value.mean : detail::not_a_number;
    contrast.difference.mean =
        answer.has_mean[set] && answer.has_mean[0] ? contrast.difference.mean : detail::not_a_number;
  }
  return contrasts;
}

}  // namespace hybridscan
