#pragma once

// Each function replaces its file atomically, and writes numbers at full precision.

#include <cstddef>
#include <filesystem>
#include <string>
#include <vector>

#include <hybridscan/chains/summary.hpp>
#include <hybridscan/io/csv_text.hpp>

namespace hybridscan {

/// An interval that was asked for follows as two more quantiles, such as q2.5 and q97.5.
inline void write_summary(const std::filesystem::path& file, const Summary& summary) {
  std::vector<std::string> header{"variable", "mean",      "sd",       "q5",       "q50",
                                  "q95",      "mcse_mean", "ess_bulk", "ess_tail", "rhat"};
  const double level = detail::level_of(summary.rows());
  const std::string lower = "q" + detail::rounded(50 * (1 - level), 10);
  const bool has_other_level = !detail::is_among(header, lower);
  if (has_other_level) {
    header.insert(header.end(), {lower, "q" + detail::rounded(50 * (1 + level), 10)});
  }
  write_csv(file, header, std::ssize(summary.rows()), [&](CsvText& csv, std::ptrdiff_t i) {
    const VariableSummary& row = summary.rows()[static_cast<std::size_t>(i)];
    csv << row.name << row.mean << row.sd << row.q5 << row.q50 << row.q95 << row.mcse_mean << row.ess_bulk
        << row.ess_tail << row.rhat;
    if (has_other_level) {
      csv << row.interval().lower << row.interval().upper;
    }
  });
}

/// `.chain`, `.iteration` and the variables, as R's posterior::as_draws_df reads them.
inline void write_draws(const std::filesystem::path& file, const Draws& draws, int threads = 0) {
  std::vector<std::string> header{".chain", ".iteration"};
  detail::append(header, draws.names());
  write_csv(
      file, header, draws.chains() * draws.length(),
      [&](CsvText& csv, std::ptrdiff_t i) {
        csv << draws.first_chain() + i / draws.length() << i % draws.length() + 1;
        for (const double value : draws.chain(i / draws.length()).col(i % draws.length())) {
          csv << value;
        }
      },
      threads);
}

}  // namespace hybridscan
