#pragma once

#include <cmath>
#include <cstddef>
#include <string>
#include <utility>
#include <vector>

#include <hybridscan/models/definition/definition.hpp>
#include <hybridscan/models/detail/any_model.hpp>

namespace hybridscan::detail::mixed {

/// X's coefficients, the effects, the precisions, the standard deviations, and d and c if they are estimated.
inline Variables<GlmmParams> variables_of(const Definition& model) {
  const std::vector<definition::Term>& terms = model.predictor.terms;
  const bool estimates_rate = !model.predictor.shrunk.empty() && model.shrinkage.global().log_density;
  std::vector<std::string> names = model.predictor.names;
  for (const RandomTerm& term : terms) {
    for (const std::string& level : term.levels) {
      names.push_back(text("u_", term.group, "[", level, "]"));
    }
  }
  for (const auto& [of_noise, stem] : {std::pair{"lambda0", "lambda"}, {"sigma", "sd"}}) {
    names.emplace_back(of_noise);
    for (const RandomTerm& term : terms) {
      names.push_back(text(stem, "[", term.group, "]"));
    }
  }
  if (estimates_rate) {
    names.emplace_back("shrinkage_rate");
  }
  if (model.prior_with_estimated_shape() != nullptr) {
    names.emplace_back("shrinkage_shape");
  }
  auto getter = [estimates_rate, values = Eigen::VectorXd(std::ssize(names))](
                    const GlmmParams& params) mutable -> const Eigen::VectorXd& {
    Index at = params.beta.size();
    values.head(at) = params.beta;
    for (const Eigen::MatrixXd& effects : params.effects) {
      values.segment(std::exchange(at, at + effects.size()), effects.size()) = effects.col(0);
    }
    values[at++] = 1 / (params.sigma * params.sigma);
    for (const Eigen::MatrixXd& variance : params.covariances) {
      values[at++] = 1 / variance(0, 0);
    }
    values[at++] = params.sigma;
    for (const Eigen::MatrixXd& variance : params.covariances) {
      values[at++] = std::sqrt(variance(0, 0));
    }
    if (estimates_rate) {
      values[at++] = 1 / params.global_variance;
    }
    if (at < values.size()) {
      values[at] = params.shrinkage_shape;
    }
    return values;
  };
  return {std::move(names), false, std::move(getter)};
}

/// The precisions of the factors with a half-t sd, which have no finite mean.
inline std::vector<std::string> variables_without_mean(const Definition& model) {
  std::vector<std::string> names;
  for (std::size_t i = 0; i < model.predictor.terms.size(); ++i) {
    if (model.prior.predictor.terms[i].sd_scales.size() > 0) {
      names.push_back(text("lambda[", model.predictor.terms[i].group, "]"));
    }
  }
  return names;
}

}  // namespace hybridscan::detail::mixed
