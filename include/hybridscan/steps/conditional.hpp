#pragma once

// Steps that are stated as distributions. Besides drawing, they can be checked, averaged and coupled.

#include <concepts>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <iterator>
#include <memory>
#include <optional>
#include <string>
#include <type_traits>
#include <utility>

#include <hybridscan/kernels/detail/equality.hpp>
#include <hybridscan/kernels/named.hpp>
#include <hybridscan/steps/detail/coupling.hpp>

namespace hybridscan {
namespace detail {

/// `place(state)` refers to the value.
template <class S, class D, class Place>
class LawOf final : public Law<S> {
 public:
  LawOf(D law, Place place) : law_(std::move(law)), place_(std::move(place)) {}

  void draw(S& state, Engine& rng) const override { draw_into(law_, place_(state), rng); }
  [[nodiscard]] double log_density(S& state) const override { return law_.log_density(place_(state)); }
  void copy_value(S& from, S& to) const override { place_(to) = place_(from); }
  [[nodiscard]] bool has_same_value(S& first, S& second) const override {
    return are_equal(place_(first), place_(second));
  }

  void lead(S& state, bool is_maximal, Engine& rng) override {
    seed_ = rng();
    is_maximal ? draw(state, rng) : draw_common(seed_, state);
    drawn_ = place_(state);
  }

  double follow(const Law<S>& leader, S& state, bool is_maximal, Engine& rng) const override {
    const auto& first = dynamic_cast<const LawOf&>(leader);
    is_maximal ? draw_maximally(first.law_, first.drawn_.value(), law_, place_(state), rng)
               : draw_common(first.seed_, state);
    return distance_at(first.law_, first.drawn_.value(), law_);
  }

 private:
  void draw_common(std::uint64_t seed, S& state) const {
    Engine common(seed);
    draw_in_common(law_, place_(state), common);
  }

  D law_;
  Place place_;
  std::uint64_t seed_ = 0;
  std::optional<std::remove_reference_t<std::invoke_result_t<const Place&, S&>>> drawn_;
};

/// It sets a member of the parameters, or else the latent data.
template <bool IsLatent, class Member, class Callable>
class Conditional {
 public:
  Conditional(Member member, Callable callable) : member_(std::move(member)), callable_(std::move(callable)) {}

  template <class Params, class Latent>
  auto distribution(const Params& params, [[maybe_unused]] const Latent& latent) {
    if constexpr (!IsLatent && std::invocable<Callable&, const Params&, const Latent&>) {
      return checked(callable_(params, latent));
    } else {
      static_assert(std::invocable<Callable&, const Params&>,
                    "hybridscan: a conditional's callable must take (const Params&, const Latent&) or (const Params&), "
                    "and a latent one only the second");
      return checked(callable_(params));
    }
  }

  /// The arguments' constness tells a block from a latent draw.
  template <class Params, class Latent, BitGenerator Rng>
  requires(IsLatent ? !std::is_const_v<Latent> : !std::is_const_v<Params>) void operator()(Params& params,
                                                                                           Latent& latent, Rng& rng) {
    if (stand_in_) [[unlikely]] {
      stand_in_();
    } else {
      draw_into(distribution(params, latent), value_in(member_, params, latent), rng);
    }
  }

  template <class Params, class Latent, BitGenerator Rng>
  void operator()(State<Params, Latent>& state, Rng& rng) {
    (*this)(state.params, state.latent, rng);
  }

  template <class S>
  void split(const std::string& name, KernelParts<S>& parts) {
    const auto law = [this](const S& state) -> std::unique_ptr<Law<S>> {
      const auto place = [member = member_](S & own) -> auto& { return value_in(member, own.params, own.latent); };
      using D = decltype(distribution(state.params, state.latent));
      return std::make_unique<LawOf<S, D, decltype(place)>>(distribution(state.params, state.latent), place);
    };
    parts.push_back({name.empty() ? "the kernel" : name, std::ref(*this), false, law, &stand_in_, IsLatent});
  }

 private:
  template <class D>
  static D checked(D law) {
    static_assert(Distribution<D>,
                  "hybridscan: a conditional's callable must return a distribution, such as dist::Normal(mean, sd)");
    return law;
  }

  template <class Params, class Latent>
  static auto& value_in(const Member& member, [[maybe_unused]] Params& params, [[maybe_unused]] Latent& latent) {
    if constexpr (IsLatent) {
      return latent;
    } else {
      static_assert(
          std::is_lvalue_reference_v<std::invoke_result_t<const Member&, Params&>>,
          "hybridscan: a conditional needs a pointer to a member, or a callable that returns a reference to one");
      return std::invoke(member, params);
    }
  }

  Member member_;
  Callable callable_;
  std::function<void()> stand_in_;
};

}  // namespace detail

/// A block that draws a member of the parameters from the Distribution that `callable(params, latent)` returns. The
/// member is a pointer to one, or a callable that returns a reference into the parameters.
template <std::copy_constructible Member, std::copy_constructible Callable>
auto conditional(Member member, Callable callable) {
  return detail::Conditional<false, Member, Callable>(std::move(member), std::move(callable));
}

/// The same for all of the parameters.
template <std::copy_constructible Callable>
auto conditional(Callable callable) {
  return conditional(std::identity(), std::move(callable));
}

/// The same for one element of a vector member.
template <std::copy_constructible Member, std::copy_constructible Callable>
auto conditional(Member member, std::ptrdiff_t index, Callable callable) {
  const auto element = [ member, index ](auto& params) -> auto& {
    auto& values = std::invoke(member, params);
    if (index < 0 || index >= std::ssize(values)) {
      detail::refuse("a conditional sets element ", index, " of a vector of ", std::ssize(values));
    }
    return std::begin(values)[index];
  };
  return conditional(element, std::move(callable));
}

/// A latent sampler that draws from the Distribution that `callable(params)` returns.
template <std::copy_constructible Callable>
auto latent_conditional(Callable callable) {
  return detail::Conditional<true, std::identity, Callable>({}, std::move(callable));
}

}  // namespace hybridscan
