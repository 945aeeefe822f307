#pragma once

#include <concepts>
#include <exception>
#include <functional>
#include <optional>
#include <stdexcept>
#include <string>
#include <type_traits>
#include <utility>

#include <hybridscan/detail/validate.hpp>
#include <hybridscan/kernels/detail/kernel_parts.hpp>
#include <hybridscan/kernels/sandwich.hpp>

namespace hybridscan {
namespace detail {

/// The words of the exception that is being handled.
inline std::string current_error() {
  try {
    throw;
  } catch (const std::exception& error) {
    return error.what();
  } catch (...) {
    return "an exception that is no std::exception";
  }
}

/// Thrown in place of the exception that is being handled, which it nests.
struct StepFailure : std::runtime_error, std::nested_exception {
  explicit StepFailure(const std::string& step)
      : runtime_error(text("step ", in_quotes(step), ": ", current_error())) {}
};

/// Set only while a failed chain is run again to find the step that spoiled its state. It throws if the state is bad.
inline thread_local const std::function<void()>* inspect_state = nullptr;

/// The constness of the arguments tells a latent draw from a block.
template <class Step, class Params, class Latent, class Rng>
concept ScanStep = is_sandwich<Step> ||
                   (std::is_const_v<Params>&& LatentSampler<Step, std::remove_const_t<Params>, Latent, Rng>) ||
                   (std::is_const_v<Latent> && BlockSampler<Step, Params, std::remove_const_t<Latent>, Rng>);

template <class Step>
class Named : public Composite<Step> {
  using Base = Composite<Step>;

 public:
  Named(std::string name, Step step) : Base(std::move(step)), name_(std::move(name)) {
    if (name_.empty()) {
      refuse("a step's name must not be empty");
    }
  }

  [[nodiscard]] const std::string& name() const { return name_; }
  Step& step() { return this->template part<0>(); }

  template <class P, class Z, BitGenerator Rng>
  requires Kernel<Step, State<P, Z>, Rng>
  void operator()(State<P, Z>& state, Rng& rng) { run(state, rng); }

  template <class Params, class Latent, BitGenerator Rng>
  requires ScanStep<Step, Params, Latent, Rng>
  void operator()(Params& params, Latent& latent, Rng& rng) { run(params, latent, rng); }

  /// Since the end of warm-up.
  [[nodiscard]] std::optional<Acceptance> acceptance() const {
    const auto all = Base::acceptance();
    return all ? std::optional(*all - uncounted_) : std::nullopt;
  }

  void end_warmup() {
    Base::end_warmup();
    uncounted_ = Base::acceptance().value_or(Acceptance{});
  }

  /// The tally is stored here, so a step need not store its own. An exact draw's name adds nothing to a checkpoint.
  template <class Writer>
  void save(Writer& out) const {
    Base::save(out);
    if (const auto counted = acceptance()) {
      out(*counted);
    }
  }

  template <class Reader>
  void load(Reader& in) {
    Base::load(in);
    if (const auto all = Base::acceptance()) {
      Acceptance counted;
      in(counted);
      uncounted_ = *all - counted;
    }
  }

  void report(KernelReport& out) const {
    out.add_step(name_, acceptance());
    Base::report(out);
  }

  template <class S>
  void split(const std::string& /*place*/, KernelParts<S>& parts) {
    detail::split(step(), name_, parts);
  }

 private:
  template <class... Arguments>
  void run(Arguments&... arguments) {
    inspect();  // what is already wrong is not this step's fault
    try {
      step()(arguments...);
      inspect();
    } catch (const StepFailure&) {
      throw;  // the innermost name is the most precise
    } catch (...) {
      throw StepFailure(name_);
    }
  }

  static void inspect() {
    if (inspect_state != nullptr) {
      (*inspect_state)();
    }
  }

  std::string name_;
  Acceptance uncounted_;
};

template <class Step>
inline constexpr bool is_sandwich<Named<Step>> = is_sandwich<Step>;
template <class Step>
inline constexpr bool is_inexact<Named<Step>> = is_inexact<Step>;

template <class T>
inline constexpr bool is_named = false;
template <class Step>
inline constexpr bool is_named<Named<Step>> = true;

}  // namespace detail

/// The same latent draw, move, block or kernel under a name. A run's record lists that name with the step's acceptance
/// rate after warm-up, and errors and check_sampler() use it.
template <std::copy_constructible Step>
auto named(std::string name, Step step) {
  return detail::Named<Step>(std::move(name), std::move(step));
}

}  // namespace hybridscan
