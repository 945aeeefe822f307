#pragma once

// Fits a candidate to a posterior of which only the log density is known.

#include <algorithm>
#include <cmath>
#include <functional>
#include <optional>
#include <utility>

#include <hybridscan/linalg/detail/cholesky_factor.hpp>
#include <hybridscan/linalg/detail/normal_system.hpp>
#include <hybridscan/models/solvers/independence/detail/candidate.hpp>

namespace hybridscan::detail::independence {

/// Writes the log density of `count` points that lie `step` apart, up to one constant. NaN stands for a density of 0.
using LogDensities = std::function<void(const double* points, Index step, Index count, double* out)>;

/// A posterior is asked for at most this many densities at once.
inline constexpr Index batch = 32;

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

/// Draws of a candidate, with their importance weights.
class WeightedSample {
 public:
  WeightedSample(const LogDensities& posterior, Candidate& candidate, Index count, Engine& rng)
      : size_(candidate.size()), log_candidate_(count) {
    candidate.draw(count, points_, squares_, rng);
    candidate.tails.log_densities(size_, squares_.data(), count, log_candidate_.data());
    weights_ = densities_at(posterior, points_);
    double top = -infinity;
    for (Index k = 0; k < count; ++k) {
      weights_[k] = std::fmax(weights_[k] - log_candidate_[k], -infinity);
      top = std::max(top, weights_[k]);
    }
    std::ranges::for_each(weights_, [&](double& weight) { weight = std::exp(weight - top); });
    weights_ /= weights_.sum();
  }

  /// How many candidates a draw of the posterior would outweigh, on average, under these tails.
  [[nodiscard]] double holding_time(const Tails& tails) const {
    const Index count = weights_.size();
    Eigen::VectorXd ratios(count);
    tails.log_densities(size_, squares_.data(), count, ratios.data());
    ratios -= log_candidate_;
    HYBRIDSCAN_DISPATCH(exp_each)(ratios.data(), -1, ratios.data(), count);
    double total = 0;
    for (Index k = 0; k < count; ++k) {
      total += weights_[k] * weights_[k] * ratios[k];
    }
    return total * static_cast<double>(count);
  }

  [[nodiscard]] Tails best_tails() const {
    Tails best;
    double least = infinity;
    for (const double freedom : {4.0, 7.0, 12.0, 25.0, 80.0}) {
      for (const double scale : {0.8, 0.87, 0.94, 1.0, 1.07, 1.15}) {
        if (const double time = holding_time({freedom, scale}); time < least) {
          least = time;
          best = {freedom, scale};
        }
      }
    }
    return best;
  }

  /// With the posterior's mean and covariance, which suit a skewed one better than its mode does.
  [[nodiscard]] std::optional<Candidate> by_moments() const {
    Eigen::VectorXd mean = Eigen::VectorXd::Zero(size_);
    Eigen::MatrixXd covariance = Eigen::MatrixXd::Zero(size_, size_);
    for (Index k = 0; k < weights_.size(); ++k) {
      for (Index i = 0; i < size_; ++i) {
        mean[i] += weights_[k] * points_(i, k);
      }
    }
    for (Index k = 0; k < weights_.size(); ++k) {
      for (Index j = 0; j < size_; ++j) {
        const double weighted = weights_[k] * (points_(j, k) - mean[j]);
        for (Index i = j; i < size_; ++i) {
          covariance(i, j) += weighted * (points_(i, k) - mean[i]);
        }
      }
    }
    const auto root = cholesky_factor(covariance);
    return root ? std::optional(Candidate(mean, *root, {7, 0.94})) : std::nullopt;
  }

 private:
  Index size_;
  Points points_;
  Eigen::VectorXd squares_;
  Eigen::VectorXd log_candidate_;
  Eigen::VectorXd weights_;
};

/// Improves a rough candidate, and returns its holding time, which is 1 for a perfect one.
inline double fit_candidate(const LogDensities& posterior, Candidate& candidate, Engine& rng) {
  constexpr int most_rounds = 4;
  constexpr double good_enough = 1.25;
  constexpr double hopeless = 30;
  for (int round = 0; round < most_rounds; ++round) {
    const auto found = quadratic_fit(posterior, candidate);
    candidate = found ? found->first : candidate;
    if (!found || found->second < 0.5) {
      break;
    }
  }
  const Index size = candidate.size();
  double least = infinity;
  std::optional<Candidate> next = candidate;
  for (int round = 0; round < most_rounds && next && least > good_enough; ++round) {
    const Index count = round == 0 ? 8 * batch : std::clamp<Index>(25 * size * size, 800, 5000);
    const WeightedSample sample(posterior, *next, count, rng);
    next->tails = sample.best_tails();
    const double time = sample.holding_time(next->tails);
    // The first sample is small, and only finds the candidates that need no more work.
    if (time < least || round == 1) {
      least = time;
      candidate = *next;
    }
    if (round > 0) {
      next = time < hopeless ? sample.by_moments() : std::nullopt;
    }
  }
  return least;
}

}  // namespace hybridscan::detail::independence
