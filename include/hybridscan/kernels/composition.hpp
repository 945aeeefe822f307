#pragma once

#include <concepts>
#include <cstdint>
#include <string>
#include <utility>
#include <vector>

#include <hybridscan/kernels/concepts.hpp>
#include <hybridscan/kernels/detail/composite.hpp>
#include <hybridscan/kernels/detail/kernel_parts.hpp>
#include <hybridscan/random/variates.hpp>

namespace hybridscan {
namespace detail {

template <class K, class S, class Rng>
void run_kernel(K& kernel, S& state, Rng& rng) {
  static_assert(Kernel<K, S, Rng>, "hybridscan: a kernel must take (State<Params, Latent>&, Rng&)");
  kernel(state, rng);
}

template <class... Kernels>
class Sequence : public Composite<Kernels...> {
 public:
  using Composite<Kernels...>::Composite;

  template <class P, class Z, BitGenerator Rng>
  void operator()(State<P, Z>& state, Rng& rng) {
    this->for_each_part([&](auto& kernel) { run_kernel(kernel, state, rng); });
  }

  template <class S>
  void split(const std::string& name, KernelParts<S>& parts) {
    int number = 0;
    this->for_each_part(
        [&](auto& kernel) { detail::split(kernel, part_name(text("kernel ", ++number), name), parts); });
  }
};

template <class Usual, class Other>
class Mixture : public Composite<Usual, Other> {
 public:
  Mixture(Usual usual, Other other, double probability)
      : Composite<Usual, Other>(std::move(usual), std::move(other)), probability_(probability) {}

  template <class P, class Z, BitGenerator Rng>
  void operator()(State<P, Z>& state, Rng& rng) {
    run_one(state, rng);
  }

  template <class S>
  void split(const std::string& name, KernelParts<S>& parts) {
    detail::split(this->template part<0>(), part_name("kernel 1", name), parts);
    detail::split(this->template part<1>(), part_name("kernel 2", name), parts);
  }

 protected:
  /// Returns whether that was the other.
  template <class S, class Rng>
  bool run_one(S& state, Rng& rng) {
    const bool is_other = draw_uniform(rng) < probability_;
    if (is_other) {
      run_kernel(this->template part<1>(), state, rng);
    } else {
      run_kernel(this->template part<0>(), state, rng);
    }
    return is_other;
  }

 private:
  double probability_;
};

template <class Fast, class Certified>
class Safeguarded : public Mixture<Fast, Certified> {
  using Base = Mixture<Fast, Certified>;

 public:
  using Base::Base;

  template <class P, class Z, BitGenerator Rng>
  void operator()(State<P, Z>& state, Rng& rng) {
    certified_steps_ += this->run_one(state, rng) ? 1 : 0;
  }

  void end_warmup() {
    certified_steps_ = 0;
    Base::end_warmup();
  }

  template <class Writer>
  void save(Writer& out) const {
    out(certified_steps_);
    Base::save(out);
  }

  template <class Reader>
  void load(Reader& in) {
    in(certified_steps_);
    Base::load(in);
  }

  void report(KernelReport& out) const {
    out.certified_steps += certified_steps_;
    Base::report(out);
  }

  template <class S>
  void split(const std::string& name, KernelParts<S>& parts) {
    detail::split(this->template part<0>(), part_name("the fast kernel", name), parts);
    detail::split(this->template part<1>(), part_name("the certified kernel", name), parts);
  }

 private:
  /// Since the end of warm-up.
  std::int64_t certified_steps_ = 0;
};

}  // namespace detail

/// Each kernel in turn.
template <std::copy_constructible First, std::copy_constructible... Others>
auto sequence(First first, Others... others) {
  return detail::Sequence<First, Others...>(std::move(first), std::move(others)...);
}

/// Each kernel of a list that is made at run time, such as one of AnyKernel, in turn.
template <std::copy_constructible K>
auto sequence(std::vector<K> kernels) {
  return detail::Sequence<std::vector<K>>(std::move(kernels));
}

/// `other` with the given probability, and otherwise `usual`.
template <std::copy_constructible Usual, std::copy_constructible Other>
auto mixture(Usual usual, Other other, double probability) {
  return detail::Mixture<Usual, Other>(std::move(usual), std::move(other),
                                       detail::require_probability("the mixture's probability", probability));
}

/// `certified` with the given probability, and otherwise `fast`. If `certified` is a geometrically ergodic hybrid scan
/// with positive moves, and `fast` keeps the joint posterior and adapts during warm-up only, the mixture has a spectral
/// gap and so a central limit theorem. That says that a gap exists, not that it is large.
template <std::copy_constructible Fast, std::copy_constructible Certified>
auto safeguarded(Fast fast, Certified certified, double probability) {
  return detail::Safeguarded<Fast, Certified>(std::move(fast), std::move(certified),
                                              detail::require_probability("the safeguard's probability", probability));
}

}  // namespace hybridscan
