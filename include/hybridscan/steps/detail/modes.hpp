#pragma once

// The modes of a posterior, and an exact jump between them. Nothing here knows the model.

#include <algorithm>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <utility>
#include <vector>

#include <hybridscan/kernels/acceptance.hpp>
#include <hybridscan/linalg/detail/eigen.hpp>
#include <hybridscan/random/discrete.hpp>
#include <hybridscan/steps/detail/accept.hpp>

namespace hybridscan::detail {

/// A peak, with the normal approximation N(centre, (L L')^-1) around it.
class Mode {
 public:
  /// L is the lower triangle of `root`.
  Mode(Eigen::VectorXd centre, const Eigen::MatrixXd& root, double log_density)
      : centre_(std::move(centre)),
        root_(root.triangularView<Eigen::Lower>()),
        log_density_(log_density),
        log_volume_(-root.diagonal().array().log().sum()) {}

  [[nodiscard]] const Eigen::VectorXd& centre() const { return centre_; }
  [[nodiscard]] const Eigen::MatrixXd& root() const { return root_; }
  /// -log |L|.
  [[nodiscard]] double log_volume() const { return log_volume_; }
  [[nodiscard]] double log_mass() const { return log_density_ + log_volume_; }

  [[nodiscard]] double squared_distance(const Eigen::VectorXd& point) const {
    return (root_.transpose() * (point - centre_)).squaredNorm();
  }

  /// The covariance times `direction`, which may be shorter than the centre if the rest is independent of it.
  [[nodiscard]] Eigen::VectorXd covariance_times(const Eigen::VectorXd& direction) const {
    const auto root = root_.topLeftCorner(direction.size(), direction.size()).triangularView<Eigen::Lower>();
    return root.transpose().solve(root.solve(direction));
  }

 private:
  Eigen::VectorXd centre_;
  Eigen::MatrixXd root_;
  double log_density_;
  double log_volume_;
};

/// The heaviest modes found, heaviest first. Their shares are Laplace's approximations: they steer starts, jumps and
/// warnings, but the posterior that is sampled never depends on them.
class Modes {
 public:
  static constexpr std::size_t most = 12;

  [[nodiscard]] std::size_t size() const { return modes_.size(); }
  [[nodiscard]] const Mode& operator[](std::size_t k) const { return modes_[k]; }

  /// Whether an ascent that has come to `point` would end at a known mode.
  [[nodiscard]] bool surround(const Eigen::VectorXd& point) const {
    return std::any_of(modes_.begin(), modes_.end(),
                       [&](const Mode& mode) { return mode.squared_distance(point) < 0.5; });
  }

  void add(Mode mode) {
    if (std::isfinite(mode.log_mass()) && !surround(mode.centre())) {
      const auto is_heavier = [](const Mode& a, const Mode& b) { return a.log_mass() > b.log_mass(); };
      const auto place = std::upper_bound(modes_.begin(), modes_.end(), mode, is_heavier);
      modes_.insert(place, std::move(mode));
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
  [[nodiscard]] std::size_t for_chain(int number) const {
    std::size_t heavy = 1;
    while (heavy < size() && share(heavy) >= 0.01) {
      ++heavy;
    }
    return static_cast<std::size_t>(number - 1) % heavy;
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

/// A Metropolis step that carries a point's standardised deviation from one mode to another. It picks the target b with
/// a fixed probability w_b, and the origin a with a probability p_a(x) that favours the modes near x. The candidate is
///   x' = centre_b + L_b'^-1 L_a' (x - centre_a),
/// and the ratio is
///   density(x') p_b(x') w_a |L_a| / (density(x) p_a(x) w_b |L_b|).
/// So it is exact for any modes, right or wrong. They must outlive it.
class ModeJump {
 public:
  explicit ModeJump(const Modes& modes)
      : modes_(&modes),
        targets_(modes.size()),
        origins_(modes.size()),
        deviation_(modes.size() > 1 ? modes[0].centre().size() : 0),
        standardized_(deviation_.size()),
        candidate_(deviation_.size()) {
    for (Index k = 0; k < targets_.size(); ++k) {
      // A chain must be able to leave any of them.
      targets_[k] = std::max(std::sqrt(modes.share(static_cast<std::size_t>(k))), 1e-3);
    }
    rate_ = modes.size() < 2 ? 0 : std::clamp(10 * targets_[1], 0.05, 1.0);
  }

  /// How often to try a jump: seldom if the other modes are light, and never if there are none.
  [[nodiscard]] double rate() const { return rate_; }

  [[nodiscard]] Acceptance acceptance() const { return tally_; }

  /// Returns whether the point moved.
  template <std::invocable<const Eigen::VectorXd&> LogDensity, BitGenerator Rng>
  bool operator()(Eigen::VectorXd& point, LogDensity log_density, Rng& rng) {
    find_origins(point);
    if (!origins_.allFinite()) {  // no jump leads here, so none may leave
      return false;
    }
    const Index a = draw_categorical(origins_, rng);
    const Index b = draw_categorical(targets_, rng);
    if (a == b) {
      return false;
    }
    const double forward = origins_[a] * targets_[b];
    candidate_ = standardized(point, mode(a));
    mode(b).root().triangularView<Eigen::Lower>().transpose().solveInPlace(candidate_);
    candidate_ += mode(b).centre();
    find_origins(candidate_);
    const double log_ratio = std::log(origins_[b] * targets_[a] / forward) + mode(b).log_volume() -
                             mode(a).log_volume() + log_density(candidate_) - log_density(point);
    if (!tally_.record(accepts(log_ratio, rng))) {
      return false;
    }
    point.swap(candidate_);
    return true;
  }

 private:
  [[nodiscard]] const Mode& mode(Index k) const { return (*modes_)[static_cast<std::size_t>(k)]; }

  /// L' (point - centre).
  const Eigen::VectorXd& standardized(const Eigen::VectorXd& point, const Mode& around) {
    deviation_ = point - around.centre();
    standardized_.noalias() = around.root().transpose() * deviation_;
    return standardized_;
  }

  /// p_k(x) is proportional to w_k times a density with heavy tails around mode k.
  void find_origins(const Eigen::VectorXd& point) {
    const auto freedom = static_cast<double>(point.size()) + 3;
    for (Index k = 0; k < origins_.size(); ++k) {
      const double distance = standardized(point, mode(k)).squaredNorm();
      origins_[k] = -mode(k).log_volume() - (freedom - 1.5) * std::log1p(distance / freedom);
    }
    origins_ = targets_ * (origins_ - origins_.maxCoeff()).exp();
    origins_ /= origins_.sum();
  }

  const Modes* modes_;
  /// w, up to a factor, and p at the last point.
  Eigen::ArrayXd targets_;
  Eigen::ArrayXd origins_;
  double rate_ = 0;
  Acceptance tally_;
  Eigen::VectorXd deviation_;
  Eigen::VectorXd standardized_;
  Eigen::VectorXd candidate_;
};

}  // namespace hybridscan::detail
