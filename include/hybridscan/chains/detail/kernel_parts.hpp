#pragma once

// Takes a kernel apart into the steps that must each keep the joint distribution.

#include <cstddef>
#include <functional>
#include <string>
#include <utility>
#include <vector>

#include <hybridscan/kernels/composition.hpp>
#include <hybridscan/kernels/scans.hpp>

namespace hybridscan::detail {

template <class S>
struct KernelPart {
  std::string name;
  std::function<void(S&, Engine&)> run;
  /// A move runs together with its block, which is the part before it in the list.
  bool is_move = false;
};

/// The parts refer to the kernel, which must outlive them.
template <class S>
class KernelParts {
 public:
  template <class K>
  explicit KernelParts(K& kernel) {
    add(kernel, "");
  }

  std::vector<KernelPart<S>> list;

 private:
  template <class... Steps>
  static void as_scan(Scan<Steps...>& scan);

  template <class K>
  void add(K& kernel, const std::string& place) {
    if constexpr (requires { as_scan(kernel); }) {
      add_scan(kernel, place);
    } else if (!add_hidden(kernel, place)) {
      list.push_back({place.empty() ? "the kernel" : place.substr(of.size()),
                      [&kernel](S& state, Engine& rng) { kernel(state, rng); }});
    }
  }

  /// A kernel that hides its type may offer visit_composite().
  template <class K>
  bool add_hidden([[maybe_unused]] K& kernel, const std::string& place) {
    [[maybe_unused]] const auto add_held = [&](auto& held) -> void { this->add(held, place); };
    if constexpr (requires { visit_composite(kernel, add_held); }) {
      return visit_composite(kernel, add_held);
    } else {
      return false;
    }
  }

  template <class Latent, class... Blocks>
  void add_scan(Scan<Latent, Blocks...>& scan, const std::string& place) {
    auto& steps = PartsAccess::of(scan);
    list.push_back({"the latent sampler" + place,
                    [&latent = steps.template get<0>()](S& state, Engine& rng) { run_latent(latent, state, rng); }});
    [&]<std::size_t... Places>(std::index_sequence<Places...> /*places*/) {
      (add_block(steps.template get<Places + 1>(), text("block ", Places + 1, place)), ...);
    }
    (std::index_sequence_for<Blocks...>{});
  }

  template <class... Kernels>
  void add(Sequence<Kernels...>& sequence, const std::string& place) {
    int number = 0;
    PartsAccess::of(sequence).for_each([&](auto& kernel) { this->add(kernel, text(of, "kernel ", ++number, place)); });
  }

  template <class Fast, class Certified>
  void add(Safeguarded<Fast, Certified>& mixture, const std::string& place) {
    add(PartsAccess::of(mixture).template get<0>(), of + "the fast kernel" + place);
    add(PartsAccess::of(mixture).template get<1>(), of + "the certified kernel" + place);
  }

  template <class Block>
  void add_block(Block& block, const std::string& name) {
    const auto run = [&block](S& state, Engine& rng) { run_block(block, state, rng); };
    if constexpr (is_sandwich<Block>) {
      add_block(PartsAccess::of(block).template get<1>(), name);
      list.push_back({"the move before " + name, run, true});
    } else {
      list.push_back({name, run});
    }
  }

  static inline const std::string of = " of ";
};

}  // namespace hybridscan::detail
