#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>

#include <hybridscan/models/certificate.hpp>
#include <hybridscan/models/definition/definition.hpp>
#include <hybridscan/models/families/logit.hpp>
#include <hybridscan/models/families/probit.hpp>
#include <hybridscan/models/gaussian/level_normals.hpp>

namespace hybridscan::detail::engine {

/// Searches for a t with Z't = 0 and the sign of 2 y - 1 in every row: it takes each term's fit out of t in turn, and
/// pushes the rows that are near 0 away from it.
inline bool finds_balancing_vector(const Definition& model) {
  const Eigen::ArrayXd signs = 2 * model.likelihood.y.array() - 1;
  std::vector<solver::SparseTerm> terms;
  for (const RandomTerm& term : model.predictor.terms) {
    const Eigen::VectorXd sizes = term.columns.colwise().stableNorm() / std::sqrt(static_cast<double>(signs.size()));
    terms.push_back({0, std::ssize(term.levels), term.level_of_row,
                     term.columns * sizes.cwiseMax(1e-300).cwiseInverse().asDiagonal()});
  }
  std::vector<solver::LevelNormals<Eigen::Dynamic>> fits(terms.begin(), terms.end());
  for (auto& fit : fits) {
    fit.set_weights(Eigen::VectorXd::Ones(signs.size()));
  }
  const Index most_rounds = std::clamp<Index>(10'000'000 / signs.size(), 30, 400);
  Eigen::VectorXd t = signs;
  for (Index round = 0; round < most_rounds; ++round) {
    double largest_sum = 0;
    for (std::size_t i = 0; i < terms.size(); ++i) {
      const Index width = terms[i].width();
      Eigen::VectorXd effects = Eigen::VectorXd::Zero(terms[i].size());
      fits[i].set_residual(t, fits[i].effects_in(effects));
      largest_sum = std::max(largest_sum, fits[i].linear_terms().lpNorm<Eigen::Infinity>());
      fits[i].factor(1e-7 * Eigen::MatrixXd::Identity(width, width));
      fits[i].restore(Eigen::MatrixXd::Zero(width, terms[i].levels), fits[i].effects_in(effects));
      terms[i].add_fit(effects, -1, t);
    }
    const Eigen::ArrayXd margins = signs * t.array();
    if (!(margins >= 0.01).all()) {
      t = signs * margins.max(1);
    } else if (largest_sum < 1e-9) {
      return true;
    }
  }
  return false;
}

/// The conditions of docs/proof.md.
inline Certificate::OwnProof theorem_b(const Definition& model) {
  const AnyDiscreteFamily& family = model.likelihood.responses.value().family;
  const bool is_logit_or_probit = family.target<Logit>() != nullptr || family.target<Probit>() != nullptr;
  const definition::Observations& data = model.likelihood;
  const bool is_binary = is_logit_or_probit && (data.trials.array() == 1).all() && (data.weights.array() == 1).all();
  Certificate::OwnProof proof{
      "Theorem B",
      {{"the family must be logit or probit, with one trial in each row", is_binary},
       {"no coefficient may be shrunk", model.predictor.shrunk.empty()},
       {"the coefficients' prior must be normal, and the default one is t",
        model.prior.predictor.freedom == 0 || model.predictor.unshrunk.empty(), "give the coefficients an sd"},
       {"there must be no offset", (data.offset.array() == 0).all()}}};
  if (std::ranges::any_of(model.predictor.terms, &RandomTerm::is_smooth)) {
    proof.conditions.push_back({"there must be no smooth", false});
  }
  if (proof.applies() && !model.predictor.terms.empty()) {
    proof.conditions.push_back(
        {"a search must show that the random terms alone separate no row; for one random intercept, every level must "
         "have both outcomes",
         finds_balancing_vector(model)});
  }
  return proof;
}

}  // namespace hybridscan::detail::engine
