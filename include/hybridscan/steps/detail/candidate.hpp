#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <numeric>
#include <span>

#include <hybridscan/chains/archive.hpp>
#include <hybridscan/detail/special_functions.hpp>
#include <hybridscan/linalg/detail/dense.hpp>
#include <hybridscan/linalg/detail/products.hpp>
#include <hybridscan/random/batch.hpp>
#include <hybridscan/random/variates.hpp>

#define HYBRIDSCAN_SIMD_BODY "hybridscan/steps/detail/candidate.ipp"
#include <hybridscan/detail/simd/for_each_path.hpp>

namespace hybridscan::detail::independence {

/// Points in columns, padded to whole vectors.
using Points = Eigen::MatrixXd;

/// A posterior is asked for at most this many densities at once.
inline constexpr Index batch = 32;

using simd::portable::most_skewed;
constexpr Index skew_terms(Index size) { return size + size * (size + 1) * (size + 2) / 6; }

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

struct Drawn {
  Points points;
  Points standardized;
  /// Of the distances from the centre.
  Eigen::VectorXd squares;
  Eigen::VectorXd log_densities;
  Eigen::VectorXd leans;
};

/// Candidates that are independent of the chain: centre + root z, where z has those tails. A skew then chooses between
/// z and -z, which needs no new normalising constant (Azzalini and Capitanio, 2003).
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

  void draw(Index count, Drawn& out, Engine& rng) {
    Points& z = out.standardized;
    z.resize(size(), count);
    out.squares.resize(count);
    fill_normal(std::span(z.data(), static_cast<std::size_t>(z.size())), rng);
    fill_gamma(out.squares, tails.freedom / 2, tails.freedom * tails.scale * tails.scale / 2, rng);
    for (Index k = 0; k < count; ++k) {
      constexpr double wide_rate = Tails::wide_freedom * Tails::wide_scale * Tails::wide_scale / 2;
      const bool is_wide = draw_uniform(rng) < Tails::wide_share;
      rescale(k, 1 / std::sqrt(is_wide ? draw_gamma(Tails::wide_freedom / 2, wide_rate, rng) : out.squares[k]), z);
    }
    find_leans(out);
    for (Index k = 0; k < out.leans.size(); ++k) {
      const double sign = 2 * draw_uniform(rng) < 1 + out.leans[k] ? 1 : -1;
      rescale(k, sign, z);
      out.leans[k] *= sign;
    }
    find_densities(out);
    place(z, out.points);
  }

  [[nodiscard]] double log_density(const double* point) {
    Points& z = single_.standardized;
    z.resize(size(), 1);
    for (Index i = 0; i < size(); ++i) {
      double rest = point[i] - frame_(i, size());
      for (Index j = 0; j < i; ++j) {
        rest -= frame_(i, j) * z(j, 0);
      }
      z(i, 0) = rest / frame_(i, i);
    }
    find_leans(single_);
    find_densities(single_);
    return single_.log_densities[0];
  }

  void save(Writer& out) const { out(tails, skew, frame_); }
  void load(Reader& in) {
    in(tails, skew, frame_);
    if (skew.size() > 0 && (size() > most_skewed || skew.size() != skew_terms(size()))) {
      refuse("the stored state does not fit this sampler");
    }
  }

  Tails tails;
  /// The terms of tanh_of_cubic; empty for no skew.
  Eigen::VectorXd skew;

 private:
  static void rescale(Index k, double factor, Points& z) {
    std::for_each_n(&z(0, k), z.rows(), [factor](double& value) { value *= factor; });
  }

  /// The skew multiplies a point's density by 1 + lean, which stays away from 0.
  void find_leans(Drawn& out) {
    const Points& z = out.standardized;
    constexpr double strongest = 0.94;
    out.leans.resize(skew.size() == 0 ? 0 : z.cols());
    for (Index first = 0; first < out.leans.size(); first += batch) {
      const Index count = std::min(batch, z.cols() - first);
      for (Index k = 0; k < count; ++k) {
        for (Index i = 0; i < size(); ++i) {
          across_[i * batch + k] = z(i, first + k);
        }
      }
      HYBRIDSCAN_DISPATCH(tanh_of_cubic)(skew.data(), size(), across_.data(), batch, count, &out.leans[first]);
    }
    out.leans *= strongest;
  }

  /// Uses up the leans.
  void find_densities(Drawn& out) const {
    const Index count = out.standardized.cols();
    out.squares.setZero(count);
    out.log_densities.resize(count);
    for (Index k = 0; k < count; ++k) {
      const double* z = &out.standardized(0, k);
      out.squares[k] = std::inner_product(z, z + size(), z, 0.0);
    }
    tails.log_densities(size(), out.squares.data(), count, out.log_densities.data());
    if (out.leans.size() > 0) {
      add_to_each(out.leans, 1);
      HYBRIDSCAN_DISPATCH(log_each)(out.leans.data(), out.leans.data(), count);
      add_scaled(1, out.leans, out.log_densities);
    }
  }

  /// The root, and then the centre.
  Points frame_;
  Drawn single_;
  Buffer<> across_{most_skewed * batch};
};

}  // namespace hybridscan::detail::independence
