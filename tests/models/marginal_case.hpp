#pragma once

#include <optional>

#include <hybridscan/models/engine/collapsed.hpp>

#include "support/catch.hpp"

/// Independence Metropolis alone, for a joint-distribution test. Its candidate depends on the data only, and has a skew
/// that is wrong, so that the acceptance step has work to do.
template <class Marginal>
auto only_on(std::optional<Marginal> marginal, Eigen::Index size) {
  namespace independence = hs::detail::independence;
  independence::Candidate candidate(Eigen::VectorXd::Zero(size), 0.7 * Eigen::MatrixXd::Identity(size, size));
  for (int round = 0; round < 2 && marginal; ++round) {
    const auto found = independence::quadratic_fit(independence::densities_of(*marginal), candidate);
    candidate = found ? found->candidate : candidate;
  }
  candidate.skew = Eigen::VectorXd::LinSpaced(independence::skew_terms(size), 0.1, -0.05);
  const auto no_sweep = [](auto& /*state*/, hs::Engine& /*rng*/) { throw std::logic_error("the sweep has run"); };
  return independence::Collapsed<Marginal, decltype(no_sweep)>(std::move(marginal), no_sweep,
                                                               independence::Step(candidate, 4));
}
