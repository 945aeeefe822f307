#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <numbers>
#include <span>
#include <vector>

#include <Eigen/Core>
#include <boost/math/quadrature/gauss.hpp>
#include <boost/math/tools/toms748_solve.hpp>

#include <hybridscan/random/distributions/distribution.hpp>
#include <hybridscan/random/gig.hpp>

namespace hybridscan {
namespace detail {

/// The distance x of a GIG variate's logarithm from its mode has the concave log density
///   -a (e^x - 1 - x) - b (e^-x - 1 + x),  with a - b = zeta and 4 a b = xi psi.
/// Its integral is found on panels, since the Bessel function overflows at small xi psi, and gives no quantile.
class GigOffsets {
 public:
  /// The density is multiplied by exp(tilt x).
  GigOffsets(double zeta, double log_xi, double log_psi, double tilt = 0) : tilt_(tilt) {
    const double log_root = (log_xi + log_psi) / 2 - std::numbers::ln2;
    const double larger =
        zeta == 0 ? log_root : std::log(std::abs(zeta) / 2 + std::hypot(zeta / 2, std::exp(log_root)));
    log_a_ = zeta >= 0 ? larger : 2 * log_root - larger;
    log_b_ = zeta >= 0 ? 2 * log_root - larger : larger;
    mode = zeta >= 0 ? log_a_ + std::numbers::ln2 - log_xi : log_psi - std::numbers::ln2 - log_b_;
    const double unit = 1 / std::sqrt(1 + std::exp(larger));
    add_edges(-unit);
    std::ranges::reverse(edges_);
    edges_.push_back(0);
    add_edges(unit);
    for (std::size_t k = 1; k < edges_.size(); ++k) {
      masses_.push_back(masses_.back() + integral(edges_[k - 1], edges_[k]));
    }
  }

  [[nodiscard]] double log_kernel(double x) const { return tilt_ * x - excess(log_a_, x) - excess(log_b_, -x); }
  [[nodiscard]] double mass() const { return masses_.back(); }

  [[nodiscard]] double quantile(double probability) const {
    const double wanted = probability * mass();
    const auto k =
        static_cast<std::size_t>(std::lower_bound(masses_.begin() + 1, masses_.end() - 1, wanted) - masses_.begin());
    const auto shortfall = [&](double x) { return masses_[k - 1] + integral(edges_[k - 1], x) - wanted; };
    const auto is_narrow = [&](double low, double high) { return high - low < 1e-14 * (edges_[k] - edges_[k - 1]); };
    std::uintmax_t most_steps = 60;
    return boost::math::tools::toms748_solve(shortfall, edges_[k - 1], edges_[k], masses_[k - 1] - wanted,
                                             masses_[k] - wanted, is_narrow, most_steps, MathPolicy())
        .first;
  }

  [[nodiscard]] double mean() const {
    const auto moment = [&](double x) { return x * std::exp(log_kernel(x)); };
    double total = 0;
    for (std::size_t k = 1; k < edges_.size(); ++k) {
      total += Rule::integrate(moment, edges_[k - 1], edges_[k]);
    }
    return total / mass();
  }

  double mode;

 private:
  using Rule = boost::math::quadrature::gauss<double, 30>;

  /// a (e^x - 1 - x).
  static double excess(double log_a, double x) {
    const double a = std::exp(log_a);
    return std::abs(x) < 0.01 ? a * x * x / 2 * (1 + x / 3 * (1 + x / 4 * (1 + x / 5 * (1 + x / 6))))
                              : std::exp(log_a + x) - a * (1 + x);
  }

  /// Outwards, until the density has fallen by e^-45. A panel doubles in width while the density is near an exponential
  /// on it, so none steps over the cliff where a e^x sets in.
  void add_edges(double unit) {
    const double log_steep = unit > 0 ? log_a_ : log_b_;
    double top = 0;
    for (double x = 0, width = unit; log_kernel(x) > top - 45 && std::isfinite(x); width *= 2) {
      while (std::abs(width) > 4 * std::abs(unit) && log_steep + std::abs(x + width) > -35) {
        width /= 2;
      }
      edges_.push_back(x += width);
      top = std::max(top, log_kernel(x));
    }
  }

