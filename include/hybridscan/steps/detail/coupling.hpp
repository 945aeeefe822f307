#pragma once

// Two ways to draw x from p and y from q together. Independent rows are coupled one by one.

#include <algorithm>
#include <cmath>
#include <concepts>
#include <type_traits>

#include <hybridscan/random/distributions/independent.hpp>
#include <hybridscan/random/variates.hpp>

namespace hybridscan::detail {

template <class D>
concept HasRows = requires(const D& law) {
  law.row(law.rows());
};

template <class D, class Value, BitGenerator Rng>
void draw_into(const D& law, Value& value, Rng& rng) {
  if constexpr (requires { law.draw(value, rng); }) {
    law.draw(value, rng);
  } else if constexpr (std::is_arithmetic_v<Value>) {
    value = static_cast<Value>(law.draw(rng));
  } else {
    value = law.draw(rng);
  }
}

/// By inversion, if there is a quantile. Chains that do this with the same random numbers come together, but never
/// meet.
template <class D, class Value>
void draw_in_common(const D& law, Value& value, Engine& rng) {
  if constexpr (HasRows<D>) {
    resize_to(value, law.rows());
    for (Eigen::Index i = 0; i < law.rows(); ++i) {
      draw_in_common(law.row(i), value.begin()[i], rng);
    }
  } else if constexpr (requires { law.quantile(0.5); }) {
    value = static_cast<Value>(law.quantile(draw_uniform(rng)));
  } else {
    Engine own(rng());  // However many numbers it takes, the later rows stay in step.
    draw_into(law, value, own);
  }
}

/// y = x with probability min(1, q(x) / p(x)). Otherwise y comes from the part of q that lies above p.
template <class D, class Value>
void draw_maximally(const D& p, const Value& x, const D& q, Value& y, Engine& rng) {
  if constexpr (HasRows<D>) {
    resize_to(y, q.rows());
    for (Eigen::Index i = 0; i < q.rows(); ++i) {
      i < p.rows() ? draw_maximally(p.row(i), x.begin()[i], q.row(i), y.begin()[i], rng)
                   : draw_into(q.row(i), y.begin()[i], rng);
    }
  } else if (p.log_density(x) - standard_exponential(rng) <= q.log_density(x)) {
    y = x;
  } else {
    do {
      draw_into(q, y, rng);
    } while (q.log_density(y) - standard_exponential(rng) <= p.log_density(y));
  }
}

/// An unbiased estimate of the distance in total variation, summed over rows.
template <class D, class Value>
double distance_at(const D& p, const Value& x, const D& q) {
  if constexpr (HasRows<D>) {
    double sum = p.rows() == q.rows() ? 0 : 1;
    for (Eigen::Index i = 0; i < std::min(p.rows(), q.rows()); ++i) {
      sum += distance_at(p.row(i), x.begin()[i], q.row(i));
    }
    return sum;
  } else {
    return -std::expm1(std::fmin(0, q.log_density(x) - p.log_density(x)));
  }
}

}  // namespace hybridscan::detail
