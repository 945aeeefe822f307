#pragma once

#include <memory>
#include <mutex>
#include <optional>
#include <string>
#include <tuple>
#include <type_traits>
#include <utility>
#include <variant>
#include <vector>

#include <hybridscan/models/fit.hpp>
#include <hybridscan/models/glmm/detail/general.hpp>
#include <hybridscan/models/glmm/detail/tuned.hpp>
#include <hybridscan/models/glmm/posterior.hpp>

namespace hybridscan {

/// eta = X beta + Z u, with y drawn from the family around eta, the prior on the shrunk coefficients, and normal random
/// terms. docs/glmm.md lists its variables and its defaults. The model keeps the data, so move them in if they are
/// large.
template <ErrorDistribution Family = Normal, CoefficientPrior Prior = Unshrunk>
class Glmm {
 public:
  explicit Glmm(GlmmData data, Family family = Family(), Prior prior = Prior(), const GlmmSpec& spec = {})
      : frame_(std::make_shared<const detail::glmm::ModelFrame>(
            detail::glmm::make_frame(std::move(data), family, detail::prior::shrinks(prior), spec))),
        family_(std::move(family)),
        prior_(std::move(prior)),
        solver_(std::make_shared<const Solver>(choose_solver())) {}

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

  /// For a scan of your own on a GlmmState: the latent sampler, the block of coefficients and effects, and the block of
  /// variances. The first block is an exact draw. The second starts with an exact draw of sigma, so a sandwich move
  /// before it may integrate out sigma alone.
  [[nodiscard]] auto conditionals() const {
    using Model = typename General::Model;
    const General& samplers = general();
    samplers.missing().require({Sampler::hs});
    if (const auto& shape = samplers.problem()->shape) {
      detail::refuse("the conditionals have no step for ", shape->name, "; give it a value");
    }
    return std::tuple(detail::glmm::LatentDraw<Model>(samplers.problem()),
                      detail::glmm::CoefficientBlock<Model>(samplers.problem()),
                      detail::glmm::VarianceBlock<Model, true>(samplers.problem()));
  }

  /// For sample(): a callable that gives each chain its own dispersed GlmmState.
  [[nodiscard]] auto start() const {
    return [model = *this, chain = 0](Engine& rng) mutable { return model.general().start(rng, ++chain); };
  }

  /// For sample(): the recorder of the model's variables.
  [[nodiscard]] auto variables() const { return general().variables(); }

 private:
  friend struct detail::ModelAccess;
  using General = detail::glmm::General<Family, Prior>;

  template <bool Possible, class Inner>
  using TunedIf = std::conditional_t<Possible, detail::glmm::Tuned<Inner>, std::monostate>;
  static constexpr bool may_be_t = detail::glmm::may_be_regression<Family, Prior, StudentT>;
  static constexpr bool may_be_hyperbolic = detail::glmm::may_be_regression<Family, Prior, Hyperbolic>;
  static constexpr bool may_be_mixed = detail::glmm::may_be_mixed<Family, Prior>;
  using Solver =
      std::variant<General, TunedIf<may_be_t, RobustRegression<StudentT>>,
                   TunedIf<may_be_hyperbolic, RobustRegression<Hyperbolic>>, TunedIf<may_be_mixed, MixedModel>>;

  [[nodiscard]] Solver choose_solver() const {
    using namespace detail::glmm;
    if constexpr (may_be_t) {
      if (const auto* errors = detail::held<StudentT>(family_); errors != nullptr && suits_regression(*frame_)) {
        return as_regression(frame_, *errors);
      }
    }
    if constexpr (may_be_hyperbolic) {
      if (const auto* errors = detail::held<Hyperbolic>(family_); errors != nullptr && suits_regression(*frame_)) {
        return as_regression(frame_, *errors);
      }
    }
    if constexpr (may_be_mixed) {
      const auto* shrinkage = detail::held<NormalGamma>(prior_);
      if (shrinkage != nullptr && detail::held<Normal>(family_) != nullptr && suits_mixed(*frame_)) {
        return as_mixed(frame_, *shrinkage);
      }
    }
    return General(frame_, family_, prior_);
  }

  template <class Use>
  auto with_samplers(Use use) const {
    using Result = std::invoke_result_t<Use&, const General&>;
    return std::visit(
        [&]<class Samplers>([[maybe_unused]] const Samplers& samplers) -> Result {
          if constexpr (std::same_as<Samplers, std::monostate>) {
            throw std::bad_variant_access();
          } else {
            return use(samplers);
          }
        },
        *solver_);
  }

  /// Beside a tuned solver it is made when first asked for, with that solver's prior.
  [[nodiscard]] const General& general() const {
    if (const auto* own = std::get_if<0>(solver_.get())) {
      return *own;
    }
    const std::scoped_lock lock(spare_->mutex);
    if (!spare_->general) {
      auto frame = std::make_shared<detail::glmm::ModelFrame>(*frame_);
      frame->spec.sigma2_shape = prior().sigma2_shape;
      frame->spec.sigma2_scale = prior().sigma2_scale;
      const auto scales = with_samplers([](const auto& samplers) { return samplers.scales(); });
      spare_->general = std::make_unique<const General>(frame, family_, prior_,
                                                        frame->shrunk.empty() ? std::nullopt : std::optional(scales));
    }
    return *spare_->general;
  }

  struct Spare {
    std::mutex mutex;
    std::unique_ptr<const General> general;
  };

  std::shared_ptr<const detail::glmm::ModelFrame> frame_;
  Family family_;
  Prior prior_;
  std::shared_ptr<const Solver> solver_;
  std::shared_ptr<Spare> spare_ = std::make_shared<Spare>();
};

}  // namespace hybridscan
