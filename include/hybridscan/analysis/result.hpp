#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include <hybridscan/analysis/request.hpp>
#include <hybridscan/analysis/warning.hpp>
#include <hybridscan/diagnostics/loo.hpp>
#include <hybridscan/io/curve.hpp>
#include <hybridscan/io/design.hpp>
#include <hybridscan/io/row_fits.hpp>
#include <hybridscan/models/definition/resolved_prior.hpp>
#include <hybridscan/models/fit.hpp>
#include <hybridscan/models/glmm/spec.hpp>
#include <hybridscan/models/predictive_check.hpp>

namespace hybridscan {

/// A request with all that its data settled. With the draws it predicts, and with the data it gives the same model
/// again, whatever the defaults have become.
struct Recipe {
  Request request;
  Schema schema{};
  GlmmLayout layout{};
  /// Nothing for draws that were stored without it.
  std::optional<ResolvedPrior> prior{};
  /// A sentence for each change that Request::certified made to the prior.
  std::vector<std::string> changes{};
};

struct Result {
  Recipe recipe;
  Fit fit;
  /// The kind of model, in words.
  std::string title{};
  /// Every reason to distrust the fit, once.
  std::vector<Warning> warnings{};
  /// Sentences on how to read the results.
  std::vector<std::string> remarks{};
  /// The coefficients that a spike can hold at 0.
  std::vector<std::string> selectable{};
  /// Design::rows.
  std::vector<std::int64_t> row_numbers{};
  /// Of a discrete response it has only the lines, and it has weights only where a small one marks an outlier.
  RowFits rows{};
  std::optional<Loo> loo{};
  PredictiveCheck check{};
  /// As in ReportExtras.
  std::string ratios{};
  std::vector<SmoothCurve> curves{};
  std::vector<std::string> priors{};
  std::vector<SurvivalCurve> survival{};
};

}  // namespace hybridscan
