#pragma once

// From a Glmm's public structs to its definition.

#include <algorithm>
#include <cstddef>
#include <optional>
#include <string>
#include <utility>
#include <variant>
#include <vector>

#include <hybridscan/models/definition/define.hpp>
#include <hybridscan/models/families/hurdle.hpp>
#include <hybridscan/models/families/logit.hpp>
#include <hybridscan/models/glmm/detail/keep_rows.hpp>
#include <hybridscan/models/glmm/detail/observations_of.hpp>
#include <hybridscan/models/glmm/spec.hpp>
#include <hybridscan/models/priors/unshrunk.hpp>

namespace hybridscan::detail::glmm {

using definition::EitherFamily;
using definition::GivenPredictor;

/// Messages still give each row its own number.
template <class IsLeftOut>
void leave_out_rows(GlmmData& data, const IsLeftOut& is_left_out) {
  std::vector<Index> rows = all_below(data.x.rows());
  if (std::erase_if(rows, is_left_out) > 0) {
    for (Index row = std::ssize(data.lines); row < data.x.rows(); ++row) {
      data.lines.push_back(row + 1);
    }
    keep_rows(data, rows);
  }
}

/// A life that is censored at a time of 0 has the likelihood 1.
inline void drop_rows_that_say_nothing(GlmmData& data, const EitherFamily& family) {
  const auto* discrete = std::get_if<AnyDiscreteFamily>(&family);
  const std::optional<AnyFamily> errors = discrete == nullptr ? std::get<AnyFamily>(family) : discrete->errors();
  if (std::ssize(data.censoring) == data.x.rows() && data.y.size() == data.x.rows()) {
    leave_out_rows(data, [&](Index row) {
      return censoring_of(data.censoring, row) == Censoring::above &&
             (errors ? errors->transform(data.y[row]) == -infinity : data.y[row] == 0);
    });
  }
}

inline definition::Predictor predictor_of(Eigen::MatrixXd x, std::vector<std::string> names,
                                          std::vector<RandomTerm> terms) {
  definition::Predictor predictor{std::move(x), std::move(names)};
  for (RandomTerm& term : terms) {
    predictor.terms.push_back({std::move(term)});
  }
  return predictor;
}

/// Of the predictor at this place.
inline std::optional<ResolvedPrior> resolved_part(const GlmmSpec& spec, std::size_t place) {
  if (spec.resolved && place > spec.resolved->further.size()) {
    refuse("the resolved prior does not suit this model, which has more predictors");
  }
  std::optional<ResolvedPrior> prior = spec.resolved && place > 0 ? spec.resolved->further[place - 1] : spec.resolved;
  if (prior) {
    prior->further.clear();
  }
  return prior;
}

inline definition::Settings settings_of_mean(const GlmmSpec& spec, std::size_t place) {
  return {.unshrunk = spec.unshrunk,
          .standardize = spec.standardize,
          .drops_determined_columns = !spec.beta_sd,
          .beta_sd = spec.beta_sd,
          .sigma2_shape = spec.sigma2_shape,
          .sigma2_scale = spec.sigma2_scale,
          .skew = spec.skew,
          .resolved = resolved_part(spec, place),
          .unadjusted = spec.unadjusted,
          .priors = spec.priors,
          .prior_only = spec.prior_only};
}

/// Takes the columns of this name out of the data.
inline GivenPredictor take_further(GlmmData& data, const std::string& name, const GlmmSpec& spec, std::size_t place) {
  const auto found = std::ranges::find(data.further, name, &FurtherColumns::name);
  if (found == data.further.end() || found->x.rows() != data.x.rows()) {
    refuse("the family has the predictor ", in_quotes(name), ", so GlmmData::further needs its columns, with ",
           data.x.rows(), " rows");
  }
  GivenPredictor given{predictor_of(std::move(found->x), std::move(found->names), std::move(found->random)),
                       {.drops_determined_columns = true,
                        .resolved = resolved_part(spec, place),
                        .priors = spec.priors,
                        .prior_only = spec.prior_only,
                        .name = name},
                       std::move(found->offset)};
  data.further.erase(found);
  return given;
}

/// Each category but the first gets the mean's columns, under its own label.
inline void add_categories(std::vector<GivenPredictor>& given, const definition::Observations& data,
                           const GlmmSpec& spec) {
  definition::check_discrete_response(data, ResponseKind::categorical, std::ssize(data.labels));
  if (data.offset.size() > 0) {
    refuse("a categorical response takes no offset, as it is not plain which categories that would favour");
  }
  const auto largest = static_cast<std::size_t>(data.y.size() == 0 ? 0 : data.y.maxCoeff());
  for (std::size_t k = 1; k < std::max({std::size_t{2}, largest, data.labels.size()}); ++k) {
    if (k > 1) {
      given.push_back({given[0].predictor, settings_of_mean(spec, k - 1)});
    }
    given.back().settings.name = k < data.labels.size() ? data.labels[k] : text(k + 1);
  }
}

/// The predictors that share the family's likelihood.
inline std::vector<Definition> define_likelihood(GlmmData data, const EitherFamily& family, const AnyPrior& prior,
                                                 const GlmmSpec& spec) {
  definition::Observations observations = observations_of(data);
  std::vector<GivenPredictor> given(1);
  const auto* discrete = std::get_if<AnyDiscreteFamily>(&family);
  for (const FurtherPredictor& further : discrete == nullptr ? std::vector<FurtherPredictor>() : discrete->further()) {
    given.push_back(take_further(data, further.name, spec, given.size()));
    given.back().settings.further = further;
  }
  if (!data.further.empty()) {
    refuse("the data have columns for ", in_quotes(data.further[0].name), ", but the family has no such predictor");
  }
  given[0] = {predictor_of(std::move(data.x), std::move(data.names), std::move(data.random)),
              settings_of_mean(spec, 0)};
  if (discrete != nullptr && discrete->kind() == ResponseKind::categorical) {
    add_categories(given, observations, spec);
  }
  return define_predictors(std::move(given), std::move(observations), family, prior);
}

/// The family for the rows that are not 0, and then a logit for whether a row is.
inline std::vector<Definition> define_hurdle(GlmmData data, const Hurdle& hurdle, const AnyPrior& prior,
                                             const GlmmSpec& spec) {
  definition::Observations zeros = observations_of(data);
  definition::check_rows(zeros, data.x.rows(), hurdle.kind());
  if (data.y.size() != data.x.rows()) {
    refuse("X has ", data.x.rows(), " rows, but y has ", data.y.size());
  }
  if (std::ranges::count(data.censoring, Censoring::below) > 0) {
    refuse("`hurdle` must know which rows are 0, and a row that is censored below may or may not be");
  }
  zeros.y = (data.y.array() == 0).cast<double>();
  if (zeros.y.isZero(0) || zeros.y.isOnes(0)) {
    refuse("`hurdle` needs some responses that are 0 and some that are not, but ",
           zeros.y.isZero(0) ? "none" : "every one", " is 0");
  }
  GivenPredictor logit = take_further(data, hurdle.further().back().name, spec, hurdle.further().size());
  zeros.offset = std::move(logit.offset);
  zeros.censoring.clear();
  zeros.weights.conservativeResize(hurdle.kind() == ResponseKind::continuous ? 0 : zeros.weights.size());
  leave_out_rows(data, [&](Index row) { return zeros.y[row] == 1; });
  std::vector<Definition> all = define_likelihood(std::move(data), hurdle.positive_family(), prior, spec);
  all.push_back(
      std::move(define_predictors({std::move(logit)}, std::move(zeros), AnyDiscreteFamily(Logit()), Unshrunk())[0]));
  return all;
}

inline SharedDefinition define_glmm(GlmmData data, const EitherFamily& family, const AnyPrior& prior,
                                    const GlmmSpec& spec) {
  drop_rows_that_say_nothing(data, family);
  const auto* discrete = std::get_if<AnyDiscreteFamily>(&family);
  const Hurdle* hurdle = discrete == nullptr ? nullptr : discrete->target<Hurdle>();
  std::vector<Definition> all = hurdle == nullptr ? define_likelihood(std::move(data), family, prior, spec)
                                                  : define_hurdle(std::move(data), *hurdle, prior, spec);
  if (spec.resolved && spec.resolved->further.size() >= all.size()) {
    refuse("the resolved prior does not suit this model, which has fewer predictors");
  }
  return join(std::move(all));
}

}  // namespace hybridscan::detail::glmm
