#pragma once

#include <algorithm>
#include <string>
#include <string_view>
#include <unordered_map>
#include <vector>

#include <hybridscan/chains/draws.hpp>

namespace hybridscan {

/// For each of these coefficients under a spike, the share of its draws that are not 0.
inline std::vector<double> inclusion_probabilities(const Draws& draws, const std::vector<std::string>& names) {
  std::unordered_map<std::string_view, Eigen::Index> places;
  for (const auto& name : draws.names()) {
    places.emplace(name, std::ssize(places));
  }
  std::vector<double> shares;
  for (const auto& name : names) {
    const auto found = places.find(name);
    const Eigen::MatrixXd values = draws.variable(found == places.end() ? draws.index_of(name) : found->second);
    const auto zeros = std::count(values.data(), values.data() + values.size(), 0.0);
    shares.push_back(static_cast<double>(values.size() - zeros) / static_cast<double>(values.size()));
  }
  return shares;
}

}  // namespace hybridscan
