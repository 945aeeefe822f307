#pragma once

#include <algorithm>
#include <cstddef>
#include <string>
#include <string_view>
#include <unordered_set>
#include <utility>
#include <vector>

#include <Eigen/Core>

#include <hybridscan/detail/memory.hpp>
#include <hybridscan/io/detail/margins.hpp>
#include <hybridscan/io/detail/model_frame.hpp>

namespace hybridscan::detail {

/// The columns of a list of terms, by the rules of R's model.matrix: X, or the part of a random term before its bar.
class ModelMatrix {
 public:
  /// The table's columns that are multiplied, each with its level or 0, in rising order: the same for a:b and b:a.
  using Identity = std::vector<std::pair<std::size_t, std::size_t>>;

  /// Only works out the coding, so that the size can be checked before values() is called.
  ModelMatrix(ModelFrame& frame, const std::vector<Term>& terms, bool intercept)
      : frame_(&frame), intercept_(intercept) {
    // As in R, a factor loses its baseline where the rest of its term is in an earlier one.
    Margins margins;
    for (const Term& term : terms) {
      auto& parts = coded_.emplace_back();
      for (const std::size_t column : term) {
        Term others = sorted(term);
        std::erase(others, column);
        const auto* levels = frame.levels_of(column);
        bool has_baseline = levels != nullptr && (others.empty() || margins.has(others));
        if (levels != nullptr && !intercept) {
          // Without an intercept the first factor keeps all its levels, unless that makes columns collinear.
          has_baseline = margins.spans(others);
          intercept = true;
        }
        parts.push_back({column, levels, has_baseline ? 1U : 0U});
      }
      margins.add(sorted(term), [&](std::size_t column) { return frame.levels_of(column) != nullptr; });
    }
  }

  /// The name of the coefficient whose column has this label.
  static std::string coefficient_name(const std::string& label) {
    return label.empty() ? "intercept" : "beta[" + label + "]";
  }

  /// Codes each factor as in the fit that has these coefficients: it keeps its first level in a term if the fit has a
  /// column for that level, with the term's other factors at their last.
  void code_as_in(const std::vector<std::string>& coefficients) {
    const std::unordered_set<std::string_view> fitted(coefficients.begin(), coefficients.end());
    for (auto& parts : coded_) {
      for (Part& part : parts) {
        std::string label;
        for (const Part& other : parts) {
          const std::size_t level = &other == &part || other.levels == nullptr ? 0 : other.levels->size() - 1;
          label += (label.empty() ? "" : ":") + label_of(other, level);
        }
        part.first_level = part.levels == nullptr || fitted.contains(coefficient_name(label)) ? 0 : 1;
      }
    }
  }

  /// A double, since a product of many factors may overflow any integer.
  [[nodiscard]] double width() const {
    double width = intercept_ ? 1 : 0;
    for (const auto& parts : coded_) {
      double product = 1;
      for (const Part& part : parts) {
        product *= static_cast<double>(part.width());
      }
      width += product;
    }
    return width;
  }

  /// What a column is called. All is empty for the intercept.
  struct Heading {
    /// As dose=high:x and dose:x.
    std::string label;
    std::string term;
    Identity identity;
  };

  [[nodiscard]] std::vector<Heading> headings() const {
    std::vector<Heading> all(intercept_ ? 1 : 0);
    for (const auto& parts : coded_) {
      for (std::size_t k = 0; k < width_of(parts); ++k) {
        Heading& heading = all.emplace_back();
        std::size_t period = 1;
        for (const Part& part : parts) {
          const std::size_t level = part.level(k, period);
          const std::string separator = heading.term.empty() ? "" : ":";
          heading.term += separator + frame_->name(part.column);
          heading.label += separator + label_of(part, level);
          heading.identity.emplace_back(part.column, level);
          period *= part.width();
        }
        std::ranges::sort(heading.identity);
      }
    }
    return all;
  }

  /// `way_out` ends the message if memory is short.
  [[nodiscard]] Eigen::MatrixXd values(const char* way_out) const {
    const Eigen::Index rows = frame_->rows();
    require_memory(16 * width() * static_cast<double>(rows), text(rows, " rows of ", width(), " columns"), way_out);
    Eigen::MatrixXd matrix(rows, static_cast<Eigen::Index>(width()));
    prefer_huge_pages(matrix.data(), static_cast<std::size_t>(matrix.size()));
    matrix.setOnes();
    Eigen::Index first = intercept_ ? 1 : 0;
    for (const auto& parts : coded_) {
      multiply(parts, first, matrix);
      first += static_cast<Eigen::Index>(width_of(parts));
    }
    return matrix;
  }

 private:
  /// One column's part in a term. A factor gives the levels from `first_level` on.
  struct Part {
    std::size_t column;
    const std::vector<std::string>* levels;
    std::size_t first_level;

    [[nodiscard]] std::size_t width() const { return levels == nullptr ? 1 : levels->size() - first_level; }

    /// In the term's column k. The first part's levels vary fastest: `period` is the width of the parts before this.
    [[nodiscard]] std::size_t level(std::size_t k, std::size_t period) const {
      return first_level + k / period % width();
    }
  };

  [[nodiscard]] std::string label_of(const Part& part, std::size_t level) const {
    return frame_->name(part.column) + (part.levels == nullptr ? "" : "=" + (*part.levels)[level]);
  }

  static std::size_t width_of(const std::vector<Part>& parts) {
    std::size_t width = 1;
    for (const Part& part : parts) {
      width *= part.width();
    }
    return width;
  }

  void multiply(const std::vector<Part>& parts, Eigen::Index first, Eigen::MatrixXd& matrix) const {
    const std::size_t width = width_of(parts);
    std::size_t period = 1;
    for (const Part& part : parts) {
      const Eigen::VectorXd values = part.levels == nullptr ? frame_->numbers(part.column, "the predictor")
                                                            : frame_->level_numbers(part.column, *part.levels);
      for (std::size_t k = 0; k < width; ++k) {
        auto column = matrix.col(first + static_cast<Eigen::Index>(k)).array();
        if (part.levels == nullptr) {
          column *= values.array();
        } else {
          column = (values.array() == static_cast<double>(part.level(k, period))).select(column, 0);
        }
      }
      period *= part.width();
    }
  }

  ModelFrame* frame_;
  bool intercept_;
  std::vector<std::vector<Part>> coded_;
};

}  // namespace hybridscan::detail
