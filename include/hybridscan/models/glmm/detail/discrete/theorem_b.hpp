#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>

#include <hybridscan/models/certificate.hpp>
#include <hybridscan/models/definition/definition.hpp>
#include <hybridscan/models/engine/level_normals.hpp>

namespace hybridscan::detail::glmm {

/// Searches for a t with Z't = 0 and the sign of 2 y - 1 in every row: it takes each term's fit out of t in turn, and
/// pushes the rows that are near 0 away from it.
inline bool finds_balancing_vector(const Definition& model) {
  const definition::Observations& data = model.likelihood;
  const Eigen::VectorXd signs = vector_of(data.y.size(), [&](Index row) { return 2 * data.y[row] - 1; });
  std::vector<solver::SparseTerm> terms;
  std::vector<metropolis::LevelSums> sums(model.predictor.terms.size());
  for (const RandomTerm& term : model.predictor.terms) {
    terms.push_back({0, std::ssize(term.levels), term.level_of_row, term.columns});
    for (Index k = 0; k < term.columns.cols(); ++k) {
      terms.back().columns.col(k) /= std::max(1e-300, root_mean_square(term.columns.col(k)));
    }
    sums[terms.size() - 1].form_grams(terms.back(), Eigen::VectorXd::Ones(signs.size()));
  }
  const Index most_rounds = std::clamp<Index>(10'000'000 / signs.size(), 30, 400);
  Eigen::VectorXd t = signs;
  Eigen::VectorXd margins;
  metropolis::LevelNormals<0> normals;
  for (Index round = 0; round < most_rounds; ++round) {
    double largest_sum = 0;
    for (std::size_t i = 0; i < terms.size(); ++i) {
      Eigen::VectorXd effects = Eigen::VectorXd::Zero(terms[i].size());
      sums[i].form_pulls(terms[i], t.data(), effects.data());
      for (Index k = 0; k < sums[i].pulls.size(); ++k) {
        largest_sum = std::max(largest_sum, std::abs(sums[i].pulls(k)));
      }
      normals.factor(sums[i], identity_times(1e-7, terms[i].width()));
      normals.restore(Eigen::MatrixXd::Zero(terms[i].width(), terms[i].levels), effects.data());
      terms[i].add_fit(effects, -1, t.data());
    }
    set_products(signs, t, margins);
    if (margins.minCoeff() < 0.01) {
      set_each(t, [&](Index row) { return signs[row] * std::max(margins[row], 1.0); });
    } else if (largest_sum < 1e-9) {
      return true;
    }
  }
  return false;
}

/// The conditions of docs/proof.md. The unshrunk coefficients' prior is always normal here.
inline Certificate::OwnProof theorem_b(const Definition& model, bool is_logit_or_probit) {
  const definition::Observations& data = model.likelihood;
  const bool is_binary = is_logit_or_probit && all_equal(data.trials, 1) && all_equal(data.weights, 1);
  Certificate::OwnProof proof{"Theorem B",
                              {{"the family must be logit or probit, with one trial in each row", is_binary},
                               {"no coefficient may be shrunk", model.predictor.shrunk.empty()},
                               {"there must be no offset", all_equal(data.offset, 0)}}};
  if (proof.applies() && !model.predictor.terms.empty()) {
    proof.conditions.push_back(
        {"a search must show that the random terms alone separate no row; for one random intercept, every level must "
         "have both outcomes",
         finds_balancing_vector(model)});
  }
  return proof;
}

}  // namespace hybridscan::detail::glmm
