#pragma once

// One predictor's part of a fit, under the names that it would have alone.

#include <cstddef>
#include <string>
#include <utility>
#include <vector>

#include <hybridscan/chains/summary.hpp>

namespace hybridscan {

/// Where the variables of one of a model's predictors lie among all.
struct VariableBlock {
  /// Their names begin with this and an underscore, unless it is empty.
  std::string name;
  Eigen::Index first = 0;
  Eigen::Index count = 0;

  [[nodiscard]] std::string prefix() const { return name.empty() ? "" : name + "_"; }
};

namespace detail {

/// Without their prefix.
inline std::vector<std::string> names_in(const std::vector<std::string>& names, const VariableBlock& block) {
  std::vector<std::string> own;
  for (Index i = block.first; i < block.first + block.count; ++i) {
    if (i < 0 || i >= std::ssize(names) || !names[static_cast<std::size_t>(i)].starts_with(block.prefix())) {
      refuse("the draws lack the variables of the predictor ", in_quotes(block.name));
    }
    own.push_back(names[static_cast<std::size_t>(i)].substr(block.prefix().size()));
  }
  return own;
}

inline Draws draws_in(const Draws& draws, const VariableBlock& block) {
  std::vector<std::string> names = names_in(draws.names(), block);
  std::vector<std::vector<double>> chains;
  for (Index chain = 0; chain < draws.chains(); ++chain) {
    std::vector<double>& own = chains.emplace_back(static_cast<std::size_t>(block.count * draws.length()));
    Eigen::MatrixXd::Map(own.data(), block.count, draws.length()) =
        draws.chain(chain).middleRows(block.first, block.count);
  }
  return {std::move(names), std::move(chains), draws.first_chain()};
}

inline Summary summary_in(const Summary& summary, const VariableBlock& block) {
  std::vector<VariableSummary> rows;
  for (Index i = block.first; i < block.first + block.count; ++i) {
    rows.emplace_back(summary.rows().at(static_cast<std::size_t>(i))).name.erase(0, block.prefix().size());
  }
  return Summary(std::move(rows));
}

}  // namespace detail

}  // namespace hybridscan
