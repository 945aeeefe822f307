#pragma once

#include <concepts>

#include <hybridscan/linalg/detail/normal_system.hpp>

namespace hybridscan::detail {

/// A design X and a response y, with every row's weight multiplied in and the flat columns projected out.
template <class T>
concept ProjectedColumns = requires(const T& design, Index j, VectorRef values, Eigen::VectorXd& out) {
  { design.size() } -> std::same_as<Index>;
  design.copy_column(j, 1.0, values);  // values = 1.0 * column j
  design.residuals(out, out);          // from coefficients to y - X coefficients
  design.project(values);              // takes the flat columns out
  design.products(out, out);           // from projected values to X' values
};

/// Bhattacharya, Chakraborty and Mallick (2016), for many more columns than rows. With S the prior standard deviations
/// in units of the noise's, and independent normal noise a and e,
///   eta = a + S X' (X S^2 X' + I)^-1 (y - X S a - e)
/// is a draw of S^-1 theta.
class WideDraw {
 public:
  explicit WideDraw(Index rows) : system_(rows), columns_(system_.stride() * depth), noise_(rows) {}

  template <ProjectedColumns Columns, BitGenerator Rng>
  void operator()(const Columns& design, const Eigen::VectorXd& scales, double noise_sd, Eigen::VectorXd& eta,
                  Rng& rng) {
    const Index rows = system_.size();
    set_covariance(design, scales);
    fill_normal(eta, rng);
    fill_normal(noise_, rng);
    eta *= noise_sd;
    work_ = scales.cwiseProduct(eta);
    design.residuals(work_, residuals_);
    system_.linear() = residuals_.head(rows) - noise_sd * noise_;
    system_.factor();
    system_.solve(residuals_.head(rows));
    design.project(residuals_.head(rows));
    design.products(residuals_, work_);
    eta += scales.cwiseProduct(work_);
  }

  [[nodiscard]] const NormalSystem& system() const { return system_; }

 private:
  /// The number of columns that are added at once.
  static constexpr Index depth = 96;

  /// X S^2 X' + I.
  template <ProjectedColumns Columns>
  void set_covariance(const Columns& design, const Eigen::VectorXd& scales) {
    auto columns = columns_.matrix(system_.stride(), depth);
    system_.set_zero();
    for (Index j = 0; j < design.size();) {
      Index count = 0;
      for (; j < design.size() && count < depth; ++j) {
        if (scales[j] != 0) {
          design.copy_column(j, scales[j], columns.col(count++).head(system_.size()));
        }
      }
      system_.add_outer_products(columns.leftCols(count), 1);
    }
    system_.precision().diagonal().array() += 1;
  }

  NormalSystem system_;
  Buffer<> columns_;
  Eigen::VectorXd noise_;
  Eigen::VectorXd work_;
  Eigen::VectorXd residuals_;
};

}  // namespace hybridscan::detail
