#pragma once

// Whether the rows that are far out in X decide the fit.

#include <cmath>
#include <optional>
#include <string>
#include <vector>

#include <hybridscan/models/definition/unshrunk_fits.hpp>

namespace hybridscan::detail::definition {

/// The coefficient that differs by the most standard errors of `to`, if that is beyond chance. A slope says more than
/// the intercept that moves with it.
inline std::optional<Shift> largest_shift(const Definition& model, const Estimate& from, const Estimate& to) {
  const Index intercept = find_intercept(model.predictor.x);
  const auto importance = [&](const Shift& shift) { return shift.size() * (shift.column == intercept ? 0.7 : 1); };
  Shift largest;
  for (const Index j : model.predictor.kept) {
    const Shift shift{j, from.params.beta[j], to.params.beta[j], to.errors[j]};
    largest = importance(shift) >= importance(largest) ? shift : largest;
  }
  const Index near_rows = model.rows() - model.predictor.remoteness.far_count();
  return largest.is_beyond_chance(std::ssize(model.predictor.kept), near_rows) ? std::optional(largest) : std::nullopt;
}

/// Those of the farthest rows that are outliers of the fit without them; or all of those, if none is.
inline std::vector<Index> rows_to_blame(const Remoteness& remoteness, const Estimate& bulk) {
  constexpr double outlying = 4;
  std::vector<Index> rows = remoteness.farthest_rows();
  std::erase_if(rows, [&](Index row) { return std::abs(entry_or(bulk.misfits, row, 0)) < outlying; });
  return rows.empty() ? remoteness.farthest_rows() : rows;
}

/// Compares the fit without the far rows with the heaviest mode of all the rows, if the far rows hold much of what is
/// known in some direction. It may add a warning, and the pilot's two modes.
inline void check_far_rows(Definition& model) {
  const Predictor& predictor = model.predictor;
  const Remoteness& remoteness = predictor.remoteness;
  if (50 * remoteness.reach() < static_cast<double>(model.rows()) ||
      model.rows() - remoteness.far_count() < std::ssize(predictor.kept) + 2 ||
      !UnshrunkFits::is_affordable(model, 1, predictor.has_only_unshrunk_columns() ? infinity : 2e9)) {
    return;
  }
  const UnshrunkFits fits(model, model.pilot.params.covariances);
  const Eigen::ArrayXd all_rows = Eigen::ArrayXd::Ones(model.rows());
  const auto bulk = fits.fit(remoteness.nearness(), model.pilot.params);
  auto whole = bulk ? fits.fit(all_rows, std::nullopt) : std::nullopt;
  if (!bulk || !whole || !largest_shift(model, *whole, *bulk)) {
    return;
  }
  if (const auto& errors = model.likelihood.errors; errors && !errors->has_unit_weights()) {
    const auto discounting = fits.fit(all_rows, bulk->params);
    if (discounting && largest_shift(model, *whole, *discounting)) {
      model.pilot.far_row_modes = {discounting->params, whole->params,
                                   discounting->log_likelihood - whole->log_likelihood};
      whole = discounting->log_mass > whole->log_mass ? discounting : whole;
    }
  }
  if (const auto shift = largest_shift(model, *whole, *bulk)) {
    model.warnings.push_back(text("rows far out in the predictors decide the fit (",
                                  model.likelihood.named(rows_to_blame(remoteness, *bulk)), "): without the far rows ",
                                  listed(predictor.names_of({shift->column})), " is ", rounded(shift->to, 3), ", not ",
                                  rounded(shift->from, 3),
                                  ". Check them for errors and missing-value codes, or transform the predictor"));
  }
}

}  // namespace hybridscan::detail::definition
