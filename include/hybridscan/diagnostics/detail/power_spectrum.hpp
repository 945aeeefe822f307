#pragma once

#include <bit>
#include <cmath>
#include <cstddef>
#include <numbers>
#include <vector>

namespace hybridscan::detail {

/// The summed products of series with themselves at every lag, by radix-2 Fourier transforms. The spectrum stays in
/// bit-reversed order, so nothing is permuted. Eigen's general FFT would add a second to every program's build.
class PowerSpectrum {
 public:
  explicit PowerSpectrum(std::size_t length)
      : length_(length), size_(std::bit_ceil(2 * length)), turns_(2 * size_), work_(2 * size_), power_(size_) {
    for (std::size_t k = size_; k-- > 1;) {
      const double angle = 2 * std::numbers::pi * (static_cast<double>(k) / static_cast<double>(size_) - 0.5);
      turns_[2 * k] = 2 * k < size_ ? turns_[4 * k] : std::cos(angle);
      turns_[2 * k + 1] = 2 * k < size_ ? turns_[4 * k + 1] : std::sin(angle);
    }
  }

  /// Two series share a transform, as its real and imaginary parts. `second` may be null.
  void add(const double* first, const double* second) {
    for (std::size_t i = 0; i < size_; ++i) {
      work_[2 * i] = i < length_ ? first[i] : 0;
      work_[2 * i + 1] = i < length_ && second != nullptr ? second[i] : 0;
    }
    for (std::size_t half = size_ / 2; half > 0; half /= 2) {
      each_pair(half, [](double* a, double* b, const double* turn) {
        add_and_subtract(a, b);
        multiply(b, turn);
      });
    }
    for (std::size_t k = 0; k < size_; ++k) {
      power_[k] += work_[2 * k] * work_[2 * k] + work_[2 * k + 1] * work_[2 * k + 1];
    }
  }

  /// Writes the sums for the lags below the series' length.
  void find_lag_sums(double* out) {
    for (std::size_t k = 0; k < size_; ++k) {
      work_[2 * k] = power_[k] / static_cast<double>(size_);
      work_[2 * k + 1] = 0;
    }
    for (std::size_t half = 1; half < size_; half *= 2) {
      each_pair(half, [](double* a, double* b, const double* turn) {
        multiply(b, turn);
        add_and_subtract(a, b);
      });
    }
    for (std::size_t lag = 0; lag < length_; ++lag) {
      out[lag] = work_[2 * lag];
    }
  }

 private:
  // A complex number is two doubles, the real part first.

  static void multiply(double* value, const double* factor) {
    const double real = value[0] * factor[0] - value[1] * factor[1];
    value[1] = value[0] * factor[1] + value[1] * factor[0];
    value[0] = real;
  }

  /// Makes them a + b and a - b.
  static void add_and_subtract(double* a, double* b) {
    for (int part = 0; part < 2; ++part) {
      const double difference = a[part] - b[part];
      a[part] += b[part];
      b[part] = difference;
    }
  }

  template <class Butterfly>
  void each_pair(std::size_t half, Butterfly butterfly) {
    for (std::size_t start = 0; start < size_; start += 2 * half) {
      for (std::size_t k = 0; k < half; ++k) {
        butterfly(&work_[2 * (start + k)], &work_[2 * (start + half + k)], &turns_[2 * (half + k)]);
      }
    }
  }

  std::size_t length_;
  std::size_t size_;
  /// Number half + k is exp(i pi k / half), for each power of two `half` and each k below it.
  std::vector<double> turns_;
  std::vector<double> work_;
  std::vector<double> power_;
};

}  // namespace hybridscan::detail
