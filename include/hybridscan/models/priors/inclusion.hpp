#pragma once

#include <algorithm>
#include <string>
#include <vector>

#include <hybridscan/chains/draws.hpp>
#include <hybridscan/detail/names.hpp>

namespace hybridscan {

/// For each of these coefficients under a spike, the share of its draws that are not 0.
inline std::vector<double> inclusion_probabilities(const Draws& draws, const std::vector<std::string>& names) {
  const auto places = detail::places_of(draws.names());
  std::vector<double> shares;
  for (const auto& name : names) {
    const auto found = places.find(name);
    const Eigen::MatrixXd values =
        draws.variable(found == places.end() ? draws.index_of(name) : static_cast<Eigen::Index>(found->second));
    const auto zeros = std::count(values.data(), values.data() + values.size(), 0.0);
    shares.push_back(static_cast<double>(values.size() - zeros) / static_cast<double>(values.size()));
  }
  return shares;
}

}  // namespace hybridscan
