#pragma once

// The log-likelihood along a line: how it changes when a multiple of some fit is added to the linear predictor. A step
// that needs no more than that serves every family. The state and the fit must outlive a line.

#include <hybridscan/models/engine/step.hpp>

namespace hybridscan::detail::engine {

/// Given the latent data it is a parabola.
class NormalLine {
 public:
  static constexpr Declaration declared{.needs = part::regression, .leaves_stale = part::fit_but(part::regression)};

  NormalLine(State& state, const Eigen::VectorXd& fit)
      : curvature(state.working.dot(fit, fit)),
        slope(state.working.dot(fit, state.working.residual)),
        state_(&state),
        fit_(&fit) {}

  [[nodiscard]] double gain(double multiple) const { return multiple * (slope - curvature * multiple / 2); }
  void move(double multiple) const { axpy(-multiple, *fit_, state_->working.residual); }

  double curvature;
  double slope;

 private:
  State* state_;
  const Eigen::VectorXd* fit_;
};

/// In a projected model it is the same parabola, for the fit of some sites. The unshrunk coefficients follow, so that
/// the residual along their columns stays as it is.
class ProjectedLine {
 public:
  static constexpr Declaration declared{.needs = part::projected_fit,
                                        .leaves_stale = part::fit_but(part::projected_fit)};

  ProjectedLine(State& state, projected::Range sites)
      : ray(state.projection.value().sums.along(state.sites(), sites)), state_(&state), sites_(sites) {}

  [[nodiscard]] double gain(double multiple) const {
    return multiple * (ray.fit_dot_residual - ray.fit_squares * multiple / 2) / (state_->sigma * state_->sigma);
  }

  /// Call it before the sites themselves change.
  void move(double multiple) const {
    const projected::ProjectedDesign& design = state_->layout().projection.value().design;
    state_->projection.value().sums.rescale(ray, 1 + multiple);
    if (const auto [first, count] = sites_; first >= design.shrunk) {
      state_->unshrunk() -=
          multiple * design.on_unshrunk.middleCols(first, count).lazyProduct(state_->sites().segment(first, count));
    }
  }

  projected::Ray ray;

 private:
  State* state_;
  projected::Range sites_;
};

/// A discrete family's own likelihood, which takes a pass over the rows for each multiple.
class DiscreteLine {
 public:
  static constexpr Declaration declared{
      .needs = part::row_values, .integrates_out = part::weights, .leaves_stale = part::fit_but(part::row_values)};

  DiscreteLine(State& state, const Eigen::VectorXd& fit) : rows_(&state.rows()), fit_(&fit) {}

  double gain(double multiple) {
    if (multiple == 0) {
      return 0;
    }
    proposed_ = multiple;
    return rows_->propose_along(*fit_, multiple);
  }

  void move(double multiple) {
    if (multiple != proposed_) {
      rows_->propose_along(*fit_, multiple);
    }
    rows_->accept();
  }

 private:
  RowLikelihood* rows_;
  const Eigen::VectorXd* fit_;
  double proposed_ = not_a_number;
};

/// For a step that moves along lines, and changes prior variances.
template <class Line>
inline constexpr Declaration along_with_variances{Line::declared.needs, Line::declared.integrates_out,
                                                  Line::declared.leaves_stale | part::prior_variances};

}  // namespace hybridscan::detail::engine
