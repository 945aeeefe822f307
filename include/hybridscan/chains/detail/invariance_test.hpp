#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <string>
#include <utility>
#include <vector>

#include <Eigen/Core>

namespace hybridscan::detail {

/// Maps each variable to (-1/2, 1/2) by its rank in a separate pilot sample, so that heavy tails do no harm.
class RankScores {
 public:
  /// A column for each variable.
  explicit RankScores(Eigen::MatrixXd pilot) : sorted_(std::move(pilot)) {
    for (Eigen::Index i = 0; i < sorted_.cols(); ++i) {
      std::sort(&sorted_(0, i), &sorted_(0, i) + sorted_.rows());
    }
  }

  [[nodiscard]] Eigen::ArrayXd operator()(Eigen::ArrayXd values) const {
    for (Eigen::Index i = 0; i < values.size(); ++i) {
      const double* first = &sorted_(0, i);
      const auto rank = std::lower_bound(first, first + sorted_.rows(), values[i]) - first;
      values[i] = static_cast<double>(rank) / static_cast<double>(sorted_.rows()) - 0.5;
    }
    return values;
  }

 private:
  Eigen::MatrixXd sorted_;
};

/// Tests that a step leaves the means of bounded functions unchanged, from independent before-and-after pairs.
/// For variables i and j, entry (i, j) of `level` follows the score of i if i = j, and else the scores' distance;
/// `spread` does the same for how extreme they are.
class InvarianceTest {
 public:
  explicit InvarianceTest(Eigen::Index variables)
      : sums_(Eigen::ArrayXd::Zero(functions(variables))), squares_(sums_), variables_(variables) {}

  static Eigen::Index functions(Eigen::Index variables) { return variables * (variables + 1); }

  void add(const Eigen::ArrayXd& before, const Eigen::ArrayXd& after) {
    Eigen::Index k = 0;
    for_each_function([&](Eigen::Index i, Eigen::Index j, bool spread) {
      const double change = value(after, i, j, spread) - value(before, i, j, spread);
      sums_[k] += change;
      squares_[k++] += change * change;
    });
  }

  struct Worst {
    double z = 0;
    std::string what;
  };

  /// The self-normalised sums are at most standard normal in their tails even when few pairs differ.
  [[nodiscard]] Worst worst(const std::vector<std::string>& names) const {
    Worst found;
    Eigen::Index k = 0;
    for_each_function([&](Eigen::Index i, Eigen::Index j, bool spread) {
      const double z = squares_[k] > 0 ? std::abs(sums_[k]) / std::sqrt(squares_[k]) : 0;
      const auto name = [&](Eigen::Index at) { return names[static_cast<std::size_t>(at)]; };
      if (z > found.z) {
        const std::string alone = (spread ? "the spread of " : "the level of ") + name(i);
        found = {z, i == j ? alone : "how " + name(j) + " and " + name(i) + " vary together"};
      }
      ++k;
    });
    return found;
  }

 private:
  template <class Visit>
  void for_each_function(Visit visit) const {
    for (Eigen::Index i = 0; i < variables_; ++i) {
      for (Eigen::Index j = 0; j <= i; ++j) {
        visit(i, j, false);
        visit(i, j, true);
      }
    }
  }

  static double value(const Eigen::ArrayXd& u, Eigen::Index i, Eigen::Index j, bool spread) {
    if (i == j) {
      return spread ? std::abs(u[i]) : u[i];
    }
    return spread ? (std::abs(u[i]) - 0.25) * (std::abs(u[j]) - 0.25) : std::abs(u[i] - u[j]);
  }

  Eigen::ArrayXd sums_;
  Eigen::ArrayXd squares_;
  Eigen::Index variables_;
};

}  // namespace hybridscan::detail
