#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include <hybridscan/detail/atomic_file.hpp>
#include <hybridscan/io/detail/check_plots.hpp>
#include <hybridscan/io/detail/report_sections.hpp>
#include <hybridscan/io/row_fits.hpp>
#include <hybridscan/models/certificate.hpp>

namespace hybridscan {

/// What a report shows besides the draws. All of it is optional.
struct ReportExtras {
  std::string title = "Posterior";
  /// Warnings about the data or the run. The report adds those of the draws and the summary, and shows each once.
  std::vector<std::string> notes{};
  std::optional<Certificate> certificate{};
  RowFits rows{};
  /// What a reader should know that is no reason to distrust the run.
  std::vector<std::string> remarks{};
  PredictiveCheck check{};
  /// The coefficients that a spike can hold at 0.
  std::vector<std::string> selectable{};
  /// The title of a table of exp of the slopes, such as "Odds ratios"; empty for none.
  std::string ratios{};
  std::vector<SmoothCurve> curves{};
  /// GlmmPrior::listed.
  std::vector<std::string> priors{};
  /// They take the place of the residuals' plots, which would show censored rows as events.
  std::vector<SurvivalCurve> survival{};
  GlmmLayout layout{};
};

/// One self-contained HTML page, without scripts, for the draws of any kernel. Its size is bounded: with many variables
/// or rows it shows the most telling ones. Warnings come first, and a page that has any shows nothing in green.
inline std::string report_page(const Draws& draws, const Summary& summary, const ReportExtras& extras = {}) {
  using namespace detail;
  std::vector<std::string> warnings;
  append_new(warnings, extras.notes);
  append_new(warnings, draws.notes().warnings);
  append_new(warnings, summary.warnings());
  const bool has_warnings = !warnings.empty();
  const Outline outline(summary, extras.layout);
  const std::string title = printable(extras.title, 200);
  return text(report_head, element("title", title), element("h1", title),
              verdict_section(draws, warnings, extras.remarks), estimates_section(summary, outline, extras.ratios),
              inclusion_section(draws, extras.selectable), curves_section(extras.curves),
              groups_section(outline.groups()),
              extras.survival.empty() ? rows_section(extras.rows, has_warnings) : survival_section(extras.survival),
              check_section(extras.check), priors_section(extras.priors),
              extras.certificate ? certificate_section(*extras.certificate, has_warnings) : "",
              chains_section(draws, summary, outline), "</html>\n");
}

inline void write_report(const std::filesystem::path& file, const Draws& draws, const Summary& summary,
                         const ReportExtras& extras = {}) {
  detail::write_atomically(file, report_page(draws, summary, extras));
}

}  // namespace hybridscan
