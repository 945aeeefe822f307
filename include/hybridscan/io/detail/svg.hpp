#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <string>
#include <string_view>
#include <utility>

#include <Eigen/Core>

#include <hybridscan/detail/text_table.hpp>

namespace hybridscan::detail {

inline std::string escaped(std::string_view raw) {
  std::string out;
  for (const char c : printable(raw, raw.size())) {
    if (c == '<' || c == '>' || c == '&' || c == '"' || c == '\'') {
      out += text("&#", static_cast<int>(c), ";");
    } else {
      out += c;
    }
  }
  return out;
}

/// Okabe and Ito's colours, which colour-blind readers can tell apart.
inline const char* series_colour(std::ptrdiff_t index) {
  constexpr std::array colours{"#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9"};
  return colours[static_cast<std::size_t>(index) % colours.size()];
}

struct Axis {
  double low = 0;
  double high = 1;
  std::string title{};
  bool has_ticks = true;
};

/// One plot with linear axes, as SVG text.
class Plot {
 public:
  Plot(double width, double height, Axis x, Axis y, double left_margin = 56)
      : width_(width), height_(height), left_(left_margin), x_(widened(std::move(x))), y_(widened(std::move(y))) {
    ticks(x_, (width - left_) / 75, [&](double value, const std::string& label) {
      segment(value, y_.low, value, y_.high, "#e4e7eb", 1);
      write(across(value), bottom() + 14, label, "middle");
    });
    ticks(y_, height / 50, [&](double value, const std::string& label) {
      segment(x_.low, value, x_.high, value, "#e4e7eb", 1);
      write(left_ - 5, down(value) + 4, label, "end");
    });
    write((left_ + width) / 2, height - 4, x_.title, "middle");
    write(4, 11, y_.title, "start");
  }

  void segment(double x0, double y0, double x1, double y1, const char* colour, double thickness) {
    body_ += text("<path d='M", point(x0, y0), " ", point(x1, y1), "' stroke='", colour, "' stroke-width='", thickness,
                  "'/>");
  }

  void line(const Eigen::VectorXd& x, const Eigen::VectorXd& y, const char* colour, double thickness = 1.4) {
    body_ += text("<polyline fill='none' stroke='", colour, "' stroke-width='", thickness, "' points='");
    for (Eigen::Index i = 0; i < x.size(); ++i) {
      body_ += std::isfinite(y[i]) ? point(x[i], y[i]) + " " : "";
    }
    body_ += "'/>";
  }

  void band(const Eigen::VectorXd& x, const Eigen::VectorXd& lower, const Eigen::VectorXd& upper, const char* colour) {
    body_ += text("<polygon fill='", colour, "' fill-opacity='.2' points='");
    for (Eigen::Index i = 0; i < x.size(); ++i) {
      body_ += point(x[i], lower[i]) + " ";
    }
    for (Eigen::Index i = x.size(); i-- > 0;) {
      body_ += point(x[i], upper[i]) + " ";
    }
    body_ += "'/>";
  }

  void dot(double x, double y, const char* colour, double radius = 2.5) {
    body_ += text("<circle cx='", decimals(across(x), 1), "' cy='", decimals(down(y), 1), "' r='", radius, "' fill='",
                  colour, "' fill-opacity='.75'/>");
  }

  void label(double x, double y, std::string_view words) { write(across(x) + 5, down(y) - 4, words, "start"); }
  void label_column(double x, std::string_view words) { write(across(x), bottom() + 14, words, "middle"); }
  void label_row(double y, std::string_view words) { write(left_ - 8, down(y) + 4, words, "end"); }

  void legend_entry(std::ptrdiff_t index, std::string_view words) {
    write(width_ - right_margin - 4, top_margin + 14 * static_cast<double>(index + 1), words, "end",
          series_colour(index));
  }

  /// `attributes` go into the opening tag.
  [[nodiscard]] std::string svg(std::string_view description, std::string_view attributes = "") const {
    return text("<svg ", attributes, " role='img' aria-label='", escaped(description), "' width='", width_,
                "' height='", height_, "' viewBox='0 0 ", width_, " ", height_,
                "' font-family='sans-serif' font-size='11'><rect width='100%' height='100%' fill='#fff'/>", body_,
                "</svg>");
  }

 private:
  static constexpr double right_margin = 18;
  static constexpr double top_margin = 20;

  static Axis widened(Axis axis) {
    if (!std::isfinite(axis.high - axis.low)) {
      axis.low = axis.high = 0;
    }
    const double pad = axis.high > axis.low ? (axis.high - axis.low) / 30 : std::max(1.0, std::abs(axis.low));
    axis.low -= pad;
    axis.high += pad;
    return axis;
  }

  template <class Draw>
  static void ticks(const Axis& axis, double wanted, Draw draw) {
    const double rough = (axis.high - axis.low) / std::max(wanted, 2.0);
    const double decade = std::pow(10, std::floor(std::log10(rough)));
    const double step =
        decade * (rough > 7 * decade ? 10 : (rough > 3.2 * decade ? 5 : (rough > 1.4 * decade ? 2 : 1)));
    for (int i = 0; axis.has_ticks && i < 20; ++i) {
      if (const double value = (std::ceil(axis.low / step) + i) * step; value <= axis.high) {
        draw(value, rounded_beside(value + 0.0, step));
      }
    }
  }

  [[nodiscard]] double bottom() const { return height_ - 34; }
  [[nodiscard]] double across(double x) const { return left_ + share(x, x_) * (width_ - left_ - right_margin); }
  [[nodiscard]] double down(double y) const { return bottom() - share(y, y_) * (bottom() - top_margin); }
  static double share(double value, const Axis& axis) {
    return std::fmin(1, std::fmax(0, (value - axis.low) / (axis.high - axis.low)));
  }
  [[nodiscard]] std::string point(double x, double y) const {
    return decimals(across(x), 1) + "," + decimals(down(y), 1);
  }

  void write(double x, double y, std::string_view words, const char* anchor, const char* colour = "#323f4b") {
    body_ += text("<text x='", decimals(x, 1), "' y='", decimals(y, 1), "' text-anchor='", anchor, "' fill='", colour,
                  "'>", escaped(words), "</text>");
  }

  double width_;
  double height_;
  double left_;
  Axis x_;
  Axis y_;
  std::string body_;
};

}  // namespace hybridscan::detail
