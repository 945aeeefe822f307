#pragma once

#include <string>
#include <utility>
#include <vector>

#include <hybridscan/kernels/composition.hpp>
#include <hybridscan/models/engine/step.hpp>

namespace hybridscan::detail::engine {

/// A kernel that takes some steps in turn, with the words that a plan lists them in.
class Steps : public Sequence<std::vector<Kernel>> {
 public:
  Steps() : Sequence(std::vector<Kernel>()) {}

  Steps& add(Kernel kernel) {
    part<0>().push_back(std::move(kernel));
    return *this;
  }

  Steps& add(Steps others) {
    for (Kernel& kernel : others.part<0>()) {
      add(std::move(kernel));
    }
    return *this;
  }

  template <Step S>
  Steps& add(const std::string& name, const S& given) {
    return add(step(name, given));
  }

  template <Step S>
  Steps& repeat(Index times, const std::string& name, const S& given) {
    for (Index i = 0; i < times; ++i) {
      add(name, given);
    }
    return *this;
  }

  template <class Condition, Step S>
  Steps& add_if(const Condition& condition, const std::string& name, const S& given) {
    return repeat(condition ? 1 : 0, name, given);
  }

  /// The first with this probability, and otherwise the second.
  Steps& either(double probability, Kernel first, Kernel second) {
    if (probability > 0 && probability < 1) {
      return add(mixture(std::move(second), std::move(first), probability));
    }
    return add(probability > 0 ? std::move(first) : std::move(second));
  }

  template <Step S>
  Steps& sometimes(double probability, const std::string& name, const S& given) {
    return probability > 0 ? either(probability, step(name, given), Steps()) : *this;
  }
};

}  // namespace hybridscan::detail::engine
