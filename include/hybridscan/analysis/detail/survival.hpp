#pragma once

// Kaplan and Meier's curves beside the fitted ones.

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <map>
#include <string>
#include <utility>
#include <vector>

#include <hybridscan/analysis/predict.hpp>
#include <hybridscan/io/curve.hpp>
#include <hybridscan/models/glmm/detail/keep_rows.hpp>

namespace hybridscan::detail::analysis {

/// Whether the response is a time, or is censored; but never below.
inline bool shows_survival(const Design& design) {
  return std::ranges::count(design.censoring, Censoring::below) == 0 &&
         (design.schema.kind == ResponseKind::time || std::ranges::count(design.censoring, Censoring::above) > 0);
}

using NamedRows = std::pair<std::string, std::vector<Index>>;

/// The rows at each level of the formula's first factor that has only a few; or else all rows together.
inline std::vector<NamedRows> rows_by_first_factor(const Design& design) {
  constexpr std::size_t most_levels_shown = 6;
  const auto term = std::ranges::find_if(design.terms, [&](const std::string& name) {
    return design.schema.levels.contains(name) && design.schema.levels.at(name).size() <= most_levels_shown;
  });
  if (term == design.terms.end()) {
    return {{"all rows", all_below(design.x.rows())}};
  }
  std::vector<NamedRows> sets;
  for (const std::string& level : design.schema.levels.at(*term)) {
    sets.emplace_back(text(*term, "=", level), std::vector<Index>());
  }
  // The baseline may have no column.
  const Index columns = std::ranges::count(design.terms, *term);
  for (Index row = 0; row < design.x.rows(); ++row) {
    Index place = 0;
    const bool is_marked = design.x.row(row).segment(term - design.terms.begin(), columns).maxCoeff(&place) > 0;
    sets[static_cast<std::size_t>(is_marked ? std::ssize(sets) - columns + place : 0)].second.push_back(row);
  }
  std::erase_if(sets, [](const NamedRows& set) { return set.second.empty(); });
  return sets;
}

/// At each event's time the share falls by the events over the rows at risk. Falls too small to see are drawn together.
inline void set_kaplan_meier(const Design& design, const std::vector<Index>& rows, SurvivalCurve& curve) {
  struct Ends {
    double events = 0;
    double all = 0;
  };
  std::map<double, Ends> ends;
  double at_risk = 0;
  for (const Index row : rows) {
    const double repeats = design.schema.kind == ResponseKind::time ? entry_or(design.weights, row, 1) : 1;
    ends[design.y[row]].events += censoring_of(design.censoring, row) == Censoring::none ? repeats : 0;
    ends[design.y[row]].all += repeats;
    at_risk += repeats;
  }
  std::vector<double> times{std::min(0.0, ends.begin()->first)};
  std::vector<double> shares{1};
  double share = 1;
  for (const auto& [time, ended] : ends) {
    share *= 1 - ended.events / at_risk;
    at_risk -= ended.all;
    if (shares.back() - share > 0.002 || time == ends.rbegin()->first) {
      times.insert(times.end(), {time, time});
      shares.insert(shares.end(), {shares.back(), share});
    }
  }
  curve.step_times = Eigen::VectorXd::Map(times.data(), std::ssize(times));
  curve.step_shares = Eigen::VectorXd::Map(shares.data(), std::ssize(shares));
}

/// At most `count`, evenly spaced.
inline Draws few_draws(const Draws& draws, Index count) {
  const Index all = draws.length() * draws.chains();
  std::vector<double> chain;
  for (Index i = 0; i < std::min(count, all); ++i) {
    const auto values = values_of(draws, i * all / std::min(count, all));
    chain.insert(chain.end(), values.begin(), values.end());
  }
  return {draws.names(), {std::move(chain)}};
}

/// A fitted curve is a picture, so a sample of the draws serves, and one of the rows that is spread over their fits.
inline std::vector<SurvivalCurve> survival_curves(const Recipe& recipe, const Draws& draws, const Design& design,
                                                  int threads) {
  constexpr Index points = 30;
  constexpr Index most_rows = 100;
  const Draws few = few_draws(draws, 40);
  const GlmmPosterior posterior = posterior_of(recipe, few);
  const GlmmData all = design;
  const Eigen::VectorXd fitted = posterior.fitted(all);
  const Eigen::VectorXd repeats =
      entries_or(design.schema.kind == ResponseKind::time ? all.weights : Eigen::VectorXd(), all.x.rows(), 1);
  std::vector<SurvivalCurve> curves;
  for (auto& [name, rows] : rows_by_first_factor(design)) {
    SurvivalCurve& curve = curves.emplace_back(SurvivalCurve{name});
    set_kaplan_meier(design, rows, curve);
    const double span = curve.step_times.maxCoeff() - curve.step_times[0];
    if (!(span > 0)) {
      curves.pop_back();
      continue;
    }
    curve.times.setLinSpaced(points, curve.step_times[0] + span / 200, curve.step_times.maxCoeff());
    std::ranges::sort(rows, {}, [&](Index row) { return fitted[row]; });
    const double total = repeats(rows).sum();
    const double stride = std::max(1.0, total / most_rows);
    std::vector<Index> chosen;
    for (double passed = 0; const Index row : rows) {
      passed += repeats[row];
      chosen.resize(static_cast<std::size_t>(std::llround(passed / stride)), row);
    }
    GlmmData data = all;
    keep_rows(data, chosen);
    const PredictOptions options{.threads = threads, .survival_at = {curve.times.begin(), curve.times.end()}};
    curve.fitted = posterior.predictive_draws(data, DrawsOf::fit, {std::vector<Index>(chosen.size())}, options)
                       .values.colwise()
                       .mean();
  }
  return curves;
}

}  // namespace hybridscan::detail::analysis
