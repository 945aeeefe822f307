#include "results.hpp"

#include <array>
#include <cstddef>
#include <string>
#include <utility>
#include <vector>

#include <hybridscan/io/report.hpp>
#include <hybridscan/io/write_csv.hpp>
#include <hybridscan/models/priors/inclusion.hpp>

namespace cli {
namespace {

std::vector<std::string> remarks_on(const ModelDescription& model) {
  std::vector<std::string> remarks = model.cautions;
  for (const auto& change : model.changes) {
    remarks.push_back("--certified changed the prior: " + change);
  }
  return remarks;
}

}  // namespace

void write_results(const RunFolder& folder, const Outcome& outcome, const hs::RowFits& rows) {
  using hs::CsvText;
  const auto place = [&](CsvText& csv, std::ptrdiff_t i) -> CsvText& {
    return csv << outcome.design.rows[static_cast<std::size_t>(i)] << rows.line(i);
  };
  hs::write_summary(folder / RunFolder::summary, outcome.fit.summary);
  if (!outcome.request.run.no_draws) {
    hs::write_draws(folder / RunFolder::draws, outcome.fit.draws, outcome.options.threads);
  }
  if (rows.weights.size() > 0) {
    hs::write_csv(folder / RunFolder::weights, std::array{"row", "line", "observed", "fitted", "weight"},
                  rows.weights.size(), [&](CsvText& csv, std::ptrdiff_t i) {
                    place(csv, i) << rows.observed[i] << rows.fitted[i] << rows.weights[i];
                  });
  }
  if (const auto& names = outcome.model.selectable; !names.empty()) {
    const auto shares = hs::inclusion_probabilities(outcome.fit.draws, names);
    hs::write_csv(folder / RunFolder::inclusion, std::array{"variable", "probability"}, std::ssize(names),
                  [&](CsvText& csv, std::ptrdiff_t i) {
                    csv << names[static_cast<std::size_t>(i)] << shares[static_cast<std::size_t>(i)];
                  });
  }
  if (const auto& loo = outcome.loo) {
    hs::write_csv(folder / RunFolder::loo, std::array{"row", "line", "elpd_loo", "pareto_k"}, loo->pareto_k.size(),
                  [&](CsvText& csv, std::ptrdiff_t i) { place(csv, i) << loo->pointwise_elpd[i] << loo->pareto_k[i]; });
  }
  hs::write_report(folder / RunFolder::report, outcome.fit.draws, outcome.fit.summary,
                   {.title = outcome.model.title + ": " + outcome.request.formula,
                    .notes = outcome.warnings,
                    .certificate = outcome.fit.certificate,
                    .rows = rows,
                    .remarks = remarks_on(outcome.model),
                    .check = outcome.check});
}

}  // namespace cli
