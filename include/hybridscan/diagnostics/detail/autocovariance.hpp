#pragma once

#include <bit>
#include <complex>
#include <cstddef>
#include <vector>

#include <Eigen/Core>
#include <unsupported/Eigen/FFT>

#include <hybridscan/detail/simd/vectors.hpp>

namespace hybridscan::detail {

using Eigen::Index;

/// The autocovariances of centred chains, averaged over the chains. Most chains need a few lags, which are cheapest
/// summed directly; the first request for a long lag computes them all by FFT.
class Autocovariance {
 public:
  explicit Autocovariance(const Eigen::MatrixXd& centred) : centred_(&centred) {}

  double operator()(Index lag) {
    constexpr Index longest_direct_lag = 512;
    const Index length = centred_->rows();
    double total = 0;
    if (lag <= longest_direct_lag) {
      for (Index chain = 0; chain < centred_->cols(); ++chain) {
        const double* values = centred_->col(chain).data();
        total += HYBRIDSCAN_DISPATCH(dot)(values, values + lag, length - lag);
      }
    } else {
      if (all_lags_.empty()) {
        transform();
      }
      total = all_lags_[static_cast<std::size_t>(lag)];
    }
    return total / static_cast<double>(centred_->size());
  }

 private:
  void transform() {
    const std::size_t size = std::bit_ceil(2 * static_cast<std::size_t>(centred_->rows()));
    Eigen::FFT<double> fft;
    fft.SetFlag(Eigen::FFT<double>::HalfSpectrum);
    std::vector<std::complex<double>> spectrum;
    std::vector<std::complex<double>> power(size / 2 + 1);
    std::vector<double> padded(size);
    for (Index chain = 0; chain < centred_->cols(); ++chain) {
      std::copy_n(centred_->col(chain).data(), centred_->rows(), padded.begin());
      fft.fwd(spectrum, padded);
      for (std::size_t k = 0; k < power.size(); ++k) {
        power[k] += std::norm(spectrum[k]);
      }
    }
    fft.inv(all_lags_, power);
  }

  const Eigen::MatrixXd* centred_;
  std::vector<double> all_lags_;
};

}  // namespace hybridscan::detail
