#pragma once

// A result as text, and as a page.

#include <algorithm>
#include <cstddef>
#include <ostream>
#include <string>
#include <vector>

#include <boost/algorithm/string/join.hpp>

#include <hybridscan/analysis/result.hpp>
#include <hybridscan/io/print.hpp>
#include <hybridscan/io/report.hpp>
#include <hybridscan/vector_instructions.hpp>

namespace hybridscan {

/// A front end's words for where a printed result's reader finds more.
struct Directions {
  /// What has every variable's summary, and every inclusion probability.
  std::string summary;
  std::string inclusion;
  /// A sentence on what ranks fits by leave-one-out, or nothing.
  std::string comparison;
  Spelling spelling{};
};

namespace detail::analysis {

inline std::string one_line(const std::string& words) { return printable(words, words.size()); }

/// What the reader must know of the prior before reading the estimates.
inline void print_remarks(std::ostream& out, const Result& result, const Spelling& spelling) {
  for (const auto& remark : result.remarks) {
    out << one_line(remark) << "\n\n";
  }
  if (result.recipe.request.certified) {
    out << respelled("`certified`", spelling)
        << (result.recipe.changes.empty() ? " had nothing to change.\n" : " changed the prior:\n");
    for (const auto& change : result.recipe.changes) {
      out << "  " << one_line(change) << '\n';
    }
    out << '\n';
  }
}

inline void print_priors(std::ostream& out, const std::vector<std::string>& priors) {
  constexpr std::size_t most = 12;
  out << (priors.empty() ? "" : "\nPriors\n");
  for (std::size_t i = 0; i < std::min(most, priors.size()); ++i) {
    out << "  " << one_line(priors[i]) << '\n';
  }
  out << (priors.size() > most ? text("  and ", priors.size() - most, " more, in the report\n") : "");
}

}  // namespace detail::analysis

/// All but its warnings.
inline void print_result(std::ostream& out, const Result& result, const Directions& directions) {
  using namespace detail;
  using namespace detail::analysis;
  const Request& request = result.recipe.request;
  const Draws& draws = result.fit.draws;
  out << text(one_line(result.title), ": ", printable(request.formula), "\n", result.row_numbers.size(), " rows; ",
              counted(draws.chains(), "chain"), " of ", draws.length(), " draws in ",
              rounded(draws.record().sampling_seconds, 3), " s; sampler ", request.sampling.sampler,
              "; vector instructions: ", vector_instructions(), "\n\n");
  print_remarks(out, result, directions.spelling);
  print_estimates(out, result.fit.summary, directions.summary, request.formula + boost::join(request.unshrunk, "+"),
                  result.ratios, result.recipe.layout);
  if (!result.selectable.empty()) {
    print_inclusion(out, draws, result.selectable, directions.inclusion);
  }
  if (result.rows.weights.size() > 0) {
    print_outliers(out, result.rows, !result.warnings.empty());
  }
  if (const auto& loo = result.loo) {
    out << text("\nLeave-one-out: elpd_loo ", decimals(loo->elpd, 1), " (SE ", decimals(loo->elpd_se, 1), "), p_loo ",
                decimals(loo->effective_parameters, 1), ".", directions.comparison.empty() ? "" : " ",
                directions.comparison, "\n");
  }
  print_priors(out, result.priors);
  const auto [proved, meaning] = result.fit.certificate.verdict();
  out << '\n' << proved << "\n  " << meaning << '\n';
}

/// report_page() with all that the result has.
inline std::string report_of(const Result& result, const Spelling& spelling = {}) {
  std::vector<std::string> remarks = result.remarks;
  for (const std::string& change : result.recipe.changes) {
    remarks.push_back(respelled("`certified` changed the prior: ", spelling) + change);
  }
  return report_page(result.fit.draws, result.fit.summary,
                     {.title = result.title + ": " + result.recipe.request.formula,
                      .notes = detail::analysis::texts_of(result.warnings),
                      .certificate = result.fit.certificate,
                      .rows = result.rows,
                      .remarks = remarks,
                      .check = result.check,
                      .selectable = result.selectable,
                      .ratios = result.ratios,
                      .curves = result.curves,
                      .priors = result.priors,
                      .survival = result.survival,
                      .layout = result.recipe.layout});
}

}  // namespace hybridscan
