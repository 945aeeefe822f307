#pragma once

// Fits a candidate to a posterior of which only the log density is known.

#include <algorithm>
#include <cmath>
#include <functional>
#include <optional>
#include <utility>

#include <hybridscan/linalg/detail/cholesky_factor.hpp>
#include <hybridscan/linalg/detail/normal_system.hpp>
#include <hybridscan/steps/detail/candidate.hpp>

namespace hybridscan::detail::independence {

/// Writes the log density of `count` points that lie `step` apart, up to one constant. NaN stands for a density of 0.
using LogDensities = std::function<void(const double* points, Index step, Index count, double* out)>;

inline Eigen::VectorXd densities_at(const LogDensities& posterior, const Points& points) {
  Eigen::VectorXd values(points.cols());
  for (Index first = 0; first < points.cols(); first += batch) {
    posterior(&points(0, first), points.rows(), std::min(batch, points.cols() - first), &values[first]);
  }
  return values;
}

/// 0, and then in pairs of opposite sign: each axis, followed by its sum with each earlier axis.
inline Points stencil(Index size) {
  Points points = Points::Zero(size, 1 + size * (size + 1));
  for (Index i = 0, at = 1; i < size; ++i) {
    for (Index j = i; j >= 0; --j, at += 2) {
      points(i, at) = points(j, at) = 1;
      points(i, at + 1) = points(j, at + 1) = -1;
    }
  }
  return points;
}

/// The normal whose logarithm passes through the posterior's, one standard deviation around the candidate's centre.
/// Also says how far it lies from that candidate. Empty where the posterior is not concave.
inline std::optional<std::pair<Candidate, double>> quadratic_fit(const LogDensities& posterior, const Candidate& near) {
  const Index size = near.size();
  Points points;
  near.place(stencil(size), points);
  const Eigen::VectorXd values = densities_at(posterior, points);
  NormalSystem system(size);
  auto precision = system.augmented();
  double change = 0;
  for (Index i = 0, at = 1; i < size; ++i) {
    precision(size, i) = (values[at] - values[at + 1]) / 2;
    for (Index j = i; j >= 0; --j, at += 2) {
      const double bend = 2 * values[0] - values[at] - values[at + 1];
      precision(i, j) = i == j ? bend : (bend - precision(i, i) - precision(j, j)) / 2;
      change = std::max({change, std::abs(precision(i, j) - (i == j ? 1 : 0)), std::abs(precision(size, i))});
    }
  }
  if (!std::isfinite(values.sum()) || !system.try_factor()) {
    return std::nullopt;
  }
  const auto root = cholesky_factor(system.inverse_block(0, size));
  if (!root) {
    return std::nullopt;
  }
  // The new root's columns, the Newton step and 0, as the old candidate places them.
  Points frame = Points::Zero(size, size + 2);
  std::copy_n(root->data(), root->size(), frame.data());
  system.solve(&frame(0, size));
  const double share = std::min(1.0, 3 * std::sqrt(static_cast<double>(size) / system.explained()));
  std::for_each_n(&frame(0, size), size, [&](double& value) { value *= share; });
  near.place(frame, points);
  Eigen::VectorXd centre(size);
  for (Index i = 0; i < size; ++i) {
    centre[i] = points(i, size);
    for (Index j = 0; j < size; ++j) {
      frame(i, j) = points(i, j) - points(i, size + 1);
    }
  }
  return std::pair(Candidate(centre, frame), change);
}

/// From logarithms to weights that sum to 1.
inline void normalize_logs(Eigen::VectorXd& weights) {
  double top = -infinity;
  for (Index k = 0; k < weights.size(); ++k) {
    top = std::fmax(top, weights[k]);
  }
  change_each(weights, [top](double weight) { return std::exp(std::fmax(weight, -infinity) - top); });
  multiply_each(weights, 1 / total_of(weights));
}

/// The skew for a candidate that has none: least squares on the odd part of the log density, where that matters.
inline Eigen::VectorXd fit_skew(const LogDensities& posterior, Candidate& candidate, Engine& rng) {
  const Index size = candidate.size();
  const Index terms = skew_terms(size);
  Drawn drawn;
  candidate.draw(300 + 4 * terms, drawn, rng);
  Eigen::VectorXd odd = densities_at(posterior, drawn.points);
  std::for_each_n(drawn.standardized.data(), drawn.standardized.size(), [](double& value) { value = -value; });
  candidate.place(drawn.standardized, drawn.points);
  Eigen::VectorXd weights = densities_at(posterior, drawn.points);
  for (Index k = 0; k < odd.size(); ++k) {
    odd[k] = (weights[k] - odd[k]) / 2;
    weights[k] -= odd[k] + drawn.log_densities[k] + std::abs(odd[k]) / 2;
  }
  normalize_logs(weights);
  NormalSystem system(terms);
  Buffer<> rows(batch * system.stride());
  Index waiting = 0;
  for (Index k = 0; k < odd.size(); ++k) {
    if (const double root = std::sqrt(weights[k]); root > 0 && std::isfinite(odd[k])) {
      const double* z = &drawn.standardized(0, k);
      double* term = &rows[waiting++ * system.stride()];
      for (Index i = 0; i < size; ++i) {
        *term++ = root * z[i];
        for (Index j = 0; j <= i; ++j) {
          term = std::transform(z, z + j + 1, term, [&](double third) { return root * z[i] * z[j] * third; });
        }
      }
      *term = root * odd[k];
    }
    if (waiting == batch || k + 1 == odd.size()) {
      system.add_outer_products(rows.data(), std::exchange(waiting, 0), 1);
    }
  }
  Eigen::VectorXd skew(system.try_factor() ? terms : 0);
  if (skew.size() > 0) {
    system.solve(skew.data());
  }
  return skew;
}

/// Draws of a candidate, with their importance weights.
class WeightedSample {
 public:
  WeightedSample(const LogDensities& posterior, Candidate& candidate, Index count, Engine& rng)
      : size_(candidate.size()), log_radial_(count) {
    candidate.draw(count, drawn_, rng);
    candidate.tails.log_densities(size_, drawn_.squares.data(), count, log_radial_.data());
    weights_ = densities_at(posterior, drawn_.points);
    add_scaled(-1, drawn_.log_densities, weights_);
    normalize_logs(weights_);
  }

