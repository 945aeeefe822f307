#pragma once

// The posterior predictive check.

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <numeric>
#include <string>
#include <vector>

#include <hybridscan/detail/indices.hpp>
#include <hybridscan/detail/parallel.hpp>
#include <hybridscan/linalg/detail/column_space.hpp>
#include <hybridscan/models/posterior/response_draws.hpp>
#include <hybridscan/models/predictive_check.hpp>

namespace hybridscan::detail {

/// Sorts rows, or their responses, into the bins of a check. The data must outlive it.
class CheckBins {
 public:
  CheckBins(const definition::Observations& data, ResponseKind kind, Index categories, const Eigen::VectorXd& fitted)
      : data_(&data), kind_(kind) {
    if (kind == ResponseKind::binomial) {
      bin_by_probability(fitted);
      return;
    }
    if (has_density(kind)) {
      bin_by_response();
      return;
    }
    // Counts have a bin each up to where about 30 bins of growing width reach the largest.
    const double last = has_categories(kind) ? static_cast<double>(categories) : data.y.maxCoeff();
    const double first = has_categories(kind) ? 1 : data.y.minCoeff();
    const double growth = has_categories(kind) || last - first <= 30 ? 1 : std::pow((last + 3) / (first + 3), 1.0 / 30);
    positions_.push_back(first);
    while (true) {
      const double next = std::max(positions_.back() + 1, std::round((positions_.back() + 3) * growth - 3));
      if (next > last) {
        break;
      }
      positions_.push_back(next);
    }
    const double rows = data.weights.size() == 0 ? static_cast<double>(data.y.size()) : data.weights.sum();
    totals_.assign(positions_.size(), has_categories(kind) ? rows : 1);
  }

  [[nodiscard]] const std::vector<double>& positions() const { return positions_; }

  [[nodiscard]] double total(Index bin) const { return totals_[static_cast<std::size_t>(bin)]; }

  /// Adds `repeats` of a row with the response y to the bins' values.
  void add(Index row, double y, double repeats, VectorRef values) const {
    const bool is_binomial = kind_ == ResponseKind::binomial;
    const std::size_t bin =
        is_binomial ? bin_of_row_[static_cast<std::size_t>(row)]
                    : static_cast<std::size_t>(std::upper_bound(positions_.begin() + 1, positions_.end(), y) -
                                               positions_.begin() - 1);
    values[static_cast<Index>(bin)] += repeats * (is_binomial ? y : 1) / totals_[bin];
  }

 private:
  /// Tenths of the responses. Those may be rounded, so each bin starts midway between two different ones.
  void bin_by_response() {
    Eigen::VectorXd y = data_->y;
    std::ranges::sort(y);
    positions_.push_back(y[0]);
    for (Index i = 1; i < y.size(); ++i) {
      if (10 * i >= std::ssize(positions_) * y.size() && y[i] > y[i - 1]) {
        positions_.push_back(std::midpoint(y[i - 1], y[i]));
      }
    }
    totals_.assign(positions_.size(), 1);
  }

  /// Tenths of the rows, but rows with the same probability stay together.
  void bin_by_probability(const Eigen::VectorXd& fitted) {
    const std::vector<Index> order = order_by(fitted.size(), [&](Index row) { return fitted[row]; });
    bin_of_row_.resize(order.size());
    for (std::size_t i = 0; i < order.size(); ++i) {
      if (i == 0 || (10 * i >= totals_.size() * order.size() && fitted[order[i]] > fitted[order[i - 1]])) {
        positions_.push_back(0);
        totals_.push_back(0);
      }
      const double trials = entry_or(data_->trials, order[i], 1) * entry_or(data_->weights, order[i], 1);
      totals_.back() += trials;
      positions_.back() += trials / totals_.back() * (fitted[order[i]] - positions_.back());
      bin_of_row_[static_cast<std::size_t>(order[i])] = totals_.size() - 1;
    }
  }

