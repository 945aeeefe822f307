#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <memory>
#include <optional>
#include <utility>
#include <vector>

#include <hybridscan/models/effects/detail/covariance_coordinates.hpp>
#include <hybridscan/models/engine/marginals/collapsed.hpp>
#include <hybridscan/models/engine/marginals/summed_model.hpp>
#include <hybridscan/models/engine/steps/sigma.hpp>

namespace hybridscan::detail::engine {

/// The posterior of the terms' covariances and log sigma in a normal mixed model, with theta integrated out:
///
///   prior * prod |Sigma|^(-levels / 2) * sigma^(q - n) |Q|^(-1 / 2) exp(-S / (2 sigma^2)).
///
/// Q is sigma^2 times the precision of theta's q entries, and S is the least penalised sum of squares. The layout must
/// outlive it.
class VarianceMarginal {
 public:
  static constexpr const char* name = "marginal of the variances";
  static constexpr bool in_batches = false;
  static constexpr double sweep_share = 0.01;

  /// Empty unless the model is of that kind, with one mode, and a density costs no more than a few sweeps.
  static std::optional<VarianceMarginal> of(const Layout& layout) {
    constexpr Index most_variances = 24;
    if (!layout.is_normal() || !layout.censoring.empty() || layout.shrunk() > 0 || size_of(layout) > most_variances ||
        layout.variance_modes.fits.size() > 1 || !layout.prior_rows.has_unit_weight()) {
      return std::nullopt;
    }
    const solver::ThetaPlan& plan = layout.plan.value();
    const auto summed =
        SummedModel::of(layout, std::min(2e7, 3 * std::min(plan.whole_cost, 2 * plan.parts_cost) + 2e4));
    return summed ? std::optional(VarianceMarginal(layout, summed)) : std::nullopt;
  }

  [[nodiscard]] bool is_cheap() const {
    const sums::LevelTable& table = summed_->table;
    return table.height() * table.columns() < 10 * independence::many_rows && table.rows.coarse < 50;
  }

  void read(const ChainState& chain, Eigen::VectorXd& point) const {
    point.resize(size_);
    Index first = 0;
    for (const Eigen::MatrixXd& covariance : chain.params.covariances) {
      const Index count = CovarianceCoordinates::count_for(covariance.rows());
      CovarianceCoordinates::write(covariance, point.segment(first, count));
      first += count;
    }
    point[first] = std::log(chain.params.sigma);
  }

  void mark(const ChainState& chain, Eigen::VectorXd& values) const {
    values.resize(size_);
    Index first = 0;
    for (const Eigen::MatrixXd& covariance : chain.params.covariances) {
      for (Index k = 0; k < covariance.cols(); first += ++k) {
        values.segment(first, k + 1) = covariance.col(k).head(k + 1);
      }
    }
    values[first] = chain.params.sigma;
  }

  void operator()(const MatrixView& points, VectorRef out) {
    for (Index k = 0; k < points.cols(); ++k) {
      out[k] = factor(points.col(k), spare());
    }
  }

  /// It draws theta given the point.
  void show(const Eigen::VectorXd& point, bool moved, ChainState& chain, Engine& rng) {
    State& state = chain.params;
    if (point != held().point) {
      if (point != spare().point) {
        factor(point, spare());
      }
      held_ = 1 - held_;
    }
    if (moved) {
      state.sigma = held().sigma;
      for (std::size_t i = 0; i < held().terms.size(); ++i) {
        state.covariances[i] = held().terms[i].covariance;
      }
    }
    held().system.draw(held().sigma, coarse_, effects_, rng);
    gather_theta(state);
    state.leave_stale(part::caches);
  }

 private:
  /// A point and what follows from it.
  struct Factored {
    sums::LevelSystem system;
    std::vector<CovarianceCoordinates> terms;
    Eigen::VectorXd point;
    double sigma = 1;
  };

