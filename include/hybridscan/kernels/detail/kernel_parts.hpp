#pragma once

// The sampler checker takes a kernel apart into the steps that must each keep the joint distribution.

#include <functional>
#include <memory>
#include <string>
#include <vector>

#include <hybridscan/kernels/detail/law.hpp>

namespace hybridscan::detail {

/// It refers to its kernel, which must outlive it.
template <class S>
struct KernelPart {
  std::string name;
  std::function<void(S&, Engine&)> run;
  /// A move runs together with its block, which is the part before it in the list.
  bool is_move = false;

  // Only a stated conditional has these.

  std::function<std::unique_ptr<Law<S>>(const S&)> law{};
  /// If this is set, the kernel calls it in place of the draw.
  std::function<void()>* stand_in = nullptr;
  bool is_latent = false;
};

template <class S>
using KernelParts = std::vector<KernelPart<S>>;

/// "block 2 of the fast kernel". The outermost kernel has no name.
inline std::string part_name(const std::string& part, const std::string& kernel) {
  return kernel.empty() ? part : part + " of " + kernel;
}

/// A kernel without the hook `split` is one part.
template <class K, class S>
void split(K& kernel, const std::string& name, KernelParts<S>& parts) {
  if constexpr (requires { kernel.split(name, parts); }) {
    kernel.split(name, parts);
  } else {
    parts.push_back({name.empty() ? "the kernel" : name, [&kernel](S& state, Engine& rng) { kernel(state, rng); }});
  }
}

}  // namespace hybridscan::detail
