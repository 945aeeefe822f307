#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <memory>
#include <optional>
#include <utility>
#include <vector>

#include <hybridscan/models/effects/detail/covariance_coordinates.hpp>
#include <hybridscan/models/engine/collapsed.hpp>
#include <hybridscan/models/glmm/detail/summed_model.hpp>

namespace hybridscan::detail::glmm {

/// The posterior of the terms' covariances and log sigma in a normal mixed model, with theta integrated out.
template <class Problem>
class VarianceMarginal {
  using Matrix = Eigen::MatrixXd;

 public:
  static constexpr bool in_batches = false;
  static constexpr double sweep_share = 0.01;

  /// Empty unless the model is of that kind, and a density costs no more than a few sweeps.
  static std::optional<VarianceMarginal> of(const std::shared_ptr<const Problem>& problem) {
    constexpr Index most_variances = 24;
    if (!problem->is_normal() || !problem->censoring.empty() || problem->shrunk() > 0 ||
        size_of(*problem) > most_variances) {
      return std::nullopt;
    }
    const auto& plan = problem->plan.value();
    const auto summed =
        SummedModel::of(*problem, std::min(2e7, 3 * std::min(plan.whole_cost, 2 * plan.parts_cost) + 2e4));
    return summed ? std::optional(VarianceMarginal(problem, summed)) : std::nullopt;
  }

  [[nodiscard]] bool is_cheap() const {
    return summed_->table.height() * summed_->table.columns() < 10 * independence::many_rows &&
           summed_->table.rows.coarse < 50;
  }

  void read(const GlmmState& state, Eigen::VectorXd& point) const {
    point.resize(size_);
    double* out = point.data();
    for (const auto& covariance : state.params.covariances) {
      const Eigen::VectorXd own = CovarianceCoordinates::of(covariance);
      out = std::copy_n(own.data(), own.size(), out);
    }
    *out = std::log(state.params.sigma);
  }

  void mark(const GlmmState& state, Eigen::VectorXd& values) const {
    values.resize(size_);
    double* out = values.data();
    for (const auto& covariance : state.params.covariances) {
      for (Index k = 0; k < covariance.cols(); ++k) {
        out = std::copy_n(&covariance(0, k), k + 1, out);
      }
    }
    *out = state.params.sigma;
  }

  void operator()(const double* points, Index step, Index count, double* out) {
    for (Index k = 0; k < count; ++k) {
      out[k] = factor(points + k * step, spare());
    }
  }

  void show(const Eigen::VectorXd& point, bool moved, GlmmState& state, Engine& rng) {
    if (!are_equal(point, held().point)) {
      if (!are_equal(point, spare().point)) {
        factor(point.data(), spare());
      }
      held_ = 1 - held_;
    }
    if (moved) {
      state.params.sigma = held().sigma;
      for (std::size_t i = 0; i < held().terms.size(); ++i) {
        state.params.covariances[i] = held().terms[i].covariance;
      }
    }
    held().system.draw(held().sigma, coarse_, effects_, rng);
    gather_theta();
    problem_->coordinates.show(working_, state.params);
  }

 private:
  /// A point and what follows from it.
  struct Factored {
    sums::LevelSystem system;
    std::vector<CovarianceCoordinates> terms;
    Eigen::VectorXd point{};
    double sigma = 1;
  };

  VarianceMarginal(std::shared_ptr<const Problem> problem, std::shared_ptr<const SummedModel> summed)
      : problem_(std::move(problem)),
        summed_(std::move(summed)),
        size_(size_of(*problem_)),
        factored_(2, {sums::LevelSystem(summed_->table), std::vector<CovarianceCoordinates>(seats().size())}) {
    working_.theta.resize(problem_->coordinates.size);
    working_.log_squares.resize(problem_->coordinates.loadings.cols());
  }

  static Index size_of(const Problem& problem) {
    Index size = 1;
    for (const auto& term : problem.coordinates.terms) {
      size += term.width * (term.width + 1) / 2;
    }
    return size;
  }

  [[nodiscard]] const std::vector<SummedModel::Seat>& seats() const { return summed_->seats; }
  Factored& held() { return factored_[held_]; }
  Factored& spare() { return factored_[1 - held_]; }

