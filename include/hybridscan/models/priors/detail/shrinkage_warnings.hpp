#pragma once

#include <algorithm>
#include <cstddef>
#include <functional>
#include <string>
#include <utility>
#include <vector>

#include <hybridscan/detail/text.hpp>
#include <hybridscan/detail/text_table.hpp>

namespace hybridscan::detail {

/// For a normal-gamma shape that the user chose, where no jump joins the modes that it makes.
inline std::vector<std::string> tiny_shape_warnings(double shape, const char* why_no_jump) {
  if (shape >= 0.01) {
    return {};
  }
  return {text("with a shrinkage shape of ", shape, " the posterior has modes that chains seldom cross, and ",
               why_no_jump, "; compare a fit with a shape of 0.05")};
}

/// The coefficients that shrinkage has taken far from an unshrunk fit.
class MovedCoefficients {
 public:
  /// `distance` is in the unshrunk fit's standard errors, of which `error` is one.
  void add(const std::string& name, double unshrunk, double shrunk, double error, double distance) {
    moved_.emplace_back(distance, text(printable(name), " from ", rounded_beside(unshrunk, 10 * error), " to ",
                                       rounded_beside(shrunk, 10 * error)));
  }

  [[nodiscard]] std::vector<std::string> warnings(const char* how_far) && {
    constexpr std::size_t most_named = 8;
    if (moved_.empty()) {
      return {};
    }
    std::ranges::sort(moved_, std::greater{});
    std::string list;
    for (std::size_t k = 0; k < std::min(moved_.size(), most_named); ++k) {
      list += (k == 0 ? "" : ", ") + moved_[k].second;
    }
    return {text("shrinkage moved ", list,
                 moved_.size() > most_named ? text(" and ", moved_.size() - most_named, " more") : "", ": ", how_far,
                 " from an unshrunk fit that the data determine well. To estimate an effect rather than to predict, "
                 "leave its term unshrunk (--unshrunk, or the spec's unshrunk)")};
  }

 private:
  std::vector<std::pair<double, std::string>> moved_;
};

}  // namespace hybridscan::detail
