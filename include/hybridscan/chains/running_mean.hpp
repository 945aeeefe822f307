#pragma once

#include <cmath>
#include <concepts>
#include <cstdint>
#include <functional>
#include <map>
#include <mutex>
#include <stdexcept>
#include <utility>

#include <Eigen/Core>

#include <hybridscan/chains/track.hpp>
#include <hybridscan/detail/validate.hpp>

namespace hybridscan {

/// An observer that averages getter(state) over the kept draws, and stores none of them. The getter takes the whole
/// State and gives a number, a vector or an Eigen matrix; each chain has its own copy of it. The sums are in no
/// checkpoint, and cover only the draws that this process has shown to this object.
template <std::copy_constructible Getter>
class RunningMean {
 public:
  explicit RunningMean(Getter getter) : getter_(std::move(getter)) {}

  template <class S>
  void operator()(const S& state, DrawPosition position) {
    ChainSum& chain = sum_of(position.chain);
    const auto& value = std::invoke(chain.getter, state);
    const auto [rows, columns] = detail::shape_of(value);
    if (chain.count == 0) {
      chain.sum.setZero(rows, columns);
      chain.latest.resize(rows, columns);
    }
    expect_shape(chain.sum, rows, columns);
    detail::write_numbers(value, chain.latest.data());
    if (chain.latest.hasNaN()) {
      throw std::domain_error("the getter of a running mean gave NaN");
    }
    chain.sum += chain.latest;
    ++chain.count;
  }

  /// The mean over all chains, with a vector as one column. Call it while no chain runs. The chains are added in the
  /// order of their numbers, so the result does not depend on the threads.
  [[nodiscard]] Eigen::MatrixXd mean() const {
    Eigen::MatrixXd sum;
    std::int64_t count = 0;
    for (const auto& [number, chain] : chains_) {
      if (count == 0) {
        sum = chain.sum;
      } else if (chain.count > 0) {
        expect_shape(sum, chain.sum.rows(), chain.sum.cols());
        sum += chain.sum;
      }
      count += chain.count;
    }
    if (count == 0) {
      detail::refuse("the running mean has seen no draws: pass it to sample() in observe()");
    }
    return sum / static_cast<double>(count);
  }

 private:
  struct ChainSum {
    explicit ChainSum(Getter own) : getter(std::move(own)) {}

    Getter getter;
    Eigen::MatrixXd sum;
    Eigen::MatrixXd latest;
    std::int64_t count = 0;
  };

  /// Only the search is locked: a map's entries stay where they are, and each belongs to one chain.
  ChainSum& sum_of(int chain) {
    const std::lock_guard lock(mutex_);
    return chains_.try_emplace(chain, std::as_const(getter_)).first->second;
  }

  static void expect_shape(const Eigen::MatrixXd& sum, Eigen::Index rows, Eigen::Index columns) {
    if (rows != sum.rows() || columns != sum.cols()) {
      detail::refuse("the getter of a running mean gave ", rows, " by ", columns, " values instead of ", sum.rows(),
                     " by ", sum.cols());
    }
  }

  Getter getter_;
  std::mutex mutex_;
  std::map<int, ChainSum> chains_;
};

}  // namespace hybridscan
