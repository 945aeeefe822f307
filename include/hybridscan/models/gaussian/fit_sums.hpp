#pragma once

#include <algorithm>
#include <cmath>

#include <hybridscan/kernels/archive.hpp>
#include <hybridscan/models/gaussian/projected_regression.hpp>
#include <hybridscan/models/gaussian/sites.hpp>

namespace hybridscan::detail::projected {

/// The sum of squares |r - (g - 1) f|^2, when one part f of the fit is multiplied by g.
struct Ray {
  /// r'r, f'r and f'f.
  double squares;
  double fit_dot_residual;
  double fit_squares;

  [[nodiscard]] double squares_at(double g) const {
    return squares + (g - 1) * ((g - 1) * fit_squares - 2 * fit_dot_residual);
  }
};

/// r'r for the projected residual at some theta, kept up to date as parts of theta are rescaled. It works from the
/// cached Gram matrix where that is cheaper and loses no digits, and otherwise from the residual itself.
/// The regression must outlive it.
class FitSums {
 public:
  explicit FitSums(const ProjectedRegression& data)
      : data_(&data),
        on_gram_(data.sweeps_on_gram && data.reference.size() > 0),
        direction_(Eigen::VectorXd::Zero(on_gram_ ? data.norms.size() : 0)),
        gradient_(direction_),
        part_(direction_) {}

  void reset(const VectorView& theta) {
    if (!on_gram_) {
      data_->design.residuals(theta, residual_);
      residual_changed();
      return;
    }
    // With the reference's residual e and d = theta - reference, W'r = W'e - W'W d and r'r = e'e - d' (W'e + W'r).
    auto d = direction_.head(theta.size());
    auto gradient = gradient_.head(theta.size());
    d = theta - data_->reference;
    multiply_by_gram(gradient_);
    gradient = data_->reference_products - gradient;
    squares_ = std::max(0.0, data_->reference_squares - d.dot(data_->reference_products + gradient));
  }

  [[nodiscard]] double squares() const { return squares_; }

  /// For sweeps on the residual, which then call residual_changed().
  Eigen::VectorXd& residual() { return residual_; }
  [[nodiscard]] const Eigen::VectorXd& residual() const { return residual_; }
  void residual_changed() { squares_ = dot(residual_, residual_); }

  /// Compares y'r with y'y - theta' W'y, which costs next to nothing.
  [[nodiscard]] bool has_drifted(const VectorView& theta) const {
    const Eigen::VectorXd& y = data_->design.response;
    const double total = dot(y, y);
    return !(std::abs(total - dot(theta, data_->linear.head(theta.size())) - dot(y, residual_)) < 1e-12 * total);
  }

  /// For the fit of a range of theta.
  Ray along(const VectorView& theta, Range range) {
    const ProjectedDesign& design = data_->design;
    if (on_gram_) {
      direction_.setZero();
      direction_.segment(range.first, range.count) = theta.segment(range.first, range.count);
      multiply_by_gram(part_);
      return {squares_, direction_.dot(gradient_), direction_.dot(part_)};
    }
    // Many shrunk columns are cheaper to get as what the others leave. The residual's rounding error is then rescaled
    // with them, so whoever keeps it for long must ask has_drifted().
    if (range.first == 0 && range.count == design.shrunk && design.shrunk > 2 * ProjectedDesign::width) {
      part_ = design.response - residual_;
      design.subtract(theta, {design.shrunk, design.levels()}, part_);
    } else {
      part_.setZero(residual_.size());
      design.subtract(theta, range, part_);
      part_ = -part_;
    }
    return {squares_, dot(part_, residual_), dot(part_, part_)};
  }

  /// Follows along(), and multiplies the same part by g.
  void rescale(const Ray& ray, double g) {
    axpy(1 - g, part_, on_gram_ ? gradient_ : residual_);
    squares_ = std::max(0.0, ray.squares_at(g));
  }

  /// A running sum differs from a fresh one by rounding, so a chain that is to resume to the bit stores it.
  void save(Writer& out) const { out(squares_, gradient_, residual_); }
  void load(Reader& in) { in(squares_, gradient_, residual_); }

 private:
  /// out = W'W direction_.
  void multiply_by_gram(Eigen::VectorXd& out) const {
    const auto multiply = HYBRIDSCAN_DISPATCH(gram_times);
    multiply(data_->gram_panels.data(), data_->norms.data(), direction_.size(), direction_.data(), out.data());
  }

  const ProjectedRegression* data_;
  bool on_gram_;
  double squares_ = 0;
  /// Padded with zeros to whole panels.
  Eigen::VectorXd direction_;
  /// W'r.
  Eigen::VectorXd gradient_;
  /// The last ray's f, or on the Gram matrix W'f.
  Eigen::VectorXd part_;
  Eigen::VectorXd residual_;
};

}  // namespace hybridscan::detail::projected
