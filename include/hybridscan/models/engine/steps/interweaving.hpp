#pragma once

// Moves of a variance together with its coefficients, which keep the coefficients' values in prior sds (Yu and Meng,
// 2011). They are quick where the data say little about each coefficient, which is where the plain draw is slow.

#include <cmath>
#include <concepts>
#include <cstddef>

#include <hybridscan/models/engine/steps/lines.hpp>
#include <hybridscan/models/engine/steps/sigma.hpp>
#include <hybridscan/random/slice.hpp>

namespace hybridscan::detail::engine {

/// Column k of a term times each row's effect l.
inline void find_effect_fit(const State& state, const TermPlace& term, Index k, Index l, Eigen::VectorXd& fit) {
  const solver::WeightedDesign& design = state.layout().design;
  fit.setZero(design.all_rows());
  if (term.sparse >= 0) {
    design.terms[static_cast<std::size_t>(term.sparse)].add_fit(state.working.theta, k, l, 1, fit);
  } else {
    design.add_fit(state.working.theta, term.first, term.first + term.count, 1, fit);
  }
}

/// Along the fit of a term's effect k. `fit` is work space, which must outlive the line.
template <class Line>
Line along_effect(State& state, const TermPlace& term, Index k, [[maybe_unused]] Eigen::VectorXd& fit) {
  if constexpr (std::same_as<Line, ProjectedLine>) {
    return {state, {term.first - state.layout().design.flat, term.count}};
  } else {
    find_effect_fit(state, term, k, k, fit);
    return {state, fit};
  }
}

/// Along the fit of the shrunk columns, likewise.
template <class Line>
Line along_shrunk(State& state, [[maybe_unused]] Eigen::VectorXd& fit) {
  const Layout& layout = state.layout();
  if constexpr (std::same_as<Line, ProjectedLine>) {
    return {state, {0, layout.shrunk()}};
  } else {
    fit.setZero(layout.design.all_rows());
    layout.design.add_fit(state.working.theta, layout.design.flat, layout.design.flat + layout.shrunk(), 1, fit);
    return {state, fit};
  }
}

inline void multiply_shrunk(State& state, double log_f) {
  state.sites().head(state.layout().shrunk()) *= std::exp(log_f);
  state.working.log_squares.head(state.layout().shrunk()).array() += 2 * log_f;
}

/// Multiplies one effect of every level and its sd by f, for each of a term's effects in turn. A slice step draws log f
/// from the likelihood times the prior of that sd's logarithm.
template <class Line>
class RescaleTerm {
 public:
  static constexpr Declaration declared = along_with_variances<Line>;

  explicit RescaleTerm(std::size_t term) : term_(term) {}

  void operator()(State& state, Engine& rng) {
    const TermPlace& term = state.layout().coordinates.terms[term_];
    Eigen::MatrixXd& covariance = state.covariances[term_];
    for (Index k = 0; k < term.width; ++k) {
      invert_covariance(covariance, precision_);
      Line line = along_effect<Line>(state, term, k, fit_);
      const auto log_density = [&](double log_f) {
        const double inverse = std::exp(-log_f);
        moved_ = precision_;
        moved_.row(k) *= inverse;
        moved_.col(k) *= inverse;
        return line.gain(std::expm1(log_f)) + term.prior.log_density_of_rescaling(moved_, log_f);
      };
      const double log_f = slice_step(log_density, 0.0, 1.0, rng);
      const double f = std::exp(log_f);
      line.move(std::expm1(log_f));
      state.effects(term_).row(k) *= f;
      covariance.row(k) *= f;
      covariance.col(k) *= f;
    }
  }

