#pragma once

// Predictions as frames, in which NaN stands for a value that does not exist.

#include <cstddef>
#include <string>
#include <utility>
#include <vector>

#include <hybridscan/analysis/query.hpp>
#include <hybridscan/io/frame.hpp>

namespace hybridscan {

/// With a row for every row of the table, so that the two can be laid side by side.
inline Frame frame_of(const PredictedRows& predicted, std::size_t table_rows) {
  Frame frame;
  for (const auto& [name, values] : predicted.columns) {
    std::vector<double> spread(table_rows, detail::not_a_number);
    for (Eigen::Index i = 0; i < values.size(); ++i) {
      spread.at(static_cast<std::size_t>(predicted.row_numbers[static_cast<std::size_t>(i)] - 1)) = values[i];
    }
    frame.push_back({name, std::move(spread)});
  }
  return frame;
}

/// With a row for each level and outcome. The first level has no difference.
inline Frame frame_of(const std::vector<SetContrast>& contrasts, const PredictionQuery& query) {
  std::vector<std::string> levels;
  std::vector<std::string> outcomes;
  Frame frame{{"mean"},
              {"fit_lower"},
              {"fit_upper"},
              {"fit_median"},
              {"difference"},
              {"difference_lower"},
              {"difference_upper"},
              {"difference_median"},
              {"difference_positive"}};
  for (const auto& [level, outcome, value, difference] : contrasts) {
    levels.push_back(level);
    outcomes.push_back(outcome);
    auto column = frame.begin();
    for (const double number : {value.mean, value.interval().lower, value.interval().upper, value.q50}) {
      column++->values.push_back(number);
    }
    for (const double number : {difference.mean, difference.interval().lower, difference.interval().upper,
                                difference.q50, difference.positive}) {
      column++->values.push_back(level == levels.front() ? detail::not_a_number : number);
    }
  }
  if (!outcomes.at(0).empty()) {
    frame.insert(frame.begin(),
                 FrameColumn::of_text(query.options.survival_at.empty() ? "category" : "time", std::move(outcomes)));
  }
  frame.insert(frame.begin(), FrameColumn::of_text(query.by, std::move(levels)));
  return frame;
}

}  // namespace hybridscan
