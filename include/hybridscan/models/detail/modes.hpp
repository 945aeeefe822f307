#pragma once

// The modes of a posterior, and an exact jump between them. Nothing here knows the model.

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <functional>
#include <utility>
#include <vector>

#include <Eigen/Core>

#include <hybridscan/random/variates.hpp>

namespace hybridscan::detail {

/// A peak, with a normal approximation around it.
class Mode {
 public:
  /// The lower triangle of `root` is the Cholesky factor of the approximation's precision.
  Mode(Eigen::VectorXd centre, Eigen::MatrixXd root, double log_density)
      : centre_(std::move(centre)), root_(std::move(root)), log_density_(log_density) {
    for (Eigen::Index j = 0; j < centre_.size(); ++j) {
      log_volume_ -= std::log(root_(j, j));
    }
  }

  [[nodiscard]] const Eigen::VectorXd& centre() const { return centre_; }
  [[nodiscard]] double log_volume() const { return log_volume_; }
  [[nodiscard]] double log_mass() const { return log_density_ + log_volume_; }

  /// Entry j of a point's standardised deviation from the centre.
  [[nodiscard]] double score(const Eigen::VectorXd& point, Eigen::Index j) const {
    double total = 0;
    for (Eigen::Index i = j; i < centre_.size(); ++i) {
      total += root_(i, j) * (point[i] - centre_[i]);
    }
    return total;
  }

  [[nodiscard]] double squared_distance(const Eigen::VectorXd& point) const {
    double total = 0;
    for (Eigen::Index j = 0; j < centre_.size(); ++j) {
      const double z = score(point, j);
      total += z * z;
    }
    return total;
  }

  /// Writes the point that has here the scores which `point` has in `other`.
  void image_of(const Mode& other, const Eigen::VectorXd& point, Eigen::VectorXd& image) const {
    for (Eigen::Index j = centre_.size() - 1; j >= 0; --j) {
      image[j] = centre_[j];
      image[j] += (other.score(point, j) - score(image, j)) / root_(j, j);
    }
  }

  /// The precision's inverse times `direction`, which may be shorter than the centre if the rest is independent of it.
  [[nodiscard]] Eigen::VectorXd covariance_times(Eigen::VectorXd direction) const {
    const Eigen::Index size = direction.size();
    for (Eigen::Index j = 0; j < size; ++j) {
      direction[j] /= root_(j, j);
      for (Eigen::Index i = j + 1; i < size; ++i) {
        direction[i] -= root_(i, j) * direction[j];
      }
    }
    for (Eigen::Index j = size - 1; j >= 0; --j) {
      for (Eigen::Index i = j + 1; i < size; ++i) {
        direction[j] -= root_(i, j) * direction[i];
      }
      direction[j] /= root_(j, j);
    }
    return direction;
  }

 private:
  Eigen::VectorXd centre_;
  Eigen::MatrixXd root_;
  double log_density_;
  double log_volume_ = 0;
};

/// The heaviest modes found, heaviest first. Their shares are Laplace's approximations: they steer starts, jumps and
/// warnings, but the posterior that is sampled never depends on them.
class Modes {
 public:
  static constexpr std::size_t most = 12;

  [[nodiscard]] std::size_t size() const { return modes_.size(); }
  [[nodiscard]] const Mode& operator[](std::size_t k) const { return modes_[k]; }

  /// Whether a climb that has come to `point` would end at a known mode.
  [[nodiscard]] bool surround(const Eigen::VectorXd& point) const {
    return std::any_of(modes_.begin(), modes_.end(),
                       [&](const Mode& mode) { return mode.squared_distance(point) < 0.5; });
  }

  void add(Mode mode) {
    if (std::isfinite(mode.log_mass()) && !surround(mode.centre())) {
      modes_.push_back(std::move(mode));
      for (std::size_t k = size() - 1; k > 0 && modes_[k].log_mass() > modes_[k - 1].log_mass(); --k) {
        std::swap(modes_[k], modes_[k - 1]);
      }
      if (modes_.size() > most) {
        modes_.pop_back();
      }
    }
  }

  [[nodiscard]] double share(std::size_t k) const {
    double total = 0;
    for (const Mode& mode : modes_) {
      total += std::exp(mode.log_mass() - modes_.front().log_mass());
    }
    return std::exp(modes_[k].log_mass() - modes_.front().log_mass()) / total;
  }

