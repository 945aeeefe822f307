#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include <hybridscan/models/definition/likelihood.hpp>
#include <hybridscan/models/definition/predictor.hpp>
#include <hybridscan/models/definition/resolved_prior.hpp>
#include <hybridscan/models/definition/settings.hpp>
#include <hybridscan/models/definition/stated_priors.hpp>
#include <hybridscan/models/families/quantile.hpp>
#include <hybridscan/models/priors/any_prior.hpp>
#include <hybridscan/models/priors/normal_gamma.hpp>
#include <hybridscan/models/state.hpp>
#include <hybridscan/steps/detail/modes.hpp>

namespace hybridscan::detail {
namespace definition {

/// Heavy tails let a fit either discount the far rows or follow them. These are the two modes, with no column shrunk.
struct FarRowModes {
  GlmmParams discounting;
  GlmmParams following;
  /// The first's log-likelihood less the second's.
  double log_likelihood_ratio = 0;
};

/// The modes that matter, where the terms' variances have several; and otherwise none.
struct VarianceModes {
  /// The parameters at a mode, as a Pilot has them, and the weighted regression that stands in for the model there.
  struct Fit {
    GlmmParams params;
    Eigen::VectorXd own;
    Eigen::VectorXd weights;
    Eigen::VectorXd response;
  };

  /// Their points have the log sds of the sparse terms, and then log sigma or the family's own parameters.
  Modes modes{};
  std::vector<Fit> fits{};
};

/// A rough fit, which scales some defaults and which chains start around. It depends on the data, the policies and the
/// resolved prior, but not on whether that prior was given.
struct Pilot {
  /// Its coefficients, effects, covariances and sigma. An ordered family's intercept stands for minus the middle cut,
  /// and the covariances are of the effects as theta has them.
  GlmmParams params{};
  VarianceModes variance_modes{};

  // For a family with a sigma.

  /// The size of the weighted residuals about the unshrunk columns alone, and about all columns and levels.
  double spread = 1;
  double residual_size = 1;
  /// The residuals' degrees of freedom. If there are none, the shrunk coefficients and the effects were not fitted.
  Index freedom = 0;
  /// Whether the unshrunk columns leave no residual, though rows are left for one.
  bool fits_exactly = false;
  /// Of the unshrunk columns' robust fit, and the rows in which they are beyond doubt too large.
  Eigen::VectorXd residuals{};
  std::vector<Index> gross_rows{};
  std::optional<FarRowModes> far_row_modes{};

  // For a discrete family.

  /// The family's own parameters, as FamilyAt has them, and their rough sds.
  Eigen::VectorXd own{};
  Eigen::VectorXd own_sds{};
  /// The rows that the unshrunk columns can fit ever better, and the columns that take part.
  std::vector<Index> separated_rows{};
  std::vector<Index> separating_columns{};
  /// Whether the unshrunk columns put every row of a category below every row of the next; or, in a multinomial logit,
  /// separate the first category.
  bool orders_perfectly = false;
};

/// What a model is. It knows no sampler, and every sampler derives its own arithmetic from it. A further predictor is
/// another of these, whose likelihood holds the other predictors fixed.
struct Definition {
  Predictor predictor;
  Likelihood likelihood;
  /// With its defaults filled in.
  AnyPrior shrinkage;
  Settings settings;
  StatedPriors stated{};
  /// Where a prior of a variance is stated, the default here serves only the pilot.
  ResolvedPrior prior{};
  Pilot pilot{};
  /// Of these data and this pilot, even where the prior was given.
  PriorScales scales{};
  /// Those that need no draws.
  std::vector<std::string> warnings{};
  /// If it is set, the search for a mode begins there.
  std::optional<GlmmParams> first_guess{};
  /// Those that share this one's likelihood come first, and a hurdle's logit last.
  std::vector<std::shared_ptr<const Definition>> further{};

  [[nodiscard]] Index rows() const { return likelihood.rows(); }

  /// The coefficient prior, if that is normal-gamma with an estimated c. Otherwise null.
  [[nodiscard]] const NormalGamma* prior_with_estimated_shape() const {
    const auto* normal_gamma = shrinkage.target<NormalGamma>();
    return normal_gamma != nullptr && normal_gamma->global_scale() && !predictor.shrunk.empty() ? normal_gamma
                                                                                                : nullptr;
  }

  /// Whether every row has a residual, and there is neither a shrunk column nor a random term.
  [[nodiscard]] bool is_plain_regression() const {
    return likelihood.has_residuals() && predictor.has_only_unshrunk_columns();
  }

  [[nodiscard]] bool adjusts_quantile() const {
    return likelihood.has_residuals() && predictor.shrunk.empty() &&
           likelihood.errors.value().target<Quantile>() != nullptr && !settings.unadjusted &&
           !settings.reports_variance && !settings.prior_only;
  }

  /// The setting that would change the prior of the unshrunk coefficients.
  [[nodiscard]] const char* coefficient_setting() const {
    return stated.coefficients.empty() && settings.name.empty() ? "beta_sd" : "priors";
  }

  /// This one, and then the further ones.
  [[nodiscard]] std::vector<const Definition*> predictors() const {
    std::vector<const Definition*> all{this};
    for (const auto& other : further) {
      all.push_back(other.get());
    }
    return all;
  }
};

}  // namespace definition

using definition::Definition;
using SharedDefinition = std::shared_ptr<const Definition>;

}  // namespace hybridscan::detail
