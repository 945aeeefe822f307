#pragma once

// The report's posterior predictive check.

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <string>

#include <hybridscan/io/detail/html.hpp>
#include <hybridscan/io/detail/svg.hpp>
#include <hybridscan/models/predictive_check.hpp>

namespace hybridscan::detail {

inline bool is_outside(const PredictiveCheck::Bin& bin) {
  const double rounding = 1e-9 * bin.upper;
  return bin.observed < bin.lower - rounding || bin.observed > bin.upper + rounding;
}

inline double highest_of(const PredictiveCheck& check) {
  double highest = 0;
  for (const auto& bin : check.bins) {
    highest = std::max({highest, bin.observed, bin.upper});
  }
  return highest;
}

/// The simulated range as a bar, with the data as a dot. `height` maps a value to the vertical axis.
inline void draw_bin(Plot& plot, double x, const PredictiveCheck::Bin& bin, double (*height)(double)) {
  plot.segment(x, height(bin.lower), x, height(bin.upper), "#b8c4d0", 7);
  plot.dot(x, height(bin.expected), "#7b8794", 2);
  plot.dot(x, height(bin.observed), series_colour(is_outside(bin) ? 1 : 0), 4);
}

inline std::string calibration_plot(const PredictiveCheck& check) {
  const double top = std::max(highest_of(check), check.bins.back().position);
  Plot plot(465, 320, {0, top, "fitted probability"}, {0, top, "share of successes"});
  plot.segment(0, 0, top, top, "#7b8794", 1);
  for (const auto& bin : check.bins) {
    draw_bin(plot, bin.position, bin, [](double share) { return share; });
  }
  return plot.svg("calibration plot");
}

/// A rootogram (Kleiber and Zeileis, 2016) for counts and other numbers, and plain shares for categories.
inline std::string bins_plot(const PredictiveCheck& check) {
  const bool is_rootogram = !has_categories(check.kind);
  const char* numbers =
      check.kind == ResponseKind::count ? "count (the least of each bin)" : "response (the start of each bin)";
  double (*height)(double) =
      is_rootogram ? +[](double rows) { return std::sqrt(rows); } : +[](double share) { return share; };
  const std::size_t size = check.bins.size();
  Plot plot(700, 320, {-0.5, static_cast<double>(size) - 0.5, is_rootogram ? numbers : "category", false},
            {0, height(highest_of(check)), is_rootogram ? "square root of the number of rows" : "share of the rows"});
  for (std::size_t i = 0; i < size; ++i) {
    draw_bin(plot, static_cast<double>(i), check.bins[i], height);
    if (i % (size / 12 + 1) == 0) {
      plot.label_column(static_cast<double>(i), i < check.labels.size()
                                                    ? printable(check.labels[i], 12)
                                                    : rounded(check.bins[i].position, has_density(check.kind) ? 4 : 7));
    }
  }
  return plot.svg(is_rootogram ? "rootogram" : "category shares");
}

inline std::string check_section(const PredictiveCheck& check) {
  if (check.bins.empty()) {
    return "";
  }
  const char* title = has_categories(check.kind) ? "Category shares" : "Rootogram";
  const bool is_binomial = check.kind == ResponseKind::binomial;
  return text("<h2>Posterior predictive check</h2><p><b>", is_binomial ? "Calibration" : title,
              ".</b> Dots are the data, and each grey bar holds 90% of the data sets simulated from the fit. Orange "
              "marks the dots outside their bars: ",
              std::ranges::count_if(check.bins, is_outside), " of ", check.bins.size(),
              ". A model that suits the data leaves up to about one in ten there, in no pattern.</p>",
              is_binomial ? calibration_plot(check) : bins_plot(check));
}

}  // namespace hybridscan::detail
