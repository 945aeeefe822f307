#pragma once

// From a request and a table to the columns that a model takes.

#include <string>
#include <utility>
#include <variant>

#include <hybridscan/analysis/detail/choices.hpp>
#include <hybridscan/analysis/detail/weights.hpp>
#include <hybridscan/io/make_design.hpp>

namespace hybridscan {
namespace detail::analysis {

inline Coding coding_of(const Request& request) { return request.preset == "fit" ? Coding::composed : Coding::paper; }

inline ResponseOptions response_of(const Request& request) {
  const EitherFamily family = make_family(request);
  const auto* discrete = std::get_if<AnyDiscreteFamily>(&family);
  if (!request.se.empty() && !request.weights.empty()) {
    refuse("`se` gives each row its whole sd, so it takes no `weights`");
  }
  return {discrete == nullptr ? ResponseKind::continuous : discrete->kind(),
          request.weights + request.se,
          request.levels,
          request.censored_below,
          request.censored_above,
          !request.se.empty()};
}

}  // namespace detail::analysis

/// The values of Request::family, and of Request::coefficients, with commas between them.
inline std::string family_names() { return detail::analysis::names_of(detail::analysis::families()); }
inline std::string coefficient_prior_names() { return detail::analysis::names_of(detail::analysis::priors()); }

inline Formula formula_of(const Request& request) {
  const std::string& text = request.formula;
  if (request.preset == "location") {
    const bool in_backticks = text.size() > 2 && text.starts_with('`') && text.ends_with('`');
    return Formula((in_backticks ? text : "`" + text + "`") + " ~ 1");
  }
  Formula formula(text);
  if (request.preset == "robust" && formula.has_random_terms()) {
    detail::refuse("`robust` has no random terms such as (1 | g); use `fit` with `family = t`, or `mixed`");
  }
  for (const auto& [name, given] :
       {std::pair("scale", &request.scale), {"zero", &request.zero}, {"hurdle", &request.hurdle}}) {
    formula = given->empty() ? formula : formula.with(name, *given);
  }
  return formula;
}

/// Formula::table_options, and the response's levels too.
inline TableOptions table_options_of(const Request& request, TableOptions options = {}) {
  const Formula formula = formula_of(request);
  if (!request.levels.empty()) {
    options.levels[formula.response()] = request.levels;
  }
  return formula.table_options(std::move(options));
}

/// Read the table with table_options_of(request).
inline Design make_design(const Table& table, const Request& request) {
  using namespace detail::analysis;
  const Formula formula = formula_of(request);
  if (request.preset == "fit" && request.family.empty() &&
      detail::FormulaAccess::parsed(formula).form == detail::ResponseForm::surv) {
    detail::refuse(
        "Surv() needs a family: `family = lognormal` or weibull for times, or `family = normal` if they are logarithms "
        "already");
  }
  return with_settled_weights(make_design(table, formula, coding_of(request), response_of(request)), request);
}

}  // namespace hybridscan
