#pragma once

// What a run stores of each struct. A member may be added, but never renamed.

#include <cstddef>
#include <string>

#include <hybridscan/analysis/detail/choices.hpp>
#include <hybridscan/analysis/detail/json.hpp>
#include <hybridscan/analysis/result.hpp>
#include <hybridscan/analysis/source.hpp>

namespace hybridscan::detail::analysis {

template <>
struct Stored<PriorKind> {
  static Json write(PriorKind kind) { return prior_kinds().at(static_cast<std::size_t>(kind)); }
  static PriorKind read(const Json& json) {
    return static_cast<PriorKind>(find_name(prior_kinds(), json.get<std::string>(), "kind of prior"));
  }
};

}  // namespace hybridscan::detail::analysis

BOOST_FUSION_ADAPT_STRUCT(hybridscan::Source::Covariance, group, file)
BOOST_FUSION_ADAPT_STRUCT(hybridscan::Source, data, reading, covariances)
BOOST_FUSION_ADAPT_STRUCT(hybridscan::Scaling, centre, scale)
BOOST_FUSION_ADAPT_STRUCT(hybridscan::Spline, knots, weights)
// The rest follows from the request and the draws.
BOOST_FUSION_ADAPT_STRUCT(hybridscan::Schema, columns, levels, scalings, response_levels, coefficients, dates, splines,
                          slopes_of_smooths, further)
BOOST_FUSION_ADAPT_STRUCT(hybridscan::VariableBlock, name, first, count)
BOOST_FUSION_ADAPT_STRUCT(hybridscan::GlmmLayout, dropped, related_groups, coefficients, dependences, smooths, further,
                          blocks)
BOOST_FUSION_ADAPT_STRUCT(hybridscan::PriorScales, rows, shrunk_columns, column_variance, response_variance,
                          noise_variance)
BOOST_FUSION_ADAPT_STRUCT(hybridscan::ShrinkageDefaults, scales, shape, rate_prior_rate, global_scale, slab_scale)
BOOST_FUSION_ADAPT_STRUCT(hybridscan::TermPrior, sd_scales, shape, rate, centred_scales, centres)
BOOST_FUSION_ADAPT_STRUCT(hybridscan::PredictorPrior, unshrunk, shrunk, kind, mean, root, centres, terms, shrinkage,
                          freedom, category_shape, stated_freedoms)
BOOST_FUSION_ADAPT_STRUCT(hybridscan::ResolvedPrior, predictor, sigma2_shape, sigma2_scale, shape_prior_shape,
                          shape_prior_rate, shape_root_scale, cut_means, cut_sd, middle_cut, stated, further)
// A checkpoint holds the prior itself, so its notes do not.
BOOST_FUSION_ADAPT_STRUCT(hybridscan::Recipe, request, schema, layout)
