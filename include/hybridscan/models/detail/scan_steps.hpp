#pragma once

// A solver gives its steps, and these functions put them together, so the scans are compiled once for a type of state.

#include <functional>
#include <type_traits>

#include <hybridscan/kernels/any_kernel.hpp>
#include <hybridscan/kernels/composition.hpp>
#include <hybridscan/kernels/scans.hpp>
#include <hybridscan/models/method.hpp>

namespace hybridscan::detail {

/// A step that is left out does nothing. No step has hooks: what adapts or is stored belongs in a kernel.
template <class S>
struct ScanSteps {
  using Params = decltype(S::params);
  using Latent = decltype(S::latent);
  using Move = std::function<void(const Params&, Latent&, Engine&)>;
  using Block = std::function<void(Params&, const Latent&, Engine&)>;
  using Moved = Sandwich<Move, Block>;

  static void stay(const Params& /*params*/, const Latent& /*latent*/, Engine& /*rng*/) {}

  Move latent = stay;
  Block variances = stay;
  Block coefficients = stay;
  /// The sandwich moves.
  Move before_variances = stay;
  Move before_coefficients = stay;
};

/// The hybrid scan for hs, hss and the automatic sampler; the random scan for rs; and otherwise the systematic scan.
template <class S, class Steps = ScanSteps<S>>
AnyKernel<S> scan_of(const Method& method, const ScanSteps<S>& steps) {
  const typename Steps::Moved variances(steps.before_variances, steps.variances);
  const typename Steps::Moved coefficients(steps.before_coefficients, steps.coefficients);
  switch (method.sampler) {
    case Sampler::automatic:
    case Sampler::hs:
    case Sampler::hss:
      return hybrid_scan(steps.latent, variances, coefficients)
          .with_probabilities({method.variance_probability, 1 - method.variance_probability});
    case Sampler::rs:
      return random_scan(steps.latent, variances, coefficients);
    default:
      return systematic_scan(steps.latent, variances, coefficients);
  }
}

template <class S>
AnyKernel<S> one_after_another(const AnyKernel<S>& first, const std::type_identity_t<AnyKernel<S>>& second) {
  return sequence(first, second);
}

template <class S>
AnyKernel<S> with_safeguard(const std::type_identity_t<AnyKernel<S>>& fast, const AnyKernel<S>& certified,
                            double probability) {
  return safeguarded(fast, certified, probability);
}

}  // namespace hybridscan::detail
