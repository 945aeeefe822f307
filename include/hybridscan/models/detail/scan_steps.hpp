#pragma once

// A solver gives its steps, and these functions put them together, so the scans are compiled once for a type of state.

#include <functional>

#include <hybridscan/kernels/composition.hpp>
#include <hybridscan/kernels/scans.hpp>
#include <hybridscan/models/detail/any_kernel.hpp>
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

  using Systematic = SystematicScan<Move, Moved, Moved>;
  using Random = SelectingScan<0, Move, Moved, Moved>;
  using Hybrid = SelectingScan<1, Move, Moved, Moved>;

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
      return AnyKernel<S>::of(typename Steps::Hybrid(steps.latent, variances, coefficients)
                                  .with_probabilities({method.variance_probability, 1 - method.variance_probability}));
    case Sampler::rs:
      return AnyKernel<S>::template make<typename Steps::Random>(steps.latent, variances, coefficients);
    default:
      return AnyKernel<S>::template make<typename Steps::Systematic>(steps.latent, variances, coefficients);
  }
}

template <class S>
AnyKernel<S> one_after_another(const AnyKernel<S>& first, const AnyKernel<S>& second) {
  return AnyKernel<S>::template make<Sequence<AnyKernel<S>, AnyKernel<S>>>(first, second);
}

template <class S>
AnyKernel<S> with_safeguard(const AnyKernel<S>& fast, const AnyKernel<S>& certified, double probability) {
  return AnyKernel<S>::template make<Safeguarded<AnyKernel<S>, AnyKernel<S>>>(fast, certified, probability);
}

/// Calls visit(held) if one of the functions above made the kernel. check_sampler so tests each step on its own.
template <class S, class Visit>
bool visit_composite(AnyKernel<S>& kernel, Visit visit) {
  using Any = AnyKernel<S>;
  using Steps = ScanSteps<S>;
  return kernel.template visit_if<Sequence<Any, Any>>(visit) ||
         kernel.template visit_if<Safeguarded<Any, Any>>(visit) ||
         kernel.template visit_if<typename Steps::Systematic>(visit) ||
         kernel.template visit_if<typename Steps::Random>(visit) ||
         kernel.template visit_if<typename Steps::Hybrid>(visit);
}

}  // namespace hybridscan::detail
