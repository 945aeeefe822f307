#pragma once

#include <memory>
#include <string>
#include <utility>
#include <vector>

#include <hybridscan/models/fit.hpp>
#include <hybridscan/models/glmm/detail/discrete/samplers.hpp>
#include <hybridscan/models/glmm/detail/general.hpp>
#include <hybridscan/models/glmm/detail/tuned.hpp>
#include <hybridscan/models/glmm/posterior.hpp>

namespace hybridscan {

/// eta = offset + X beta + Z u, with y drawn from the family around eta, the prior on the shrunk coefficients, and
/// normal random terms. docs/glmm.md lists its variables and its defaults. The model keeps the data, so move them in if
/// they are large.
template <GlmmFamily Family = Normal, CoefficientPrior Prior = Unshrunk>
class Glmm {
 public:
  explicit Glmm(GlmmData data, Family family = Family(), Prior prior = Prior(), const GlmmSpec& spec = {})
      : frame_(std::make_shared<const detail::glmm::ModelFrame>(
            detail::glmm::make_frame(std::move(data), family, detail::prior::shrinks(prior), spec))),
        family_(std::move(family)),
        prior_(std::move(prior)) {
    make_solver();
  }

  [[nodiscard]] const GlmmPrior& prior() const {
    return with_samplers([](const auto& samplers) { return std::cref(samplers.prior()); });
  }

  /// With its defaults filled in.
  [[nodiscard]] Prior coefficient_prior() const {
    return with_samplers([&](const auto& samplers) { return detail::prior::settled(prior_, samplers.scales()); });
  }

  [[nodiscard]] const GlmmLayout& layout() const { return frame_->layout; }

  [[nodiscard]] const std::vector<std::string>& warnings() const {
    return with_samplers([](const auto& samplers) { return std::cref(samplers.warnings()); });
  }

  [[nodiscard]] std::vector<Sampler> samplers() const {
    return with_samplers([](const auto& samplers) { return samplers.missing().available(); });
  }

  [[nodiscard]] Certificate certificate(const Method& method = {}) const {
    return with_samplers([&](const auto& samplers) { return samplers.certificate(method); });
  }

  /// The fit must outlive it.
  [[nodiscard]] GlmmPosterior<Family> posterior(const Fit& fit) const { return {fit.draws, family_, layout()}; }
  GlmmPosterior<Family> posterior(Fit&& fit) const = delete;

  /// For a scan of your own. A spike, an own family's estimated shape, and counts and categories have none.
  [[nodiscard]] Conditionals conditionals() const {
    return with_samplers([](const auto& samplers) { return samplers.conditionals(); });
  }

  /// For sample(): a callable that gives each chain its own dispersed GlmmState.
  [[nodiscard]] detail::OpenStart start() const {
    return with_samplers([](const auto& samplers) { return detail::start_in_users_units(samplers); });
  }

  /// For sample(): the recorder of the model's variables.
  [[nodiscard]] detail::Variables<GlmmParams> variables() const {
    return with_samplers([](const auto& samplers) { return samplers.open_variables(); });
  }

 private:
  friend struct detail::ModelAccess;
  using General = std::conditional_t<DiscreteFamily<Family>, detail::glmm::DiscreteSamplers, detail::glmm::General>;

  template <class Errors>
  using TunedRegression = detail::glmm::Tuned<detail::regression::Samplers<Errors>>;
  using TunedMixed = detail::glmm::Tuned<detail::mixed::Samplers>;
  static constexpr bool may_be_t = detail::glmm::may_be_regression<Family, Prior, StudentT>;
  static constexpr bool may_be_hyperbolic = detail::glmm::may_be_regression<Family, Prior, Hyperbolic>;
  static constexpr bool may_be_mixed = detail::glmm::may_be_mixed<Family, Prior>;

  void make_solver() {
    using namespace detail::glmm;
    if constexpr (may_be_t) {
      if (const auto* errors = detail::held<StudentT>(family_); errors != nullptr && suits_regression(*frame_)) {
        t_ = std::make_shared<const TunedRegression<StudentT>>(as_regression(frame_, *errors));
        return;
      }
    }
    if constexpr (may_be_hyperbolic) {
      if (const auto* errors = detail::held<Hyperbolic>(family_); errors != nullptr && suits_regression(*frame_)) {
        hyperbolic_ = std::make_shared<const TunedRegression<Hyperbolic>>(as_regression(frame_, *errors));
        return;
      }
    }
    if constexpr (may_be_mixed) {
      const auto* shrinkage = detail::held<NormalGamma>(prior_);
      if (shrinkage != nullptr && detail::held<Normal>(family_) != nullptr && suits_mixed(*frame_)) {
        mixed_ = std::make_shared<const TunedMixed>(as_mixed(frame_, *shrinkage));
        return;
      }
    }
    general_ = std::make_shared<const General>(frame_, family_, prior_);
  }

  template <class Use>
  auto with_samplers(Use use) const {
    if constexpr (may_be_t) {
      if (t_) {
        return use(*t_);
      }
    }
    if constexpr (may_be_hyperbolic) {
      if (hyperbolic_) {
        return use(*hyperbolic_);
      }
    }
    if constexpr (may_be_mixed) {
      if (mixed_) {
        return use(*mixed_);
      }
    }
    return use(*general_);
  }

  std::shared_ptr<const detail::glmm::ModelFrame> frame_;
  Family family_;
  Prior prior_;
  /// One of these four is set.
  std::shared_ptr<const General> general_;
  std::shared_ptr<const TunedRegression<StudentT>> t_;
  std::shared_ptr<const TunedRegression<Hyperbolic>> hyperbolic_;
  std::shared_ptr<const TunedMixed> mixed_;
};

}  // namespace hybridscan
