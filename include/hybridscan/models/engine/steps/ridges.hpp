#pragma once

#include <algorithm>
#include <cstddef>
#include <utility>
#include <vector>

#include <Eigen/Cholesky>

#include <hybridscan/linalg/detail/decompositions.hpp>
#include <hybridscan/models/engine/coupling.hpp>
#include <hybridscan/steps/detail/adaptation.hpp>
#include <hybridscan/steps/detail/running_moments.hpp>

namespace hybridscan::detail::engine {

/// Predictors can stand in for each other, as extra zeros can for a dispersion, and so can the mean and the dispersion
/// of a count that is cut at 0. A sweep then creeps along a ridge. This takes slice steps along the ridges, on the
/// family's own parameters and all the unshrunk coefficients at once. Warm-up finds them as the directions in which the
/// chain's covariance C is large beside the covariance D of one sweep's moves: the eigenvectors of C D^-1 whose
/// eigenvalues are over 2, where independent draws would give 1 / 2.
class RidgeSteps {
 public:
  /// It sees to each predictor's parts itself.
  static constexpr Declaration declared{};
  /// Its warm-up costs the cube of their number.
  static constexpr Index most_parameters = 400;

  /// `ridges` has a column for each, whose length is about the posterior's sd along it.
  explicit RidgeSteps(Eigen::MatrixXd ridges = {})
      : ridges_(std::move(ridges)), slowness_(Eigen::VectorXd::Ones(ridges_.cols())) {}

  void operator()(State& mean, Engine& rng) {
    constexpr Index most_steps = 4;
    if (refits_.is_due()) {
      refit();
    }
    if (refits_.adapts()) {
      read_coupled_point(mean, point_);
      points_.add(point_);
      moves_.add(point_ - (before_sweep_.size() > 0 ? before_sweep_ : point_));
    }
    for (Index i = 0; i < std::min(most_steps, ridges_.cols()); ++i) {
      step_along(ridges_.col(draw_categorical(slowness_, rng)), mean, rng);
    }
    if (refits_.adapts()) {
      read_coupled_point(mean, before_sweep_);
    }
  }

  void end_warmup() {
    if (refits_.end()) {
      refit();
    }
  }

  void save(Writer& out) const { out(refits_, points_, moves_, before_sweep_, ridges_, slowness_); }
  void load(Reader& in) { in(refits_, points_, moves_, before_sweep_, ridges_, slowness_); }

 private:
  /// Few moves give D poorly, so it leans toward its diagonal.
  void refit() {
    const auto size = static_cast<double>(points_.mean().size());
    Eigen::MatrixXd of_moves = moves_.covariance();
    of_moves.diagonal() = of_moves.diagonal().cwiseMax(1e-30) * (1 + size / moves_.count());
    const Eigen::MatrixXd root = of_moves.llt().matrixL();
    const Eigen::MatrixXd whitening = inverse_of(root);
    const Spectrum spectrum = spectrum_of(whitening * points_.covariance() * whitening.transpose());
    const Index count = spectrum.values.allFinite() ? (spectrum.values.array() > 2).count() : 0;
    slowness_ = spectrum.values.tail(count);
    ridges_ = root * spectrum.vectors.rightCols(count) * slowness_.cwiseSqrt().asDiagonal();
    points_.clear();
    moves_.clear();
  }

  void step_along(const VectorView& ridge, State& mean, Engine& rng) {
    const Layout& model = mean.layout();
    const auto share_of = [&](std::size_t k) {
      return ridge.segment(first_in_point(model, k), model.predictor(k).design.flat);
    };
    couple(mean, 0, rng);
    provide(mean, part::row_values | part::eta, rng);
    fits_.resize(model.coupled());
    for (std::size_t k = 0; k < fits_.size(); ++k) {
      const solver::WeightedDesign& design = model.predictor(k).design;
      fits_[k].setZero(design.all_rows());
      design.add_fit(share_of(k), 0, design.flat, 1, fits_[k]);
    }
    const auto family_at = [&](double along) {
      return mean.rows().response->at(mean.rows().family.own + along * ridge.head(model.own.size()));
    };
    const auto log_density = [&](double along) {
      for (std::size_t k = 0; k < fits_.size(); ++k) {
        mean.predictor(k).rows().candidate.eta = mean.predictor(k).eta + along * fits_[k];
      }
      return coupled_log_density(model, family_at(along),
                                 [&](std::size_t k) -> RowLikelihood& { return mean.predictor(k).rows(); });
    };
    const double along = slice_step(log_density, 0.0, 3.0, rng);
    mean.rows().family = family_at(along);
    for (std::size_t k = 0; k < fits_.size(); ++k) {
      mean.predictor(k).unshrunk() += along * share_of(k);
      leave(mean.predictor(k), {.integrates_out = part::weights, .leaves_stale = part::caches}, rng);
    }
  }

  Refits refits_;
  RunningMoments points_;
  RunningMoments moves_;
  Eigen::VectorXd before_sweep_;
  Eigen::MatrixXd ridges_;
  /// Their eigenvalues, by which they are chosen.
  Eigen::VectorXd slowness_;
  Eigen::VectorXd point_;
  std::vector<Eigen::VectorXd> fits_;
};

}  // namespace hybridscan::detail::engine
