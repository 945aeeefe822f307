#pragma once

#include <cmath>

#include <hybridscan/linalg/detail/decompositions.hpp>
#include <hybridscan/models/engine/steps/sigma.hpp>
#include <hybridscan/models/families/probit.hpp>

namespace hybridscan::detail::engine {

/// A Metropolis step on the unshrunk coefficients and log sigma, given the rows' weights. The censored rows' true
/// responses would hold both in place, so they are integrated out. With e a row's standardised error, a row that is
/// seen then has the likelihood phi(e) / sigma, and a censored one Phi(-side e). The candidate is a fitted t, in
/// coordinates that whiten what the rows that are seen and the prior say at the pilot.
class CensoredStep : public Fitted {
 public:
  static constexpr Declaration declared{.needs = part::weights | part::residual,
                                        .integrates_out = part::excesses,
                                        .leaves_stale = part::fit_but(part::residual) | part::prior_variances};

  static bool suits(const Layout& layout) {
    constexpr Index most_columns = 60;
    return !layout.censoring.empty() && layout.skew == 0 && layout.design.flat <= most_columns;
  }

  explicit CensoredStep(const Layout& layout)
      : root_(information_root(layout)),
        current_(layout.design.flat + 1),
        depths_(layout.rows()),
        ones_(Eigen::VectorXd::Ones(layout.rows())) {
    current_ << root_.lazyProduct(layout.pilot.head(layout.design.flat)),
        std::log(layout.definition->pilot.params.sigma);
    Eigen::VectorXd sds = Eigen::VectorXd::Constant(current_.size(), 2);
    sds.tail<1>() /= std::sqrt(static_cast<double>(layout.definition->likelihood.rows_seen()));
    candidate = {current_, sds};
  }

  void operator()(State& state, Engine& rng) {
    const solver::WeightedDesign& design = state.layout().design;
    solver::Working& working = state.working;
    const Index flat = design.flat;
    candidate.next_iteration();
    remove_excesses(state);
    current_ << root_.lazyProduct(working.theta.head(flat)), std::log(state.sigma);
    double log_ratio = candidate.draw(current_, proposed_, rng);
    change_ = proposed_ - current_;
    root_.triangularView<Eigen::Upper>().solveInPlace(change_.head(flat));
    residual_ = working.residual;
    design.add_fit(change_, 0, flat, -1, residual_);
    const InverseGamma prior = sigma2_given_coefficients(state);
    log_ratio += prior.log_density(proposed_[flat]) + log_density(state, residual_, proposed_[flat]) -
                 prior.log_density(current_[flat]) - log_density(state, working.residual, current_[flat]);
    // From far out, a candidate could gain by explaining everything as noise. The limit is symmetric, and so exact.
    log_ratio = std::abs(change_[flat]) < 3 ? log_ratio : -infinity;
    if (accept(log_ratio, rng)) {
      working.theta.head(flat) += change_.head(flat);
      working.residual.swap(residual_);
      state.sigma = std::exp(proposed_[flat]);
      current_ = proposed_;
    }
    candidate.observe(current_, log_ratio);
  }

 private:
  /// An upper triangular R, with R'R that information.
  static Eigen::MatrixXd information_root(const Layout& layout) {
    const solver::WeightedDesign& design = layout.design;
    Eigen::VectorXd roots;
    design.residuals(layout.pilot, roots);
    roots.tail(design.prior_rows()) = layout.prior_rows.weights(roots.tail(design.prior_rows())).cwiseSqrt();
    for (Index row = 0; row < design.rows; ++row) {
      roots[row] = layout.censored_side(row) == 0 ? 1 / layout.definition->pilot.params.sigma : 0;
    }
    return triangular_root(roots.asDiagonal() * design.dense.leftCols(design.flat));
  }

  /// Of the rows of the data and of the coefficients' prior.
  double log_density(const State& state, const Eigen::VectorXd& residual, double log_sigma) {
    const Layout& layout = state.layout();
    const double inverse_sigma = std::exp(-log_sigma);
    double squares = 0;
    Index censored = 0;
    for (Index row = 0; row < layout.rows(); ++row) {
      const double root = std::sqrt(state.latent.weights[row]);
      const double error = residual[row] * root * inverse_sigma - (layout.drift == 0 ? 0 : layout.drift / root);
      const double side = layout.censored_side(row);
      depths_[censored] = -side * error;
      censored += side != 0 ? 1 : 0;
      squares += side != 0 ? 0 : error * error;
    }
    Probit::log_kernels({ones_.data(), ones_.data(), censored}, depths_.data(), depths_.data(), nullptr);
    return layout.prior_rows.log_density(residual.tail(layout.design.prior_rows())) + depths_.head(censored).sum() -
           squares / 2 - static_cast<double>(layout.rows() - censored) * log_sigma;
  }

  Eigen::MatrixXd root_;
  Eigen::VectorXd current_;
  Eigen::VectorXd proposed_;
  Eigen::VectorXd change_;
  Eigen::VectorXd residual_;
  /// How far beyond its bound each censored row's fit lies, which a probit's successes turn into log Phi.
  Eigen::VectorXd depths_;
  Eigen::VectorXd ones_;
};

}  // namespace hybridscan::detail::engine
