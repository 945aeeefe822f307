#pragma once

#include <utility>

#include <hybridscan/models/fit.hpp>

namespace hybridscan::detail {

HYBRIDSCAN_COMPILED_ONCE Fit fit_model(const AnyModel& model, Certificate certificate, Options options,
                                       const Method& method, const AnyRecorders& recorders) {
  options.checkpoint.identity += text(model.identity(), " ", name_of(method.sampler), " ");
  append_exact(options.checkpoint.identity, method.variance_probability);
  options.checkpoint.identity += " release 2";
  append(options.unjudged, model.unjudged());
  Draws draws = model.sample(options, method, recorders);
  if (certificate.safeguard) {
    certificate.safeguard->steps = draws.record().certified_steps;
  }
  Summary summary = summarize(draws, options.threads);
  draws.annotate({model.warnings(summary, method), std::move(options.unjudged)});
  return {std::move(draws), std::move(summary), std::move(certificate)};
}

}  // namespace hybridscan::detail
