#pragma once

// The identity of a Glmm. Stored runs depend on every number that is hashed here, and on their order.

#include <algorithm>
#include <cstddef>
#include <optional>
#include <string>
#include <vector>

#include <hybridscan/models/definition/definition.hpp>
#include <hybridscan/models/families/any_discrete_family.hpp>
#include <hybridscan/models/families/normal.hpp>
#include <hybridscan/models/glmm/detail/variables.hpp>
#include <hybridscan/models/priors/any_prior.hpp>
#include <hybridscan/models/priors/normal_gamma.hpp>
#include <hybridscan/models/priors/unshrunk.hpp>
#include <hybridscan/models/stored/form_of_definition.hpp>
#include <hybridscan/models/stored/paper_identities.hpp>

namespace hybridscan::detail::glmm {

// A policy can be any type, so policies are told apart by what they draw and by values of their densities.

inline std::vector<double> probes_of(const AnyFamily& family) {
  Engine rng(0);
  return {family.draw_mixing(rng), family.drift()};
}

/// Ordered cuts are taken 1 apart, with the middle one at 0.
inline std::vector<double> probes_of(const AnyDiscreteFamily& family, Index categories, Index middle_cut,
                                     std::size_t further) {
  std::vector<double> cuts;
  for (Index k = 0; k + 1 < categories; ++k) {
    cuts.push_back(static_cast<double>(k - middle_cut));
  }
  const AnyDiscreteFamily probed = cuts.empty() ? family : family.with_cuts(cuts);
  return {probed.log_probability(family.kind() == ResponseKind::proportion ? 0.5 : 1, 1, 0.3, Censoring::none,
                                 std::vector(further, 0.2)),
          static_cast<double>(categories)};
}

inline std::string glmm_identity(const Definition& model, std::vector<double> probes, const AnyPrior& prior) {
  Fingerprint hash;
  const definition::Likelihood& data = model.likelihood;
  hash.add_all(model.predictor.x);
  for (const auto* values : {data.errors ? &data.response : &data.y, &data.offset, &data.weights, &data.trials}) {
    hash.add_all(*values);
  }
  for (const Censoring side : data.censoring) {
    hash.add(static_cast<double>(side));
  }
  for (const RandomTerm& term : model.predictor.terms) {
    hash.add_all(term.columns);
    hash.add_all(term.covariance.matrix());
    hash.add(term.sd_scale);
    if (term.is_smooth()) {
      // Its last digits depend on the build, so it is probed.
      const auto ramp = [](Index size) { return Eigen::VectorXd::LinSpaced(size, 1, 2); };
      probes.push_back(static_cast<float>(
          ramp(term.basis.rows()).dot((term.basis.array() + 1).square().matrix() * ramp(term.basis.cols()))));
    }
    for (const Index level : term.level_of_row) {
      hash.add(static_cast<double>(level));
    }
  }
  for (const Index column : model.predictor.shrunk) {
    hash.add(static_cast<double>(column));
  }
  const definition::Settings& spec = model.settings;
  for (const auto value :
       {spec.beta_sd, spec.sigma2_shape, spec.sigma2_scale, {spec.standardize ? 1.0 : 0.0}, {spec.skew}}) {
    hash.add(value);
  }
  std::string identity = text("glmm ", hash.value(), data.shape ? " estimated" : " fixed");
  for (const double probe : prior_probes(prior)) {
    probes.push_back(probe);
  }
  for (const double probe : probes) {
    identity += text(" ", rounded(probe, 8));
  }
  for (const SharedDefinition& other : model.further) {
    identity += text("; ", other->settings.name, " ", glmm_identity(*other, {}, Unshrunk()));
  }
  return model.settings.prior_only ? identity + " prior only" : identity;
}

/// In format 2, a Glmm that is also one of the paper's models has that model's identity. Empty if it is none of them.
inline std::string identity_as_paper_model(const Definition& model, const AnyFamily& family, const AnyPrior& prior) {
  const definition::Likelihood& data = model.likelihood;
  const definition::Settings& given = model.settings;
  if (data.weights.size() > 0 || !data.censoring.empty() || given.prior_only) {
    return "";
  }
  const bool is_robust = family.target<StudentT>() != nullptr || family.target<Hyperbolic>() != nullptr;
  if (is_robust && model.predictor.shrunk.empty() && model.predictor.terms.empty()) {
    RegressionSpec spec{{.sigma2_shape = given.sigma2_shape, .sigma2_scale = given.sigma2_scale}, given.skew};
    if (const Index p = std::ssize(model.predictor.kept); given.beta_sd) {
      spec.prior.covariance = *given.beta_sd * *given.beta_sd * Eigen::MatrixXd::Identity(p, p);
    }
    return regression_identity(model.predictor.x(Eigen::indexing::all, model.predictor.kept), data.response, family,
                               spec) +
           " in a glmm";
  }
  const auto* shrinkage = prior.target<NormalGamma>();
  const auto is_factor = [](const RandomTerm& term) { return term.columns.cols() == 1 && term.covariance.empty(); };
  if (shrinkage == nullptr || family.target<Normal>() == nullptr || given.beta_sd ||
      !std::ranges::all_of(model.predictor.terms, is_factor)) {
    return "";
  }
  MixedSpec spec{.noise = {given.sigma2_shape, given.sigma2_scale},
                 .shrinkage_shape = shrinkage->given_shape(),
                 .shrinkage_rate = shrinkage->rate(),
                 .standardize = given.standardize};
  for (const Index column : model.predictor.unshrunk) {
    spec.unshrunk.push_back(std::ranges::lower_bound(model.predictor.kept, column) - model.predictor.kept.begin());
  }
  for (const RandomTerm& term : model.predictor.terms) {
    spec.factors.push_back({.name = term.group,
                            .z = level_columns(term.level_of_row, std::ssize(term.levels), term.columns.col(0)),
                            .sd_scale = term.sd_scale});
  }
  return mixed_identity(model.predictor.x(Eigen::indexing::all, model.predictor.kept), data.response, spec) +
         " in a glmm";
}

inline StoredForm glmm_form(const SharedDefinition& model, const AnyFamily& family, const AnyPrior& prior) {
  return stored_form(*model, prior, [=] {
    return std::vector{glmm_identity(*model, probes_of(family), prior), identity_as_paper_model(*model, family, prior)};
  });
}

inline StoredForm glmm_form(const SharedDefinition& model, const AnyDiscreteFamily& family, const AnyPrior& prior) {
  StoredForm form = stored_form(*model, prior, [=] {
    const auto probes =
        probes_of(family, model->likelihood.categories(), model->prior.middle_cut, model->further.size());
    return std::vector{glmm_identity(*model, probes, prior)};
  });
  form.layout.blocks = blocks_of(*model);
  for (std::size_t k = 0; k < form.layout.blocks.size(); ++k) {
    const Definition& one = *model->predictors()[k];
    form.layout.predictors.push_back(stored_form(one, one.shrinkage, {}).layout);
  }
  return form;
}

}  // namespace hybridscan::detail::glmm
