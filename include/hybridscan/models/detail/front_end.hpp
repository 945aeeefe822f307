#pragma once

#include <memory>
#include <string>
#include <utility>
#include <vector>

#include <hybridscan/models/detail/any_model.hpp>

namespace hybridscan::detail {

/// The members that all bundled models have. Copies share the data.
class FrontEnd {
 public:
  [[nodiscard]] const std::vector<std::string>& warnings() const { return model_->warnings(); }
  /// A model of the same data that is given this as `resolved` has the same posterior, whatever the defaults become.
  [[nodiscard]] ResolvedPrior resolved_prior() const { return model_->resolved_prior(); }
  [[nodiscard]] std::vector<Sampler> samplers() const { return model_->missing().available(); }
  [[nodiscard]] Certificate certificate(const Method& method = {}) const { return model_->certificate(method); }

  /// For a scan of your own. A spike, an own family's estimated shape, and counts and categories have none.
  [[nodiscard]] Conditionals conditionals() const { return model_->conditionals(); }
  /// For sample(): a callable that gives each chain its own dispersed GlmmState.
  [[nodiscard]] OpenStart start() const { return model_->open_start(); }
  /// For sample(): the recorder of the model's variables.
  [[nodiscard]] Variables<GlmmParams> variables() const { return model_->open_variables(); }

  friend const AnyModel& erased(const FrontEnd& front) { return *front.model_; }

 protected:
  explicit FrontEnd(std::shared_ptr<const AnyModel> model) : model_(std::move(model)) {}

 private:
  std::shared_ptr<const AnyModel> model_;
};

}  // namespace hybridscan::detail
