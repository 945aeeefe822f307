#pragma once

#include <cstddef>
#include <string>
#include <vector>

#include <hybridscan/models/engine/layout.hpp>
#include <hybridscan/models/engine/modes/ascent.hpp>

namespace hybridscan::detail::engine {

/// A warning, or none, for a second mode of a t regression. It names the coefficient that differs by the most standard
/// deviations of the main mode, and the rows that only one of the two takes for outliers.
inline std::vector<std::string> rival_mode_warnings(const Layout& layout) {
  const Modes& modes = layout.modes;
  const std::size_t rival = layout.t && layout.panels ? modes.rival() : 0;
  if (rival == 0) {
    return {};
  }
  const definition::ThetaMap& map = layout.coordinates;
  const RegressionFit first = RegressionFit::at(modes[0].centre(), map.flat(), 0);
  const RegressionFit second = RegressionFit::at(modes[rival].centre(), map.flat(), 0);
  const Eigen::VectorXd from = map.origin + map.basis * first.theta;
  const Eigen::VectorXd to = map.origin + map.basis * second.theta;
  Eigen::VectorXd shifts = (to - from).cwiseAbs();
  for (Index j = 0; j < shifts.size(); ++j) {  // A slope says more than the intercept that moves with it.
    const Eigen::VectorXd direction = map.basis.row(j);
    shifts[j] *= (j == map.intercept ? 0.7 : 1) / std::sqrt(direction.dot(modes[0].covariance_times(direction)));
  }
  Index largest = 0;
  shifts.maxCoeff(&largest);

  const auto outliers_of = [&](const RegressionFit& fit) -> Eigen::ArrayX<bool> {
    return residuals_of(layout.panels.value().data, fit.theta).abs() > 3 * fit.sigma;
  };
  const Eigen::ArrayX<bool> is_disputed = outliers_of(first) != outliers_of(second);
  std::vector<Index> disputed = all_below(layout.rows());
  std::erase_if(disputed, [&](Index row) { return !is_disputed[row]; });
  const Definition& model = *layout.definition;
  const double share = modes.share(rival);
  return {
      text("the posterior has separate modes: ",
           listed(model.predictor.names_of({map.unshrunk[static_cast<std::size_t>(largest)]})), " is near ",
           rounded(from[largest], 3), " in the main one, and near ", rounded(to[largest], 3),
           " in another with roughly ", rounded(100 * share, share < 0.095 ? 1 : 2), "% of the mass",
           disputed.empty() ? "" : text("; they differ on what is an outlier (", model.likelihood.named(disputed), ")"),
           ". A mean describes neither, and only the default sampler jumps between them")};
}

/// For a tiny normal-gamma shape that is fixed, where no jump joins the modes that it makes.
inline std::vector<std::string> missing_jump_warnings(const Layout& layout) {
  const auto* given = layout.shrinkage.target<NormalGamma>();
  const bool lacks_jump =
      layout.projection ? layout.shrunk() > 0 && !layout.projection->jumps : !layout.entangled.empty();
  if (given == nullptr || !lacks_jump || given->shape() >= 0.01 || given->global_scale()) {
    return {};
  }
  return {
      text("with a shrinkage shape of ", given->shape(), " the posterior has modes that chains seldom cross, and ",
           layout.projection ? "there are too many columns to search for them" : "this model has no jump made for them",
           "; compare a fit with a shape of 0.05")};
}

/// For a sampler that makes no scale jump.
inline std::vector<std::string> cancelling_column_warnings(const Layout& layout) {
  if (!layout.projection || !layout.projection->jumps || layout.projection->jumps->cancelling.empty()) {
    return {};
  }
  std::vector<Index> columns = layout.projection->jumps->cancelling;
  for (Index& column : columns) {
    column = layout.coordinates.shrunk[static_cast<std::size_t>(column)];
  }
  return {
      text(listed(layout.definition->predictor.names_of(columns)),
           " matter only together, so the posterior may have separate modes with and without them; only the default "
           "sampler jumps between such modes")};
}

}  // namespace hybridscan::detail::engine
