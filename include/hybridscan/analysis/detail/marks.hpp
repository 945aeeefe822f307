#pragma once

// A few numbers by which a run's record knows its data and its draws.

#include <bit>
#include <cmath>
#include <cstdint>
#include <vector>

#include <hybridscan/analysis/settings.hpp>
#include <hybridscan/chains/draws.hpp>
#include <hybridscan/io/design.hpp>
#include <hybridscan/models/detail/inputs.hpp>

namespace hybridscan::detail::analysis {

struct DataMarks {
  /// Which of the table's rows were fitted.
  std::int64_t rows = 0;
  /// Their responses, how each is censored, and whether they have a density or a probability.
  std::int64_t responses = 0;
  /// All else.
  std::int64_t predictors = 0;

  bool operator==(const DataMarks&) const = default;
};

inline DataMarks marks_of(const Design& design) {
  Fingerprint rows;
  for (const std::int64_t row : design.rows) {
    rows.add(static_cast<double>(row));
  }
  Fingerprint responses;
  responses.add(has_density(design.schema.kind) ? 1.0 : 0.0);
  const bool lacks_offset = design.schema.coding == Coding::paper && design.offset.size() > 0;
  for (Index i = 0; i < design.y.size(); ++i) {
    // The last digits are left out, as adding the offset back can change them.
    const auto bits = std::bit_cast<std::uint64_t>(design.y[i] + (lacks_offset ? design.offset[i] : 0));
    responses.add(static_cast<double>((bits + (1U << 19U)) >> 20U));
    responses.add(static_cast<double>(design.censoring.empty() ? Censoring::none : design.censoring.at(i)));
  }
  Fingerprint predictors;
  const auto add_terms = [&](const std::vector<RandomTerm>& terms) {
    for (const RandomTerm& term : terms) {
      predictors.add_all(term.columns);
      for (const Index level : term.level_of_row) {
        predictors.add(static_cast<double>(level));
      }
    }
  };
  predictors.add_all(design.x);
  for (const FurtherColumns& further : design.further) {
    predictors.add_all(further.x);
    predictors.add_all(further.offset);
    add_terms(further.random);
  }
  for (const Eigen::VectorXd* column : {&design.offset, &design.weights, &design.trials}) {
    predictors.add_all(*column);
  }
  add_terms(design.random);
  return {rows.value(), responses.value(), predictors.value()};
}

/// Sums the values of the last draw, which a cut file loses and which no two runs share.
inline double mark_of(const Draws& draws) {
  double sum = 0;
  for (Index chain = 0; chain < draws.chains() && draws.length() > 0; ++chain) {
    for (const double value : draws.chain(chain).col(draws.length() - 1)) {
      sum += std::isfinite(value) ? std::asinh(std::abs(value)) : 0;
    }
  }
  return sum;
}

}  // namespace hybridscan::detail::analysis

BOOST_FUSION_ADAPT_STRUCT(hybridscan::detail::analysis::DataMarks, rows, responses, predictors)
