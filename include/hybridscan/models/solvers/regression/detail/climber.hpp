#pragma once

// Reweighted least squares, from a start to the nearest mode.

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>
#include <optional>
#include <vector>

#include <hybridscan/linalg/detail/cholesky_factor.hpp>
#include <hybridscan/models/detail/robust_statistics.hpp>
#include <hybridscan/models/solvers/regression/detail/marginal.hpp>

namespace hybridscan::detail::regression {

/// So large that a climb is least squares.
inline constexpr double normal_nu = 1e250;

inline std::vector<double> residuals_of(const RowPanels& data, const Eigen::VectorXd& coordinates) {
  Buffer<> all(data.rows());
  for (Index first = 0; first < data.rows(); first += RowPanels::height) {
    data.residuals(first, coordinates.data(), &all[first]);
  }
  return {all.data(), all.data() + data.rows()};
}

/// The problem and the rows must outlive it.
class Climber {
  using Vector = Eigen::VectorXd;

 public:
  /// `data` is the problem's rows, or some of them.
  Climber(const Problem& problem, const RowPanels& data, const WorkingErrors& errors)
      : problem_(&problem),
        data_(&data),
        errors_(errors),
        count_(static_cast<double>(data.rows())),
        system_(problem.size()),
        step_(problem.size()),
        point_(problem.size() + (errors.estimates_nu ? 2 : 1)) {}

  /// Leaves out the rows for which the predicate holds.
  template <class Predicate>
  Climber& without(Predicate left_out) {
    kept_ = Buffer<>(data_->rows());
    count_ = 0;
    for (Index i = 0; i < data_->rows(); ++i) {
      count_ += kept_[i] = left_out(i) ? 0 : 1;
    }
    return *this;
  }

  [[nodiscard]] double freedom() const { return count_ - static_cast<double>(problem_->rank); }
  [[nodiscard]] Index steps() const { return steps_; }

  /// These coordinates, with the scale of the median residual among those that they need not fit.
  [[nodiscard]] Params start_at(const Vector& coordinates) const {
    std::vector<double> sizes = residuals_of(*data_, coordinates);
    for (double& size : sizes) {
      size = std::abs(size);
    }
    const auto middle = sizes.begin() + std::min(data_->rows() - 1, (data_->rows() + problem_->rank) / 2);
    std::nth_element(sizes.begin(), middle, sizes.end());
    return {coordinates, std::pow(std::max(*middle, problem_->least_sigma), 2), errors_.nu};
  }

  /// Stops when a step is as small as the posterior's spread would be with `rows` rows, or early at a known mode.
  /// Returns whether it ended elsewhere.
  bool climb(Params& params, double rows, const Modes& known = {}) {
    constexpr int most_steps = 150;
    for (int i = 0; i < most_steps; ++i) {
      const double length = step(params);
      to_point(params, point_);
      if (known.surround(point_)) {
        return false;
      }
      if (!(length * rows > 1e-3 * count_)) {
        break;
      }
    }
    return true;
  }

  bool climb(Params& params, const Modes& known = {}) { return climb(params, count_, known); }

  /// The squared length of the step, in posterior standard deviations. It is 0 if there is none to take.
  double step(Params& params) {
    ++steps_;
    const double pull = weigh_rows(params);
    set_system(params, 1);
    if (!system_.try_factor()) {
      return 0;
    }
    system_.solve(step_.data());
    double length = system_.explained();
    const bool conjugate = problem_->kind == PriorKind::conjugate;
    const double freedom = (conjugate ? count_ : std::max(0.0, this->freedom())) + 2 * problem_->sigma2_shape;
    if (freedom > 0) {
      const double prior = 2 * problem_->sigma2_scale + (conjugate ? problem_->prior_penalty(params.coordinates) : 0);
      const double extra = errors_.skew == 0 ? 0 : count_;  // as many tilts as rows
      const double factor = (pull + extra + prior / params.sigma2) / (freedom + extra);
      const double sigma2 = std::max(factor * params.sigma2, problem_->least_sigma * problem_->least_sigma);
      length += count_ * std::pow(std::log(sigma2 / params.sigma2), 2);
      params.sigma2 = sigma2;
    }
    add_scaled(1, step_, params.coordinates);
    return length + (errors_.estimates_nu ? step_nu(params) : 0);
  }

  /// The approximation at the end of a climb. Its log density is right only for t errors and all the rows.
  [[nodiscard]] std::optional<Mode> mode_at(const Params& params) {
    const Index p = problem_->size();
    const double nu = errors_.kind == WorkingErrors::Kind::light_tailed ? 4 : params.nu;
    weigh_rows(params);
    set_system(params, (nu + 1) / (nu + 3));  // the weights overstate the information by as much
    Eigen::MatrixXd precision = Eigen::MatrixXd::Zero(point_.size(), point_.size());
    for (Index j = 0; j < p; ++j) {
      std::copy_n(&system_.augmented()(0, j), p, &precision(0, j));
    }
    precision(p, p) = scale_information(params, nu);
    if (errors_.estimates_nu) {
      precision(p + 1, p + 1) = nu_information_;
    }
    const auto factor = cholesky_factor(precision);
    if (!factor) {
      return std::nullopt;
    }
    to_point(params, point_);
    return Mode(point_, *factor, log_marginal(*problem_, *data_, params, residuals_));
  }

