#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <memory>
#include <utility>
#include <vector>

#include <Eigen/Core>

#include <hybridscan/detail/memory.hpp>
#include <hybridscan/linalg/detail/sparse_gram.hpp>
#include <hybridscan/models/detail/default_priors.hpp>
#include <hybridscan/models/detail/inputs.hpp>
#include <hybridscan/models/detail/response_checks.hpp>
#include <hybridscan/models/solvers/regression/detail/climber.hpp>
#include <hybridscan/models/solvers/regression/detail/coordinates.hpp>

namespace hybridscan::detail::regression {

/// Turns data and a prior into a Problem.
class Setup {
 public:
  /// `flat_variance` puts 1 / sigma2 beside a normal prior on the coefficients, as the location model does.
  Setup(const MatrixView& x, const VectorView& y, const RegressionSpec& spec, bool flat_variance, double error_unit)
      : problem_(checked(x, y, spec)),
        frame_{ColumnSpace(x, all_below(x.cols())), spec.prior, flat_variance || spec.prior.kind == PriorKind::flat,
               spec.lines} {
    check_rank(x);
    measure_response(y);
    frame_.remoteness = RemotenessFinder(x, frame_.space.columns).find();
    set_coordinates(x, y);
    if (frame_.flat_variance) {
      refuse_exact_fit();
    }
    find_gross_rows();
    if (has_default_covariance()) {
      tighten_prior(problem_, frame_.spread / robust_spread(y));
    }
    finish_prior(frame_, fit_pilot() / (error_unit * error_unit), problem_);
  }

  /// It has no modes and no warnings until a Survey completes it.
  Problem unsurveyed() && {
    problem_.frame = std::make_shared<const Frame>(std::move(frame_));
    return std::move(problem_);
  }

 private:
  /// The fits that set the prior's scales stop at the precision that this many rows would give.
  static constexpr double rough = 30;

  /// Up to rounding.
  static bool is_symmetric(const Eigen::MatrixXd& square) {
    Eigen::MatrixXd gaps = transposed(square);
    add_scaled(-1, square, gaps);
    return squares_of(gaps) <= 1e-20 * squares_of(square);
  }

  static Problem checked(const MatrixView& x, const VectorView& y, const RegressionSpec& spec) {
    const auto& prior = spec.prior;
    const Index p = x.cols();
    Problem problem;
    problem.names = checked_names(x, y, spec.names);
    problem.kind = prior.kind;
    require_lines(spec.lines, x.rows());
    problem.skew = require_finite("skew", spec.skew);
    require_at_least("the number of coefficients", p, 1);
    require_memory(200 * static_cast<double>(p * p), text("the matrices for ", p, " coefficients"),
                   "use the mixed model");
    require_positive("sigma2_shape", prior.sigma2_shape.value_or(1));
    require_positive("sigma2_scale", prior.sigma2_scale.value_or(1));
    if (prior.kind == PriorKind::flat && (prior.mean || prior.covariance || prior.sigma2_shape || prior.sigma2_scale)) {
      refuse("the flat prior takes no mean, sd, covariance, shape or scale");
    }
    if (prior.mean && (prior.mean->size() != p || !all_finite(*prior.mean))) {
      refuse("the prior mean must have ", p, " finite entries");
    }
    if (prior.covariance && (prior.covariance->rows() != p || prior.covariance->cols() != p ||
                             !all_finite(*prior.covariance) || !is_symmetric(*prior.covariance))) {
      refuse("the prior covariance must be a finite, symmetric ", p, " by ", p, " matrix");
    }
    Fingerprint hash;
    hash.add_all(x);
    hash.add_all(y);
    hash.add_all(prior.mean.value_or(Eigen::VectorXd()));
    hash.add_all(prior.covariance.value_or(Eigen::MatrixXd()));
    for (const auto value : {prior.sigma2_shape, prior.sigma2_scale, {spec.skew}, {static_cast<double>(prior.kind)}}) {
      hash.add(value);
    }
    problem.fingerprint = hash.value();
    return problem;
  }

  [[nodiscard]] bool has_default_covariance() const {
    return frame_.prior.kind != PriorKind::flat && !frame_.prior.covariance;
  }

  void check_rank(const MatrixView& x) {
    const auto& dependent = frame_.space.dependent;
    const bool flat = frame_.prior.kind == PriorKind::flat;
    problem_.rank = frame_.space.rank;
    if (flat && x.rows() <= x.cols()) {
      refuse("the posterior is improper: the flat prior needs more rows than coefficients, but there are ", x.rows(),
             " and ", x.cols());
    }
    if (dependent.empty()) {
      return;
    }
    if (flat) {
      refuse("the posterior is improper under the flat prior: the columns of ", listed_at(problem_.names, dependent),
             " are constant or collinear; drop one, or use a proper prior");
    }
    frame_.warnings.push_back(x.rows() < x.cols()
                                  ? "there are more coefficients than rows, so the prior decides much of the fit"
                                  : collinear_warning(problem_.names, dependent));
  }