 private:
  std::size_t term_;
  Eigen::VectorXd fit_;
  Eigen::MatrixXd precision_;
  Eigen::MatrixXd moved_;
};

/// Adds c times effect l to effect k in every level, with the covariance following, for each pair of a term's effects.
/// The map keeps volumes and |Sigma|. The candidate for c is the normal likelihood, so the ratio is that of the prior's
/// factor for the precision.
class ShearTerm : public Tallied {
 public:
  static constexpr Declaration declared = along_with_variances<NormalLine>;

  explicit ShearTerm(std::size_t term) : term_(term) {}

  void operator()(State& state, Engine& rng) {
    const Index width = state.covariances[term_].rows();
    for (Index k = 0; k < width; ++k) {
      for (Index l = 0; l < width; ++l) {
        if (k != l) {
          shear(state, k, l, rng);
        }
      }
    }
  }

 private:
  void shear(State& state, Index k, Index l, Engine& rng) {
    const TermPlace& term = state.layout().coordinates.terms[term_];
    Eigen::MatrixXd& covariance = state.covariances[term_];
    find_effect_fit(state, term, k, l, fit_);
    const NormalLine line(state, fit_);
    if (!(line.curvature > 0)) {
      return;
    }
    invert_covariance(covariance, precision_);
    const double c = line.slope / line.curvature + standard_normal(rng) / std::sqrt(line.curvature);
    const double before = term.prior.log_factor(precision_);
    precision_.row(l) -= c * precision_.row(k);
    precision_.col(l) -= c * precision_.col(k);
    if (accept(term.prior.log_factor(precision_) - before, rng)) {
      line.move(c);
      state.effects(term_).row(k) += c * state.effects(term_).row(l);
      covariance.row(k) += c * covariance.row(l);
      covariance.col(k) += c * covariance.col(l);
    }
  }

  std::size_t term_;
  Eigen::VectorXd fit_;
  Eigen::MatrixXd precision_;
};

/// Multiplies the shrunk coefficients and sqrt(G) by f. A slice step draws log f from the likelihood times the prior of
/// log G.
template <class Line>
class RescaleShrunk {
 public:
  static constexpr Declaration declared = along_with_variances<Line>;

  void operator()(State& state, Engine& rng) {
    Line line = along_shrunk<Line>(state, fit_);
    const double log_g = std::log(state.global_variance);
    const auto log_density = [&](double log_f) {
      return line.gain(std::expm1(log_f)) + state.log_prior_of_global(log_g + 2 * log_f);
    };
    const double log_f = slice_step(log_density, 0.0, 1.0, rng);
    line.move(std::expm1(log_f));
    state.global_variance = std::exp(log_g + 2 * log_f);
    multiply_shrunk(state, log_f);
  }

 private:
  Eigen::VectorXd fit_;
};

/// In a projected model: multiplies the shrunk coefficients and sigma by f. With n rows, the prior IG(a, b) on sigma^2
/// and the residuals' sum of squares S(f), a slice step draws log f from (f sigma)^(-n - 2 a) exp(-(b + S(f) / 2) / (f
/// sigma)^2).
struct RescaleNoise {
  static constexpr Declaration declared = along_with_variances<ProjectedLine>;

  void operator()(State& state, Engine& rng) const {
    const Layout& layout = state.layout();
    const ProjectedLine line(state, {0, layout.shrunk()});
    const InverseGamma rest =
        sigma2_prior(layout).after(static_cast<double>(layout.rows()),
                                   layout.projection.value().design.unshrunk_squares(state.sites(), state.unshrunk()));
    const double sigma2 = state.sigma * state.sigma;
    const auto log_density = [&](double log_f) {
      const double f = std::exp(log_f);
      return -2 * rest.shape * log_f - (rest.scale + line.ray.squares_at(f) / 2) / (f * f * sigma2);
    };
    const double log_f = slice_step(log_density, 0.0, 1.5 / std::sqrt(rest.shape), rng);
    line.move(std::expm1(log_f));
    multiply_shrunk(state, log_f);
    state.sigma *= std::exp(log_f);
  }
};

}  // namespace hybridscan::detail::engine