 private:
  /// Forms the Gram matrix, and returns the sum of each row's score times its standardised residual.
  double weigh_rows(const Params& params) {
    const double sigma = std::sqrt(params.sigma2);
    const double precision = 1 / params.sigma2;
    double pull = 0;
    gram_.setZero(problem_->size() + 1, problem_->size() + 1);
    for (Index first = 0; first < data_->rows(); first += RowPanels::height) {
      const Index rows = data_->rows_at(first);
      data_->residuals(first, params.coordinates.data(), residuals_.data());
      double* const r = residuals_.data();
      double* const weights = weights_.data();
      const auto weigh = [&](auto weight_at) {
        for (Index i = 0; i < rows; ++i) {
          weights[i] = weight_at(r[i] * r[i] * precision);
        }
      };
      if (errors_.kind == WorkingErrors::Kind::light_tailed) {
        weigh([least = std::pow(errors_.nu - 0.5, 2)](double square) { return 2 / std::sqrt(2 * square + least); });
      } else {
        weigh([nu = params.nu](double square) { return (nu + 1) / (square + nu); });
      }
      if (!kept_.empty()) {
        HYBRIDSCAN_DISPATCH(multiply_pairs)(1, weights, &kept_[first], weights, rows);
      }
      pull += HYBRIDSCAN_DISPATCH(weighted_dot)(weights, r, r, rows) / params.sigma2;
      for (Index i = 0; i < rows && errors_.skew != 0; ++i) {
        if (weights[i] > 0) {
          pull -= add_tilt(r[i], weights[i], sigma);
        }
      }
      data_->add_gram(first, residuals_.data(), weights_.data(), gram_);
    }
    return pull;
  }

  /// Newton's terms for the factor Phi(skew e). Returns its score times e.
  double add_tilt(double& r, double& weight, double sigma) const {
    const double x = errors_.skew * r / sigma;
    const double hazard =
        x < -30 ? -x - 1 / x : std::exp(-x * x / 2 - log_normal_cdf(x)) / std::sqrt(2 * std::numbers::pi);
    const double curvature = errors_.skew * errors_.skew * (x < -30 ? 1 : hazard * (hazard + x));
    r = (weight * r - errors_.skew * sigma * hazard) / (weight + curvature);
    weight += curvature;
    return x * hazard;
  }

  /// A sample of the rows may leave a direction without data, so its steps are damped a little.
  void set_system(const Params& params, double data_share) {
    const double precision = 1 / params.sigma2;
    problem_->set_system(system_, gram_, data_share * precision, problem_->kind == PriorKind::conjugate ? precision : 1,
                         params.coordinates);
    for (Index j = 0; j < problem_->size() && count_ < static_cast<double>(problem_->rows()); ++j) {
      system_.augmented()(j, j) += 1e-10 * (system_.augmented()(j, j) + 1e-4);
    }
  }

  [[nodiscard]] double scale_information(const Params& params, double nu) const {
    double information = 0.25 + problem_->sigma2_scale / params.sigma2;
    for (const double r : residuals_of(*data_, params.coordinates)) {
      const double share = nu * params.sigma2 / (nu * params.sigma2 + r * r);
      information += (nu + 1) / 2 * share * (1 - share);
    }
    return information;
  }

  /// Newton's step for log(nu), by differences.
  double step_nu(Params& params) {
    constexpr double gap = 0.1;
    std::array<double, 3> heights{};
    Params trial = params;
    for (std::size_t k = 0; k < heights.size(); ++k) {
      trial.nu = params.nu * std::exp(gap * (static_cast<double>(k) - 1));
      heights.at(k) = log_marginal(*problem_, *data_, trial, residuals_);
    }
    nu_information_ = std::max(1.0, (2 * heights[1] - heights[0] - heights[2]) / (gap * gap));
    const double change = std::clamp((heights[2] - heights[0]) / (2 * gap * nu_information_), -0.5, 0.5);
    params.nu *= std::isfinite(change) ? std::exp(change) : 1;
    return nu_information_ * change * change;
  }

  const Problem* problem_;
  const RowPanels* data_;
  WorkingErrors errors_;
  /// Empty if every row is kept.
  Buffer<> kept_;
  double count_;
  NormalSystem system_;
  Eigen::MatrixXd gram_;
  Vector step_;
  Vector point_;
  Buffer<> residuals_{RowPanels::height};
  Buffer<> weights_{RowPanels::height};
  double nu_information_ = 1;
  Index steps_ = 0;
};

}  // namespace hybridscan::detail::regression
