#pragma once

// The report's sections, in the order of the page.

#include <algorithm>
#include <cstddef>
#include <string>
#include <vector>

#include <hybridscan/io/curve.hpp>
#include <hybridscan/io/detail/highlights.hpp>
#include <hybridscan/io/detail/html.hpp>
#include <hybridscan/io/detail/interval_plots.hpp>
#include <hybridscan/io/detail/report_plots.hpp>
#include <hybridscan/models/certificate.hpp>

namespace hybridscan::detail {

/// Warnings and then remarks; or remarks and then the all-clear, which so stands above no caveat.
inline std::string verdict_section(const Draws& draws, const std::vector<std::string>& warnings,
                                   const std::vector<std::string>& remarks) {
  const std::string run = text(counted(draws.chains(), "chain"), " of ", counted(draws.length(), "draw"));
  const std::string aside = remarks.empty() ? "" : html_box("remarks", Tone::neutral, html_list(remarks));
  if (warnings.empty()) {
    return aside + html_box("verdict", Tone::good,
                            text("<p><b>The run shows no sign of trouble.</b> In ", run, ", R-hat is under ",
                                 rounded(rhat_limit_among(draws.names().size()), 4),
                                 " and the effective sample size at least 400.</p>"));
  }
  std::vector<std::string> sentences;
  sentences.reserve(warnings.size());
  for (const auto& warning : warnings) {
    sentences.push_back(warning.ends_with('.') ? warning : warning + ".");
  }
  return html_box(
             "verdict", Tone::bad,
             text("<p><b>Read ", warnings.size() == 1 ? "this warning" : text("these ", warnings.size(), " warnings"),
                  " before you use the results.</b> The run has ", run, ".</p>", html_list(sentences))) +
         aside;
}

/// Without the intercept, whose size would flatten the rest, or Stan's lp__. One interval alone needs no plot.
inline std::string plot_beside_table(std::vector<VariableSummary> rows) {
  std::erase_if(rows, [](const VariableSummary& row) { return is_intercept(row) || row.name == "lp__"; });
  if (rows.size() < 2) {
    return "";
  }
  const auto plotted = strongest(rows, 40, 30);
  return text("<p>", plotted.size() < rows.size() ? text("The plot has the strongest ", plotted.size(), ". ") : "",
              "Grey intervals include zero. Each is in its own variable's unit.</p>", coefficients_plot(plotted));
}

inline std::string estimates_section(const Summary& summary, const Outline& outline, const std::string& ratios) {
  constexpr std::size_t most_rows = 120;
  constexpr std::size_t kept_rows = 31;
  const auto tables = outline.tables();
  std::string out;
  for (const Estimates* table : tables) {
    const auto shown = strongest_of_each_term(table->rows, most_rows, kept_rows);
    out += element("h2", table->title);
    if (shown.size() < table->rows.size()) {
      out += element("p", omission_note(summary, *table, shown.size()));
    }
    const bool are_coefficients = outline.are_coefficients(table);
    out += html_table(are_coefficients ? coefficient_table(shown) : table_of(shown));
    if (are_coefficients || tables.size() == 1) {
      out += plot_beside_table(table->rows);
    }
    const bool has_ratios = table == &outline.coefficients() && !ratios.empty();
    if (const auto rows = has_ratios ? ratio_table(shown) : std::vector<TextRow>(); rows.size() > 1) {
      out += element("h2", ratios) + html_table(rows);
    }
  }
  return out;
}

inline std::string inclusion_section(const Draws& draws, const std::vector<std::string>& selectable) {
  constexpr std::size_t most = 60;
  if (selectable.empty()) {
    return "";
  }
  return text("<h2>Inclusion probabilities</h2><p>The probability that a coefficient is not zero",
              selectable.size() > most ? text(", for the likeliest ", most, " of ", selectable.size()) : "", ".</p>",
              html_table(inclusion_table(draws, selectable, most)));
}

inline std::string curves_section(const std::vector<SmoothCurve>& curves) {
  constexpr std::size_t most = 24;
  if (curves.empty()) {
    return "";
  }
  std::string out = text(
      "<h2>Smooths</h2><p>Each curve's part of the linear predictor, about its mean over the rows. The band holds ",
      percent(curves[0].level), " at each point.",
      curves.size() > most ? text(" These are the first ", most, " of ", curves.size(), ".") : "", "</p>");
  for (std::size_t i = 0; i < std::min(most, curves.size()); ++i) {
    const SmoothCurve& curve = curves[i];
    Plot plot(465, 320, {curve.x.minCoeff(), curve.x.maxCoeff()},
              {curve.lower.minCoeff(), curve.upper.maxCoeff(), shortened(curve.name, 60)});
    plot.band(curve.x, curve.lower, curve.upper, series_colour(0));
    plot.line(curve.x, curve.median, series_colour(0), 2);
    out += plot.svg("curve of " + printable(curve.name));
  }
  return out;
}

inline std::string survival_section(const std::vector<SurvivalCurve>& curves) {
  if (curves.empty()) {
    return "";
  }
  double first = infinity;
  double last = -infinity;
  for (const SurvivalCurve& curve : curves) {
    first = std::min(first, curve.step_times.minCoeff());
    last = std::max(last, curve.step_times.maxCoeff());
  }
  Plot plot(700, 360, {first, last, "time"}, {0, 1, "share surviving"});
  for (std::ptrdiff_t i = 0; const SurvivalCurve& curve : curves) {
    plot.line(curve.times, curve.fitted, series_colour(i), 2.4);
    plot.line(curve.step_times, curve.step_shares, series_colour(i), 1);
    plot.legend_entry(i++, shortened(curve.name, 24));
  }
  return "<h2>Survival</h2><p>The steps are Kaplan-Meier estimates, and each smooth curve is the mean of the same "
         "rows' fitted curves. A model that suits the data follows the steps, until few rows are left.</p>" +
         plot.svg("survival curves");
}

inline std::string priors_section(const std::vector<std::string>& priors) {
  constexpr std::size_t most = 10'000;
  return priors.empty() ? "" : "<h2>Priors</h2>" + html_list(priors, most);
}

inline std::string groups_section(const std::vector<GroupEffects>& groups) {
  constexpr std::size_t most = 24;
  if (groups.empty()) {
    return "";
  }
  std::string out =
      text("<h2>Group effects</h2><p>Each level's departure from the coefficients, sorted by median. ",
           "Grey intervals include zero.",
           groups.size() > most ? text(" These are the first ", most, " of ", groups.size(), " factors.") : "", "</p>");
  for (std::size_t i = 0; i < std::min(most, groups.size()); ++i) {
    const auto& [stem, levels] = groups[i];
    out += text("<figure><figcaption>", element("b", printable(stem)), ", ", counted(levels.size(), "level"),
                "</figcaption>", group_plot(groups[i]), "</figure>");
  }
  return out;
}

inline std::string rows_section(const RowFits& rows, bool has_warnings) {
  if (rows.observed.size() == 0) {
    return "";
  }
  const auto outliers = rows.outliers();
  if (rows.weights.size() == 0) {
    return "<h2>Rows</h2>" + residual_plot(rows) + fit_plot(rows, outliers);
  }
  std::string finding = has_warnings ? "" : no_outlying_residual;
  if (!outliers.empty()) {
    finding = text("Orange marks the ", counted(outliers.size(), "row"),
                   " with an outlying residual; the labels are lines of the data.");
  }
  return text("<h2>Rows</h2><p>A row counts in proportion to its weight, which falls as its residual grows. ", finding,
              "</p>", weight_plot(rows, outliers), fit_plot(rows, outliers));
}

inline std::string folded_conditions(const std::string& heading, const std::vector<Certificate::Condition>& conditions,
                                     const std::string& html_below) {
  std::vector<std::string> sentences;
  sentences.reserve(conditions.size());
  for (const auto& condition : conditions) {
    sentences.push_back(condition.sentence());
  }
  return folded(text(heading, ": ", std::ranges::count_if(conditions, &Certificate::Condition::holds), " of ",
                     conditions.size(), " met"),
                html_list(sentences) + html_below);
}

/// Green only for a theorem of the paper that bears on these draws, in a run without warnings.
inline std::string certificate_section(const Certificate& certificate, bool has_warnings) {
  const auto& guard = certificate.safeguard;
  const bool is_green = certificate.covered() && !has_warnings && (!guard || guard->steps > 0);
  const auto [proved, meaning] = certificate.verdict();
  std::string out =
      "<h2>What is proved</h2>" + html_box("certificate", is_green ? Tone::good : Tone::neutral,
                                           text("<p>", element("b", proved), "<br>", escaped(meaning), "</p>"));
  const std::string safeguard =
      guard ? element("p", text("The safeguard is ", name_of(guard->kernel), " with probability ", guard->probability,
                                "; it took ", counted(guard->steps, "step"), " after warm-up."))
            : "";
  if (!certificate.conditions.empty()) {
    out += folded_conditions(
        certificate.theorem.empty() ? "Conditions" : "Conditions of the paper's " + certificate.theorem,
        certificate.conditions, safeguard);
  }
  if (const auto& own = certificate.own_proof) {
    out += folded_conditions("Conditions of our own " + own->theorem + ", which is not peer reviewed", own->conditions,
                             certificate.conditions.empty() ? safeguard : "");
  }
  return out;
}

inline std::string chains_section(const Draws& draws, const Summary& summary, const Outline& outline) {
  const auto tables = outline.tables();
  const std::size_t each = tables.size() == 1 ? 16 : 8;
  std::vector<std::string> names;
  for (const Estimates* table : tables) {
    for (const auto& row : strongest(table->rows, each, each)) {
      names.push_back(row.name);
    }
  }
  const VariableSummary* slowest = nullptr;
  for (const auto& row : summary.rows()) {
    if (!outline.hides(row) && (slowest == nullptr || row.ess_bulk < slowest->ess_bulk)) {
      slowest = &row;
    }
  }
  if (slowest != nullptr) {
    append_new(names, {slowest->name});
  }
  std::string out =
      "<h2>Chains</h2><p>Healthy traces overlap and show no drift, and their autocorrelations fall to zero. The "
      "slowest variable is among these.</p>";
  for (std::size_t i = 0; i < names.size() && draws.length() > 0; ++i) {
    const Eigen::MatrixXd values = draws[names[i]];
    out +=
        element("h3", printable(names[i])) + density_plot(values) + trace_plot(values) + autocorrelation_plot(values);
  }
  return out;
}

}  // namespace hybridscan::detail
