#pragma once

#include <concepts>
#include <memory>
#include <optional>
#include <span>
#include <utility>

#include <hybridscan/models/priors/detail/members.hpp>

namespace hybridscan {

/// A coefficient prior chosen at run time, as AnyFamily is a family.
class AnyPrior {
 public:
  template <class Prior>
  requires(!std::same_as<Prior, AnyPrior> && CoefficientPrior<Prior>) AnyPrior(Prior prior)
      : held_(std::make_shared<const Holder<Prior>>(std::move(prior))) {}

  /// Null if it holds another type.
  template <class Prior>
  [[nodiscard]] const Prior* target() const {
    const auto* holder = dynamic_cast<const Holder<Prior>*>(held_.get());
    return holder == nullptr ? nullptr : &holder->prior;
  }

  double draw_mixing(Engine& rng) const { return held_->draw_mixing(rng); }
  double draw_local(double k, double current, Engine& rng) const { return held_->draw_local(k, current, rng); }
  void fill_log_mixing(std::span<double> out, Engine& rng) const { held_->fill_log_mixing(out, rng); }
  void draw_log_locals(const double* log_k, std::span<double> log_locals, Engine& rng) const {
    held_->draw_log_locals(log_k, log_locals, rng);
  }
  double draw_global(std::span<const double> log_locals, double current, Engine& rng) const {
    return held_->draw_global(log_locals, current, rng);
  }
  [[nodiscard]] bool shrinks() const { return held_->shrinks(); }
  [[nodiscard]] bool scales_with_sigma() const { return held_->scales_with_sigma(); }
  [[nodiscard]] AnyPrior settled(const PriorScales& scales) const { return held_->settled(scales); }
  [[nodiscard]] GlobalVariance global() const { return held_->global(); }
  [[nodiscard]] std::optional<InclusionPrior> inclusion() const { return held_->inclusion(); }

 private:
  struct Interface {
    virtual ~Interface() = default;
    virtual double draw_mixing(Engine& rng) const = 0;
    virtual double draw_local(double k, double current, Engine& rng) const = 0;
    virtual void fill_log_mixing(std::span<double> out, Engine& rng) const = 0;
    virtual void draw_log_locals(const double* log_k, std::span<double> log_locals, Engine& rng) const = 0;
    virtual double draw_global(std::span<const double> log_locals, double current, Engine& rng) const = 0;
    [[nodiscard]] virtual bool shrinks() const = 0;
    [[nodiscard]] virtual bool scales_with_sigma() const = 0;
    [[nodiscard]] virtual AnyPrior settled(const PriorScales& scales) const = 0;
    [[nodiscard]] virtual GlobalVariance global() const = 0;
    [[nodiscard]] virtual std::optional<InclusionPrior> inclusion() const = 0;
  };

  template <class Prior>
  struct Holder final : Interface {
    explicit Holder(Prior given) : prior(std::move(given)) {}

    double draw_mixing(Engine& rng) const override { return prior.draw_mixing(rng); }
    double draw_local(double k, double current, Engine& rng) const override {
      return prior.draw_local(k, current, rng);
    }
    void fill_log_mixing(std::span<double> out, Engine& rng) const override {
      detail::prior::fill_log_mixing(prior, out, rng);
    }
    void draw_log_locals(const double* log_k, std::span<double> log_locals, Engine& rng) const override {
      detail::prior::draw_log_locals(prior, log_k, log_locals, rng);
    }
    double draw_global(std::span<const double> log_locals, double current, Engine& rng) const override {
      return detail::prior::draw_global(prior, log_locals, current, rng);
    }
    [[nodiscard]] bool shrinks() const override { return detail::prior::shrinks(prior); }
    [[nodiscard]] bool scales_with_sigma() const override { return detail::prior::scales_with_sigma(prior); }
    [[nodiscard]] AnyPrior settled(const PriorScales& scales) const override {
      return detail::prior::settled(prior, scales);
    }
    [[nodiscard]] GlobalVariance global() const override { return detail::prior::global(prior); }
    [[nodiscard]] std::optional<InclusionPrior> inclusion() const override { return detail::prior::inclusion(prior); }

    Prior prior;
  };

  std::shared_ptr<const Interface> held_;
};

}  // namespace hybridscan
