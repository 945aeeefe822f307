#pragma once

#include <algorithm>
#include <cmath>
#include <optional>
#include <utility>

#include <hybridscan/linalg/detail/products.hpp>
#include <hybridscan/steps/detail/candidate_fit.hpp>

namespace hybridscan::detail::independence {

inline Eigen::VectorXd densities_at(const LogDensities& posterior, const Points& points) {
  Eigen::VectorXd values(points.cols());
  for (Index first = 0; first < points.cols(); first += batch) {
    const Index count = std::min(batch, points.cols() - first);
    posterior(points.middleCols(first, count), values.segment(first, count));
  }
  return values;
}

/// 0, and then in pairs of opposite sign: each axis, followed by its sum with each earlier axis.
inline Points stencil(Index size) {
  Points points = Points::Zero(size, 1 + size * (size + 1));
  for (Index i = 0, at = 1; i < size; ++i) {
    for (Index j = i; j >= 0; --j, at += 2) {
      points(i, at) = points(j, at) = 1;
      points.col(at + 1) = -points.col(at);
    }
  }
  return points;
}

HYBRIDSCAN_COMPILED_ONCE std::optional<QuadraticFit> quadratic_fit(const LogDensities& posterior,
                                                                   const Candidate& near) {
  const Index size = near.size();
  Points points;
  near.place(stencil(size), points);
  const Eigen::VectorXd values = densities_at(posterior, points);
  const Eigen::MatrixXd identity = Eigen::MatrixXd::Identity(size, size);
  Eigen::MatrixXd precision = identity;
  Eigen::VectorXd slope(size);
  for (Index i = 0, at = 1; i < size; ++i) {
    slope[i] = (values[at] - values[at + 1]) / 2;
    for (Index j = i; j >= 0; --j, at += 2) {
      const double bend = 2 * values[0] - values[at] - values[at + 1];
      precision(i, j) = i == j ? bend : (bend - precision(i, i) - precision(j, j)) / 2;
    }
  }
  const Eigen::LLT<Eigen::MatrixXd> factor(precision);
  const Eigen::LLT<Eigen::MatrixXd> covariance(factor.solve(identity));
  if (!values.allFinite() || !is_positive_definite(factor) || !is_positive_definite(covariance)) {
    return std::nullopt;
  }
  // The step is cut to three standard deviations for each parameter.
  const Eigen::VectorXd step = factor.solve(slope);
  const double share = std::min(1.0, 3 * std::sqrt(static_cast<double>(size) / slope.dot(step)));
  return QuadraticFit{{near.centre + share * near.root * step, near.root * Eigen::MatrixXd(covariance.matrixL())},
                      std::max((precision - identity).cwiseAbs().maxCoeff(), slope.cwiseAbs().maxCoeff())};
}

/// Weights that sum to 1, from their logarithms. NaN stands for a weight of 0.
inline Eigen::VectorXd normalized_weights(const Eigen::VectorXd& logs) {
  Eigen::VectorXd weights = logs.array().isNaN().select(-infinity, logs);
  weights.array() -= weights.maxCoeff();
  exp_entries(weights, weights);
  return weights / weights.sum();
}

/// The monomials of an odd cubic in the order of tanh_of_cubic, with a row for each point.
inline Eigen::MatrixXd odd_monomials(const Points& points) {
  const Eigen::ArrayXXd z = points.transpose();
  Eigen::MatrixXd terms(z.rows(), skew_terms(z.cols()));
  for (Index i = 0, at = 0; i < z.cols(); ++i) {
    terms.col(at++) = z.col(i);
    for (Index j = 0; j <= i; ++j) {
      for (Index k = 0; k <= j; ++k) {
        terms.col(at++) = z.col(i) * z.col(j) * z.col(k);
      }
    }
  }
  return terms;
}

/// The skew for a candidate that has none. A density f is proportional to (f(z) + f(-z)) (1 + tanh(o(z))), where
/// o(z) = (log f(z) - log f(-z)) / 2. So the cubic is fitted to o, by least squares with most weight where the lesser
/// of the two densities is high.
inline Eigen::VectorXd fit_skew(const LogDensities& posterior, const Candidate& candidate, Engine& rng) {
  Drawn drawn;
  candidate.draw(300 + 4 * skew_terms(candidate.size()), drawn, rng);
  const Eigen::VectorXd here = densities_at(posterior, drawn.points);
  candidate.place(-drawn.standardized, drawn.points);
  const Eigen::VectorXd opposite = densities_at(posterior, drawn.points);
  Eigen::VectorXd odd = (here - opposite) / 2;
  const Eigen::VectorXd weights = normalized_weights((here + opposite - odd.cwiseAbs()) / 2 - drawn.log_densities);
  odd = odd.array().isFinite().select(odd, 0);

  const Eigen::MatrixXd terms = odd_monomials(drawn.standardized);
  const Eigen::LLT<Eigen::MatrixXd> gram(large_gram(terms, weights));
  if (!is_positive_definite(gram)) {
    return {};
  }
  return gram.solve(terms.transpose() * weights.cwiseProduct(odd));
}

/// Draws of a candidate, with their importance weights.
class WeightedSample {
 public:
  WeightedSample(const LogDensities& posterior, const Candidate& candidate, Index count, Engine& rng) {
    candidate.draw(count, drawn_, rng);
    candidate.tails.log_densities(drawn_.squares, log_tails_);
    weights_ = normalized_weights(densities_at(posterior, drawn_.points) - drawn_.log_densities);
  }