  /// How many candidates a draw of the posterior would outweigh, on average, under these tails. A `stress` adds to
  /// the count of far draws.
  [[nodiscard]] double holding_time(const Tails& tails, double stress = 0) const {
    const Index count = weights_.size();
    Eigen::VectorXd ratios(count);
    tails.log_densities(size_, drawn_.squares.data(), count, ratios.data());
    add_scaled(-1, log_radial_, ratios);
    HYBRIDSCAN_DISPATCH(exp_each)(ratios.data(), -1, ratios.data(), count);
    double total = 0;
    for (Index k = 0; k < count; ++k) {
      const double distance = drawn_.squares[k] / static_cast<double>(size_);
      total += weights_[k] * weights_[k] * ratios[k] * (1 + stress * distance * distance);
    }
    return total * static_cast<double>(count);
  }

  [[nodiscard]] Tails best_tails() const {
    Tails best;
    double least = infinity;
    for (const double freedom : {4.0, 7.0, 12.0, 25.0, 80.0}) {
      for (const double scale : {0.84, 0.9, 0.96, 1.0, 1.04, 1.08, 1.15}) {
        if (const double time = holding_time({freedom, scale}, 0.15); time < least) {
          least = time;
          best = {freedom, scale};
        }
      }
    }
    return best;
  }

  /// With the posterior's mean and covariance, which suit a skewed one better than its mode does.
  [[nodiscard]] std::optional<Candidate> by_moments() const {
    const Points& points = drawn_.points;
    Eigen::VectorXd mean = Eigen::VectorXd::Zero(size_);
    Eigen::MatrixXd covariance = Eigen::MatrixXd::Zero(size_, size_);
    for (Index k = 0; k < weights_.size(); ++k) {
      for (Index i = 0; i < size_; ++i) {
        mean[i] += weights_[k] * points(i, k);
      }
    }
    for (Index k = 0; k < weights_.size(); ++k) {
      for (Index j = 0; j < size_; ++j) {
        const double weighted = weights_[k] * (points(j, k) - mean[j]);
        for (Index i = j; i < size_; ++i) {
          covariance(i, j) += weighted * (points(i, k) - mean[i]);
        }
      }
    }
    const auto root = cholesky_factor(covariance);
    return root ? std::optional(Candidate(mean, *root, {7, 0.94})) : std::nullopt;
  }

 private:
  Index size_;
  Drawn drawn_;
  Eigen::VectorXd log_radial_;
  Eigen::VectorXd weights_;
};

/// Improves a rough candidate, and returns its holding time, which is 1 for a perfect one. Where densities are cheap,
/// a good candidate is improved too.
inline double fit_candidate(const LogDensities& posterior, bool is_cheap, Candidate& candidate, Engine& rng) {
  constexpr int most_rounds = 4;
  constexpr double good_enough = 1.3;
  constexpr double hopeless = 60;
  for (int round = 0; round < most_rounds; ++round) {
    const auto found = quadratic_fit(posterior, candidate);
    candidate = found ? found->first : candidate;
    if (!found || found->second < 0.5) {
      break;
    }
  }
  double least = infinity;
  const auto judge = [&](Candidate next, Index count) {
    WeightedSample sample(posterior, next, count, rng);
    next.tails = sample.best_tails();
    if (const double time = sample.holding_time(next.tails); time < least) {
      least = time;
      candidate = std::move(next);
    }
    return sample;
  };
  // A small sample finds the candidates that need no more work, but would flatter the others.
  const Index size = candidate.size();
  const Index count = std::clamp<Index>(20 * size * size, 800, 4000);
  if (judge(candidate, 8 * batch); least > good_enough && least < hopeless) {
    least = infinity;
    std::optional<Candidate> next = candidate;
    for (int round = 0; round < 3 && next && least > good_enough; ++round) {
      next = judge(*next, count).by_moments();
    }
  }
  if ((is_cheap || least > 1.1) && least < hopeless && size <= most_skewed) {
    least *= 1.05;  // a skew helps the tails more than this figure shows
    Candidate skewed = candidate;
    skewed.skew = fit_skew(posterior, skewed, rng);
    judge(skewed, count / 2);
  }
  return least;
}

}  // namespace hybridscan::detail::independence
