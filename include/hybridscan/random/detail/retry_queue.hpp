#pragma once

// Rejection sampling where each variate has arguments of its own. Those whose candidate failed are packed together
// with new ones, so no lane waits for another.

#include <array>
#include <cmath>
#include <cstddef>
#include <iterator>
#include <type_traits>

#include <hybridscan/random/batch.hpp>

namespace hybridscan::detail {

/// An argument of a batch: one number for all variates, or a vector with one for each.
template <class T>
concept BatchArgument = std::is_arithmetic_v<T> || ReadableDoubles<const T>;

/// Gives the argument of variate i. A vector must outlive the result.
template <BatchArgument Argument>
auto each_of(const char* name, const Argument& argument, std::ptrdiff_t count) {
  if constexpr (std::is_arithmetic_v<Argument>) {
    return [value = static_cast<double>(argument)](std::ptrdiff_t /*i*/) { return value; };
  } else {
    if (std::ssize(argument) != count) {
      refuse(name, " has ", std::ssize(argument), " values, but there are ", count, " variates to fill");
    }
    return [values = argument.data()](std::ptrdiff_t i) { return values[i]; };
  }
}

template <std::size_t Arguments>
class RetryQueue {
 public:
  /// Writes a candidate for each of `count` variates, or NaN where it is rejected.
  using Attempt = void (*)(LaneState&, const double* const* arguments, double* candidates, std::ptrdiff_t count);

  /// Each accepted variate is added to its row of `out`.
  RetryQueue(Attempt attempt, LaneState& lanes, double* out) : attempt_(attempt), lanes_(&lanes), out_(out) {}

  void push(std::ptrdiff_t row, const std::array<double, Arguments>& arguments) {
    while (size_ == capacity) {
      try_all();
    }
    for (std::size_t k = 0; k < Arguments; ++k) {
      arguments_[k][size_] = arguments[k];
    }
    rows_[size_++] = row;
  }

  void finish() {
    while (size_ > 0) {
      try_all();
    }
  }

 private:
  static constexpr std::size_t capacity = 256;

  void try_all() {
    std::array<const double*, Arguments> columns{};
    for (std::size_t k = 0; k < Arguments; ++k) {
      columns[k] = arguments_[k].data();
    }
    attempt_(*lanes_, columns.data(), candidates_.data(), static_cast<std::ptrdiff_t>(size_));
    // Without branches, which would be mispredicted as often as a candidate fails.
    std::size_t kept = 0;
    for (std::size_t i = 0; i < size_; ++i) {
      const auto rejected = static_cast<std::size_t>(std::isnan(candidates_[i]));
      const std::array<double, 2> gain{candidates_[i], 0};
      out_[rows_[i]] += gain[rejected];
      rows_[kept] = rows_[i];
      for (auto& column : arguments_) {
        column[kept] = column[i];
      }
      kept += rejected;
    }
    size_ = kept;
  }

  Attempt attempt_;
  LaneState* lanes_;
  double* out_;
  std::size_t size_ = 0;
  std::array<std::array<double, capacity>, Arguments> arguments_;
  std::array<std::ptrdiff_t, capacity> rows_;
  std::array<double, capacity> candidates_;
};

}  // namespace hybridscan::detail
