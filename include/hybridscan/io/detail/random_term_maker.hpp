#pragma once

#include <algorithm>
#include <cstddef>
#include <set>
#include <string>
#include <utility>
#include <vector>

#include <Eigen/Core>

#include <hybridscan/detail/names.hpp>
#include <hybridscan/io/design.hpp>
#include <hybridscan/io/detail/grouping.hpp>
#include <hybridscan/io/detail/model_matrix.hpp>

namespace hybridscan::detail {

inline constexpr std::size_t most_correlated_effects = 60;

/// Adds a formula's random terms to a design, one after another.
class RandomTermMaker {
 public:
  RandomTermMaker(ModelFrame& frame, Design& design) : frame_(&frame), design_(&design) {}

  void add(const BarTerm& term) {
    if (frame_->schema.coding == Coding::paper) {
      add_paper(term);
    } else {
      add_composed(term);
    }
  }

 private:
  void add_paper(const BarTerm& term) {
    Grouping grouping = grouping_of(*frame_, term.groups);
    if (term.intercept) {
      add_columns(grouping, Eigen::VectorXd::Ones(frame_->rows()), {""});
    } else {
      const std::size_t slope = term.slopes[0][0];
      add_columns(grouping, frame_->numbers(slope, "the random slope's column"), {frame_->name(slope)});
    }
    const RandomTerm& added = design_->random.back();
    design_->factors.push_back(random_slopes(added.effect_name(0), grouping.labels, added.columns.col(0)));
  }

  void add_composed(const BarTerm& term) {
    constexpr const char* way_out = "put a factor with many levels after the bar, as in (1 | g:f)";
    Grouping grouping = grouping_of(*frame_, term.groups);
    const ModelMatrix matrix(*frame_, term.slopes, term.intercept);
    if (frame_->is_held_to_limits()) {
      refuse_swapped_sides(term, grouping, matrix.width());
      const std::size_t limit = term.uncorrelated ? most_random_terms : most_correlated_effects;
      if (matrix.width() > static_cast<double>(limit)) {
        refuse("a random term gives each level of ", in_quotes(grouping.name), " ", matrix.width(),
               " effects, and the limit is ", limit, "; ", way_out);
      }
    }
    std::vector<std::string> slopes;
    for (const auto& heading : matrix.headings()) {
      require_new(grouping, heading);
      slopes.push_back(heading.label);
    }
    Eigen::MatrixXd columns = matrix.values(way_out);
    const std::size_t first = design_->random.size();
    if (term.uncorrelated) {
      for (Eigen::Index k = 0; k < columns.cols(); ++k) {
        add_columns(grouping, columns.col(k), {slopes[static_cast<std::size_t>(k)]});
      }
    } else {
      add_columns(grouping, std::move(columns), std::move(slopes));
    }
    for (std::size_t k = first; k < design_->random.size(); ++k) {
      require_new_names(design_->random[k]);
    }
  }

  /// In (Subject | Days), the factor before the bar has more levels than the groups, or than their rows, can show.
  void refuse_swapped_sides(const BarTerm& term, const Grouping& grouping, double width) {
    constexpr std::size_t few_levels = 10;
    const auto groups = static_cast<double>(std::set(grouping.labels.begin(), grouping.labels.end()).size());
    const bool is_too_wide = width > groups || width * groups > 3 * static_cast<double>(frame_->rows());
    for (const Term& slope : term.slopes) {
      for (const std::size_t column : slope) {
        if (const auto* levels = frame_->levels_of(column);
            is_too_wide && levels != nullptr && levels->size() > few_levels) {
          refuse("the sides of a bar look swapped: ", in_quotes(frame_->name(column)), " before it gives ", width,
                 " effects to each of the ", groups, " levels of ", in_quotes(grouping.name),
                 ". The group goes after the bar, as in (", printable(grouping.name), " | ",
                 printable(frame_->name(column)), "); `as_is = values` keeps it as it is");
        }
      }
    }
  }

  /// The data could not tell two copies of an effect apart. g:h and h:g are one grouping.
  void require_new(const Grouping& grouping, const ModelMatrix::Heading& heading) {
    if (effects_.emplace(std::set(grouping.columns.begin(), grouping.columns.end()), heading.identity).second) {
      return;
    }
    if (heading.label.empty()) {
      refuse("the formula gives ", in_quotes(grouping.name),
             " a random intercept twice; remove one, or write a term without it, as in (0 + x | g)");
    }
    refuse("the formula gives ", in_quotes(grouping.name), " a random slope on ", in_quotes(heading.label),
           " twice; remove one");
  }

  void require_new_names(const RandomTerm& term) {
    for (Eigen::Index k = 0; k < term.columns.cols(); ++k) {
      if (!names_.insert(term.effect_name(k)).second) {
        refuse("two random effects would both be named ", in_quotes(term.effect_name(k)), "; rename a column");
      }
    }
  }

  void add_columns(Grouping& grouping, Eigen::MatrixXd columns, std::vector<std::string> slopes) {
    if (design_->random.size() == most_random_terms && frame_->is_held_to_limits()) {
      refuse("the formula has more than ", most_random_terms, " random terms, counting each effect before a || as one");
    }
    RandomTerm term{grouping.name, {}, {}, std::move(columns), std::move(slopes)};
    respell(*frame_, term.effect_name(0), grouping);
    term.levels = sorted_levels(*frame_, grouping);
    const auto places = places_of(term.levels);
    term.level_of_row.reserve(grouping.labels.size());
    for (const std::string& label : grouping.labels) {
      term.level_of_row.push_back(static_cast<Eigen::Index>(places.at(label)));
    }
    for (Eigen::Index k = 0; !frame_->is_new() && k < term.columns.cols(); ++k) {
      frame_->schema.group_levels[term.effect_name(k)] = term.levels;
    }
    design_->random.push_back(std::move(term));
  }

  ModelFrame* frame_;
  Design* design_;
  std::set<std::pair<std::set<std::size_t>, ModelMatrix::Identity>> effects_;
  std::set<std::string> names_;
};

}  // namespace hybridscan::detail
