#pragma once

// A model in words.

#include <algorithm>
#include <cstddef>
#include <string>
#include <variant>
#include <vector>

#include <hybridscan/analysis/detail/choices.hpp>
#include <hybridscan/analysis/detail/survival.hpp>
#include <hybridscan/analysis/result.hpp>

namespace hybridscan::detail::analysis {

/// Of the paper's regressions.
inline std::string errors_in_words(const AnyFamily& errors) {
  if (const auto* t = errors.target<StudentT>()) {
    return t->is_estimated() ? "Student-t errors (nu estimated)" : text("Student-t errors (nu = ", t->nu(), ")");
  }
  const double shape = errors.target<Hyperbolic>()->shape();
  return shape == 1 ? "Laplace errors" : text("hyperbolic errors (shape ", shape, ")");
}

inline std::string title_of(const Request& request, const Design& design) {
  const auto& family = family_of(request);
  const auto& prior = prior_of(request);
  const char* skew = request.skew == 0 ? "" : "skew ";
  if (request.preset == "fit") {
    return text(std::ranges::all_of(design.random, &RandomTerm::is_smooth) ? "Regression, " : "Mixed model, ", skew,
                family.names[0], " family", request.se.empty() ? "" : " with known errors",
                request.zero.empty() ? "" : " with extra zeros", request.hurdle.empty() ? "" : " with a hurdle",
                request.prior_only ? ", prior only" : "",
                prior.make(request).shrinks() ? text(", ", prior.names[0], " prior") : "");
  }
  if (request.preset == "mixed") {
    return "Mixed model with normal-gamma shrinkage";
  }
  return text(request.preset == "location" ? "Location and scale with " : "Regression with ", skew,
              errors_in_words(std::get<AnyFamily>(family.make(request))));
}

inline std::vector<std::string> remarks_on_predictors(const Request& request) {
  std::vector<std::string> remarks;
  const auto add = [&](const std::string& formula, const char* name, const char* meaning) {
    if (!formula.empty()) {
      remarks.push_back(text("The ", name, "_ variables, of ", printable(formula), ", give ", meaning, "."));
    }
  };
  add(request.scale, "scale", "the logarithm of sigma or of the dispersion");
  add(request.zero, "zero", "the log odds of an extra zero; the other coefficients are for the rest of the rows");
  add(request.hurdle, "hurdle",
      "the log odds of a zero; the other coefficients are for the family before it is cut at 0");
  if (request.prior_only) {
    remarks.emplace_back("These are draws of the prior. The responses only scale its defaults.");
  }
  return remarks;
}

inline std::vector<std::string> remarks_on_prior(const Recipe& recipe, const Design& design) {
  if (recipe.prior && !recipe.prior->predictor.shrunk.empty() && design.x.cols() > design.x.rows()) {
    return {text("With more predictors than rows the prior matters",
                 design.schema.kind == ResponseKind::continuous ? ", above all for sigma" : "",
                 recipe.request.preset == "fit" ? "; compare another `coefficients`." : ".")};
  }
  return {};
}

inline std::vector<std::string> remarks_on_response(const Design& design) {
  std::vector<std::string> remarks;
  const auto& levels = design.schema.response_levels;
  if (design.schema.kind == ResponseKind::ordered && !levels.empty()) {
    constexpr std::size_t most = 12;
    std::string order = printable(levels.front());
    for (std::size_t k = 1; k < levels.size(); ++k) {
      order += k < most || k + 1 == levels.size() ? " < " + printable(levels[k]) : (k == most ? " < ..." : "");
    }
    remarks.push_back("The categories are " + order + ".");
  } else if (design.schema.kind == ResponseKind::categorical && !levels.empty()) {
    remarks.push_back(text("The first category is ", in_quotes(levels[0]), "; `levels` sets another."));
  } else if (levels.size() == 2) {
    remarks.push_back(text("The success is ", in_quotes(levels[1]), ", and the failure ", in_quotes(levels[0]), "."));
  }
  if (!design.censoring.empty()) {
    remarks.push_back(text(design.y.size() - std::ranges::count(design.censoring, Censoring::none), " of the ",
                           design.y.size(),
                           " rows are censored. Estimates and predictions are for the uncensored response",
                           shows_survival(design) ? "." : ", and plots show such rows at their bounds."));
  }
  if (design.schema.kind == ResponseKind::continuous && design.weights.size() > 0 &&
      !design.schema.weights_are_errors) {
    remarks.emplace_back("sigma is that of a row with a weight of 1.");
  }
  return remarks;
}

inline std::vector<std::string> remarks_on(const Recipe& recipe, const Design& design) {
  const std::string& on_family = family_of(recipe.request).remark;
  std::vector<std::string> remarks(on_family.empty() ? 0 : 1, on_family);
  if (family_of(recipe.request).names[0] == "quantile") {
    const bool is_adjusted = !recipe.request.unadjusted && !recipe.request.prior_only && design.further.empty() &&
                             recipe.prior && recipe.prior->predictor.shrunk.empty() &&
                             std::ranges::count(design.censoring, Censoring::none) == std::ssize(design.censoring);
    remarks.push_back(text("The quantile density is only a working likelihood, so ",
                           is_adjusted
                               ? "the coefficients' draws are adjusted to their sandwich covariance (Yang, Wang "
                                 "and He, 2016); `unadjusted` leaves them alone."
                               : "these intervals are not confidence intervals."));
  }
  append(remarks, remarks_on_predictors(recipe.request));
  append(remarks, remarks_on_prior(recipe, design));
  append(remarks, remarks_on_response(design));
  return remarks;
}

}  // namespace hybridscan::detail::analysis
