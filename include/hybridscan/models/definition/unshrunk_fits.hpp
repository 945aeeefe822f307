#pragma once

// Modes of the model with no column shrunk and the terms' covariances fixed, with standard errors. The checks compare
// them with each other, or with the posterior.

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <optional>
#include <stdexcept>
#include <utility>
#include <vector>

#include <boost/math/tools/minima.hpp>

#include <hybridscan/models/definition/discrete_pilot.hpp>
#include <hybridscan/models/definition/reweighted_fit.hpp>

namespace hybridscan::detail::definition {

struct Estimate {
  GlmmParams params{};
  /// For each column of X.
  Eigen::VectorXd errors{};
  /// For a family with a sigma: each row's residual, in typical errors.
  Eigen::VectorXd misfits{};
  /// For such a family, and up to constants. The mass is Laplace's approximation.
  double log_likelihood = 0;
  double log_mass = 0;
};

/// How one coefficient differs between two fits.
struct Shift {
  Index column = 0;
  double from = 0;
  double to = 0;
  double error = 1;

  [[nodiscard]] double size() const { return std::abs(to - from) / error; }

  /// If the model holds and X alone picked the rows that one fit lacks, the variance of the size is under 1 (Hausman,
  /// 1978). The bound allows for the number of coefficients, and for an estimated sigma.
  [[nodiscard]] bool is_beyond_chance(Index coefficients, Index rows) const {
    return size() > std::sqrt(7 + 2 * std::log(static_cast<double>(coefficients))) *
                        (1 + 4 / static_cast<double>(rows - coefficients));
  }
};

/// The model must outlive it.
class UnshrunkFits {
 public:
  UnshrunkFits(const Definition& model, std::vector<Eigen::MatrixXd> covariances)
      : model_(&model),
        span_(model.predictor.shrunk.empty() ? model.predictor.span : span_of_all(model.predictor)),
        prior_(prior_without_shrinkage(model, span_)),
        form_(model, span_, prior_),
        covariances_(std::move(covariances)) {}

  static Span span_of_all(const Predictor& predictor) {
    return {ColumnSpace(predictor.x, predictor.used()), predictor.x, predictor.weights_in_prior};
  }

  /// Whether the rows are this many for each column, and such a fit takes at most this many products.
  static bool is_affordable(const Definition& model, Index rows_a_column, double products) {
    const Index p = std::ssize(model.predictor.kept);
    Index dense = p;
    for (const Term& term : model.predictor.terms) {
      dense += term.z.cols();
    }
    return p > 0 && model.rows() >= rows_a_column * p &&
           static_cast<double>(model.rows()) * std::pow(static_cast<double>(dense), 2) <= products;
  }

  [[nodiscard]] const Span& span() const { return span_; }

  /// The mode nearest `start` for the rows whose entry of `kept` is 1, or nearest their least-squares fit if there is
  /// no start. Empty if it is too costly, or beyond double precision.
  [[nodiscard]] std::optional<Estimate> fit(const Eigen::ArrayXd& kept, const std::optional<GlmmParams>& start) const {
    if (step_cost() > affordable / 2) {
      return {};
    }
    try {
      return model_->likelihood.errors ? fit_continuous(kept, start) : fit_discrete(kept);
    } catch (const std::runtime_error&) {
      return {};
    }
  }

 private:
  /// The most that one fit may cost, in the Gaussian block's rough nanoseconds.
  static constexpr double affordable = 1e10;

  [[nodiscard]] double step_cost() const {
    return form_.plan.value().blocks[solver::ThetaPlan::whole].cost(form_.design, false);
  }

  /// The model's own proper prior if that covers every column, and otherwise a weak one.
  static PredictorPrior prior_without_shrinkage(const Definition& model, const Span& span) {
    const PredictorPrior& own = model.prior.predictor;
    if (own.shrunk.empty() && own.kind != PriorKind::flat) {
      return own;
    }
    PredictorPrior weak = weak_prior(model, span);
    weak.terms = own.terms;
    return weak;
  }

