#pragma once

#include <cstddef>
#include <optional>
#include <set>
#include <utility>
#include <vector>

#include <hybridscan/io/design.hpp>
#include <hybridscan/io/detail/model_frame.hpp>
#include <hybridscan/io/detail/model_matrix.hpp>
#include <hybridscan/io/detail/random_term_maker.hpp>
#include <hybridscan/io/detail/response_maker.hpp>
#include <hybridscan/io/detail/smooth_maker.hpp>
#include <hybridscan/io/detail/terms.hpp>

namespace hybridscan::detail {

/// Puts a design together from its rows, response, fixed columns, random terms and smooths.
class DesignMaker {
 public:
  DesignMaker(const TableData& table, const ParsedFormula& formula, const Schema& schema, Purpose purpose,
              const std::set<std::size_t>& required = {})
      : table_(&table), expanded_(formula, schema), frame_(table, expanded_, schema, purpose, required) {}

  /// Without a `response` it makes only the columns.
  Design make(const std::optional<ResponseOptions>& response) && {
    for (const std::size_t position : frame_.positions()) {
      design_.rows.push_back(table_->row_number(position));
      design_.lines.push_back(table_->lines[position]);
    }
    if (expanded_.weights && frame_.column(*expanded_.weights) != nullptr) {
      design_.weights = frame_.schema.weights_are_errors ? weights_of_errors(*expanded_.weights)
                                                         : frame_.numbers(*expanded_.weights, "the weights");
    }
    if (response) {
      ResponseMaker(frame_, expanded_, *response, design_).make();
    }
    make_offset();
    make_fixed();
    RandomTermMaker random(frame_, design_);
    for (const BarTerm& term : expanded_.terms.random) {
      random.add(term);
    }
    SmoothMaker smooths(frame_, design_);
    for (const SmoothTerm& smooth : expanded_.terms.smooths) {
      smooths.add(smooth);
    }
    design_.schema = std::move(frame_.schema);
    design_.warnings = std::move(frame_.warnings);
    return std::move(design_);
  }

 private:
  [[nodiscard]] Eigen::VectorXd weights_of_errors(std::size_t column) const {
    const Eigen::ArrayXd errors = frame_.numbers(column, "the standard errors");
    for (Eigen::Index row = 0; row < errors.size(); ++row) {
      if (!(errors[row] >= 1e-50 && errors[row] <= 1e50)) {
        refuse("a standard error must be positive, from 1e-50 to 1e50, but column ", in_quotes(frame_.name(column)),
               " has ", errors[row], " on line ", frame_.line(row));
      }
    }
    return errors.square().inverse();
  }

  void make_offset() {
    if (expanded_.terms.offsets.empty()) {
      return;
    }
    design_.offset.setZero(frame_.rows());
    for (const std::size_t offset : expanded_.terms.offsets) {
      design_.offset += frame_.numbers(offset, "the offset");
    }
    if (frame_.schema.coding == Coding::paper && !frame_.is_new()) {
      design_.y -= design_.offset;
    }
  }

  void make_fixed() {
    ModelMatrix matrix(frame_, expanded_.terms.fixed, expanded_.terms.intercept.value_or(true));
    if (!frame_.schema.coefficients.empty()) {
      matrix.code_as_in(frame_.schema.coefficients);
    }
    if (matrix.width() > most_columns) {
      refuse("the formula gives ", matrix.width(), " columns, and the limit is ", most_columns,
             "; leave out text columns that only label rows");
    }
    design_.x =
        matrix.values("leave out text columns that only label rows, or make a factor with many levels a random term");
    for (const auto& heading : matrix.headings()) {
      design_.names.push_back(ModelMatrix::coefficient_name(heading.label));
      design_.terms.push_back(heading.term);
    }
    frame_.schema.coefficients = design_.names;
  }

  const TableData* table_;
  TermExpander expanded_;
  ModelFrame frame_;
  Design design_;
};

}  // namespace hybridscan::detail