  /// Chains 1, 2, ... take turns among the modes that hold a hundredth of the mass.
  [[nodiscard]] const Mode& for_chain(int number) const {
    std::size_t heavy = 1;
    while (heavy < size() && share(heavy) >= 0.01) {
      ++heavy;
    }
    return modes_[static_cast<std::size_t>(number - 1) % heavy];
  }

  /// The heaviest mode that lies well apart from the first and changes what a summary says; 0 if there is none.
  [[nodiscard]] std::size_t rival() const {
    constexpr double least_squared_distance = 25;
    for (std::size_t k = 1; k < size(); ++k) {
      const double from_first = modes_.front().squared_distance(modes_[k].centre());
      const bool apart =
          std::max(from_first, modes_[k].squared_distance(modes_.front().centre())) > least_squared_distance;
      if (apart && (share(k) >= 0.05 || (share(k) >= 1e-5 && share(k) * from_first > 3))) {
        return k;
      }
    }
    return 0;
  }

 private:
  std::vector<Mode> modes_;
};

/// A Metropolis step that carries a point's standardised deviation from one mode to another. It is exact for any
/// modes, right or wrong. They must outlive it.
class ModeJump {
 public:
  explicit ModeJump(const Modes& modes)
      : modes_(&modes), claims_(modes.size()), candidate_(modes.size() > 1 ? modes[0].centre().size() : 0) {
    for (std::size_t k = 0; k < modes.size(); ++k) {
      appeal_.push_back(std::max(std::sqrt(modes.share(k)), 1e-3));  // a chain must be able to leave any of them
    }
    rate_ = modes.size() < 2 ? 0 : std::clamp(10 * appeal_[1], 0.05, 1.0);
  }

  /// Whether to try a jump now: seldom if the other modes are light, and never if there are none.
  template <BitGenerator Rng>
  bool is_due(Rng& rng) const {
    return rate_ > 0 && draw_uniform(rng) < rate_;
  }

  /// Returns whether the point moved.
  template <class LogDensity, BitGenerator Rng>
  bool operator()(Eigen::VectorXd& point, LogDensity log_density, Rng& rng) {
    const std::size_t to = pick(appeal_, rng);
    share_out(point);
    const std::size_t from = pick(claims_, rng);
    if (from == to) {
      return false;
    }
    const Mode& origin = (*modes_)[from];
    const Mode& target = (*modes_)[to];
    const double forward = claims_[from] * appeal_[to];
    target.image_of(origin, point, candidate_);
    share_out(candidate_);
    const double log_ratio = std::log(claims_[to] * appeal_[from] / forward) + target.log_volume() -
                             origin.log_volume() + log_density(candidate_) - log_density(point);
    if (!(-standard_exponential(rng) < log_ratio)) {
      return false;
    }
    point.swap(candidate_);
    return true;
  }

 private:
  /// Each mode's claim to a point, from a density with heavy tails around it.
  void share_out(const Eigen::VectorXd& point) {
    const auto freedom = static_cast<double>(point.size()) + 3;
    for (std::size_t k = 0; k < claims_.size(); ++k) {
      const Mode& mode = (*modes_)[k];
      claims_[k] = -mode.log_volume() - (freedom - 1.5) * std::log1p(mode.squared_distance(point) / freedom);
    }
    const double top = *std::max_element(claims_.begin(), claims_.end());
    double total = 0;
    for (std::size_t k = 0; k < claims_.size(); ++k) {
      total += claims_[k] = appeal_[k] * std::exp(claims_[k] - top);
    }
    for (double& claim : claims_) {
      claim /= total;
    }
  }

  template <BitGenerator Rng>
  static std::size_t pick(const std::vector<double>& weights, Rng& rng) {
    double total = 0;
    for (const double weight : weights) {
      total += weight;
    }
    double left = total * draw_uniform(rng);
    std::size_t k = 0;
    for (; k + 1 < weights.size() && left >= weights[k]; ++k) {
      left -= weights[k];
    }
    return k;
  }

  const Modes* modes_;
  std::vector<double> appeal_;
  std::vector<double> claims_;
  Eigen::VectorXd candidate_;
  double rate_ = 0;
};

}  // namespace hybridscan::detail