  /// Returns the log density. That is -infinity where rounding in the sums could move it by more than a millionth.
  double factor(const double* point, Factored& at) const {
    const Problem& problem = *problem_;
    const sums::LevelRows& rows = summed_->table.rows;
    at.point.resize(size_);
    std::copy_n(point, size_, at.point.data());
    const double log_sigma = point[size_ - 1];
    at.sigma = std::exp(log_sigma);
    const double sigma2 = at.sigma * at.sigma;
    double total = 0;
    std::array<double, sums::widest_level*(sums::widest_level + 1) / 2> shift{};
    for (std::size_t i = 0; i < at.terms.size(); ++i) {
      const auto& term = problem.coordinates.terms[i];
      if (!at.terms[i].move_to(std::exchange(point, point + term.width * (term.width + 1) / 2), term.prior)) {
        return -infinity;
      }
      total += at.terms[i].log_density - static_cast<double>(term.count) * at.terms[i].log_volume;
      if (seats()[i].is_fine) {
        add_precision(at.terms[i].precision, sigma2, seats()[i].first,
                      [&](Index k, Index l) -> double& { return shift.data()[k * (k + 1) / 2 + l]; });
      }
    }
    at.system.eliminate_levels(sigma2, shift.data());
    auto precision = at.system.coarse_precision();
    for (std::size_t i = 0; i < at.terms.size(); ++i) {
      const auto& term = problem.coordinates.terms[i];
      for (Index level = 0; level < term.count && !seats()[i].is_fine; ++level) {
        add_precision(at.terms[i].precision, sigma2, seats()[i].first + level * term.width,
                      [&](Index k, Index l) -> double& { return precision(k, l); });
      }
    }
    if (!(rows.gram(rows.coarse, rows.coarse) < 1e9 * sigma2) || !at.system.try_factor()) {
      return -infinity;
    }
    const double power = static_cast<double>(problem.rows() - working_.theta.size()) + 2 * problem.prior.sigma2_shape;
    return total - power * log_sigma - at.system.half_log_determinant() -
           (problem.prior.sigma2_scale + at.system.squares() / 2) / sigma2;
  }

  template <class Entry>
  static void add_precision(const Matrix& precision, double sigma2, Index first, Entry entry) {
    for (Index k = 0; k < precision.rows(); ++k) {
      for (Index l = 0; l <= k; ++l) {
        entry(first + k, first + l) += sigma2 * precision(k, l);
      }
    }
  }

  void gather_theta() {
    const auto& coordinates = problem_->coordinates;
    const Index flat = coordinates.flat();
    double* theta = working_.theta.data();
    std::copy_n(coarse_.data(), flat, theta);
    for (std::size_t i = 0; i < seats().size(); ++i) {
      const auto& term = coordinates.terms[i];
      if (!seats()[i].is_fine) {
        std::copy_n(&coarse_[seats()[i].first], term.count * term.width, theta + term.first);
        continue;
      }
      for (Index k = 0; k < term.width; ++k) {
        for (Index level = 0; level < term.count; ++level) {
          theta[term.first + level * term.width + k] = effects_(level, seats()[i].first + k);
        }
      }
    }
    // A known covariance has dense columns, from which the design has taken the flat ones out.
    const Index dense = coordinates.loadings.cols();
    for (Index j = 0; j < dense; ++j) {
      working_.log_squares[j] = theta[flat + j] * theta[flat + j];
      for (Index k = 0; k < flat; ++k) {
        theta[k] += coordinates.loadings(k, j) * theta[flat + j];
      }
    }
    HYBRIDSCAN_DISPATCH(log_each)(working_.log_squares.data(), working_.log_squares.data(), dense);
  }

  std::shared_ptr<const Problem> problem_;
  std::shared_ptr<const SummedModel> summed_;
  Index size_;
  /// The chain's point and the last candidate.
  std::vector<Factored> factored_;
  std::size_t held_ = 0;
  solver::Working working_;
  Eigen::VectorXd coarse_;
  Eigen::MatrixXd effects_;
};

}  // namespace hybridscan::detail::glmm
