#pragma once

#include <cstddef>
#include <vector>

#include <Eigen/Core>

#include <hybridscan/kernels/archive.hpp>
#include <hybridscan/steps/detail/adaptation.hpp>

namespace hybridscan::detail::engine {

/// The terms' mean precisions in warm-up. A candidate may be made with them where the current ones are near, which
/// saves factoring its block again.
class UsualPrecisions {
 public:
  explicit UsualPrecisions(std::size_t terms) : means(terms), sums_(terms) {}

  std::vector<Eigen::MatrixXd> means;

  [[nodiscard]] bool are_near(const std::vector<Eigen::MatrixXd>& current) const {
    constexpr double widest_ratio = 1.8;
    for (std::size_t i = 0; i < means.size(); ++i) {
      if (means[i].size() == 0) {
        return false;
      }
      const auto ratios = current[i].diagonal().array() / means[i].diagonal().array();
      if (!(ratios < widest_ratio && ratios * widest_ratio > 1).all()) {
        return false;
      }
    }
    return !means.empty();
  }

  void observe(const std::vector<Eigen::MatrixXd>& current) {
    if (refits_.is_due()) {
      refit();
    }
    if (refits_.adapts()) {
      for (std::size_t i = 0; i < sums_.size(); ++i) {
        sums_[i] = count_ == 0 ? current[i] : Eigen::MatrixXd(sums_[i] + current[i]);
      }
      ++count_;
    }
  }

  void end_warmup() {
    if (refits_.end()) {
      refit();
    }
  }

  void save(Writer& out) const {
    out(refits_, count_);
    for (std::size_t i = 0; i < means.size(); ++i) {
      out(means[i], sums_[i]);
    }
  }

  void load(Reader& in) {
    in(refits_, count_);
    for (std::size_t i = 0; i < means.size(); ++i) {
      in(means[i], sums_[i]);
    }
  }

 private:
  void refit() {
    for (std::size_t i = 0; i < sums_.size(); ++i) {
      means[i] = sums_[i] / count_;
    }
    count_ = 0;
  }

  Refits refits_;
  std::vector<Eigen::MatrixXd> sums_;
  double count_ = 0;
};

}  // namespace hybridscan::detail::engine
