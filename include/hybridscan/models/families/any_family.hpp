#pragma once

#include <concepts>
#include <memory>
#include <optional>
#include <span>
#include <type_traits>
#include <utility>

#include <hybridscan/models/families/detail/members.hpp>

namespace hybridscan {

/// A family chosen at run time, so that a program compiles one Glmm for all of them. Sampling makes a virtual call for
/// all the rows at once.
class AnyFamily {
 public:
  template <class Family>
  requires(!std::same_as<Family, AnyFamily> && ErrorDistribution<Family>) AnyFamily(Family family)
      : held_(std::make_shared<const Holder<Family>>(std::move(family))) {}

  /// Null if it holds another type.
  template <class Family>
  [[nodiscard]] const Family* target() const {
    const auto* holder = dynamic_cast<const Holder<Family>*>(held_.get());
    return holder == nullptr ? nullptr : &holder->family;
  }

  double draw_mixing(Engine& rng) const { return held_->draw_mixing(rng); }
  double draw_weight(double k, double current, Engine& rng) const { return held_->draw_weight(k, current, rng); }
  void draw_weights(const double* residuals, double sigma2, std::span<double> weights, Engine& rng) const {
    held_->draw_weights({}, residuals, sigma2, weights, rng);
  }
  [[nodiscard]] bool has_unit_weights() const { return held_->has_unit_weights(); }
  [[nodiscard]] double drift() const { return held_->drift(); }
  [[nodiscard]] bool has_density() const { return held_->has_density(); }
  [[nodiscard]] double log_density(double error) const { return held_->log_density(error); }
  [[nodiscard]] double sum_log_density(std::span<const double> residuals, double sigma) const {
    return held_->sum_log_density({}, residuals, sigma);
  }
  [[nodiscard]] std::optional<FamilyShape> estimated_shape() const { return held_->estimated_shape(); }
  [[nodiscard]] AnyFamily with_shape(double shape) const { return held_->with_shape(shape); }
  [[nodiscard]] double transform(double y) const { return held_->transform(y); }
  [[nodiscard]] double untransform(double value) const { return held_->untransform(value); }
  [[nodiscard]] double log_jacobian(double y) const { return held_->log_jacobian(y); }
  [[nodiscard]] double fitted(double eta, double sigma) const { return held_->fitted(eta, sigma); }
  [[nodiscard]] Assertion asserted() const { return held_->asserted(); }

  // The same as those of with_shape(shape) if the family estimates a shape, but they allocate nothing.

  void draw_weights(double shape, const double* residuals, double sigma2, std::span<double> weights,
                    Engine& rng) const {
    held_->draw_weights(shape, residuals, sigma2, weights, rng);
  }
  [[nodiscard]] double sum_log_density(double shape, std::span<const double> residuals, double sigma) const {
    return held_->sum_log_density(shape, residuals, sigma);
  }

 private:
  struct Interface {
    virtual ~Interface() = default;
    virtual double draw_mixing(Engine& rng) const = 0;
    virtual double draw_weight(double k, double current, Engine& rng) const = 0;
    virtual void draw_weights(std::optional<double> shape, const double* residuals, double sigma2,
                              std::span<double> weights, Engine& rng) const = 0;
    [[nodiscard]] virtual bool has_unit_weights() const = 0;
    [[nodiscard]] virtual double drift() const = 0;
    [[nodiscard]] virtual bool has_density() const = 0;
    [[nodiscard]] virtual double log_density(double error) const = 0;
    [[nodiscard]] virtual double sum_log_density(std::optional<double> shape, std::span<const double> residuals,
                                                 double sigma) const = 0;
    [[nodiscard]] virtual std::optional<FamilyShape> estimated_shape() const = 0;
    [[nodiscard]] virtual AnyFamily with_shape(double shape) const = 0;
    [[nodiscard]] virtual double transform(double y) const = 0;
    [[nodiscard]] virtual double untransform(double value) const = 0;
    [[nodiscard]] virtual double log_jacobian(double y) const = 0;
    [[nodiscard]] virtual double fitted(double eta, double sigma) const = 0;
    [[nodiscard]] virtual Assertion asserted() const = 0;
  };

  template <class Family>
  struct Holder final : Interface {
    explicit Holder(Family given) : family(std::move(given)) {}

    double draw_mixing(Engine& rng) const override { return family.draw_mixing(rng); }
    double draw_weight(double k, double current, Engine& rng) const override {
      return family.draw_weight(k, current, rng);
    }
    void draw_weights(std::optional<double> shape, const double* residuals, double sigma2, std::span<double> weights,
                      Engine& rng) const override {
      at(shape, [&](const Family& given) { detail::family::draw_weights(given, residuals, sigma2, weights, rng); });
    }
    [[nodiscard]] bool has_unit_weights() const override { return detail::family::has_unit_weights(family); }
    [[nodiscard]] double drift() const override { return detail::family::drift(family); }
    [[nodiscard]] bool has_density() const override { return detail::family::has_density(family); }
    [[nodiscard]] double log_density(double error) const override { return detail::family::log_density(family, error); }
    [[nodiscard]] double sum_log_density(std::optional<double> shape, std::span<const double> residuals,
                                         double sigma) const override {
      return at(shape, [&](const Family& given) { return detail::family::sum_log_density(given, residuals, sigma); });
    }
    [[nodiscard]] std::optional<FamilyShape> estimated_shape() const override {
      return detail::family::estimated_shape(family);
    }
    [[nodiscard]] AnyFamily with_shape(double shape) const override {
      return detail::family::with_shape(family, shape);
    }
    [[nodiscard]] double transform(double y) const override { return detail::family::transform(family, y); }
    [[nodiscard]] double untransform(double value) const override { return detail::family::untransform(family, value); }
    [[nodiscard]] double log_jacobian(double y) const override { return detail::family::log_jacobian(family, y); }
    [[nodiscard]] double fitted(double eta, double sigma) const override {
      return detail::family::fitted(family, eta, sigma);
    }
    [[nodiscard]] Assertion asserted() const override { return detail::family::asserted(family); }

    template <class Use>
    auto at(std::optional<double> shape, const Use& use) const {
      return shape && estimates_shape ? use(detail::family::with_shape(family, *shape)) : use(family);
    }

    Family family;
    bool estimates_shape = detail::family::estimated_shape(family).has_value();
  };

  std::shared_ptr<const Interface> held_;
};

}  // namespace hybridscan
