#pragma once

#include <algorithm>
#include <cstddef>
#include <string>
#include <utility>
#include <vector>

#include <Eigen/Core>

#include <hybridscan/detail/indices.hpp>
#include <hybridscan/io/design.hpp>
#include <hybridscan/io/detail/model_matrix.hpp>

namespace hybridscan::detail {

/// Adds the penalised parts of a formula's smooths to a design that has its response and its fixed columns. A basis
/// that the schema has is never built again.
class SmoothMaker {
 public:
  SmoothMaker(ModelFrame& frame, Design& design) : frame_(&frame), design_(&design) {}

  void add(const SmoothTerm& smooth) {
    const std::string& column = frame_->name(smooth.variable);
    const std::string name = "s(" + column + ")";
    const Eigen::VectorXd x = frame_->numbers(smooth.variable, "the smooth's column");
    if (!smooth.by) {
      add_curve(name, smooth, x, all_below(x.size()), {column});
      return;
    }
    const std::string& factor = frame_->name(*smooth.by);
    const auto* levels = frame_->levels_of(*smooth.by);
    if (levels == nullptr) {
      refuse("a smooth's by must be a factor, but ", in_quotes(factor), " has numbers; write by = factor(",
             printable(factor), ")");
    }
    const Eigen::VectorXd places = frame_->level_numbers(*smooth.by, *levels);
    for (std::size_t level = 0; level < levels->size(); ++level) {
      std::vector<Index> rows = all_below(x.size());
      std::erase_if(rows, [&](Index row) { return places[row] != static_cast<double>(level); });
      const std::string label = factor + "=" + (*levels)[level];
      add_curve(text(name, ":", label), smooth, x, rows, {column, text(column, ":", label), text(label, ":", column)});
    }
  }

 private:
  static constexpr std::size_t usual_knots = 10;

  /// `lines` are the labels that the columns of its line may have in X.
  void add_curve(const std::string& name, const SmoothTerm& smooth, const Eigen::VectorXd& all,
                 const std::vector<Index>& rows, const std::vector<std::string>& lines) {
    std::vector<std::string>& slopes = frame_->schema.slopes_of_smooths[name] = {};
    if (std::ranges::count(design_->random, name, &RandomTerm::group) > 0) {
      refuse("the formula has the smooth ", in_quotes(name), " twice; remove one");
    }
    if (design_->random.size() >= most_random_terms && frame_->is_held_to_limits()) {
      refuse("the formula has more than ", most_random_terms, " random terms, counting each curve of a smooth as one");
    }
    for (const std::string& label : lines) {
      if (std::string slope = ModelMatrix::coefficient_name(label); is_among(design_->names, slope)) {
        slopes.push_back(std::move(slope));
      }
    }
    const Eigen::VectorXd x = all(rows);
    auto& splines = frame_->schema.splines;
    if (!splines.contains(name)) {
      splines[name] = built(name, smooth, x, rows);
    }
    const Spline& spline = splines[name];
    const Eigen::MatrixXd penalised = spline.penalised(x);
    Eigen::MatrixXd basis = Eigen::MatrixXd::Zero(all.size(), penalised.cols());
    basis(rows, Eigen::indexing::all) = penalised;
    design_->random.push_back(smooth_term(name, std::move(basis)));
    if (frame_->is_new()) {
      warn_of_range(name, spline, all, rows);
    } else if (!smooth.knots && spline.knots.size() < static_cast<Index>(usual_knots)) {
      frame_->warnings.push_back(text(in_quotes(name), " has only ", spline.knots.size(),
                                      " distinct values, so its k is lowered to that from ", usual_knots));
    }
  }

  [[nodiscard]] Spline built(const std::string& name, const SmoothTerm& smooth, const Eigen::VectorXd& x,
                             const std::vector<Index>& rows) const {
    if (frame_->is_new()) {
      refuse("the fit has no basis for ", in_quotes(name));
    }
    const std::size_t distinct = distinct_values(x).size();
    if (distinct < smooth.knots.value_or(3)) {
      refuse(in_quotes(name), " has only ", distinct, " distinct values, ",
             distinct < 3 ? "and a curve needs 3; use the column as it is" : "so its k can be at most that");
    }
    Eigen::VectorXd repeats = Eigen::VectorXd::Ones(x.size());
    for (const Eigen::VectorXd* counts : {&design_->weights, &design_->trials}) {
      if (counts->size() > 0 && frame_->schema.kind != ResponseKind::continuous) {
        repeats.array() *= (*counts)(rows).array().max(1);  // The model refuses a smaller one, with its line.
      }
    }
    return make_spline(x, static_cast<Index>(smooth.knots.value_or(std::min(distinct, usual_knots))), repeats);
  }

  void warn_of_range(const std::string& name, const Spline& spline, const Eigen::VectorXd& x,
                     const std::vector<Index>& rows) {
    const double low = spline.knots.minCoeff();
    const double high = spline.knots.maxCoeff();
    std::vector<std::string> lines;
    for (const Index row : rows) {
      if (x[row] < low || x[row] > high) {
        lines.push_back(text(frame_->line(row)));
      }
    }
    if (!lines.empty()) {
      frame_->warnings.push_back(text(in_quotes(name), " was fitted from ", rounded(low, 12), " to ", rounded(high, 12),
                                      ", and goes on as a straight line for ", lines.size() == 1 ? "line " : "lines ",
                                      listed(lines, 5), ", where its intervals may be too narrow"));
    }
  }

  ModelFrame* frame_;
  Design* design_;
};

}  // namespace hybridscan::detail
