#pragma once

// A fit's variables and rows as frames.

#include <algorithm>
#include <cstddef>
#include <functional>
#include <set>
#include <string>
#include <unordered_map>
#include <utility>
#include <vector>

#include <hybridscan/analysis/predict.hpp>
#include <hybridscan/io/frame.hpp>
#include <hybridscan/models/glmm/detail/variables.hpp>
#include <hybridscan/models/priors/inclusion.hpp>

namespace hybridscan::detail::analysis {

/// The columns of summary.csv, then the interval of Request::level and any inclusion probabilities.
inline Frame summary_frame(const Result& result) {
  using Row = VariableSummary;
  const std::vector<Row>& rows = result.fit.summary.rows();
  Frame frame{FrameColumn::of_text("variable", result.fit.draws.names())};
  const auto add = [&](const char* name, const std::function<double(const Row&)>& value_of) {
    frame.push_back({name, std::vector<double>(rows.size())});
    std::ranges::transform(rows, frame.back().values.begin(), value_of);
  };
  for (const auto& [name, member] : {std::pair("mean", &Row::mean),
                                     {"sd", &Row::sd},
                                     {"q5", &Row::q5},
                                     {"q50", &Row::q50},
                                     {"q95", &Row::q95},
                                     {"mcse_mean", &Row::mcse_mean},
                                     {"ess_bulk", &Row::ess_bulk},
                                     {"ess_tail", &Row::ess_tail},
                                     {"rhat", &Row::rhat},
                                     {"positive", &Row::positive}}) {
    add(name, member);
  }
  add("lower", [](const Row& row) { return row.interval().lower; });
  add("upper", [](const Row& row) { return row.interval().upper; });
  if (!result.selectable.empty()) {
    const auto places = places_of(result.selectable);
    const auto shares = inclusion_probabilities(result.fit.draws, result.selectable);
    add("inclusion",
        [&](const Row& row) { return places.contains(row.name) ? shares[places.at(row.name)] : not_a_number; });
  }
  return frame;
}

/// A name such as zero_u_g_x[a], taken apart: "zero", "u_g_x" and "a". A group's effects and sds also have the group
/// and the slope, here "g" and "x".
struct NameParts {
  std::string predictor{};
  std::string stem{};
  std::string index{};
  std::string group{};
  std::string slope{};
};

/// By their names without a prefix. Groups and levels may hold brackets, so those names cannot be parsed.
inline std::unordered_map<std::string, NameParts> parts_of_terms(const std::vector<RandomTerm>& terms) {
  std::unordered_map<std::string, NameParts> parts;
  for (const RandomTerm& term : terms) {
    const std::string group = term.is_smooth() ? "" : term.group;
    for (Index k = 0; k < term.width(); ++k) {
      const std::string& slope = term.slopes[static_cast<std::size_t>(k)];
      parts[glmm::sd_variable(term, k)] = {"", "sd", term.effect_name(k), group, slope};
      for (const std::string& level : term.levels) {
        parts[glmm::effect_variable(term, k, level)] = {"", "u_" + term.effect_name(k), level, group, slope};
      }
    }
  }
  return parts;
}

inline NameParts parsed_name(const std::string& name) {
  const std::size_t open = name.find('[');
  return open == std::string::npos ? NameParts{.stem = name}
                                   : NameParts{"", name.substr(0, open), name.substr(open + 1, name.size() - open - 2)};
}

/// With a row for each variable.
inline Frame names_frame(const Result& result, const Design& design) {
  const Draws& draws = result.fit.draws;
  std::vector<VariableBlock> blocks = result.recipe.layout.blocks;
  blocks.resize(std::max<std::size_t>(1, blocks.size()), {"", 0, draws.variables()});
  std::vector<NameParts> all;
  for (const VariableBlock& block : blocks) {
    const auto further = std::ranges::find(design.further, block.name, &FurtherColumns::name);
    const auto known = parts_of_terms(further == design.further.end() ? design.random : further->random);
    for (const std::string& name : names_in(draws.names(), block)) {
      all.emplace_back(known.contains(name) ? known.at(name) : parsed_name(name)).predictor = block.name;
    }
  }
  Frame frame;
  for (const auto& [name, member] : {std::pair("predictor", &NameParts::predictor),
                                     {"stem", &NameParts::stem},
                                     {"index", &NameParts::index},
                                     {"group", &NameParts::group},
                                     {"slope", &NameParts::slope}}) {
    std::vector<std::string> cells(all.size());
    std::ranges::transform(all, cells.begin(), member);
    frame.push_back(FrameColumn::of_text(name, std::move(cells)));
  }
  return frame;
}

/// With a row for each one that was fitted. A column that the model lacks is left out.
inline Frame rows_frame(const Result& result, const Design& design) {
  Frame frame{{"row", {design.rows.begin(), design.rows.end()}}};
  const auto add = [&](const char* name, const Eigen::VectorXd& values) {
    if (values.size() > 0) {
      frame.push_back({name, {values.begin(), values.end()}});
    }
  };
  add("observed", design.y);
  add("trials", design.trials);
  const bool lacks_fitted = result.rows.fitted.size() == 0 && !has_categories(design.schema.kind);
  add("fitted", lacks_fitted ? posterior_of(result.recipe, result.fit.draws).fitted(design) : result.rows.fitted);
  add("weight", result.rows.weights);
  if (result.loo) {
    add("elpd_loo", result.loo->pointwise_elpd);
    add("pareto_k", result.loo->pareto_k);
  }
  return frame;
}

/// The names of the columns that the model reads, which are all that a host needs to keep.
inline Frame columns_frame(const Recipe& recipe) {
  const Formula formula = formula_of(recipe.request);
  const ParsedFormula& mean = FormulaAccess::parsed(formula);
  std::set<std::size_t> read = TermExpander(mean, recipe.schema).columns_read();
  for (const auto& further : FormulaAccess::further(formula)) {
    read.merge(TermExpander(further.parsed, recipe.schema).columns_read());
  }
  std::vector<std::string> others = mean.columns_of(mean.response);
  append(others, mean.columns_of(mean.form == ResponseForm::single ? mean.response : mean.second_response));
  others.push_back(recipe.schema.weights);
  std::vector<std::string> names;
  for (std::size_t j = 0; j < recipe.schema.columns.size(); ++j) {
    if (read.contains(j) || is_among(others, recipe.schema.columns[j])) {
      names.push_back(recipe.schema.columns[j]);
    }
  }
  return {FrameColumn::of_text("column", std::move(names))};
}

}  // namespace hybridscan::detail::analysis
