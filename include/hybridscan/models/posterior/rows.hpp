#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include <hybridscan/models/definition/observations.hpp>
#include <hybridscan/models/posterior/linear_predictors.hpp>

namespace hybridscan::detail {

/// The values of all predictors in some cases, which are one row's draws or one draw's rows.
struct Etas {
  Eigen::ArrayXd mean;
  /// With a column for each case.
  Eigen::MatrixXd further{};

  [[nodiscard]] Index size() const { return mean.size(); }
  [[nodiscard]] FurtherEtas further_at(Index i) const {
    return {further.data() + i * further.rows(), static_cast<std::size_t>(further.rows())};
  }
};

/// The rows that a posterior is asked about.
struct Rows : definition::Observations {
  LinearPredictors eta;
  std::vector<LinearPredictors> further{};
  /// As in Predictions.
  std::vector<Index> undetermined{};

  /// Each predictor's new levels get effects of their own.
  [[nodiscard]] Etas of_row(Index row, std::uint64_t seed = 1) const {
    return all(
        [&](const LinearPredictors& one, std::uint64_t place) { return one.of_row(row, seed + (place << 48U)); });
  }

  [[nodiscard]] Etas of_draw(Index draw) const {
    return all([&](const LinearPredictors& one, std::uint64_t) {
      return one.at(values_of(one.draws(), draw), 0, one.rows());
    });
  }

  [[nodiscard]] Etas at_means() const {
    return all([](const LinearPredictors& one, std::uint64_t) { return one.at(means_of(one.draws()), 0, one.rows()); });
  }

 private:
  template <class Values>
  [[nodiscard]] Etas all(const Values& values) const {
    Etas etas{values(eta, 0)};
    etas.further.resize(std::ssize(further), etas.size());
    for (std::size_t k = 0; k < further.size(); ++k) {
      etas.further.row(static_cast<Index>(k)) = values(further[k], k + 1).matrix().transpose();
    }
    return etas;
  }
};

}  // namespace hybridscan::detail
