#pragma once

#include <array>
#include <bit>
#include <concepts>
#include <cstdint>
#include <limits>
#include <random>
#include <type_traits>

#include <boost/random/seed_seq.hpp>
#include <boost/random/uniform_int_distribution.hpp>

#include <hybridscan/detail/simd/width.hpp>

namespace hybridscan {

/// Any uniform random bit generator of the standard's kind.
template <class Rng>
concept BitGenerator = std::uniform_random_bit_generator<Rng>;

namespace detail {

/// Word w of lane l of the vector generators is at [w][l].
using LaneState = std::array<std::array<std::uint64_t, simd::widest>, 4>;

struct EngineAccess;

}  // namespace detail

/// The engine that the driver gives each chain: nine xoshiro256++ generators (Blackman and Vigna, 2021).
/// One serves single draws; the others advance together in vector registers and serve the batch variates.
class Engine {
 public:
  using result_type = std::uint64_t;

  /// The stream of one chain. Every bit of both numbers affects every generator.
  explicit Engine(std::uint64_t seed = 1, std::uint64_t chain = 1) : Engine(halves_of(seed, chain)) {}

  static constexpr result_type min() { return 0; }
  static constexpr result_type max() { return std::numeric_limits<result_type>::max(); }

  result_type operator()() {
    auto& [a, b, c, d] = single_;
    const std::uint64_t result = std::rotl(a + d, 23) + a;
    const std::uint64_t shifted = b << 17U;
    c ^= a;
    d ^= b;
    b ^= c;
    a ^= d;
    c ^= shifted;
    d = std::rotl(d, 45);
    return result;
  }

  bool operator==(const Engine&) const = default;

 private:
  friend struct detail::EngineAccess;
  static constexpr std::size_t simd_lanes = detail::simd::widest;

  using Halves = std::array<std::uint32_t, 8 * (simd_lanes + 1)>;

  static Halves halves_of(std::uint64_t seed, std::uint64_t chain) {
    boost::random::seed_seq sequence{seed & 0xFFFFFFFFU, seed >> 32U, chain & 0xFFFFFFFFU, chain >> 32U};
    Halves halves{};
    sequence.generate(halves.begin(), halves.end());
    return halves;
  }

  /// Only a class with a constexpr constructor is Storable as its bytes.
  constexpr explicit Engine(const Halves& halves) {
    auto next_word = [half = halves.data()]() mutable {
      half += 2;
      return std::uint64_t{half[-2]} << 32U | half[-1];
    };
    for (std::size_t word = 0; word < single_.size(); ++word) {
      single_[word] = next_word();
      for (auto& lane : lanes_[word]) {
        lane = next_word();
      }
    }
  }

  detail::LaneState lanes_{};
  std::array<std::uint64_t, 4> single_{};
};

namespace detail {

struct EngineAccess {
  static LaneState& lanes(Engine& engine) { return engine.lanes_; }
};

/// Any generator as one of 64 whole bits, with the member types that Boost's distributions want.
template <BitGenerator Rng>
struct WholeWords {
  using result_type = std::uint64_t;
  static constexpr result_type min() { return Engine::min(); }
  static constexpr result_type max() { return Engine::max(); }

  result_type operator()() const {
    if constexpr (Rng::min() == min() && Rng::max() == max()) {
      return (*rng)();
    } else {
      Narrow narrow{rng};
      return boost::random::uniform_int_distribution<result_type>(min(), max())(narrow);
    }
  }

  struct Narrow {
    using result_type = std::uint64_t;
    static constexpr result_type min() { return Rng::min(); }
    static constexpr result_type max() { return Rng::max(); }
    result_type operator()() const { return (*rng)(); }
    Rng* rng;
  };

  Rng* rng;
};

/// Calls use(lanes) with an Engine's own vector generators, or with ones seeded from any other generator.
template <BitGenerator Rng, class Use>
void with_lanes(Rng& rng, Use use) {
  if constexpr (std::same_as<Rng, Engine>) {
    use(EngineAccess::lanes(rng));
  } else {
    LaneState lanes;
    for (auto& word : lanes) {
      for (auto& lane : word) {
        // The multiplication hides any linear relation between a generator's consecutive outputs.
        const std::uint64_t raw = WholeWords<Rng>{&rng}();
        lane = std::rotl(raw * 0x9E3779B97F4A7C15U, 32) * 0x9E3779B97F4A7C15U;
      }
    }
    use(lanes);
  }
}

}  // namespace detail
}  // namespace hybridscan
