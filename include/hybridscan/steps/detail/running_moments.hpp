#pragma once

#include <hybridscan/kernels/archive.hpp>
#include <hybridscan/linalg/detail/eigen.hpp>

namespace hybridscan::detail {

/// The mean and covariance of the points that a chain has visited, by Welford's recursion.
class RunningMoments {
 public:
  [[nodiscard]] double count() const { return count_; }
  [[nodiscard]] const Eigen::VectorXd& mean() const { return mean_; }
  [[nodiscard]] Eigen::MatrixXd covariance() const { return scatter_ / count_; }

  void add(const Eigen::VectorXd& point) {
    if (count_++ == 0) {
      mean_ = point;
      scatter_.setZero(point.size(), point.size());
    }
    change_ = point - mean_;
    mean_ += change_ / count_;
    scatter_ += (1 - 1 / count_) * change_.lazyProduct(change_.transpose());
  }

  void clear() { count_ = 0; }

  void save(Writer& out) const { out(count_, mean_, scatter_); }
  void load(Reader& in) { in(count_, mean_, scatter_); }

 private:
  double count_ = 0;
  Eigen::VectorXd mean_;
  Eigen::MatrixXd scatter_;
  Eigen::VectorXd change_;
};

}  // namespace hybridscan::detail