  VarianceMarginal(const Layout& layout, std::shared_ptr<const SummedModel> summed)
      : layout_(&layout),
        summed_(std::move(summed)),
        size_(size_of(layout)),
        factored_(2, {sums::LevelSystem(summed_->table), std::vector<CovarianceCoordinates>(seats().size()),
                      Eigen::VectorXd::Constant(size_, not_a_number)}),
        level_precision_(Eigen::MatrixXd::Zero(summed_->table.rows.width, summed_->table.rows.width)) {}

  static Index size_of(const Layout& layout) {
    Index size = 1;
    for (const TermPlace& term : layout.coordinates.terms) {
      size += CovarianceCoordinates::count_for(term.width);
    }
    return size;
  }

  [[nodiscard]] const std::vector<SummedModel::Seat>& seats() const { return summed_->seats; }
  Factored& held() { return factored_[held_]; }
  Factored& spare() { return factored_[1 - held_]; }

  /// Returns the log density. That is -infinity where rounding in the sums could move it by more than a millionth.
  double factor(const VectorView& point, Factored& at) {
    const std::vector<TermPlace>& terms = layout_->coordinates.terms;
    const sums::LevelRows& rows = summed_->table.rows;
    const double log_sigma = point[size_ - 1];
    at.point = point;
    at.sigma = std::exp(log_sigma);
    const double sigma2 = at.sigma * at.sigma;
    double log_prior = 0;
    Index first = 0;
    for (std::size_t i = 0; i < terms.size(); ++i) {
      const Index width = terms[i].width;
      const Index count = CovarianceCoordinates::count_for(width);
      if (!at.terms[i].move_to(point.segment(std::exchange(first, first + count), count), terms[i].prior)) {
        return -infinity;
      }
      log_prior += at.terms[i].log_density - static_cast<double>(terms[i].count) * at.terms[i].half_log_determinant;
      if (const auto [is_fine, place] = seats()[i]; is_fine) {
        level_precision_.block(place, place, width, width) = sigma2 * at.terms[i].precision;
      }
    }
    at.system.eliminate_levels(sigma2, level_precision_);
    for (std::size_t i = 0; i < terms.size(); ++i) {
      const Index width = terms[i].width;
      for (Index level = 0; level < terms[i].count && !seats()[i].is_fine; ++level) {
        const Index place = seats()[i].first + level * width;
        at.system.coarse_precision().block(place, place, width, width).triangularView<Eigen::Lower>() +=
            sigma2 * at.terms[i].precision;
      }
    }
    if (!(rows.gram(rows.coarse, rows.coarse) < 1e9 * sigma2) || !at.system.try_factor()) {
      return -infinity;
    }
    const auto freedom = static_cast<double>(layout_->rows() - layout_->coordinates.size);
    return log_prior - at.system.half_log_determinant() +
           sigma2_prior(*layout_).after(freedom, at.system.squares()).log_density(log_sigma);
  }

  void gather_theta(State& state) const {
    const Index flat = layout_->design.flat;
    Eigen::VectorXd& theta = state.working.theta;
    theta.head(flat) = coarse_.head(flat);
    for (std::size_t i = 0; i < seats().size(); ++i) {
      const TermPlace& term = layout_->coordinates.terms[i];
      if (const auto [is_fine, place] = seats()[i]; is_fine) {
        state.effects(i) = effects_.block(0, place, term.count, term.width).transpose();
      } else {
        theta.segment(term.first, term.count * term.width) = coarse_.segment(place, term.count * term.width);
      }
    }
    // A known covariance has dense columns, from which the design has taken the flat ones out.
    if (const Eigen::MatrixXd& loadings = layout_->coordinates.loadings; loadings.cols() > 0) {
      const auto related = theta.segment(flat, loadings.cols());
      theta.head(flat) += loadings.lazyProduct(related);
      state.working.log_squares = related.cwiseAbs2();
      log_entries(state.working.log_squares, state.working.log_squares);
    }
  }

  const Layout* layout_;
  std::shared_ptr<const SummedModel> summed_;
  Index size_;
  /// The chain's point and the last candidate.
  std::vector<Factored> factored_;
  std::size_t held_ = 0;
  Eigen::MatrixXd level_precision_;
  Eigen::VectorXd coarse_;
  Eigen::MatrixXd effects_;
};

}  // namespace hybridscan::detail::engine