  [[nodiscard]] Estimate fit_discrete(const Eigen::ArrayXd& kept) const {
    DiscreteResponse responses = model_->likelihood.responses.value();
    responses.repeats = kept * entries_or(responses.repeats, kept.size(), 1).array();
    responses.count_tallies();
    responses.prior_rows = form_.prior_rows;
    DiscreteMode mode(*model_, form_, responses, form_.working_at(1, covariances_));
    mode.weigh_by_information();
    return estimate_at(mode.working);
  }

  [[nodiscard]] Estimate fit_continuous(const Eigen::ArrayXd& kept, const std::optional<GlmmParams>& start) const {
    const auto most_steps = static_cast<int>(std::min(50.0, affordable / step_cost()));
    const ResolvedPrior& prior = model_->prior;
    const bool is_conjugate = prior_.kind == PriorKind::conjugate;
    AnyFamily family = with_density(model_->likelihood.errors.value());
    ReweightedFit fit(*model_, form_, form_.working_at(1, covariances_),
                      {prior.sigma2_shape, prior.sigma2_scale, is_conjugate});
    fit.kept = kept;
    fit.rank = span_.rank;
    fit.sigma = start.value_or(model_->pilot.params).sigma;
    if (start) {
      fit.working.theta = form_.coordinates.theta_of(*start);
      form_.design.residuals(fit.working.theta, fit.working.residual);
    } else {
      fit.converge(normal_errors(), infinity, 2);
    }
    fit.converge(errors_of(family), kept.sum(), most_steps);
    const std::optional<FamilyShape> shape = family.estimated_shape() ? model_->likelihood.shape : std::nullopt;
    for (int round = 0; round < 2 && shape; ++round) {
      family = with_best_shape(fit, *shape);
      fit.converge(errors_of(family), kept.sum(), most_steps);
    }

    fit.weigh_by_information(errors_of(family));
    Estimate estimate = estimate_at(fit.working);
    const double prior_unit = is_conjugate ? fit.sigma : 1;
    estimate.params.sigma = fit.sigma;
    estimate.errors *= prior_unit;
    estimate.misfits = fit.residuals() / (fit.sigma * family::typical_error(family));
    estimate.log_likelihood = fit.log_likelihood(family);
    estimate.log_mass += estimate.log_likelihood + fit.log_prior();
    return estimate;
  }

  [[nodiscard]] AnyFamily with_best_shape(const ReweightedFit& fit, const FamilyShape& shape) const {
    constexpr int bits = 8;
    const AnyFamily& family = model_->likelihood.errors.value();
    const auto cost = [&](double log_shape) {
      return -shape.log_prior(log_shape) - fit.log_likelihood(family.with_shape(std::exp(log_shape)));
    };
    const double centre = std::log(shape.typical);
    return family.with_shape(std::exp(boost::math::tools::brent_find_minima(cost, centre - 2, centre + 3, bits).first));
  }

  /// Its mass has only the determinant so far.
  [[nodiscard]] Estimate estimate_at(const solver::Working& working) const {
    const ThetaMap& map = form_.coordinates;
    solver::ThetaSolver solver(form_.design, form_.plan.value());
    Eigen::VectorXd scales;
    SchurSystem& system = solver.factored(solver::ThetaPlan::whole, working, scales);
    // With R'R the precision of the dense coordinates over their scales, the variance of a'c is |R^-T a|^2.
    Eigen::MatrixXd gradients(scales.size(), map.flat());
    gradients.topRows(map.flat()) = map.basis.transpose();
    gradients.bottomRows(map.loadings.cols()) = -(map.basis * map.loadings).transpose();
    Estimate estimate{.errors = Eigen::VectorXd::Zero(map.columns), .log_mass = -system.half_log_determinant()};
    for (Index j = 0; j < map.flat(); ++j) {
      Eigen::VectorXd gradient = gradients.col(j).cwiseProduct(scales);
      system.dense().whiten(gradient);
      estimate.errors[map.unshrunk[static_cast<std::size_t>(j)]] = gradient.norm();
    }
    map.write(working.theta, estimate.params);
    return estimate;
  }

  const Definition* model_;
  Span span_;
  PredictorPrior prior_;
  GaussianForm form_;
  std::vector<Eigen::MatrixXd> covariances_;
};

}  // namespace hybridscan::detail::definition
