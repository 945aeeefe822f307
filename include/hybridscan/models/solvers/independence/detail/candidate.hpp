#pragma once

#include <array>
#include <cmath>
#include <cstddef>
#include <span>
#include <vector>

#include <hybridscan/chains/archive.hpp>
#include <hybridscan/linalg/detail/products.hpp>
#include <hybridscan/models/detail/log_gamma.hpp>
#include <hybridscan/random/batch.hpp>
#include <hybridscan/random/variates.hpp>

#define HYBRIDSCAN_SIMD_BODY "hybridscan/models/solvers/independence/detail/tails.ipp"
#include <hybridscan/detail/simd/for_each_path.hpp>

namespace hybridscan::detail::independence {

/// Points in columns, padded to whole vectors.
using Points = Eigen::MatrixXd;

/// The radial law of a candidate: a t distribution, and a little of a far wider one, which bounds the weights of any
/// posterior with lighter tails than its own.
struct Tails {
  static constexpr double wide_share = 0.03;
  static constexpr double wide_freedom = 3;
  static constexpr double wide_scale = 1.25;

  double freedom = 10;
  double scale = 1;

  /// Up to a constant that depends on `size` alone, given each point's squared distance from the centre.
  void log_densities(Index size, const double* squares, Index count, double* out) const {
    const double half = static_cast<double>(size) / 2;
    const std::array<double, 2> factors{1 / (freedom * scale * scale), 1 / (wide_freedom * wide_scale * wide_scale)};
    const std::array<double, 2> powers{freedom / 2 + half, wide_freedom / 2 + half};
    std::array<double, 2> heights{std::log(1 - wide_share), std::log(wide_share)};
    for (std::size_t i = 0; i < heights.size(); ++i) {
      heights[i] += log_gamma(powers[i]) - log_gamma(powers[i] - half) + half * std::log(factors[i]);
    }
    HYBRIDSCAN_DISPATCH(log_two_tails)(heights, factors, powers, squares, count, out);
  }
};

/// Candidates that are independent of the chain: centre + root z, where z has those tails.
class Candidate {
 public:
  Candidate() = default;

  /// `root` is lower triangular.
  Candidate(const Eigen::VectorXd& centre, const Eigen::MatrixXd& root, Tails radial = {})
      : tails(radial), frame_(Points::Zero(simd::padded(centre.size()), centre.size() + 1)) {
    for (Index i = 0; i < size(); ++i) {
      frame_(i, size()) = centre[i];
      for (Index j = 0; j <= i; ++j) {
        frame_(i, j) = root(i, j);
      }
    }
  }

  [[nodiscard]] Index size() const { return frame_.cols() - 1; }

  /// Takes standardized points to the posterior's space.
  void place(const Points& standardized, Points& out) const {
    out.resize(frame_.rows(), standardized.cols());
    const auto map = HYBRIDSCAN_DISPATCH(map_vectors);
    map(&frame_(0, size()), 1, frame_.data(), frame_.rows(), size(), standardized.data(), standardized.rows(),
        standardized.cols(), out.data());
  }

  /// `squares` gets the squared distances from the centre.
  void draw(Index count, Points& out, Eigen::VectorXd& squares, Engine& rng) {
    standardized_.resize(size(), count);
    squares.resize(count);
    fill_normal(std::span(standardized_.data(), static_cast<std::size_t>(standardized_.size())), rng);
    fill_gamma(squares, tails.freedom / 2, tails.freedom * tails.scale * tails.scale / 2, rng);
    for (Index k = 0; k < count; ++k) {
      constexpr double wide_rate = Tails::wide_freedom * Tails::wide_scale * Tails::wide_scale / 2;
      const bool is_wide = draw_uniform(rng) < Tails::wide_share;
      const double spread = 1 / std::sqrt(is_wide ? draw_gamma(Tails::wide_freedom / 2, wide_rate, rng) : squares[k]);
      double total = 0;
      for (Index i = 0; i < size(); ++i) {
        const double value = standardized_(i, k) *= spread;
        total += value * value;
      }
      squares[k] = total;
    }
    place(standardized_, out);
  }

  [[nodiscard]] double log_density(const double* point) {
    solved_.resize(size());
    double square = 0;
    for (Index i = 0; i < size(); ++i) {
      double rest = point[i] - frame_(i, size());
      for (Index j = 0; j < i; ++j) {
        rest -= frame_(i, j) * solved_[j];
      }
      solved_[i] = rest / frame_(i, i);
      square += solved_[i] * solved_[i];
    }
    tails.log_densities(size(), &square, 1, &square);
    return square;
  }

  void save(Writer& out) const { out(tails, frame_); }
  void load(Reader& in) { in(tails, frame_); }

  Tails tails;

 private:
  /// The root, and then the centre.
  Points frame_;
  Points standardized_;
  Eigen::VectorXd solved_;
};

}  // namespace hybridscan::detail::independence