  void measure_response(const VectorView& y) {
    const Index intercept = frame_.space.intercept;
    const double level = frame_.level = intercept >= 0 ? median_of(y) : 0;
    const double spread = root_mean_square(y, level);
    frame_.spread = spread > 0 ? spread : (level != 0 ? std::abs(level) : 1);
    const double typical = median_distance(y, level);
    frame_.typical = typical > 0 ? typical : frame_.spread;
    append(frame_.warnings, discrete_response_warnings(y));
    if (typical == 0) {
      append_one(frame_.warnings,
                 "over half of the responses are equal, so heavy-tailed errors may take all the others for outliers");
    }
    problem_.least_sigma = 1e-15 * std::abs(level) + 1e-12 * frame_.typical;
    problem_.origin.setZero(frame_.space.scales.size());
    if (intercept >= 0) {
      problem_.origin[intercept] = level;
    }
  }

  /// The default prior starts from the response's whole spread, which is never too narrow.
  void set_coordinates(const MatrixView& x, const VectorView& y) {
    const Index p = x.cols();
    const auto fitted = fitted_value_root(x, frame_.space, frame_.remoteness);
    const auto prior = scaled_prior(frame_, coefficient_prior_root(fitted, frame_.space, frame_.spread), problem_);
    const Eigen::MatrixXd data_root = multiplied(fitted, std::sqrt(static_cast<double>(x.rows())));
    choose_coordinates(frame_, data_root, prior, problem_);
    problem_.kind = has_default_covariance() ? PriorKind::independent : problem_.kind;
    problem_.data = RowPanels(x.rows(), p);
    for (Index first = 0; first < x.rows(); first += RowPanels::height) {
      auto panel = problem_.data.panel(first);
      copy_into(product_of(frame_.space.rows_of(x, first, panel.rows()), problem_.scaled_basis), panel.leftCols(p));
      for (Index i = 0; i < panel.rows(); ++i) {
        panel(i, p) = y[first + i] - frame_.level;
      }
    }
    if (auto sparse = SparseGram::of(x, frame_.space, problem_.scaled_basis)) {
      problem_.data.set_shortcut(std::move(*sparse));
    }
  }

  [[nodiscard]] Params flat_line(double sigma, double nu) const {
    return {Eigen::VectorXd::Zero(problem_.size()), sigma * sigma, nu};
  }

  void refuse_exact_fit() const {
    Params params = flat_line(problem_.least_sigma, normal_nu);
    Climber climber(problem_, problem_.data, {.nu = normal_nu});
    for (int step = 0; step < 2; ++step) {
      climber.step(params);
      params.sigma2 = problem_.least_sigma * problem_.least_sigma;
    }
    double squares = 0;
    for (const double r : residuals_of(problem_.data, params.coordinates)) {
      squares += r * r;
    }
    if (squares <= static_cast<double>(problem_.rows()) * params.sigma2) {
      refuse("the posterior is improper: the model fits every row exactly, so nothing keeps sigma2 from 0");
    }
  }

  /// Cauchy errors bear up to half of the rows being gross. Their scale is erratic when few rows are left for it, and
  /// says nothing when most rows lie on one plane.
  void find_gross_rows() {
    Params& fit = problem_.pilot = flat_line(frame_.typical, 1);
    Climber all(problem_, problem_.data, {.nu = 1});
    if (frame_.remoteness.far_count() > 0) {
      Climber(all).without([&](Index row) { return frame_.remoteness.is_far(row); }).climb(fit, rough);
    }
    all.climb(fit, rough);
    const double freedom = all.freedom();
    const std::vector<double> residuals = residuals_of(problem_.data, fit.coordinates);
    if (freedom < 2 || std::sqrt(fit.sigma2) < 1e-6 * frame_.typical) {
      return;
    }
    const double limit = std::sqrt(fit.sigma2) * (10 + 300 / freedom + 3000 / (freedom * freedom));
    double total = 0;
    for (Index row = 0; row < problem_.rows(); ++row) {
      const double size = std::abs(residuals[static_cast<std::size_t>(row)]);
      total += size;
      if (size > limit) {
        frame_.gross_rows.push_back(row);
        frame_.gross_share += size;
      }
    }
    frame_.gross_share /= total;
  }

  [[nodiscard]] bool is_gross(Index row) const { return is_in_sorted(frame_.gross_rows, row); }

  [[nodiscard]] double robust_spread(const VectorView& y) const {
    double squares = 0;
    double count = 0;
    for (Index row = 0; row < y.size(); ++row) {
      const double weight = is_gross(row) ? 0 : weight_in_prior(frame_.remoteness, row);
      squares += weight * std::pow((y[row] - frame_.level) / frame_.spread, 2);
      count += weight;
    }
    return squares > 0 ? frame_.spread * std::sqrt(squares / count) : frame_.spread;
  }

  /// Fits t errors to the rows that are not gross, and returns the centre of sigma2's default prior.
  double fit_pilot() {
    Climber climber(problem_, problem_.data, {});
    problem_.pilot.nu = 4;
    problem_.pilot.sigma2 *= climber.freedom() > 0 ? 2 : 1;
    climber.without([&](Index row) { return is_gross(row); }).climb(problem_.pilot, rough);
    return noise_prior_variance(problem_.pilot.sigma2, climber.freedom());
  }

  Problem problem_;
  Frame frame_;
};

}  // namespace hybridscan::detail::regression