  const definition::Observations* data_;
  ResponseKind kind_;
  std::vector<double> positions_;
  /// What each bin's sum is divided by.
  std::vector<double> totals_;
  std::vector<std::size_t> bin_of_row_;
};

inline std::string misfit_warning(const PredictiveCheck& check, const PredictiveCheck::Bin& bin) {
  const std::string start = "the predictive check fails: ";
  const std::string against = text(", and the fit expects ", rounded(bin.expected, 3));
  if (check.kind == ResponseKind::binomial) {
    return text(start, "of the trials whose fitted probability is near ", rounded(bin.position, 2), ", a share of ",
                rounded(bin.observed, 3), " succeed", against, "; a predictor may need a curve or an interaction");
  }
  if (has_categories(check.kind)) {
    const auto k = static_cast<std::size_t>(bin.position);
    return text(start, "category ", k <= check.labels.size() ? in_quotes(check.labels[k - 1]) : text(k),
                " has a share of ", rounded(bin.observed, 3), against);
  }
  if (has_density(check.kind)) {
    return text(start, "there are ", rounded(bin.observed, 12), " responses in the bin from ", rounded(bin.position, 3),
                against, ", so this family does not describe them, and its predictions and intervals are in doubt");
  }
  return text(start, "there are ", rounded(bin.observed, 12),
              bin.position == 0 ? " zeros" : text(" counts at or just over ", rounded(bin.position, 12)), against,
              ", so this family does not describe the counts, and its predictions and intervals are in doubt");
}

/// Whether a bin's observed number differs from the simulated ones by over a fifth, and by over four sds. Those are on
/// the scale of square roots, where a count's sd is a half.
inline bool is_misfit(double observed, const Eigen::ArrayXd& simulated) {
  const Eigen::ArrayXd roots = (simulated + 0.375).sqrt();
  const double sd = std::max(0.5, root_mean_square(roots.matrix(), roots.mean()));
  return std::abs(observed - simulated.mean()) > 0.2 * simulated.mean() &&
         std::abs(std::sqrt(observed + 0.375) - roots.mean()) > 4 * sd;
}

/// One data set for each of up to 200 evenly spaced draws. Beyond 1,000 repeats of a row, they share their variates.
inline PredictiveCheck check_against_replicates(const ResponseDraws& response, const Rows& data,
                                                const Eigen::VectorXd& fitted, int threads) {
  const Index count = data.eta.draws().length() * data.eta.draws().chains();
  const auto repeats_of = [&](Index row) {
    return response.kind() == ResponseKind::continuous ? 1 : entry_or(data.weights, row, 1);
  };
  const Index rows = data.y.size();
  const CheckBins bins(data, response.kind(), response.categories(), fitted);
  const Index sets = std::min(count, std::clamp<Index>(160'000 / rows, 40, 200));
  Eigen::MatrixXd values = Eigen::MatrixXd::Zero(std::ssize(bins.positions()), sets + 1);
  parallel_for(sets, threads, [&](Index set, int /*worker*/) {
    const Index draw = set * count / sets;
    const Etas eta = data.of_draw(draw);
    Engine rng(0, static_cast<std::uint64_t>(set));
    for (Index row = 0; row < rows; ++row) {
      const double repeats = repeats_of(row);
      const double drawn = std::min(repeats, 1000.0);
      for (Index i = 0; i < static_cast<Index>(drawn); ++i) {
        bins.add(row, response.replicate(data, row, draw, eta, rng), repeats / drawn, values.col(set));
      }
    }
  });
  for (Index row = 0; row < rows; ++row) {
    bins.add(row, data.y[row], repeats_of(row), values.col(sets));
  }
  PredictiveCheck check{response.kind(), {}, data.labels};
  const bool is_judged = !response.is_working_likelihood(data);
  for (Index bin = 0; bin < values.rows(); ++bin) {
    Eigen::ArrayXd simulated = values.row(bin).head(sets);
    const double expected = simulated.mean();
    const double lower = select_quantile(simulated, 0.05);
    check.bins.push_back({bins.positions()[static_cast<std::size_t>(bin)], values(bin, sets), expected, lower,
                          select_quantile(simulated, 0.95)});
    // Where most trials succeed, the failures show a misfit.
    const bool counts_failures = response.kind() == ResponseKind::binomial && expected > 0.5;
    const auto number = [&](double share) { return bins.total(bin) * (counts_failures ? 1 - share : share); };
    if (is_judged && !check.warning && is_misfit(number(values(bin, sets)), simulated.unaryExpr(number))) {
      check.warning = misfit_warning(check, check.bins.back());
    }
  }
  return check;
}

}  // namespace hybridscan::detail
