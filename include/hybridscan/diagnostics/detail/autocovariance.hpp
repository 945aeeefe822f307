#pragma once

#include <cstddef>
#include <vector>

#include <hybridscan/detail/simd/portable.hpp>
#include <hybridscan/diagnostics/detail/power_spectrum.hpp>

namespace hybridscan::detail {

using Index = std::ptrdiff_t;

/// The autocovariances of centred chains, averaged over the chains. Most chains need a few lags, which are cheapest
/// summed directly; the first request for a long lag computes them all by FFT.
class Autocovariance {
 public:
  /// The chains lie one after another, and must outlive it.
  Autocovariance(const double* centred, Index length, Index chains)
      : centred_(centred), length_(length), chains_(chains) {}

  double operator()(Index lag) {
    constexpr Index longest_direct_lag = 512;
    double total = 0;
    if (lag <= longest_direct_lag) {
      for (Index k = 0; k < chains_; ++k) {
        total += simd::portable::dot(chain(k), chain(k) + lag, length_ - lag);
      }
    } else {
      if (all_lags_.empty()) {
        transform();
      }
      total = all_lags_[static_cast<std::size_t>(lag)];
    }
    return total / static_cast<double>(length_ * chains_);
  }

 private:
  [[nodiscard]] const double* chain(Index k) const { return centred_ + k * length_; }

  void transform() {
    all_lags_.resize(static_cast<std::size_t>(length_));
    PowerSpectrum spectrum(all_lags_.size());
    for (Index k = 0; k < chains_; k += 2) {
      spectrum.add(chain(k), k + 1 < chains_ ? chain(k + 1) : nullptr);
    }
    spectrum.find_lag_sums(all_lags_.data());
  }

  const double* centred_;
  Index length_;
  Index chains_;
  std::vector<double> all_lags_;
};

}  // namespace hybridscan::detail
