#pragma once

// The two tuned solvers, for the combinations of policies that they can serve.

#include <algorithm>
#include <string>
#include <utility>
#include <vector>

#include <hybridscan/models/families/normal.hpp>
#include <hybridscan/models/glmm/detail/variables.hpp>
#include <hybridscan/models/solvers/mixed/detail/make_problem.hpp>
#include <hybridscan/models/solvers/mixed/detail/samplers.hpp>

namespace hybridscan::detail::glmm {

/// A tuned solver, with a Glmm's variables.
template <class Samplers>
class Tuned : public Samplers {
  using Params = decltype(Samplers::State::params);

 public:
  explicit Tuned(Samplers samplers) : Samplers(std::move(samplers)) {}

  [[nodiscard]] static std::vector<std::string> unjudged() { return {}; }
  [[nodiscard]] Variables<GlmmParams> open_variables() const { return variables_of(this->definition()); }

  [[nodiscard]] Variables<Params> variables() const {
    const Variables<GlmmParams> open = open_variables();
    return {open.names, false,
            [inner = Samplers(*this), report = open.getter,
             shown = GlmmParams{}](const Params& params) mutable -> const Eigen::VectorXd& {
              inner.show(params, shown);
              return report(shown);
            }};
  }
};

inline bool suits_mixed(const Definition& model) {
  const auto is_factor = [](const definition::Term& term) { return term.width() == 1 && term.covariance.empty(); };
  return model.likelihood.has_residuals() && model.likelihood.errors->target<Normal>() != nullptr &&
         model.shrinkage.target<NormalGamma>() != nullptr && !model.predictor.shrunk.empty() &&
         model.prior.predictor.kind == PriorKind::flat && std::ranges::all_of(model.predictor.terms, is_factor);
}

}  // namespace hybridscan::detail::glmm
