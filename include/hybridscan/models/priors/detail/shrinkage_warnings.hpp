#pragma once

#include <algorithm>
#include <cstddef>
#include <string>
#include <vector>

#include <hybridscan/detail/indices.hpp>
#include <hybridscan/detail/names.hpp>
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
    distances_.push_back(distance);
    append_one(moved_, text(printable(name), " from ", rounded_beside(unshrunk, 10 * error), " to ",
                            rounded_beside(shrunk, 10 * error)));
  }

  [[nodiscard]] std::vector<std::string> warnings(const char* how_far) && {
    constexpr std::size_t most_named = 8;
    if (moved_.empty()) {
      return {};
    }
    const std::vector<Index> order =
        order_by(std::ssize(moved_), [&](Index k) { return -distances_[static_cast<std::size_t>(k)]; });
    std::string list;
    for (std::size_t k = 0; k < std::min(moved_.size(), most_named); ++k) {
      list += text(k == 0 ? "" : ", ", moved_[static_cast<std::size_t>(order[k])]);
    }
    return {text("shrinkage moved ", list,
                 moved_.size() > most_named ? text(" and ", moved_.size() - most_named, " more") : "", ": ", how_far,
                 " from an unshrunk fit that the data determine well. To estimate an effect rather than to predict, "
                 "leave its term unshrunk (--unshrunk, or the spec's unshrunk)")};
  }

 private:
  std::vector<std::string> moved_;
  std::vector<double> distances_;
};

}  // namespace hybridscan::detail
