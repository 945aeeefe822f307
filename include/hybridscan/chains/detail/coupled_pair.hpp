#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <stdexcept>
#include <utility>
#include <vector>

#include <hybridscan/chains/detail/stated_kernel.hpp>
#include <hybridscan/kernels/detail/equality.hpp>

namespace hybridscan::detail {

/// Two chains, each of which alone follows the kernel. In a joint step both run on the same random numbers, and so
/// choose the same blocks. The first leaves its conditionals' laws behind, and the second couples its draws to those.
template <class K, class S>
class CoupledPair {
 public:
  CoupledPair(const K& kernel, S first_start, S second_start, const Engine& rng)
      : first(std::move(first_start)), second(std::move(second_start)), leader_(kernel), follower_(kernel), rng_(rng) {
    end_warmup(leader_.kernel);
    end_warmup(follower_.kernel);
  }

  CoupledPair(const CoupledPair&) = delete;
  CoupledPair& operator=(const CoupledPair&) = delete;

  /// Advances the first chain alone, and then joins the two. Call it once.
  void lag_by(std::int64_t lag) {
    for (std::int64_t i = 0; i < lag; ++i) {
      leader_.kernel(first, rng_);
    }
    for (std::size_t i = 0; i < leader_.parts.size(); ++i) {
      if (leader_.parts[i].law) {
        *leader_.parts[i].stand_in = [this, i] { lead(i); };
        *follower_.parts[i].stand_in = [this, i] { follow(i); };
      }
    }
  }

  /// A failed maximal coupling drives the chains apart, so it is tried only when the last step showed it likely to
  /// succeed.
  void step() {
    constexpr double close = 0.5;
    is_maximal_ = std::exchange(distance_, 0) < close;
    laws_.clear();
    next_ = 0;
    Engine common(rng_());
    Engine twin = common;
    leader_.kernel(first, common);
    follower_.kernel(second, twin);
  }

  /// The joint steps until the states are equal; nothing if `most` do not suffice.
  std::optional<std::int64_t> meeting_time(std::int64_t most) {
    for (std::int64_t steps = 0; steps <= most; ++steps, step()) {
      if (are_equal(first, second)) {
        step();
        if (!are_equal(first, second)) {
          throw std::runtime_error(
              "two equal states parted again, so some step keeps a value of its own that is not in the state");
        }
        return steps;
      }
    }
    return std::nullopt;
  }

  S first;
  S second;

 private:
  struct Drawn {
    std::size_t part;
    std::unique_ptr<Law<S>> law;
  };

  void lead(std::size_t part) {
    laws_.push_back({part, leader_.parts[part].law(first)});
    laws_.back().law->lead(first, is_maximal_, rng_);
  }

  /// A hand-written step may take more random numbers in one chain, and so lead it to another block.
  void follow(std::size_t part) {
    const auto law = follower_.parts[part].law(second);
    const auto match = std::ranges::find(laws_.begin() + next_, laws_.end(), part, &Drawn::part);
    if (match == laws_.end()) {
      law->draw(second, rng_);
      distance_ += 1;
      return;
    }
    distance_ += law->follow(*match->law, second, is_maximal_, rng_);
    next_ = match - laws_.begin() + 1;
  }

  StatedKernel<K, S> leader_;
  StatedKernel<K, S> follower_;
  Engine rng_;
  std::vector<Drawn> laws_;
  std::ptrdiff_t next_ = 0;
  double distance_ = infinity;
  bool is_maximal_ = false;
};

}  // namespace hybridscan::detail
