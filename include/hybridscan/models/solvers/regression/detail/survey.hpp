#pragma once

// Finds the posterior's modes, and says if they are separate.

#include <cmath>
#include <cstddef>
#include <string>
#include <vector>

#include <hybridscan/models/solvers/regression/detail/mode_search.hpp>

namespace hybridscan::detail::regression {

/// Names the coefficient that differs by the most standard deviations of the main mode, and the disputed outliers.
inline std::string rival_mode_warning(const Problem& problem, double nu, std::size_t rival) {
  const Modes& modes = problem.modes;
  const definition::ThetaMap& map = problem.coordinates;
  const Params first = params_at(modes[0], problem.size(), nu);
  const Params second = params_at(modes[rival], problem.size(), nu);
  const Eigen::VectorXd from = map.origin + map.basis * first.coordinates;
  const Eigen::VectorXd to = map.origin + map.basis * second.coordinates;
  Eigen::VectorXd shifts = (to - from).cwiseAbs();
  for (Index j = 0; j < shifts.size(); ++j) {  // A slope says more than the intercept that moves with it.
    const Eigen::VectorXd direction = map.basis.row(j);
    shifts[j] *= (j == map.intercept ? 0.7 : 1) / std::sqrt(direction.dot(modes[0].covariance_times(direction)));
  }
  Index largest = 0;
  shifts.maxCoeff(&largest);

  const std::vector<double> in_first = residuals_of(problem.data, first.coordinates);
  const std::vector<double> in_second = residuals_of(problem.data, second.coordinates);
  std::vector<Index> disputed;
  for (std::size_t i = 0; i < in_first.size(); ++i) {
    if ((std::abs(in_first[i]) > 3 * std::sqrt(first.sigma2)) !=
        (std::abs(in_second[i]) > 3 * std::sqrt(second.sigma2))) {
      disputed.push_back(static_cast<Index>(i));
    }
  }
  const Definition& model = *problem.definition;
  return text(
      "the posterior has separate modes: ",
      listed(model.predictor.names_of({map.unshrunk[static_cast<std::size_t>(largest)]})), " is near ",
      rounded(from[largest], 3), " in the main one, and near ", rounded(to[largest], 3), " in another with roughly ",
      rounded(100 * modes.share(rival), modes.share(rival) < 0.095 ? 1 : 2), "% of the mass",
      disputed.empty() ? "" : text("; they differ on what is an outlier (", model.likelihood.named(disputed), ")"),
      ". A mean describes neither, and only the default sampler jumps between them");
}

/// The search starts from the pilot, and from the fit without the far rows.
inline void find_modes(Problem& problem, const WorkingErrors& errors) {
  const definition::Remoteness& remoteness = problem.definition->predictor.remoteness;
  std::vector<Params> starts{problem.pilot};
  Climber bulk(problem, problem.data, errors);
  bulk.without([&](Index row) { return remoteness.is_far(row); });
  if (remoteness.far_count() > 0 && bulk.freedom() >= 2) {
    starts.push_back({problem.pilot.coordinates, problem.pilot.sigma2, errors.nu});
    bulk.climb(starts.back());
  }
  problem.modes = ModeSearch(problem, errors).from(starts);
  if (const std::size_t rival = problem.modes.rival(); rival > 0 && errors.kind == WorkingErrors::Kind::t) {
    problem.warnings.push_back(rival_mode_warning(problem, errors.nu, rival));
  }
}

}  // namespace hybridscan::detail::regression