  /// The holding time that the candidate would have with these tails. A `stress` makes far draws count more.
  [[nodiscard]] double holding_time(const Tails& tails, double stress = 0) const {
    Eigen::VectorXd ratios;
    tails.log_densities(drawn_.squares, ratios);
    ratios = log_tails_ - ratios;
    exp_entries(ratios, ratios);
    const auto distances = drawn_.squares.array() / static_cast<double>(drawn_.points.rows());
    return static_cast<double>(weights_.size()) *
           (weights_.array().square() * ratios.array() * (1 + stress * distances.square())).sum();
  }

  [[nodiscard]] Tails best_tails() const {
    Tails best(drawn_.points.rows(), {});
    double least = infinity;
    for (const double freedom : {4.0, 7.0, 12.0, 25.0, 80.0}) {
      for (const double scale : {0.84, 0.9, 0.96, 1.0, 1.04, 1.08, 1.15}) {
        const Tails tails(drawn_.points.rows(), {freedom, scale});
        if (const double time = holding_time(tails, 0.15); time < least) {
          least = time;
          best = tails;
        }
      }
    }
    return best;
  }

  /// With the posterior's mean and covariance, which suit a skewed one better than its mode does.
  [[nodiscard]] std::optional<Candidate> by_moments() const {
    const Eigen::VectorXd mean = drawn_.points * weights_;
    const Points centred = drawn_.points.colwise() - mean;
    const Eigen::LLT<Eigen::MatrixXd> covariance(centred * weights_.asDiagonal() * centred.transpose());
    if (!is_positive_definite(covariance)) {
      return std::nullopt;
    }
    return Candidate(mean, covariance.matrixL(), {7, 0.94});
  }

 private:
  Drawn drawn_;
  Eigen::VectorXd log_tails_;
  Eigen::VectorXd weights_;
};

HYBRIDSCAN_COMPILED_ONCE double fit_candidate(const LogDensities& posterior, bool is_cheap, Candidate& candidate,
                                              Engine& rng) {
  constexpr int most_rounds = 4;
  constexpr double good_enough = 1.3;
  constexpr double hopeless = 60;
  for (int round = 0; round < most_rounds; ++round) {
    const auto found = quadratic_fit(posterior, candidate);
    candidate = found ? found->candidate : candidate;
    if (!found || found->change < 0.5) {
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
