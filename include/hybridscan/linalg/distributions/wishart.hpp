#pragma once

#include <cmath>
#include <numbers>

#include <Eigen/Cholesky>
#include <Eigen/Core>

#include <hybridscan/linalg/wishart.hpp>
#include <hybridscan/random/distributions/distribution.hpp>

namespace hybridscan::dist {

/// With mean freedom * scale, or if `IsInverse` the inverse Wishart. The arguments are those of draw_wishart.
template <bool IsInverse>
class BasicWishart {
 public:
  BasicWishart(double freedom, const Eigen::Ref<const Eigen::MatrixXd>& scale)
      : freedom_(freedom),
        scale_(scale.selfadjointView<Eigen::Lower>()),
        root_(detail::wishart_root("Wishart", freedom, scale)) {}

  template <BitGenerator Rng>
  Eigen::MatrixXd draw(Rng& rng) const {
    return IsInverse ? draw_inverse_wishart(freedom_, scale_, rng) : draw_wishart(freedom_, scale_, rng);
  }

  /// With X = L L' and the scale U'U, let B be U'^-1 L, or its inverse. Then the density is
  ///   |B|^freedom exp(-|B|_F^2 / 2) |X|^(-(d + 1) / 2) / (2^(freedom d / 2) Gamma_d(freedom / 2)).
  [[nodiscard]] double log_density(const Eigen::MatrixXd& x) const {
    if (x.rows() != scale_.rows() || x.cols() != scale_.cols()) {
      return -detail::infinity;
    }
    const Eigen::LLT<Eigen::MatrixXd> cholesky(x);
    if (!detail::is_positive_definite(cholesky)) {
      return -detail::infinity;
    }
    const Eigen::MatrixXd own = cholesky.matrixL();
    const Eigen::MatrixXd given = root_.transpose();
    const Eigen::MatrixXd b =
        (IsInverse ? own : given).template triangularView<Eigen::Lower>().solve(IsInverse ? given : own);
    const auto d = static_cast<double>(x.rows());
    double log_constant = freedom_ * d / 2 * std::numbers::ln2 + d * (d - 1) / 4 * std::log(std::numbers::pi);
    for (Eigen::Index k = 0; k < x.rows(); ++k) {
      log_constant += detail::log_gamma((freedom_ - static_cast<double>(k)) / 2);
    }
    return freedom_ * b.diagonal().array().log().sum() - b.squaredNorm() / 2 -
           (d + 1) * own.diagonal().array().log().sum() - log_constant;
  }

  /// The inverse has none unless the freedom is over d + 1.
  [[nodiscard]] Eigen::MatrixXd mean() const {
    const double excess = freedom_ - static_cast<double>(scale_.rows() + 1);
    return scale_ * (IsInverse ? (excess > 0 ? 1 / excess : detail::not_a_number) : freedom_);
  }

 private:
  double freedom_;
  Eigen::MatrixXd scale_;
  Eigen::MatrixXd root_;
};

using Wishart = BasicWishart<false>;
using InverseWishart = BasicWishart<true>;

}  // namespace hybridscan::dist
