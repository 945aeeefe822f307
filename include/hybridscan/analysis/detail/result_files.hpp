#pragma once

#include <array>
#include <cstddef>
#include <string>
#include <vector>

#include <hybridscan/analysis/detail/record.hpp>
#include <hybridscan/analysis/run_folder.hpp>
#include <hybridscan/analysis/show.hpp>
#include <hybridscan/io/write_csv.hpp>
#include <hybridscan/models/priors/inclusion.hpp>

namespace hybridscan::detail::analysis {

/// Every file of a result but run.json.
inline void write_results(const RunFolder& folder, const Result& result, bool keep_draws, const Control& control) {
  const RowFits& rows = result.rows;
  const auto place = [&](CsvText& csv, Index i) -> CsvText& {
    return csv << result.row_numbers[static_cast<std::size_t>(i)] << rows.line(i);
  };
  write_summary(folder.stage(RunFolder::summary), result.fit.summary);
  if (keep_draws) {
    write_draws(folder.stage(RunFolder::draws), result.fit.draws, control.threads);
  }
  if (rows.weights.size() > 0) {
    write_csv(folder.stage(RunFolder::weights), std::array{"row", "line", "observed", "fitted", "weight"},
              rows.weights.size(),
              [&](CsvText& csv, Index i) { place(csv, i) << rows.observed[i] << rows.fitted[i] << rows.weights[i]; });
  }
  if (const auto& names = result.selectable; !names.empty()) {
    const auto shares = inclusion_probabilities(result.fit.draws, names);
    write_csv(folder.stage(RunFolder::inclusion), std::array{"variable", "probability"}, std::ssize(names),
              [&](CsvText& csv, Index i) {
                csv << names[static_cast<std::size_t>(i)] << shares[static_cast<std::size_t>(i)];
              });
  }
  if (const auto& loo = result.loo) {
    std::vector<std::string> header{"row", "line", "elpd_loo", "pareto_k"};
    const bool has_repeats = (loo->repeats.array() != 1).any();
    header.resize(header.size() + (has_repeats ? 1 : 0), "repeats");
    write_csv(folder.stage(RunFolder::loo), header, loo->pareto_k.size(), [&](CsvText& csv, Index i) {
      place(csv, i) << loo->pointwise_elpd[i] << loo->pareto_k[i];
      if (has_repeats) {
        csv << loo->repeats[i];
      }
    });
  }
  write_file(folder.stage(RunFolder::report), report_of(result, control.spelling));
}

}  // namespace hybridscan::detail::analysis
