#pragma once

#include <hybridscan/random/engine.hpp>

namespace hybridscan::detail {

/// The distribution that a stated conditional has at some state, for the value that it sets. It outlasts that state.
template <class S>
class Law {
 public:
  virtual ~Law() = default;

  virtual void draw(S& state, Engine& rng) const = 0;
  /// Of the state's value.
  [[nodiscard]] virtual double log_density(S& state) const = 0;
  virtual void copy_value(S& from, S& to) const = 0;
  [[nodiscard]] virtual bool has_same_value(S& first, S& second) const = 0;

  /// Draws for the first of two coupled chains: from common random numbers, or for a maximal coupling.
  virtual void lead(S& state, bool is_maximal, Engine& rng) = 0;
  /// Draws for the second. `leader` is the same conditional's law in the first. Gives an estimate of how many of the
  /// value's rows a maximal coupling would leave apart.
  virtual double follow(const Law& leader, S& state, bool is_maximal, Engine& rng) const = 0;
};

}  // namespace hybridscan::detail
