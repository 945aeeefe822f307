#pragma once

#include <string>
#include <utility>
#include <vector>

#include <hybridscan/models/fit.hpp>

namespace hybridscan::detail {

/// What the paper's models have in common: each is a tuned solver under its own name.
template <class Samplers>
class FrontEnd {
 public:
  [[nodiscard]] const std::vector<std::string>& warnings() const { return samplers_.warnings(); }
  [[nodiscard]] std::vector<Sampler> samplers() const { return samplers_.missing().available(); }

  [[nodiscard]] Conditionals conditionals() const { return conditionals_in_users_units(samplers_); }
  /// For sample(): a callable that gives each chain its own dispersed GlmmState.
  [[nodiscard]] OpenStart start() const { return start_in_users_units(samplers_); }
  /// For sample(): the recorder of the model's variables.
  [[nodiscard]] Variables<GlmmParams> variables() const { return variables_in_users_units(samplers_); }

 protected:
  explicit FrontEnd(Samplers samplers) : samplers_(std::move(samplers)) {}

  [[nodiscard]] const Samplers& solver() const { return samplers_; }

 private:
  friend struct ModelAccess;

  template <class Use>
  auto with_samplers(Use use) const {
    return use(samplers_);
  }

  Samplers samplers_;
};

}  // namespace hybridscan::detail
