#pragma once

#include <algorithm>
#include <concepts>
#include <cstddef>
#include <memory>
#include <numbers>
#include <optional>
#include <span>
#include <utility>
#include <vector>

#include <boost/container/small_vector.hpp>

#include <hybridscan/models/families/any_family.hpp>
#include <hybridscan/models/families/detail/members.hpp>
#include <hybridscan/models/families/discrete_family.hpp>

namespace hybridscan {

/// A discrete family chosen at run time. It has every optional member, with a stand-in for those that the family lacks.
class AnyDiscreteFamily {
 public:
  template <class Family>
  requires(!std::same_as<Family, AnyDiscreteFamily> && DiscreteFamily<Family>) AnyDiscreteFamily(Family family)
      : held_(std::make_shared<const Holder<Family>>(std::move(family))) {}

  /// Null if it holds another type.
  template <class Family>
  [[nodiscard]] const Family* target() const {
    const auto* holder = dynamic_cast<const Holder<Family>*>(held_.get());
    return holder == nullptr ? nullptr : &holder->family;
  }

  [[nodiscard]] ResponseKind kind() const { return held_->kind(); }
  [[nodiscard]] double mean(double eta, FurtherEtas further = {}) const { return held_->mean(eta, further); }
  double draw(double trials, double eta, Engine& rng, FurtherEtas further = {}) const {
    return held_->draw(trials, eta, rng, further);
  }
  [[nodiscard]] std::vector<FurtherPredictor> further() const { return held_->further(); }
  /// If it is the likelihood of these errors, and so for any number.
  [[nodiscard]] std::optional<AnyFamily> errors() const { return held_->errors(); }
  void log_kernels(ResponseRows rows, const double* eta, double* values, double* slopes) const {
    held_->log_kernels(rows, eta, values, slopes);
  }
  [[nodiscard]] double log_constant(double y, double trials) const { return held_->log_constant(y, trials); }
  [[nodiscard]] bool has_constant() const { return held_->has_constant(); }
  [[nodiscard]] double log_probability(double y, double trials, double eta, Censoring side = Censoring::none,
                                       FurtherEtas further = {}) const {
    const bool is_seen = side == Censoring::none;
    boost::container::small_vector<const double*, 4> places;
    for (const double& value : further) {
      places.push_back(&value);
    }
    double kernel = 0;
    log_kernels({&y, &trials, 1, is_seen ? nullptr : &side, {places.data(), places.size()}}, &eta, &kernel, nullptr);
    return kernel + (is_seen ? log_constant(y, trials) : 0);
  }
  [[nodiscard]] std::optional<double> link(double mean) const { return held_->link(mean); }
  [[nodiscard]] double link_unit() const { return held_->link_unit(); }
  [[nodiscard]] std::optional<double> variance(double eta) const { return held_->variance(eta); }
  [[nodiscard]] std::optional<FamilyShape> estimated_shape() const { return held_->estimated_shape(); }
  [[nodiscard]] AnyDiscreteFamily with_shape(double shape) const { return held_->with_shape(shape); }
  [[nodiscard]] std::ptrdiff_t categories() const { return held_->categories(); }
  [[nodiscard]] AnyDiscreteFamily with_cuts(std::span<const double> cuts) const { return held_->with_cuts(cuts); }
  [[nodiscard]] bool has_latent() const { return held_->has_latent(); }
  [[nodiscard]] bool has_normal_latent() const { return held_->has_normal_latent(); }
  double draw_latent(ResponseRows rows, const double* eta, double* weights, double* responses, Engine& rng) const {
    return held_->draw_latent(rows, eta, weights, responses, rng);
  }

 private:
  struct Interface {
    virtual ~Interface() = default;
    [[nodiscard]] virtual ResponseKind kind() const = 0;
    [[nodiscard]] virtual double mean(double eta, FurtherEtas further) const = 0;
    virtual double draw(double trials, double eta, Engine& rng, FurtherEtas further) const = 0;
    [[nodiscard]] virtual std::vector<FurtherPredictor> further() const = 0;
    [[nodiscard]] virtual std::optional<AnyFamily> errors() const = 0;
    virtual void log_kernels(ResponseRows rows, const double* eta, double* values, double* slopes) const = 0;
    [[nodiscard]] virtual double log_constant(double y, double trials) const = 0;
    [[nodiscard]] virtual bool has_constant() const = 0;
    [[nodiscard]] virtual std::optional<double> link(double mean) const = 0;
    [[nodiscard]] virtual double link_unit() const = 0;
    [[nodiscard]] virtual std::optional<double> variance(double eta) const = 0;
    [[nodiscard]] virtual std::optional<FamilyShape> estimated_shape() const = 0;
    [[nodiscard]] virtual AnyDiscreteFamily with_shape(double shape) const = 0;
    [[nodiscard]] virtual std::ptrdiff_t categories() const = 0;
    [[nodiscard]] virtual AnyDiscreteFamily with_cuts(std::span<const double> cuts) const = 0;
    [[nodiscard]] virtual bool has_latent() const = 0;
    [[nodiscard]] virtual bool has_normal_latent() const = 0;
    virtual double draw_latent(ResponseRows rows, const double* eta, double* weights, double* responses,
                               Engine& rng) const = 0;
  };

