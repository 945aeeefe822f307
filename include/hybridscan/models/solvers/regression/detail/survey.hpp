#pragma once

// Finds the posterior's modes, and says what in the data the model cannot absorb.

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <string>
#include <utility>
#include <vector>

#include <hybridscan/models/detail/response_checks.hpp>
#include <hybridscan/models/detail/row_warnings.hpp>
#include <hybridscan/models/solvers/regression/detail/coordinates.hpp>
#include <hybridscan/models/solvers/regression/detail/mode_search.hpp>

namespace hybridscan::detail::regression {

class Survey {
  using Vector = Eigen::VectorXd;

 public:
  /// Sets the problem's modes and warnings.
  static void complete(Problem& problem, const WorkingErrors& errors) { Survey(problem, errors).run(); }

 private:
  Survey(Problem& problem, const WorkingErrors& errors)
      : problem_(&problem), frame_(problem.frame.get()), errors_(errors) {}

  void run() {
    std::vector<Params> starts{problem_->pilot};
    Climber bulk(*problem_, problem_->data, errors_);
    bulk.without([&](Index row) { return frame_->remoteness.is_far(row); });
    const bool has_far_rows = frame_->remoteness.far_count() > 0 && bulk.freedom() >= 2;
    if (has_far_rows) {
      starts.push_back({problem_->pilot.coordinates, problem_->pilot.sigma2, errors_.nu});
      bulk.climb(starts.back());
    }
    problem_->modes = ModeSearch(*problem_, errors_).from(starts);

    problem_->warnings = frame_->warnings;
    if (has_far_rows) {
      check_far_rows(bulk, starts.back());
    }
    check_gross_rows();
    check_rival_mode();
    const bool conjugate = problem_->kind == PriorKind::conjugate;
    if (conjugate || !frame_->prior.covariance) {  // the user's own prior may lighten the tail
      const Index freedom = problem_->rows() - (conjugate ? 0 : problem_->rank);
      append(problem_->warnings,
             noise_tail_warnings(static_cast<double>(freedom) + 2 * problem_->sigma2_shape, "sigma2"));
    }
  }

  [[nodiscard]] Params at_mode(std::size_t k) const {
    return params_at(problem_->modes[k], problem_->size(), errors_.nu);
  }

  [[nodiscard]] double coefficient(const Params& params, Index j) const {
    return problem_->origin[j] + row_dot(problem_->basis, j, params.coordinates.data());
  }

  /// The coefficient that differs by the most standard deviations of `around`; the intercept only if no other does.
  [[nodiscard]] Shift largest_shift(const Mode& around, const Params& from, const Params& to) const {
    Shift largest;
    for (Index j = 0; j < problem_->size(); ++j) {
      const Vector direction = vector_of(problem_->size(), [&](Index k) { return problem_->basis(j, k); });
      const Shift shift{problem_->names[static_cast<std::size_t>(j)], coefficient(from, j), coefficient(to, j),
                        std::sqrt(dot_of(direction, around.covariance_times(direction))), j == frame_->space.intercept};
      largest = shift.outranks(largest) ? shift : largest;
    }
    return largest;
  }

  /// Whether each row is an outlier of a fit.
  [[nodiscard]] std::vector<bool> outliers_of(const Params& params) const {
    std::vector<bool> outlying;
    for (const double r : residuals_of(problem_->data, params.coordinates)) {
      outlying.push_back(r * r > 3 * 3 * params.sigma2);
    }
    return outlying;
  }

  void check_far_rows(Climber& bulk, const Params& without) {
    const auto mode = bulk.mode_at(without);
    if (!mode) {
      return;
    }
    const Shift shift = largest_shift(*mode, at_mode(0), without);
    if (is_beyond_chance(shift, problem_->rank, bulk.freedom())) {
      problem_->warnings.push_back(far_rows_warning(frame_->remoteness, outliers_of(without), frame_->lines, shift));
    }
  }

  /// Beyond the first bound, t errors leave sigma a tail so heavy that the gross rows set the coefficients' variance.
  /// Beyond the second, light-tailed errors at least double sigma.
  void check_gross_rows() {
    const std::vector<Index>& gross = frame_->gross_rows;
    const auto count = static_cast<double>(gross.size());
    const double rest = static_cast<double>(problem_->rows() - problem_->rank) - count;
    const bool light = errors_.kind == WorkingErrors::Kind::light_tailed;
    const bool fixed_t = errors_.kind == WorkingErrors::Kind::t && !errors_.estimates_nu;
    const bool too_many =
        fixed_t ? count * errors_.nu >= rest + 2 * problem_->sigma2_shape - 2 : light && frame_->gross_share > 0.5;
    if (count > 0 && too_many) {
      problem_->warnings.push_back(too_many_outliers_warning(gross, frame_->lines));
    }
  }

  void check_rival_mode() {
    const Modes& modes = problem_->modes;
    const std::size_t rival = modes.rival();
    if (rival == 0 || errors_.kind != WorkingErrors::Kind::t) {
      return;
    }
    const Params first = at_mode(0);
    const Params second = at_mode(rival);
    const auto in_first = outliers_of(first);
    const auto in_second = outliers_of(second);
    std::vector<Index> disputed;
    for (std::size_t i = 0; i < in_first.size(); ++i) {
      if (in_first[i] != in_second[i]) {
        disputed.push_back(static_cast<Index>(i));
      }
    }
    const Shift shift = largest_shift(modes[0], first, second);
    problem_->warnings.push_back(text(
        "the posterior has separate modes: ", printable(shift.name), " is near ", rounded(shift.from, 3),
        " in the main one, and near ", rounded(shift.to, 3), " in another with roughly ",
        rounded(100 * modes.share(rival), modes.share(rival) < 0.095 ? 1 : 2), "% of the mass",
        disputed.empty() ? "" : text("; they differ on what is an outlier (", rows_named(disputed, frame_->lines), ")"),
        ". A mean describes neither, and only the default sampler jumps between them"));
  }

  Problem* problem_;
  const Frame* frame_;
  WorkingErrors errors_;
};

}  // namespace hybridscan::detail::regression
