#pragma once

#include <algorithm>

#include <Eigen/Core>

#include <hybridscan/models/solvers/mixed/detail/problem.hpp>
#include <hybridscan/models/solvers/mixed/detail/sites.hpp>

namespace hybridscan::detail::mixed {

/// How the sum of squares changes when one part f of the fit is multiplied by g.
struct Ray {
  double squares;
  double fit_dot_residual;
  double fit_squares;

  [[nodiscard]] double squares_at(double g) const {
    return squares + (g - 1) * ((g - 1) * fit_squares - 2 * fit_dot_residual);
  }
};

/// The projected residual's sum of squares at some theta, kept up to date as parts of theta are rescaled. It works
/// from the cached Gram matrix where that is cheaper and loses no digits, and otherwise from the residual itself.
class FitSums {
 public:
  explicit FitSums(const Problem& problem)
      : problem_(&problem),
        on_gram_(problem.sweeps_on_gram && problem.reference.size() > 0),
        padded_(Eigen::VectorXd::Zero(on_gram_ ? problem.norms.size() : 0)),
        gradient_(padded_) {}

  void reset(const Eigen::VectorXd& theta) {
    if (on_gram_) {
      const Index size = theta.size();
      set_each(padded_.head(size), [&](Index j) { return theta[j] - problem_->reference[j]; });
      multiply(gradient_);
      const auto& products = problem_->reference_products;
      set_each(gradient_.head(size), [&](Index j) { return products[j] - gradient_[j]; });
      squares_ = std::max(0.0, problem_->reference_squares - dot(products, padded_) - dot(padded_, gradient_));
    } else {
      problem_->design.residuals(theta, residual_);
      residual_changed();
    }
  }

  [[nodiscard]] double squares() const { return squares_; }

  /// For sweeps on the residual, which then call residual_changed().
  Eigen::VectorXd& residual() { return residual_; }
  [[nodiscard]] const Eigen::VectorXd& residual() const { return residual_; }
  void residual_changed() { squares_ = dot(residual_, residual_); }

  /// Compares y'r with what the cached W'y gives for it, which costs next to nothing.
  [[nodiscard]] bool has_drifted(const Eigen::VectorXd& theta) const {
    const Eigen::VectorXd& response = problem_->design.response;
    const double total = dot(response, response);
    return !(std::abs(total - dot(theta, problem_->linear) - dot(response, residual_)) < 1e-12 * total);
  }

  Ray along(const Eigen::VectorXd& theta, Range range) {
    const ProjectedDesign& design = problem_->design;
    if (on_gram_) {
      padded_.setZero();
      copy_into(theta.segment(range.first, range.count), padded_.segment(range.first, range.count));
      multiply(part_);
      return {squares_, dot(padded_, gradient_), dot(padded_, part_)};
    }
    // Many shrunk columns are cheaper to get as what the others leave. The residual's rounding error is then rescaled
    // with them, so whoever keeps it for long must ask has_drifted().
    if (range.first == 0 && range.count == design.shrunk && design.shrunk > 2 * ProjectedDesign::width) {
      part_ = design.response;
      design.subtract(theta, design.shrunk, design.size(), part_.data());
      add_scaled(-1, residual_, part_);
    } else {
      part_.setZero(residual_.size());
      design.subtract(theta, range.first, range.first + range.count, part_.data());
      multiply_each(part_, -1);
    }
    return {squares_, dot(part_, residual_), dot(part_, part_)};
  }

  /// Follows along(), and multiplies the same part by g.
  void rescale(const Ray& ray, double g) {
    add_scaled(1 - g, part_, on_gram_ ? gradient_ : residual_);
    squares_ = std::max(0.0, ray.squares_at(g));
  }

 private:
  static double dot(const Eigen::VectorXd& a, const Eigen::VectorXd& b) {
    return HYBRIDSCAN_DISPATCH(dot)(a.data(), b.data(), a.size());
  }

  void multiply(Eigen::VectorXd& out) const {
    out.resize(padded_.size());
    HYBRIDSCAN_DISPATCH(gram_times)
    (problem_->gram_panels.data(), problem_->norms.data(), padded_.size(), padded_.data(), out.data());
  }

  const Problem* problem_;
  bool on_gram_;
  double squares_ = 0;
  Eigen::VectorXd padded_;
  /// W'r.
  Eigen::VectorXd gradient_;
  Eigen::VectorXd residual_;
  Eigen::VectorXd part_;
};

}  // namespace hybridscan::detail::mixed
