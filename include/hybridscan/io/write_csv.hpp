#pragma once

// Each function replaces its file atomically, and writes numbers at full precision.

#include <array>
#include <cstddef>
#include <filesystem>
#include <string>
#include <vector>

#include <hybridscan/chains/summary.hpp>
#include <hybridscan/io/csv_text.hpp>

namespace hybridscan {

inline void write_summary(const std::filesystem::path& file, const Summary& summary) {
  constexpr std::array header{"variable", "mean",      "sd",       "q5",       "q50",
                              "q95",      "mcse_mean", "ess_bulk", "ess_tail", "rhat"};
  write_csv(file, header, std::ssize(summary.rows()), [&](CsvText& csv, std::ptrdiff_t i) {
    const VariableSummary& row = summary.rows()[static_cast<std::size_t>(i)];
    csv << row.name << row.mean << row.sd << row.q5 << row.q50 << row.q95 << row.mcse_mean << row.ess_bulk
        << row.ess_tail << row.rhat;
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
