#pragma once

#include <cmath>
#include <cstddef>
#include <map>
#include <numeric>
#include <optional>
#include <utility>
#include <vector>

#include <hybridscan/linalg/detail/eigen.hpp>
#include <hybridscan/models/definition/other_predictors.hpp>
#include <hybridscan/models/definition/prior_rows.hpp>
#include <hybridscan/models/families/any_discrete_family.hpp>
#include <hybridscan/models/families/negative_binomial.hpp>

namespace hybridscan::detail {

/// A discrete family at a value of its own parameters.
struct FamilyAt {
  AnyDiscreteFamily family;
  /// The logarithm of its shape, or of each gap between its cuts; or nothing.
  Eigen::VectorXd own{};
  /// With the middle one at 0, since the intercept moves them all.
  Eigen::VectorXd cuts{};
  /// The prior of `own`, and the terms of the log-likelihood that hold it but are free of eta.
  double log_constant = 0;
};

/// A discrete response and its family.
struct DiscreteResponse {
  /// A y and its trials, and how often they are seen.
  struct Tally {
    double y;
    double trials;
    double count;
  };

  AnyDiscreteFamily family;
  Eigen::VectorXd y;
  Eigen::VectorXd trials;
  /// How many times each row counts; empty if once.
  Eigen::VectorXd repeats;
  /// Empty if no row is censored.
  std::vector<Censoring> censoring{};
  std::optional<FamilyShape> shape = family.estimated_shape();
  std::vector<Tally> tallies{};
  /// For a negative binomial with small counts: 0, 1, 2, ..., and how many rows exceed each.
  Eigen::VectorXd small_counts{};
  Eigen::VectorXd rows_above{};
  PriorRows prior_rows{};
  /// The prior of the cuts about the intercept. All but the middle cut have a row for it, last in the design.
  Eigen::VectorXd cut_centres{};
  Index middle_cut = 0;
  double cut_sd = 1;
  /// At their pilots.
  OtherPredictors others{};

  [[nodiscard]] Index rows() const { return y.size(); }
  [[nodiscard]] ResponseRows panel(Index first, Index count) const {
    return {y.data() + first, trials.data() + first, count, censoring.empty() ? nullptr : censoring.data() + first};
  }
  [[nodiscard]] double repeats_of(Index row) const { return repeats.size() == 0 ? 1 : repeats[row]; }
  [[nodiscard]] double total_trials() const { return repeats.size() == 0 ? trials.sum() : trials.dot(repeats); }
  [[nodiscard]] bool is_ordered() const { return cut_centres.size() > 0; }

  /// Adds `sign` times each cut's distance from its centre, in sds, to the last of `values`.
  void shift_cut_rows(const Eigen::VectorXd& cuts, double sign, VectorRef values) const {
    if (is_ordered()) {
      const auto distances = sign * (cuts - cut_centres) / cut_sd;
      const Index above = cuts.size() - 1 - middle_cut;
      values.tail(cuts.size() - 1).head(middle_cut) += distances.head(middle_cut);
      values.tail(above) += distances.tail(above);
    }
  }

  void count_tallies() {
    std::map<std::pair<double, double>, double> counts;
    for (Index row = 0; row < rows() && family.has_constant(); ++row) {
      counts[{y[row], trials[row]}] += censoring_of(censoring, row) == Censoring::none ? repeats_of(row) : 0;
    }
    tallies.clear();
    for (const auto& [response, count] : counts) {
      if (count > 0) {
        tallies.push_back({response.first, response.second, count});
      }
    }
    constexpr double logs_for_a_tally = 20;
    const double largest = tallies.empty() ? 0 : tallies.back().y;
    const bool are_small = family.target<NegativeBinomial>() != nullptr &&
                           largest < logs_for_a_tally * static_cast<double>(tallies.size());
    rows_above.setZero(are_small ? static_cast<Index>(largest) : 0);
    small_counts.setLinSpaced(rows_above.size(), 0, largest - 1);
    for (std::size_t i = 0; i < tallies.size() && are_small; ++i) {
      rows_above.head(static_cast<Index>(tallies[i].y)).array() += tallies[i].count;
    }
  }

  /// Its constant is minus infinity where double precision cannot hold the parameters.
  [[nodiscard]] FamilyAt at(const Eigen::VectorXd& own) const {
    constexpr double widest_range = 600;
    FamilyAt found{family, own};
    if (!(own.array().abs() < widest_range).all()) {
      found.log_constant = -infinity;
      return found;
    }
    if (is_ordered()) {
      found.cuts = cuts_at(own);
      found.family = family.with_cuts({found.cuts.data(), static_cast<std::size_t>(found.cuts.size())});
      found.log_constant = own.sum() + prior_rows.log_density_of_gaps(own.array().exp() / cut_sd);
    } else if (shape) {
      found.family = family.with_shape(std::exp(own[0]));
      found.log_constant = shape->log_prior(own[0]);
    }
    if (shape && rows_above.size() > 0) {  // Gamma(y + size) / Gamma(size) is the product of size + k, for k under y.
      found.log_constant += sum_shifted_logs(rows_above, small_counts, std::exp(-own[0]));
      return found;
    }
    for (std::size_t i = 0; i < tallies.size() && own.size() > 0; ++i) {
      found.log_constant += tallies[i].count * found.family.log_constant(tallies[i].y, tallies[i].trials);
    }
    return found;
  }

  [[nodiscard]] Eigen::VectorXd cuts_at(const Eigen::VectorXd& log_gaps) const {
    Eigen::VectorXd cuts = Eigen::VectorXd::Zero(cut_centres.size());
    for (Index k = middle_cut; k + 1 < cuts.size(); ++k) {
      cuts[k + 1] = cuts[k] + std::exp(log_gaps[k]);
    }
    for (Index k = middle_cut; k > 0; --k) {
      cuts[k - 1] = cuts[k] - std::exp(log_gaps[k - 1]);
    }
    return cuts;
  }

  /// The cuts beside an empty category can be equal in double precision, and then get a gap too small to show.
  static Eigen::VectorXd log_gaps_of(const Eigen::VectorXd& cuts) {
    const Eigen::ArrayXd gaps = cuts.tail(cuts.size() - 1) - cuts.head(cuts.size() - 1);
    return (gaps == 0).select(1e-100, gaps).log();
  }
};

}  // namespace hybridscan::detail
