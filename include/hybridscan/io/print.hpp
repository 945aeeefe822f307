#pragma once

// A fit as plain text, as the command shows it. Long tables are cut, and then say that `source` has the rest.

#include <algorithm>
#include <cstddef>
#include <ostream>
#include <sstream>
#include <string>
#include <vector>

#include <hybridscan/io/detail/highlights.hpp>
#include <hybridscan/io/detail/text_plots.hpp>
#include <hybridscan/io/row_fits.hpp>

namespace hybridscan {
namespace detail {

/// Aligned, without blanks at the ends of lines. An empty row is an empty line.
inline void print_table(std::ostream& out, const std::vector<TextRow>& rows) {
  std::istringstream lines(aligned(rows));
  for (std::string line; std::getline(lines, line);) {
    out << line.erase(line.find_last_not_of(' ') + 1) << '\n';
  }
}

/// The tables share their column widths.
inline void print_tables(std::ostream& out, const Summary& summary, const Outline& outline, const std::string& source,
                         const std::string& formula, const std::string& ratios) {
  constexpr std::size_t most_rows = 40;
  constexpr std::size_t kept_rows = 16;
  std::vector<TextRow> lines;
  std::vector<TextRow> ratio_lines;
  std::string notes;
  for (const auto* table : outline.tables()) {
    const auto shown = strongest_of_each_term(table->rows, most_rows, kept_rows, formula);
    auto rows = outline.are_coefficients(table) ? coefficient_table(shown) : table_of(shown);
    if (table == &outline.coefficients() && !ratios.empty()) {
      ratio_lines = ratio_table(shown);
    }
    rows[0][0] = table->title;
    if (shown.size() < table->rows.size()) {
      rows[0][0] += text(", ", shown.size(), " of ", table->rows.size());
      notes += omission_note(summary, *table, shown.size()) + '\n';
    }
    lines.insert(lines.end(), rows.begin(), rows.end());
    lines.emplace_back();
  }
  print_table(out, lines);
  if (ratio_lines.size() > 1) {
    ratio_lines[0][0] = ratios;
    ratio_lines.emplace_back();
    print_table(out, ratio_lines);
  }
  out << notes << (notes.empty() ? "" : source + " has them all.\n")
      << "MCSE is the error in the mean from sampling. ESS counts effective draws. R-hat near 1 says that the "
         "chains agree.\n";
}

inline void print_groups(std::ostream& out, const std::vector<GroupEffects>& groups, const std::string& source) {
  constexpr std::size_t most = 4;
  if (groups.empty()) {
    return;
  }
  std::vector<TextRow> lines;
  for (std::size_t i = 0; i < std::min(most, groups.size()); ++i) {
    const auto rows = text_plot(groups[i]);
    lines.emplace_back();
    lines.insert(lines.end(), rows.begin(), rows.end());
  }
  out << text("\nGroup effects",
              groups.size() > most ? text(" of the first ", most, " of ", groups.size(), " factors") : "",
              ", highest to lowest. ", source, " has every level.");
  print_table(out, lines);
}

}  // namespace detail

using detail::printable;

/// Coefficients, sds, other parameters, and a plot of the group effects. No term that `formula` names is cut out.
/// `ratios` is the title of a table of exp of the slopes, or empty for none.
inline void print_estimates(std::ostream& out, const Summary& summary, const std::string& source = "The summary",
                            const std::string& formula = "", const std::string& ratios = "",
                            const GlmmLayout& layout = {}) {
  const detail::Outline outline(summary, layout);
  detail::print_tables(out, summary, outline, source, formula, ratios);
  detail::print_groups(out, outline.groups(), source);
}

/// That there are none is said only if the fit has no warnings.
inline void print_outliers(std::ostream& out, const RowFits& rows, bool has_warnings) {
  using namespace detail;
  constexpr std::size_t most = 10;
  const auto outliers = rows.outliers();
  if (outliers.empty()) {
    out << (has_warnings ? "" : text("\n", no_outlying_residual, "\n"));
    return;
  }
  std::vector<TextRow> table{{"line", "observed", "fitted", "weight"}};
  for (std::size_t i = 0; i < std::min(most, outliers.size()); ++i) {
    const Eigen::Index row = outliers[i];
    const auto place = [&](double value) { return rounded_beside(value, rows.observed[row] - rows.fitted[row]); };
    table.push_back({std::to_string(rows.line(row)), place(rows.observed[row]), place(rows.fitted[row]),
                     rounded(rows.weights[row], 2)});
  }
  out << text("\nRows with an outlying residual, which the fit gives little weight",
              outliers.size() > most ? text(" (the first ", most, " of ", outliers.size(), ")") : "", ":\n")
      << aligned(table);
}

/// The likeliest of these coefficients under a spike.
inline void print_inclusion(std::ostream& out, const Draws& draws, const std::vector<std::string>& names,
                            const std::string& source = "inclusion_probabilities()") {
  constexpr std::size_t most = 16;
  out << "\nThe probability that a coefficient is not zero; " << source << " has every column.\n";
  detail::print_table(out, detail::inclusion_table(draws, names, most));
}

/// Rows of cells, in columns.
using detail::print_table;

}  // namespace hybridscan
