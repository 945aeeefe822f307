#pragma once

#include <bit>
#include <cmath>
#include <complex>
#include <cstddef>
#include <numbers>
#include <vector>

namespace hybridscan::detail {

/// The summed products of series with themselves at every lag, by radix-2 Fourier transforms. The spectrum stays in
/// bit-reversed order, so nothing is permuted. Eigen's general FFT would add a second to every program's build.
class PowerSpectrum {
  using Complex = std::complex<double>;

 public:
  explicit PowerSpectrum(std::size_t length)
      : length_(length), size_(std::bit_ceil(2 * length)), turns_(size_), work_(size_), power_(size_) {
    for (std::size_t k = size_ / 2; k < size_; ++k) {
      turns_[k] = std::polar(1.0, 2 * std::numbers::pi * (static_cast<double>(k) / static_cast<double>(size_) - 0.5));
    }
    for (std::size_t k = size_ / 2; k-- > 1;) {
      turns_[k] = turns_[2 * k];
    }
  }

  /// Two series share a transform, as its real and imaginary parts. `second` may be null.
  void add(const double* first, const double* second) {
    for (std::size_t i = 0; i < size_; ++i) {
      work_[i] = i < length_ ? Complex(first[i], second == nullptr ? 0 : second[i]) : Complex();
    }
    for (std::size_t half = size_ / 2; half > 0; half /= 2) {
      each_pair(half, [](Complex& a, Complex& b, Complex turn) {
        const Complex difference = a - b;
        a += b;
        b = difference * turn;
      });
    }
    for (std::size_t k = 0; k < size_; ++k) {
      power_[k] += work_[k].real() * work_[k].real() + work_[k].imag() * work_[k].imag();
    }
  }

  /// Writes the sums for the lags below the series' length.
  void find_lag_sums(double* out) {
    for (std::size_t k = 0; k < size_; ++k) {
      work_[k] = power_[k] / static_cast<double>(size_);
    }
    for (std::size_t half = 1; half < size_; half *= 2) {
      each_pair(half, [](Complex& a, Complex& b, Complex turn) {
        const Complex turned = b * turn;
        b = a - turned;
        a += turned;
      });
    }
    for (std::size_t lag = 0; lag < length_; ++lag) {
      out[lag] = work_[lag].real();
    }
  }

 private:
  template <class Butterfly>
  void each_pair(std::size_t half, Butterfly butterfly) {
    for (std::size_t start = 0; start < size_; start += 2 * half) {
      for (std::size_t k = 0; k < half; ++k) {
        butterfly(work_[start + k], work_[start + half + k], turns_[half + k]);
      }
    }
  }

  std::size_t length_;
  std::size_t size_;
  /// Entry half + k is exp(i pi k / half), for each power of two `half` and each k below it.
  std::vector<Complex> turns_;
  std::vector<Complex> work_;
  std::vector<double> power_;
};

}  // namespace hybridscan::detail