  template <class Family>
  struct Holder final : Interface {
    explicit Holder(Family given) : family(std::move(given)) {}

    [[nodiscard]] ResponseKind kind() const override { return family.kind(); }
    [[nodiscard]] double mean(double eta, FurtherEtas further) const override {
      return with(further, [&](auto... more) { return family.mean(eta, more...); });
    }

    double draw(double trials, double eta, Engine& rng, FurtherEtas further) const override {
      return with(further, [&](auto... more) { return static_cast<double>(family.draw(trials, eta, rng, more...)); });
    }

    [[nodiscard]] std::vector<FurtherPredictor> further() const override {
      if constexpr (detail::HasFurtherPredictors<Family>) {
        return family.further();
      }
      return {};
    }

    [[nodiscard]] std::optional<AnyFamily> errors() const override {
      if constexpr (requires { family.errors(); }) {
        return family.errors();
      }
      return {};
    }

    /// Slopes only steer candidates, so a difference quotient costs no exactness.
    void log_kernels(ResponseRows rows, const double* eta, double* values, double* slopes) const override {
      if constexpr (detail::HasLogKernels<Family>) {
        family.log_kernels(rows, eta, values, slopes);
      } else {
        if (rows.censoring != nullptr) {
          detail::refuse("a family needs log_kernels for censored times");
        }
        constexpr double step = 1e-4;
        boost::container::small_vector<double, 4> etas(1 + rows.further.size());
        for (std::ptrdiff_t i = 0; i < rows.size; ++i) {
          const auto at = [&](double shift) {
            etas[0] = eta[i];
            std::ranges::transform(rows.further, etas.data() + 1, [&](const double* column) { return column[i]; });
            etas[rows.along] += shift;
            return with({etas.data() + 1, rows.further.size()}, [&](auto... more) {
              return family.log_probability(rows.y[i], rows.trials[i], etas[0], more...);
            });
          };
          values[i] = at(0);
          if (slopes != nullptr) {
            slopes[i] = (at(step) - at(-step)) / (2 * step);
          }
        }
      }
    }

    [[nodiscard]] double log_constant([[maybe_unused]] double y, [[maybe_unused]] double trials) const override {
      if constexpr (detail::HasLogConstant<Family>) {
        return family.log_constant(y, trials);
      }
      return 0;
    }

    [[nodiscard]] bool has_constant() const override { return detail::HasLogConstant<Family>; }

    [[nodiscard]] std::optional<double> link([[maybe_unused]] double mean) const override {
      if constexpr (requires { family.link(mean); }) {
        return family.link(mean);
      }
      return {};
    }

    [[nodiscard]] double link_unit() const override {
      if constexpr (requires { family.link_unit(); }) {
        return family.link_unit();
      }
      return std::numbers::pi / std::numbers::sqrt3;
    }

    [[nodiscard]] std::optional<double> variance([[maybe_unused]] double eta) const override {
      if constexpr (requires { family.variance(eta); }) {
        return family.variance(eta);
      }
      return {};
    }

    [[nodiscard]] std::optional<FamilyShape> estimated_shape() const override {
      return detail::family::estimated_shape(family);
    }
    [[nodiscard]] AnyDiscreteFamily with_shape(double shape) const override {
      return detail::family::with_shape(family, shape);
    }

    [[nodiscard]] std::ptrdiff_t categories() const override {
      if constexpr (requires { family.categories(); }) {
        return family.categories();
      }
      return 0;
    }

    [[nodiscard]] AnyDiscreteFamily with_cuts([[maybe_unused]] std::span<const double> cuts) const override {
      if constexpr (requires { family.with_cuts(cuts); }) {
        return family.with_cuts(cuts);
      } else {
        detail::refuse("an ordered family needs with_cuts(cuts)");
      }
    }

    [[nodiscard]] bool has_latent() const override {
      if constexpr (requires { family.has_latent(); }) {
        return family.has_latent();
      }
      return requires(double* out, Engine& rng) { family.draw_latent(ResponseRows{}, out, out, out, rng); };
    }

    [[nodiscard]] bool has_normal_latent() const override {
      if constexpr (requires { family.has_normal_latent(); }) {
        return family.has_normal_latent();
      }
      return false;
    }

    double draw_latent([[maybe_unused]] ResponseRows rows, [[maybe_unused]] const double* eta,
                       [[maybe_unused]] double* weights, [[maybe_unused]] double* responses,
                       [[maybe_unused]] Engine& rng) const override {
      if constexpr (requires { family.draw_latent(rows, eta, weights, responses, rng); }) {
        return family.draw_latent(rows, eta, weights, responses, rng);
      } else {
        detail::refuse("this family has no latent data");
      }
    }

    /// Calls `use` with the further predictors, if the family takes any.
    template <class Use>
    static double with([[maybe_unused]] FurtherEtas further, const Use& use) {
      if constexpr (detail::HasFurtherPredictors<Family>) {
        return use(further);
      } else {
        return use();
      }
    }

    Family family;
  };

  std::shared_ptr<const Interface> held_;
};

}  // namespace hybridscan
