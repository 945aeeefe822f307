#pragma once

// What an error family can do beyond the ErrorDistribution concept. The solver asks this, never the family's type.

#include <string>

#include <hybridscan/models/families/detail/members.hpp>
#include <hybridscan/models/families/hyperbolic.hpp>
#include <hybridscan/models/solvers/regression/detail/problem.hpp>
#include <hybridscan/random/detail/scale_factor.hpp>

namespace hybridscan::detail::regression {

using family::draw_weights;

/// The errors that a climb to a mode assumes. Only for a StudentT are they exactly the model's.
struct WorkingErrors {
  enum class Kind { t, light_tailed, unknown };
  Kind kind = Kind::t;
  /// For light tails, the mixing shape.
  double nu = 4;
  bool estimates_nu = false;
  double skew = 0;
};

/// What any family has.
template <class Errors>
struct BasicTraits {
  /// Whether draw_variance_factor() is a move.
  static constexpr bool has_variance_move = false;
  /// Whether the weights are gamma variates. They can then be integrated out, and rescaled before the coefficients.
  static constexpr bool has_gamma_weights = false;

  /// The degrees of freedom of gamma weights.
  static double nu(const Errors& /*errors*/) { return 0; }
  static bool estimates_nu(const Errors& /*errors*/) { return false; }
  /// The errors at this value of an estimated nu.
  static const Errors& at(const Errors& errors, double /*nu*/) { return errors; }
  static WorkingErrors working(const Errors& /*errors*/, double skew) {
    return {WorkingErrors::Kind::unknown, 4, false, skew};
  }

  /// The factor g of the move z -> g z with sigma2 integrated out. `squares` is the sum of z r^2.
  template <class Rng>
  static double draw_variance_factor(const Errors& /*errors*/, const Problem& /*problem*/, const Latent& /*latent*/,
                                     double /*squares*/, Rng& /*rng*/) {
    return 1;
  }
};

template <class Errors>
struct Traits : BasicTraits<Errors> {};

template <>
struct Traits<StudentT> : BasicTraits<StudentT> {
  static constexpr bool has_variance_move = true;
  static constexpr bool has_gamma_weights = true;

  static double nu(const StudentT& errors) { return errors.nu(); }
  static bool estimates_nu(const StudentT& errors) { return errors.is_estimated(); }
  static StudentT at(const StudentT& errors, double nu) { return errors.is_estimated() ? StudentT(nu) : errors; }
  static WorkingErrors working(const StudentT& errors, double skew) {
    return {WorkingErrors::Kind::t, errors.nu(), errors.is_estimated(), skew};
  }

  template <class Rng>
  static double draw_variance_factor(const StudentT& errors, const Problem& problem, const Latent& latent,
                                     double squares, Rng& rng) {
    const auto m = static_cast<double>(problem.rows());
    const double rate = errors.nu() * latent.weights.head(problem.rows()).sum() / 2;
    if (problem.sigma2_scale == 0) {
      return draw_gamma(m * errors.nu() / 2, rate, rng);
    }
    const double power = m / 2 + problem.sigma2_shape;
    return ScaleFactor(m * (errors.nu() + 1) / 2, power, squares / (2 * problem.sigma2_scale), rate).draw(rng);
  }
};

template <>
struct Traits<Hyperbolic> : BasicTraits<Hyperbolic> {
  static constexpr bool has_variance_move = true;

  static WorkingErrors working(const Hyperbolic& errors, double skew) {
    return {WorkingErrors::Kind::light_tailed, errors.shape(), false, skew};
  }

  template <class Rng>
  static double draw_variance_factor(const Hyperbolic& errors, const Problem& problem, const Latent& latent,
                                     double squares, Rng& rng) {
    const auto m = static_cast<double>(problem.rows());
    const double power = m / 2 + problem.sigma2_shape;
    const double shape = m * errors.shape() + problem.sigma2_shape;
    const double rate = latent.weights.head(problem.rows()).cwiseInverse().sum();
    if (squares == 0) {
      return 1 / draw_gamma(shape - power, rate, rng);
    }
    return 1 / ScaleFactor(shape, power, 2 * problem.sigma2_scale / squares, rate).draw(rng);
  }
};

}  // namespace hybridscan::detail::regression
