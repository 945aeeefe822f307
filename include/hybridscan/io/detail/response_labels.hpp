#pragma once

// A binary or ordered response as labels, whether its cells are words or numbers.

#include <algorithm>
#include <cstddef>
#include <map>
#include <string>
#include <vector>

#include <hybridscan/io/detail/model_frame.hpp>

namespace hybridscan::detail {

/// The frame must outlive it.
class ResponseLabels {
 public:
  ResponseLabels(const ModelFrame& frame, std::size_t column) : frame_(&frame), name_(in_quotes(frame.name(column))) {
    const bool is_text = frame.column(column)->is_factor();
    const Eigen::VectorXd numbers = is_text ? Eigen::VectorXd() : frame.numbers(column, "the response");
    std::map<std::string, std::size_t> known;
    std::map<double, std::size_t> known_numbers;
    for (Eigen::Index row = 0; row < frame.rows(); ++row) {
      const std::size_t next = labels_.size();
      codes_.push_back(is_text ? known.try_emplace(frame.label(column, row), next).first->second
                               : known_numbers.try_emplace(numbers[row], next).first->second);
      if (codes_.back() == next) {
        labels_.push_back(is_text ? frame.label(column, row) : rounded(numbers[row] + 0.0, 15));
        first_rows_.push_back(row);
      }
    }
  }

  [[nodiscard]] bool are_numbers() const {
    return std::ranges::all_of(labels_, [](const std::string& label) { return number_key(label).has_value(); });
  }

  /// Numbers by value and words whatever their case, with one spelling for each number.
  [[nodiscard]] std::vector<std::string> in_order() const {
    std::vector<std::string> levels = labels_;
    sort_levels(levels, Coding::composed);
    if (!are_numbers()) {
      std::ranges::stable_sort(levels, {}, [](const std::string& label) { return lowered(label); });
    }
    const auto same = [](const std::string& a, const std::string& b) { return value_key(a) == value_key(b); };
    levels.erase(std::unique(levels.begin(), levels.end(), same), levels.end());
    return levels;
  }

  /// Each row's place among the levels, from 0.
  [[nodiscard]] Eigen::VectorXd places(const std::vector<std::string>& levels) const {
    std::map<std::string, double> place_of;
    for (const std::string& level : levels) {
      if (!place_of.try_emplace(value_key(level), static_cast<double>(place_of.size())).second) {
        refuse("the response's levels (`levels`) have ", in_quotes(level), " twice");
      }
    }
    LevelMatcher matcher = frame_->matcher_of(levels, false);
    std::vector<double> of_label;
    for (std::size_t code = 0; code < labels_.size(); ++code) {
      const auto found = place_of.find(value_key(matcher.spelling_of(labels_[code])));
      if (found == place_of.end()) {
        refuse("the response ", name_, " has ", sighting(code), ", but its levels (`levels`) are ", listed(levels));
      }
      of_label.push_back(found->second);
    }
    Eigen::VectorXd values(std::ssize(codes_));
    std::ranges::transform(codes_, values.begin(), [&](std::size_t code) { return of_label[code]; });
    return values;
  }

  /// The first few, each with its first line.
  [[nodiscard]] std::string sightings() const {
    std::vector<std::string> all;
    all.reserve(labels_.size());
    for (std::size_t code = 0; code < labels_.size(); ++code) {
      all.push_back(sighting(code));
    }
    return listed(all, 5);
  }

 private:
  [[nodiscard]] std::string sighting(std::size_t code) const {
    return text(in_quotes(labels_[code]), " on line ", frame_->line(first_rows_[code]));
  }

  const ModelFrame* frame_;
  std::string name_;
  /// In the order of their first rows.
  std::vector<std::string> labels_;
  std::vector<Eigen::Index> first_rows_;
  std::vector<std::size_t> codes_;
};

}  // namespace hybridscan::detail
