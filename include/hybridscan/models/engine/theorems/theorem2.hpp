#pragma once

#include <algorithm>
#include <cmath>

#include <hybridscan/models/certificate.hpp>
#include <hybridscan/models/definition/definition.hpp>
#include <hybridscan/models/families/hyperbolic.hpp>

namespace hybridscan::detail::engine {

inline Certificate::Condition t_drift_condition(const StudentT& errors, double m, double alpha, bool systematic) {
  if (errors.is_estimated()) {
    return {"nu must be fixed", false, "the theorem has no estimated nu, so give it a value"};
  }
  if (!systematic) {
    return {"the errors must meet the drift condition, as Student-t errors always do under a hybrid scan", true};
  }
  const double nu = errors.nu();
  const double product = nu * (m + 2 * alpha - 3);
  const double limit = (2 * alpha - 2) / m;
  const double least_alpha = std::min((1 / nu + 3 - m) / 2, 1 + nu * m / 2);
  return {text("nu (m + 2 alpha - 3) must be over 1, and is ", product,
               "; or nu must be under (2 alpha - 2) / m = ", limit, ", and is ", nu),
          product > 1 || nu < limit,
          text("a shape alpha over ", least_alpha, " in the prior of sigma2 would pass, as would hs"), alpha,
          least_alpha};
}

inline Certificate::Condition hyperbolic_drift_condition(double m, double alpha, bool systematic) {
  const double bound = systematic ? (4 - m + std::sqrt(m * (m + 2))) / 4 : 1;
  return {text("the shape in the prior of sigma2 must be over ", bound, ", and is ", alpha), alpha > bound,
          text("any shape over ", bound, " would pass"), alpha, bound};
}

inline Certificate::Condition drift_condition(const AnyFamily& errors, double m, double alpha, bool systematic) {
  if (const auto* t = errors.target<StudentT>()) {
    return t_drift_condition(*t, m, alpha, systematic);
  }
  if (errors.target<Hyperbolic>() != nullptr) {
    return hyperbolic_drift_condition(m, alpha, systematic);
  }
  const bool holds = !errors.estimated_shape() &&
                     errors.asserted() >= (systematic ? Assertion::inequality_i : Assertion::inequality_ii);
  return {text("the weights must be drawn exactly and inequality ", systematic ? "(i)" : "(ii)", " must hold",
               holds ? ", as asserted by the user" : ""),
          holds, "give the error distribution an exact draw_weight, prove the inequality, and say so in asserted()"};
}

/// For a plain regression with scale-mixture errors.
inline Certificate theorem2(const Definition& model, Sampler sampler) {
  const auto m = static_cast<double>(model.rows());
  const auto least_rows = static_cast<double>(std::max<Index>(2, model.predictor.span.size()));
  const bool scan_covered = sampler != Sampler::rs && sampler != Sampler::da && sampler != Sampler::sandwich;
  const bool independent = model.prior.predictor.kind == PriorKind::independent;
  Certificate certificate{"Theorem 2",
                          {{"the sampler must be hs, hss, ss, or safeguarded by one of the first two", scan_covered,
                            "choose auto or one of those"},
                           {"the prior must be the independent one", independent, "choose that prior"},
                           {"the errors must be symmetric", model.likelihood.skew == 0, "leave out the skew"},
                           {text("there must be at least max(2, p) = ", least_rows, " rows, and there are ", m),
                            m >= least_rows, "use fewer predictors or more rows", m, least_rows}}};
  if (independent) {
    certificate.conditions.push_back(
        drift_condition(model.likelihood.errors.value(), m, model.prior.sigma2_shape, sampler == Sampler::ss));
  }
  return certificate;
}

}  // namespace hybridscan::detail::engine
