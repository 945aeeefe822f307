#pragma once

#include <cstddef>
#include <string>
#include <vector>

#include <hybridscan/detail/atomic_file.hpp>
#include <hybridscan/io/detail/svg.hpp>

#include "timing.hpp"

namespace bench {

/// Panels of autocorrelation curves, side by side.
class Figure {
 public:
  /// Prints the panel as a table too. `curves` has a column for each name, and a row for each step from 0.
  void add_panel(const std::string& title, const std::string& step, const std::vector<std::string>& names,
                 const Eigen::MatrixXd& curves) {
    const auto last = static_cast<double>(curves.rows() - 1);
    hs::detail::Plot plot(panel_width, panel_height, {0, last, step}, {0, 1, title}, 36);
    Table table(static_cast<std::size_t>(curves.rows()) + 1);
    table[0] = {step};
    for (Eigen::Index j = 0; j < curves.cols(); ++j) {
      plot.line(Eigen::VectorXd::LinSpaced(curves.rows(), 0, last), curves.col(j), hs::detail::series_colour(j), 1.8);
      plot.legend_entry(j, table[0].emplace_back(names[static_cast<std::size_t>(j)]));
    }
    for (Eigen::Index k = 0; k < curves.rows(); ++k) {
      auto& row = table[static_cast<std::size_t>(k) + 1] = {text(k)};
      for (const double value : curves.row(k)) {
        row.push_back(decimals(value, 3));
      }
    }
    print(title.c_str(), table);
    body_ += plot.svg(title, text("x='", width_, "'"));
    width_ += panel_width;
  }

  void write(const std::string& file) const {
    hs::detail::write_atomically(file, text("<svg xmlns='http://www.w3.org/2000/svg' width='", width_, "' height='",
                                            panel_height, "'>", body_, "</svg>\n"));
    std::cout << "Wrote " << file << '\n';
  }

 private:
  static constexpr double panel_width = 310;
  static constexpr double panel_height = 260;
  std::string body_;
  double width_ = 0;
};

}  // namespace bench
