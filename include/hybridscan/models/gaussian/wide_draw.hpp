#pragma once

#include <Eigen/Core>

#include <hybridscan/linalg/detail/dense.hpp>
#include <hybridscan/linalg/detail/normal_system.hpp>

namespace hybridscan::detail {

/// Bhattacharya, Chakraborty and Mallick (2016): a prior draw, corrected through an N by N system. It draws
/// eta = theta / scales, where `scales` are the prior standard deviations in units of the noise's.
/// `Columns` has the flat columns projected out, and every row's weight multiplied in.
template <class Columns>
class WideDraw {
 public:
  explicit WideDraw(Index rows) : system_(rows), columns_(system_.stride() * depth), noise_(rows) {}

  template <class Rng>
  void operator()(const Columns& design, const Eigen::VectorXd& scales, double noise_sd, Eigen::VectorXd& eta,
                  Rng& rng) {
    const Index rows = system_.size();
    system_.set_zero();
    for (Index j = 0; j < design.size();) {
      Index count = 0;
      for (; j < design.size() && count < depth; ++j) {
        if (scales[j] != 0) {
          design.copy(j, 0, rows, scales[j], &columns_[count++ * system_.stride()]);
        }
      }
      system_.add_outer_products(columns_.data(), count, 1);
    }

    fill_normal(eta, rng);
    fill_normal(noise_, rng);
    eta *= noise_sd;
    set_products(scales, eta, work_);
    design.residuals(work_, residuals_);
    auto out = system_.augmented();
    for (Index i = 0; i < rows; ++i) {
      out(i, i) += 1;
      out(rows, i) = residuals_[i] - noise_sd * noise_[i];
    }
    system_.factor();
    system_.solve(residuals_.data());
    design.project(residuals_.data());
    design.products(residuals_.data(), work_);
    multiply_each(work_, scales);
    add_scaled(1, work_, eta);
  }

  [[nodiscard]] const NormalSystem& system() const { return system_; }

 private:
  static constexpr Index depth = 96;

  NormalSystem system_;
  Buffer<> columns_;
  Eigen::VectorXd noise_;
  Eigen::VectorXd work_;
  Eigen::VectorXd residuals_;
};

}  // namespace hybridscan::detail
