#pragma once

#include <bit>
#include <cstddef>

#include <Eigen/Core>
#include <unsupported/Eigen/FFT>

namespace hybridscan::detail {

/// The autocovariances of centred chains, averaged over the chains. Most chains need a few lags, which are cheapest
/// summed directly; the first request for a long lag computes them all by FFT.
class Autocovariance {
 public:
  /// `centred` has a column for each chain, and must outlive this object.
  explicit Autocovariance(const Eigen::MatrixXd& centred) : centred_(&centred) {}

  double operator()(Eigen::Index lag) {
    constexpr Eigen::Index longest_direct_lag = 512;
    const auto total = static_cast<double>(centred_->size());
    if (lag <= longest_direct_lag) {
      const Eigen::Index pairs = centred_->rows() - lag;
      double sum = 0;
      for (const auto chain : centred_->colwise()) {
        sum += chain.head(pairs).dot(chain.tail(pairs));
      }
      return sum / total;
    }
    if (lag_sums_.size() == 0) {
      transform();
    }
    return lag_sums_[lag] / total;
  }

 private:
  /// The sums at all lags are the inverse transform of the power spectrum. Padding keeps a chain's ends apart.
  void transform() {
    const auto size = static_cast<Eigen::Index>(std::bit_ceil(2 * static_cast<std::size_t>(centred_->rows())));
    Eigen::FFT<double> fft;
    fft.SetFlag(Eigen::FFT<double>::HalfSpectrum);
    Eigen::VectorXd padded = Eigen::VectorXd::Zero(size);
    Eigen::VectorXcd spectrum;
    Eigen::VectorXcd power = Eigen::VectorXcd::Zero(size / 2 + 1);
    for (const auto chain : centred_->colwise()) {
      padded.head(chain.size()) = chain;
      fft.fwd(spectrum, padded);
      power += spectrum.cwiseAbs2();
    }
    fft.inv(lag_sums_, power);
  }

  const Eigen::MatrixXd* centred_;
  Eigen::VectorXd lag_sums_;
};

}  // namespace hybridscan::detail
