#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <filesystem>
#include <optional>
#include <sstream>
#include <string>
#include <vector>

#include <hybridscan/detail/atomic_file.hpp>
#include <hybridscan/io/detail/highlights.hpp>
#include <hybridscan/io/detail/report_plots.hpp>
#include <hybridscan/models/certificate.hpp>

namespace hybridscan {

/// What a report shows besides the draws. All of it is optional.
struct ReportExtras {
  std::string title = "Posterior";
  /// Warnings about the data or the run, shown beside the verdict.
  std::vector<std::string> notes{};
  std::optional<Certificate> certificate{};
  RowFits rows{};
};

namespace detail {

inline constexpr const char* report_head = R"(<!doctype html><html lang="en"><meta charset="utf-8">
<meta name="viewport" content="width=device-width,initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<style>
body{font:15px/1.45 system-ui,sans-serif;color:#1f2933;background:#fff;max-width:940px;margin:24px auto;padding:0 12px}
h1{font-size:22px}h2{font-size:17px;margin:26px 0 6px}h3{font-size:14px;margin:12px 0 0}
h1,h3,td,li{overflow-wrap:anywhere}p,ul{margin:6px 0}svg{max-width:100%;height:auto}
.box{border-left:5px solid #7b8794;background:#f5f7fa;padding:6px 14px;margin:10px 0}
.good{border-color:#009e73}.bad{border-color:#d55e00}.scroll{overflow-x:auto}
table{border-collapse:collapse;width:100%;font-size:13px;font-variant-numeric:tabular-nums}
td,th{padding:3px 8px;text-align:right;border-bottom:1px solid #e4e7eb}td+td{white-space:nowrap}
td:first-child,th:first-child{text-align:left}
</style>)";

inline std::string element(const char* tag, std::string_view words) {
  return text("<", tag, ">", escaped(words), "</", tag, ">");
}

inline std::string html_list(const std::vector<std::string>& items) {
  std::string out;
  for (std::size_t i = 0; i < std::min<std::size_t>(items.size(), 50); ++i) {
    out += element("li", printable(items[i], 1000));
  }
  return out.empty() ? out : "<ul>" + out + "</ul>";
}

inline std::string html_table(const std::vector<TextRow>& rows) {
  std::string out = "<div class='scroll'><table>";
  for (const TextRow& row : rows) {
    out += "<tr>";
    for (const auto& cell : row) {
      out += element(&row == rows.data() ? "th" : "td", cell);
    }
    out += "</tr>";
  }
  return out + "</table></div>";
}

inline std::string verdict_section(const Draws& draws, const Summary& summary, const std::vector<std::string>& notes) {
  auto warnings = summary.warnings();
  const bool good = warnings.empty();
  append(warnings, notes);
  return text("<div id='verdict' class='box ", good ? "good" : "bad", "'><p>",
              element("b", good ? "The run shows no sign of trouble." : "Do not rely on this run yet."), " ",
              draws.chains(), " chains of ", draws.length(), " draws",
              good ? " have an R-hat under 1.01 and at least 400 effective draws for every variable." : ".", "</p>",
              html_list(warnings), "</div>");
}

inline std::string certificate_section(const Certificate& certificate) {
  std::ostringstream printed;
  printed << certificate;
  std::istringstream lines(printed.str());
  std::string headline;
  std::string meaning;
  std::vector<std::string> conditions;
  std::getline(lines, headline);
  for (std::string line; std::getline(lines, line);) {
    if (line.starts_with("  holds: ") || line.starts_with("  fails: ") || !conditions.empty()) {
      conditions.push_back(line);
    } else {
      meaning += line;
    }
  }
  return text("<div id='certificate' class='box", certificate.covered() ? " good" : "", "'><p>", element("b", headline),
              escaped(meaning), "</p>", html_list(conditions), "</div>");
}

inline std::string estimates_section(const Summary& summary) {
  auto plotted = strongest(summary, 30, is_coefficient);
  if (plotted.empty()) {
    plotted = highlights(summary, 30);
  }
  const auto listed_rows = highlights(summary, 120);
  return text(
      "<h2>Estimates</h2><p>Grey intervals include zero. Each is in its own variable's unit.",
      listed_rows.size() < summary.rows().size()
          ? text(" Of ", summary.rows().size(), " variables, these are the general ones and the strongest effects.")
          : "",
      "</p>", interval_plot(plotted), html_table(table_of(listed_rows)));
}

inline std::string chains_section(const Draws& draws, const Summary& summary) {
  auto rows = highlights(summary, 16);
  const auto slowest = std::ranges::min_element(summary.rows(), {}, &VariableSummary::ess_bulk);
  if (slowest != summary.rows().end() && std::ranges::find(rows, slowest->name, &VariableSummary::name) == rows.end()) {
    rows.push_back(*slowest);
  }
  std::string out =
      "<h2>Chains</h2><p>Healthy traces overlap and show no drift, and their autocorrelations fall to zero. The "
      "slowest variable is among these.</p>";
  for (std::size_t i = 0; i < rows.size() && draws.length() > 0; ++i) {
    const Eigen::MatrixXd values = draws[rows[i].name];
    out += element("h3", printable(rows[i].name)) + density_plot(values) + trace_plot(values) +
           autocorrelation_plot(values);
  }
  return out;
}

inline std::string rows_section(const RowFits& rows) {
  if (rows.observed.size() == 0) {
    return "";
  }
  const auto outliers = rows.outliers();
  if (rows.weights.size() == 0) {
    return "<h2>Rows</h2>" + fit_plot(rows, outliers);
  }
  return text("<h2>Rows</h2><p>A row counts in proportion to its weight. Outliers, of which there are ",
              outliers.size(), ", are orange and labelled with their line.</p>", weight_plot(rows, outliers),
              fit_plot(rows, outliers));
}

}  // namespace detail

/// One self-contained HTML page, without scripts, for the draws of any kernel. Its size is bounded: with many variables
/// or rows it shows the most telling ones.
inline void write_report(const std::filesystem::path& file, const Draws& draws, const Summary& summary,
                         const ReportExtras& extras = {}) {
  using namespace detail;
  const std::string title = printable(extras.title, 200);
  write_atomically(
      file,
      text(report_head, element("title", title), element("h1", title), verdict_section(draws, summary, extras.notes),
           extras.certificate ? certificate_section(*extras.certificate) : "", estimates_section(summary),
           chains_section(draws, summary), rows_section(extras.rows), "</html>\n"));
}

}  // namespace hybridscan
