#pragma once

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
  Steps& add(const char* name, S given) {
    return add(step(name, std::move(given)));
  }

  template <Step S>
  Steps& repeat(Index times, const char* name, S given) {
    const Kernel kernel = step(name, std::move(given));
    for (Index i = 0; i < times; ++i) {
      add(kernel);
    }
    return *this;
  }

  template <class Condition, Step S>
  Steps& add_if(const Condition& condition, const char* name, S given) {
    return condition ? add(name, std::move(given)) : *this;
  }

  /// The first with this probability, and otherwise the second.
  Steps& either(double probability, Kernel first, Kernel second) {
    if (probability > 0 && probability < 1) {
      return add(mixture(std::move(second), std::move(first), probability));
    }
    return add(probability > 0 ? std::move(first) : std::move(second));
  }

  template <Step S>
  Steps& sometimes(double probability, const char* name, S given) {
    return probability > 0 ? either(probability, step(name, std::move(given)), Steps()) : *this;
  }
};

}  // namespace hybridscan::detail::engine
