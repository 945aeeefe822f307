#pragma once

#include <concepts>
#include <memory>
#include <type_traits>
#include <utility>

#include <hybridscan/detail/compiled.hpp>
#include <hybridscan/models/families/any_discrete_family.hpp>
#include <hybridscan/models/families/any_family.hpp>
#include <hybridscan/models/families/normal.hpp>
#include <hybridscan/models/fit.hpp>
#include <hybridscan/models/glmm/data.hpp>
#include <hybridscan/models/glmm/posterior.hpp>
#include <hybridscan/models/glmm/spec.hpp>
#include <hybridscan/models/priors/any_prior.hpp>
#include <hybridscan/models/priors/unshrunk.hpp>

namespace hybridscan {
namespace detail::glmm {

struct Parts {
  std::shared_ptr<const AnyModel> model;
  GlmmPrior prior;
  AnyPrior shrinkage;
  GlmmLayout layout;
};

HYBRIDSCAN_COMPILED_ONCE Parts make_glmm(GlmmData data, const AnyFamily& family, const AnyPrior& prior,
                                         const GlmmSpec& spec);
HYBRIDSCAN_COMPILED_ONCE Parts make_glmm(GlmmData data, const AnyDiscreteFamily& family, const AnyPrior& prior,
                                         const GlmmSpec& spec);

}  // namespace detail::glmm

/// eta = offset + X beta + Z u, with y drawn from the family around eta, the prior on the shrunk coefficients, and
/// normal random terms. docs/glmm.md lists its variables. The model keeps the data, so move them in if
/// they are large.
template <GlmmFamily Family = Normal, CoefficientPrior Prior = Unshrunk>
class Glmm : public detail::FrontEnd {
  using ErasedFamily = std::conditional_t<DiscreteFamily<Family>, AnyDiscreteFamily, AnyFamily>;

 public:
  explicit Glmm(GlmmData data, const Family& family = Family(), const Prior& prior = Prior(), const GlmmSpec& spec = {})
      : Glmm(family, detail::glmm::make_glmm(std::move(data), ErasedFamily(family), prior, spec)) {}

  [[nodiscard]] const GlmmPrior& prior() const { return parts_.prior; }
  /// With its defaults filled in.
  [[nodiscard]] Prior coefficient_prior() const {
    if constexpr (std::same_as<Prior, AnyPrior>) {
      return parts_.shrinkage;
    } else {
      return *parts_.shrinkage.template target<Prior>();
    }
  }
  [[nodiscard]] const GlmmLayout& layout() const { return parts_.layout; }

  /// The fit must outlive it.
  [[nodiscard]] GlmmPosterior posterior(const Fit& fit) const { return {fit.draws, family_, layout()}; }
  GlmmPosterior posterior(Fit&& fit) const = delete;

 private:
  Glmm(const Family& family, detail::glmm::Parts parts)
      : FrontEnd(parts.model), family_(family), parts_(std::move(parts)) {}

  Family family_;
  detail::glmm::Parts parts_;
};

}  // namespace hybridscan

#ifndef HYBRIDSCAN_COMPILED
#include <hybridscan/models/glmm/impl/glmm.ipp>
#endif
