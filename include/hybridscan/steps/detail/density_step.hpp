#pragma once

// What the public steps share: they find their value in the parameters, take it to the real line, and call the user's
// log density. A sampler in this sense then sees only a point and a function of it.

#include <cmath>
#include <concepts>
#include <cstddef>
#include <functional>
#include <initializer_list>
#include <string>
#include <type_traits>
#include <utility>
#include <vector>

#include <hybridscan/kernels/archive.hpp>
#include <hybridscan/kernels/sandwich.hpp>
#include <hybridscan/linalg/detail/eigen.hpp>
#include <hybridscan/random/batch.hpp>
#include <hybridscan/steps/support.hpp>

namespace hybridscan::detail {

/// One support for all entries of a value, or one for each.
class Supports {
 public:
  Supports(Support all) : list_{all} {}
  Supports(std::vector<Support> each) : list_(std::move(each)) {}
  Supports(std::initializer_list<Support> each) : list_(each) {}

  [[nodiscard]] Index size() const { return std::ssize(list_); }
  const Support& operator[](Index entry) const { return list_[size() == 1 ? 0 : static_cast<std::size_t>(entry)]; }

 private:
  std::vector<Support> list_;
};

/// It tells a member and a log density from a log density and a support.
template <class F>
concept DensityArgument = std::copy_constructible<F> && !std::convertible_to<F, Supports>;

template <class Value>
Eigen::Map<Eigen::VectorXd> entries_of(Value&& value) {
  static_assert(std::same_as<Value, double&> || (std::is_lvalue_reference_v<Value> && ContiguousDoubles<Value>),
                "hybridscan: a step moves a double or a vector of doubles: give a pointer to such a member, or a "
                "callable that returns a reference to one");
  if constexpr (std::same_as<Value, double&>) {
    return {&value, 1};
  } else {
    return {value.data(), std::ssize(value)};
  }
}

/// A block, and a kernel, that moves member(params) with `Sampler`. In the coordinates u the target is
///
///   log density(x(u)) + sum of log |dx_i / du_i|.
template <class Sampler, class Member, class LogDensity>
class DensityStep : public Composite<Sampler, LogDensity> {
  using Base = Composite<Sampler, LogDensity>;

 public:
  DensityStep(Member member, LogDensity log_density, Supports supports)
      : Base(Sampler(), std::move(log_density)), member_(std::move(member)), supports_(std::move(supports)) {}

  template <class Params, class Latent, BitGenerator Rng>
  void operator()(State<Params, Latent>& state, Rng& rng) {
    (*this)(state.params, state.latent, rng);
  }

  template <std::copyable Params, class Latent, BitGenerator Rng>
  void operator()(Params& params, const Latent& latent, Rng& rng) {
    // With nothing else in the state, the density of a value is the same in every iteration.
    constexpr bool is_fixed = std::same_as<Member, std::identity> && std::same_as<Latent, NoLatent>;
    auto x = entries_of(std::invoke(member_, params));
    const auto evaluate = [&] {
      last_.x = x;
      return last_.log_density = checked(log_density_of(std::as_const(params), latent));
    };
    start_at(x);
    if (!(is_fixed && start_.is_at(x))) {
      start_.log_density = is_fixed && last_.is_at(x) ? last_.log_density : evaluate();
      start_.x = x;
    }
    if (start_.log_density == -infinity) {
      refuse(Sampler::name, ": the density is 0 at the current value, ", spelt(x), "; start where it is positive");
    }
    const auto target = [&](const VectorView& u) { return place(u, x) ? evaluate() + log_jacobian(u) : -infinity; };
    u_ = start_u_;
    this->template part<0>()(u_, start_.log_density + log_jacobian(u_), target, is_fixed, rng);
    place(u_, x);
  }

  void save(Writer& out) const {
    Base::save(out);
    out(start_.x, start_.log_density, last_.x, last_.log_density);
  }

  void load(Reader& in) {
    Base::load(in);
    in(start_.x, start_.log_density, last_.x, last_.log_density);
  }

 private:
  struct Evaluated {
    [[nodiscard]] bool is_at(const VectorView& value) const { return x.size() == value.size() && x == value; }

    Eigen::VectorXd x;
    double log_density = 0;
  };

  template <class Params, class Latent>
  double log_density_of(const Params& params, [[maybe_unused]] const Latent& latent) {
    if constexpr (std::invocable<LogDensity&, const Params&, const Latent&>) {
      return std::invoke(this->template part<1>(), params, latent);
    } else {
      static_assert(std::invocable<LogDensity&, const Params&>,
                    "hybridscan: a log density must take (const Params&, const Latent&) or (const Params&)");
      return std::invoke(this->template part<1>(), params);
    }
  }

  [[nodiscard]] double checked(double log_density) const {
    if (!(log_density < infinity)) {
      refuse(Sampler::name, ": the log density is ", log_density, " at ", spelt(last_.x),
             "; where the density is 0, return minus infinity, or give the step a support");
    }
    return log_density;
  }

  void start_at(const VectorView& x) {
    if (x.size() == 0 || (supports_.size() != 1 && supports_.size() != x.size())) {
      refuse(Sampler::name, ": the value has ", x.size(), " entries, and there are ", supports_.size(), " supports");
    }
    if (start_.x.size() > 0 && start_.x.size() != x.size()) {
      refuse(Sampler::name, ": the value had ", start_.x.size(), " entries, and now has ", x.size());
    }
    start_u_.resize(x.size());
    for (Index i = 0; i < x.size(); ++i) {
      const Support& support = supports_[i];
      if (!support.contains(x[i])) {
        refuse(Sampler::name, ": ", x.size() == 1 ? "" : text("entry ", i + 1, " of "), "the current value is ", x[i],
               ", outside its support (", support.lower(), ", ", support.upper(), ")");
      }
      start_u_[i] = support.coordinate_of(x[i]);
    }
  }

  /// Sets x = x(u), and says whether rounding has left it inside the support. An entry that has not moved gets back its
  /// very bits.
  bool place(const VectorView& u, VectorRef x) const {
    bool is_inside = true;
    for (Index i = 0; i < u.size(); ++i) {
      x[i] = u[i] == start_u_[i] ? start_.x[i] : supports_[i].value_at(u[i]);
      is_inside = is_inside && supports_[i].contains(x[i]);
    }
    return is_inside;
  }

  [[nodiscard]] double log_jacobian(const VectorView& u) const {
    double total = 0;
    for (Index i = 0; i < u.size(); ++i) {
      total += supports_[i].log_jacobian(u[i]);
    }
    return total;
  }

  static std::string spelt(const VectorView& x) {
    std::vector<std::string> entries;
    for (const double entry : x) {
      entries.push_back(text(entry));
    }
    return x.size() == 1 ? entries.front() : text("(", listed(entries), ")");
  }

  Member member_;
  Supports supports_;
  /// Where this iteration began, and the latest call of the density.
  Evaluated start_;
  Evaluated last_;
  Eigen::VectorXd start_u_;
  Eigen::VectorXd u_;
};

template <class Sampler, class Member, class LogDensity>
inline constexpr bool is_inexact<DensityStep<Sampler, Member, LogDensity>> = true;

}  // namespace hybridscan::detail