  [[nodiscard]] double integral(double from, double to) const {
    const auto kernel = [&](double x) { return std::exp(log_kernel(x)); };
    return from < to ? Rule::integrate(kernel, from, to) : 0;
  }

  double tilt_;
  double log_a_;
  double log_b_;
  std::vector<double> edges_;
  /// Up to each edge.
  std::vector<double> masses_{0};
};

}  // namespace detail

namespace dist {

/// The logarithm of a Gig, given those of xi and psi, for where doubles underflow.
class LogGig {
 public:
  LogGig(double zeta, double log_xi, double log_psi)
      : zeta_(detail::require_finite("Gig: zeta", zeta)), log_xi_(log_xi), log_psi_(log_psi) {
    if (!(log_xi < detail::infinity && log_psi < detail::infinity)) {
      detail::refuse("Gig: xi and psi must be finite, but their logarithms are ", log_xi, " and ", log_psi);
    }
    if ((log_psi == -detail::infinity && zeta <= 0) || (log_xi == -detail::infinity && zeta >= 0)) {
      detail::refuse("Gig: psi = 0 needs a positive zeta, and xi = 0 a negative one, but zeta is ", zeta);
    }
  }

  template <BitGenerator Rng>
  double draw(Rng& rng) const {
    return draw_log_gig(zeta_, log_xi_, log_psi_, rng);
  }

  [[nodiscard]] double log_density(double x) const {
    const detail::GigOffsets law = offsets(0);
    return std::isfinite(x) ? law.log_kernel(x - law.mode) - std::log(law.mass()) : -detail::infinity;
  }

  [[nodiscard]] double mean() const {
    const detail::GigOffsets law = offsets(0);
    return law.mode + law.mean();
  }

  [[nodiscard]] double quantile(double probability) const {
    const detail::GigOffsets law = offsets(0);
    return law.mode + law.quantile(probability);
  }

 private:
  friend class Gig;

  [[nodiscard]] detail::GigOffsets offsets(double tilt) const { return {zeta_, log_xi_, log_psi_, tilt}; }

  double zeta_;
  double log_xi_;
  double log_psi_;
};

/// The logarithm of a Gamma(shape, rate).
struct LogGamma : LogGig {
  LogGamma(double shape, double rate)
      : LogGig(detail::require_positive("LogGamma: shape", shape),
               std::numbers::ln2 + std::log(detail::require_positive("LogGamma: rate", rate)), -detail::infinity) {}
};

/// The density is in proportion to v^(zeta - 1) exp(-(xi v + psi / v) / 2). psi = 0 needs zeta > 0, and xi = 0 needs
/// zeta < 0.
class Gig {
 public:
  Gig(double zeta, double xi, double psi)
      : log_(zeta, std::log(detail::require_non_negative("Gig: xi", xi)),
             std::log(detail::require_non_negative("Gig: psi", psi))) {}

  template <BitGenerator Rng>
  double draw(Rng& rng) const {
    return std::exp(log_.draw(rng));
  }

  [[nodiscard]] double log_density(double v) const {
    return v > 0 ? log_.log_density(std::log(v)) - std::log(v) : -detail::infinity;
  }

  [[nodiscard]] double mean() const {
    if (log_.log_xi_ == -detail::infinity && log_.zeta_ >= -1) {
      return detail::infinity;
    }
    const detail::GigOffsets law = log_.offsets(0);
    return std::exp(law.mode + std::log(log_.offsets(1).mass() / law.mass()));
  }

  [[nodiscard]] double quantile(double probability) const { return std::exp(log_.quantile(probability)); }

  template <BitGenerator Rng>
  static void fill(Eigen::Map<Eigen::ArrayXd> out, double zeta, double xi, const Eigen::ArrayXd& psi, Rng& rng) {
    for (Eigen::Index i = 0; i < out.size(); ++i) {
      out[i] = psi[i] > 0 && psi[i] < detail::infinity ? std::log(psi[i]) : Gig(zeta, xi, psi[i]).log_.log_psi_;
    }
    detail::transform_log_gig(zeta, std::log(xi), std::span(out.data(), static_cast<std::size_t>(out.size())), rng);
    HYBRIDSCAN_DISPATCH(exp_each)(out.data(), 1, out.data(), out.size());
  }

 private:
  LogGig log_;
};

}  // namespace dist
}  // namespace hybridscan
