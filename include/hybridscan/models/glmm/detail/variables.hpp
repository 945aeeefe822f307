#pragma once

// The variables of a Glmm, in their order: coefficients, effects, sigma or cuts, sds, correlations, the policies'
// parameters.

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <optional>
#include <string>
#include <vector>

#include <hybridscan/models/definition/definition.hpp>
#include <hybridscan/models/definition/predictor_draws.hpp>
#include <hybridscan/models/detail/any_model.hpp>
#include <hybridscan/models/priors/prior.hpp>
#include <hybridscan/models/state.hpp>

namespace hybridscan::detail::glmm {

inline std::string effect_variable(const RandomTerm& term, Index k, const std::string& level) {
  return text("u_", term.effect_name(k), "[", level, "]");
}

inline std::string sd_variable(const RandomTerm& term, Index k) { return text("sd[", term.effect_name(k), "]"); }

/// For k < l.
inline std::string correlation_variable(const RandomTerm& term, Index k, Index l) {
  return text("cor[", term.effect_name(k), ",", term.effect_name(l), "]");
}

/// The policies' parameters that are estimated.
struct PolicyVariables {
  std::optional<FamilyShape> shape{};
  GlobalVariance global{};
  bool has_inclusion_rate = false;
  bool has_sigma = true;
  bool has_shrinkage_shape = false;

  static PolicyVariables of(const Definition& model) {
    const bool shrinks = !model.predictor.shrunk.empty();
    return {model.likelihood.shape, shrinks ? model.shrinkage.global() : GlobalVariance{},
            shrinks && model.shrinkage.inclusion(), model.likelihood.errors.has_value(),
            model.prior_with_estimated_shape() != nullptr};
  }
};

inline std::vector<std::string> variable_names(const Definition& model, const PolicyVariables& own) {
  std::vector<std::string> names = model.predictor.names_of(model.predictor.kept);
  std::vector<std::string> sds = numbered("cut", model.likelihood.share_cuts.size());
  if (own.has_sigma) {
    sds.emplace_back("sigma");
  }
  std::vector<std::string> correlations;
  for (const RandomTerm& term : model.predictor.terms) {
    for (Index k = 0; k < term.width(); ++k) {
      for (const auto& level : term.levels) {
        names.emplace_back(effect_variable(term, k, level));
      }
      sds.emplace_back(sd_variable(term, k));
      for (Index l = k + 1; l < term.width(); ++l) {
        correlations.emplace_back(correlation_variable(term, k, l));
      }
    }
  }
  append(names, sds);
  append(names, correlations);
  if (own.shape) {
    names.emplace_back(own.shape->name);
  }
  if (own.global.log_density) {
    names.emplace_back(own.global.name.empty() ? "global_scale" : own.global.name);
  }
  if (own.has_shrinkage_shape) {
    names.emplace_back("shrinkage_shape");
  }
  if (own.has_inclusion_rate) {
    names.emplace_back("inclusion_rate");
  }
  return names;
}

/// Gives the values for those names.
class Report {
 public:
  Report(std::vector<Index> kept, PolicyVariables own) : kept_(std::move(kept)), own_(std::move(own)) {}

  /// Returns the end of what it wrote.
  double* write(const GlmmParams& params, double* out) const {
    for (const Index column : kept_) {
      *out++ = params.beta[column];
    }
    for (const auto& effects : params.effects) {
      out = std::copy_n(effects.data(), effects.size(), out);
    }
    out = std::copy_n(params.cuts.data(), params.cuts.size(), out);
    if (own_.has_sigma) {
      *out++ = params.sigma;
    }
    for (const auto& covariance : params.covariances) {
      for (Index k = 0; k < covariance.rows(); ++k) {
        *out++ = std::sqrt(covariance(k, k));
      }
    }
    for (const auto& covariance : params.covariances) {
      for (Index k = 0; k < covariance.rows(); ++k) {
        for (Index l = k + 1; l < covariance.rows(); ++l) {
          *out++ = covariance(l, k) / (std::sqrt(covariance(k, k)) * std::sqrt(covariance(l, l)));
        }
      }
    }
    if (own_.shape) {
      *out++ = params.shape;
    }
    if (own_.global.log_density) {
      *out++ = std::pow(params.global_variance, own_.global.power);
    }
    if (own_.has_shrinkage_shape) {
      *out++ = params.shrinkage_shape;
    }
    if (own_.has_inclusion_rate) {
      *out++ = params.inclusion_rate;
    }
    return out;
  }

 private:
  std::vector<Index> kept_;
  PolicyVariables own_;
};

/// Empty if the model has one predictor, and that has no name.
inline std::vector<VariableBlock> blocks_of(const Definition& model) {
  std::vector<VariableBlock> blocks;
  for (const Definition* one : model.further.empty() && model.likelihood.kind != ResponseKind::categorical
                                   ? std::vector<const Definition*>()
                                   : model.predictors()) {
    blocks.push_back({one->settings.name, blocks.empty() ? 0 : blocks.back().first + blocks.back().count,
                      std::ssize(variable_names(*one, PolicyVariables::of(*one)))});
  }
  return blocks;
}

/// Each predictor's in turn.
inline Variables<GlmmParams> variables_of(const Definition& model) {
  std::vector<std::string> names;
  std::vector<Report> reports;
  for (const Definition* one : model.predictors()) {
    const PolicyVariables own = PolicyVariables::of(*one);
    for (const std::string& name : variable_names(*one, own)) {
      names.push_back(one->settings.prefix() + name);
    }
    reports.emplace_back(one->predictor.kept, own);
  }
  require_distinct(names);
  const auto getter = [reports, values = Eigen::VectorXd(std::ssize(names))](
                          const GlmmParams& params) mutable -> const Eigen::VectorXd& {
    double* out = values.data();
    for (std::size_t k = 0; k < reports.size(); ++k) {
      out = reports[k].write(k == 0 ? params : params.further[k - 1], out);
    }
    return values;
  };
  return {std::move(names), false, getter};
}

}  // namespace hybridscan::detail::glmm
