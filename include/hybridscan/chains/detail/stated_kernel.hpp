#pragma once

#include <algorithm>
#include <concepts>
#include <functional>
#include <utility>

#include <hybridscan/detail/validate.hpp>
#include <hybridscan/kernels/detail/hooks.hpp>
#include <hybridscan/kernels/detail/kernel_parts.hpp>

namespace hybridscan::detail {

/// A kernel with its parts, some of which must be stated conditionals. A copy has parts of its own.
template <class K, class S>
struct StatedKernel {
  explicit StatedKernel(K given) : kernel(std::move(given)) {
    split(kernel, "", parts);
    if (std::ranges::none_of(parts, [](const KernelPart<S>& part) { return part.stand_in != nullptr; })) {
      refuse("the kernel has no step from conditional() or latent_conditional()");
    }
  }

  StatedKernel(const StatedKernel& other) : StatedKernel(other.kernel) {}
  StatedKernel& operator=(const StatedKernel&) = delete;

  K kernel;
  KernelParts<S> parts;
};

template <class S>
using LogJoint = std::function<double(const S&)>;

/// The user's callable takes the parameters and the latent data, or only the first.
template <class S, class F>
LogJoint<S> log_joint_of(F log_joint) {
  return [log_joint](const S& state) mutable -> double {
    if constexpr (requires { log_joint(state.params, state.latent); }) {
      return log_joint(state.params, state.latent);
    } else {
      static_assert(
          requires { log_joint(state.params); },
          "hybridscan: a log joint density must take (const Params&, const Latent&)");
      return log_joint(state.params);
    }
  };
}

}  // namespace hybridscan::detail
