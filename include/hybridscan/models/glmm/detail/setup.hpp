#pragma once

// For a family with a sigma: a rough fit, and the default priors that its residuals give.

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <functional>
#include <numbers>
#include <stdexcept>
#include <utility>
#include <vector>

#include <hybridscan/models/glmm/detail/design_setup.hpp>
#include <hybridscan/models/solvers/regression/detail/setup.hpp>

namespace hybridscan::detail::glmm {

class Setup {
 public:
  /// `error_unit` is the family's. Neither far nor censored rows set a scale.
  Setup(const ModelFrame& frame, bool has_unit_weights, double error_unit, const Remoteness& remoteness)
      : frame_(&frame), error_unit_(error_unit), far_(static_cast<std::size_t>(frame.rows())) {
    const auto plain_regression = [&](const Eigen::MatrixXd& x) {
      return regression::Setup(x, frame.data.y, regression_spec(frame), false, error_unit).unsurveyed();
    };
    DesignRules rules{
        group_sd_scale(frame.data.y, find_intercept(frame.data.x) >= 0), has_unit_weights, {}, plain_regression};
    for (Index row = 0; row < rows(); ++row) {
      far_[static_cast<std::size_t>(row)] = remoteness.is_far(row) || censoring_of(frame.data, row) != Censoring::none;
    }
    if (!frame.data.censoring.empty()) {
      // A normal's spread is about that of what censoring leaves of it, over this power of the share that is seen.
      const auto seen = static_cast<double>(rows_seen(frame.data));
      rules.group_scale /= std::pow(seen / static_cast<double>(rows()), 0.75);
      // A flat prior would leave no posterior where all the rows of some level are censored.
      rules.prior = {median_of(frame.data.y), 10 * rules.group_scale, &remoteness};
    }
    const bool has_no_row_left = near_rows() == 0;
    for (Index row = 0; row < rows() && has_no_row_left; ++row) {
      far_[static_cast<std::size_t>(row)] = censoring_of(frame.data, row) != Censoring::none;
    }
    layout_ = DesignSetup(frame, frame.data.y, rules).finish();
    fill_in_prior(rules.group_scale);
  }

  Layout finish() && { return std::move(layout_); }

 private:
  solver::WeightedDesign& design() { return layout_.design; }
  [[nodiscard]] Index rows() const { return frame_->rows(); }

  [[nodiscard]] Index near_rows() const { return std::count(far_.begin(), far_.end(), false); }

  /// The size of the residuals that are not far out, of which only `freedom` need differ from 0.
  [[nodiscard, gnu::noinline]] double residual_size(const Eigen::VectorXd& residual, Index freedom) const {
    std::vector<double> sizes;
    for (Index row = 0; row < rows(); ++row) {
      if (!far_[static_cast<std::size_t>(row)]) {
        sizes.push_back(std::abs(residual[row]));
      }
    }
    const Index count = std::ssize(sizes);
    const Index taken = std::clamp<Index>(freedom, 1, count);
    std::nth_element(sizes.begin(), sizes.end() - taken, sizes.end());
    const double typical = median_of(std::vector(sizes.end() - taken, sizes.end()));
    const double largest = *std::max_element(sizes.begin(), sizes.end());
    const double cap = typical > 1e-6 * largest ? 5 * typical : largest;
    return root_mean_square(
               vector_of(count, [&](Index i) { return std::min(sizes[static_cast<std::size_t>(i)], cap); })) *
           std::sqrt(static_cast<double>(count) / static_cast<double>(taken));
  }

  /// Reweighted least squares on all columns and levels. Returns the size of its residuals.
  double fit_pilot(solver::Working& working, double spread, Index freedom) {
    constexpr int steps = 5;
    constexpr double nearly_flat = 1e6;
    working.weights.setOnes(design().all_rows());
    working.log_squares.resize(design().dense.cols() - design().flat);
    working.log_variances.resize(working.log_squares.size());
    for (Index j = design().flat; j < design().dense.cols(); ++j) {
      const double size = root_mean_square(design().dense.col(j).head(rows()));
      working.log_variances[j - design().flat] =
          size > 1e-9 ? std::log(nearly_flat * std::pow(spread / size, 2)) : -infinity;
    }
    for (const solver::SparseTerm& term : design().terms) {
      Eigen::MatrixXd precision = identity_times(0, term.width());
      for (Index k = 0; k < term.width(); ++k) {
        const double square = squares_of(term.columns.col(k)) / static_cast<double>(rows());
        precision(k, k) = (square > 0 ? square : 1) / (nearly_flat * spread * spread);
      }
      working.precisions.push_back(std::move(precision));
    }
    solver::ThetaSolver solver(design(), layout_.plan.value());
    double size = spread;
    for (int step = 0; step < steps; ++step) {
      for (Index row = 0; row < rows(); ++row) {
        const double weight = 1 / (1 + std::pow(working.residual[row] / (5 * size), 2));
        working.weights[row] = (far_[static_cast<std::size_t>(row)] ? 0 : weight) / (spread * spread);
      }
      working.weights.tail(design().all_rows() - rows()).setOnes();
      try {
        solver.approach_mean(working);
      } catch (const std::runtime_error&) {
        break;  // only far rows inform some flat column
      }
      size = std::max(1e-7 * spread, residual_size(working.residual, freedom));
    }
    return size;
  }

  void fill_in_prior(double response_spread) {
    solver::Working working;
    working.theta.setZero(design().size());
    working.theta.head(design().flat) = layout_.pilot;
    design().residuals(working.theta, working.residual);
    const Index near = near_rows();
    const double about_unshrunk = residual_size(working.residual, near - design().flat);
    const double root_weight = layout_.root_weights.size() == 0 ? 1 : median_of(layout_.root_weights);
    const double whole = root_weight * group_sd_scale(frame_->data.y, false);
    const bool is_exact = about_unshrunk <= 1e-14 * whole && frame_->data.censoring.empty();
    const double uncensored = frame_->data.censoring.empty() ? about_unshrunk : root_weight * response_spread;
    const double spread = is_exact ? 1e-3 * whole : uncensored;
    layout_.fits_exactly = is_exact && near > design().flat;
    double size = spread;
    if (design().size() > design().flat || !frame_->has_plain_rows()) {
      const Index freedom = near - design().size() + std::ssize(design().terms);
      size = freedom >= 1 && !is_exact ? fit_pilot(working, spread, freedom) : spread / std::numbers::sqrt2;
      layout_.prior.sigma2_shape = frame_->spec.sigma2_shape.value_or(0.05);
      layout_.prior.sigma2_scale =
          frame_->spec.sigma2_scale.value_or(layout_.prior.sigma2_shape * std::pow(size / error_unit_, 2));
    }
    layout_.pilot = working.theta;
    layout_.scales.response_variance = spread * spread;
    layout_.scales.noise_variance = std::pow(size / error_unit_, 2);
  }

  const ModelFrame* frame_;
  double error_unit_;
  std::vector<bool> far_;
  Layout layout_;
};

}  // namespace hybridscan::detail::glmm
