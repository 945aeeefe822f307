#pragma once

#include <array>
#include <cmath>
#include <span>
#include <utility>

#include <hybridscan/detail/special_functions.hpp>
#include <hybridscan/kernels/archive.hpp>
#include <hybridscan/linalg/detail/row_loops.hpp>
#include <hybridscan/random/batch.hpp>
#include <hybridscan/random/variates.hpp>

#define HYBRIDSCAN_SIMD_BODY "hybridscan/steps/detail/candidate.ipp"
#include <hybridscan/detail/simd/for_each_path.hpp>

namespace hybridscan::detail::independence {

/// A column for each point.
using Points = Eigen::MatrixXd;

using simd::portable::most_skewed;
/// The number of coefficients of an odd cubic.
constexpr Index skew_terms(Index size) { return size + size * (size + 1) * (size + 2) / 6; }

/// A spherical t distribution. In d dimensions its density is height * (1 + factor |z|^2)^-power / pi^(d/2).
struct SphericalT {
  double freedom = 10;
  double scale = 1;

  [[nodiscard]] double factor() const { return 1 / (freedom * scale * scale); }
  [[nodiscard]] double power(double d) const { return (freedom + d) / 2; }
  [[nodiscard]] double log_height(double d) const {
    return log_gamma(power(d)) - log_gamma(freedom / 2) + d / 2 * std::log(factor());
  }
};

/// The symmetric part of a candidate: a t, and a little of a far wider one, which bounds the weights of any posterior
/// with lighter tails than its own.
class Tails {
 public:
  Tails() = default;
  Tails(Index size, SphericalT main) : main_(main) {
    const auto d = static_cast<double>(size);
    log_heights_ = {std::log(1 - wide_share) + main.log_height(d), std::log(wide_share) + wide.log_height(d)};
    powers_ = {main.power(d), wide.power(d)};
  }

  /// Fills each column with a standard normal over the root of a gamma variate. `precisions` is work space.
  void draw(Points& z, Eigen::VectorXd& precisions, Engine& rng) const {
    precisions.resize(z.cols());
    fill_normal(std::span(z.data(), z.data() + z.size()), rng);
    fill_gamma(precisions, main_.freedom / 2, 0.5 / main_.factor(), rng);
    for (double& precision : precisions) {
      precision = draw_uniform(rng) < wide_share ? draw_gamma(wide.freedom / 2, 0.5 / wide.factor(), rng) : precision;
    }
    precisions = precisions.cwiseSqrt().cwiseInverse();
    z *= precisions.asDiagonal();
  }

  /// Up to a constant that depends on the dimension alone, given each point's |z|^2.
  void log_densities(const Eigen::VectorXd& squares, Eigen::VectorXd& out) const {
    out.resize(squares.size());
    const auto log_mixture = HYBRIDSCAN_DISPATCH(log_two_tails);
    log_mixture(log_heights_, {main_.factor(), wide.factor()}, powers_, squares.data(), squares.size(), out.data());
  }

 private:
  static constexpr double wide_share = 0.03;
  static constexpr SphericalT wide{3, 1.25};

  SphericalT main_;
  std::array<double, 2> log_heights_{};
  std::array<double, 2> powers_{};
};

/// Points of a candidate, and the work space that makes them.
struct Drawn {
  Points points;
  Points standardized;
  /// Of the standardized points.
  Eigen::VectorXd squares;
  Eigen::VectorXd log_densities;
  Eigen::VectorXd leans;
  Eigen::MatrixXd transposed;
};

/// Candidates that are independent of the chain: centre + root z, where z has the density
///
///   tails(z) (1 + 0.94 tanh(c(z))).
///
/// The cubic c is odd, so the second factor only chooses between z and -z, and needs no normalising constant (Azzalini
/// and Capitanio, 2003).
class Candidate {
 public:
  Candidate() = default;
  Candidate(Eigen::VectorXd middle, Eigen::MatrixXd lower_root, SphericalT t = {})
      : centre(std::move(middle)), root(std::move(lower_root)), tails(centre.size(), t) {}

  [[nodiscard]] Index size() const { return centre.size(); }

  /// Takes standardized points to the posterior's space.
  void place(const Points& standardized, Points& out) const {
    out.noalias() = root * standardized;
    out.colwise() += centre;
  }

  void draw(Index count, Drawn& out, Engine& rng) const {
    Points& z = out.standardized;
    z.resize(size(), count);
    tails.draw(z, out.squares, rng);
    find_leans(out);
    for (Index k = 0; k < out.leans.size(); ++k) {
      const double sign = 2 * draw_uniform(rng) < 1 + out.leans[k] ? 1 : -1;
      z.col(k) *= sign;
      out.leans[k] *= sign;
    }
    find_densities(out);
    place(z, out.points);
  }

  [[nodiscard]] double log_density(const Eigen::VectorXd& point) {
    single_.standardized = point - centre;
    root.triangularView<Eigen::Lower>().solveInPlace(single_.standardized.col(0));
    find_leans(single_);
    find_densities(single_);
    return single_.log_densities[0];
  }

  void save(Writer& out) const { out(centre, root, tails, skew); }
  void load(Reader& in) {
    in(centre, root, tails, skew);
    const bool skew_fits = skew.size() == 0 || (size() <= most_skewed && skew.size() == skew_terms(size()));
    if (!skew_fits || root.rows() != size() || root.cols() != size()) {
      refuse("the stored state does not fit this sampler");
    }
  }

  Eigen::VectorXd centre;
  /// Lower triangular.
  Eigen::MatrixXd root;
  Tails tails;
  /// The coefficients of c, in the order of tanh_of_cubic. Empty for no skew.
  Eigen::VectorXd skew;

 private:
  /// A lean is 0.94 tanh(c(z)). That factor keeps the density away from 0.
  void find_leans(Drawn& out) const {
    const Index count = skew.size() == 0 ? 0 : out.standardized.cols();
    out.leans.resize(count);
    if (count > 0) {
      out.transposed = out.standardized.transpose();
      HYBRIDSCAN_DISPATCH(tanh_of_cubic)(skew.data(), size(), out.transposed.data(), count, out.leans.data());
      out.leans *= 0.94;
    }
  }

  /// Overwrites the leans.
  void find_densities(Drawn& out) const {
    out.squares = out.standardized.colwise().squaredNorm();
    tails.log_densities(out.squares, out.log_densities);
    if (out.leans.size() > 0) {
      out.leans.array() += 1;
      log_entries(out.leans, out.leans);
      out.log_densities += out.leans;
    }
  }

  Drawn single_;
};

}  // namespace hybridscan::detail::independence
