#pragma once

#include <algorithm>
#include <cstddef>
#include <functional>
#include <vector>

#include <Eigen/Core>

#include <hybridscan/chains/archive.hpp>
#include <hybridscan/linalg/detail/dense.hpp>

namespace hybridscan::detail::metropolis {

/// The terms' mean precisions in warm-up. A candidate may be made with them where the current ones are near, which
/// saves factoring its block again.
class UsualPrecisions {
 public:
  explicit UsualPrecisions(std::size_t terms) : usual_(terms), sums_(terms) {}

  /// Null unless every variance is near its usual value.
  [[nodiscard]] std::vector<Eigen::MatrixXd>* near(const std::vector<Eigen::MatrixXd>& current) {
    constexpr double widest_ratio = 1.8;
    for (std::size_t i = 0; i < current.size(); ++i) {
      for (Eigen::Index k = 0; k < current[i].rows(); ++k) {
        const double ratio = usual_[i].size() == current[i].size() ? current[i](k, k) / usual_[i](k, k) : 0;
        if (!(ratio < widest_ratio && ratio * widest_ratio > 1)) {
          return nullptr;
        }
      }
    }
    return &usual_;
  }

  void observe(const std::vector<Eigen::MatrixXd>& current) {
    for (std::size_t i = 0; i < sums_.size(); ++i) {
      if (count_ == 0) {
        sums_[i].setZero(current[i].rows(), current[i].cols());
      }
      add_scaled(1, current[i], sums_[i]);
    }
    ++count_;
  }

  void refit() {
    for (std::size_t i = 0; i < sums_.size() && count_ > 0; ++i) {
      usual_[i] = divided(sums_[i], count_);
    }
    count_ = 0;
  }

  void save(Writer& out) const {
    out(count_);
    std::for_each(usual_.begin(), usual_.end(), std::ref(out));
    std::for_each(sums_.begin(), sums_.end(), std::ref(out));
  }

  void load(Reader& in) {
    in(count_);
    std::for_each(usual_.begin(), usual_.end(), std::ref(in));
    std::for_each(sums_.begin(), sums_.end(), std::ref(in));
  }

 private:
  std::vector<Eigen::MatrixXd> usual_;
  std::vector<Eigen::MatrixXd> sums_;
  double count_ = 0;
};

}  // namespace hybridscan::detail::metropolis
