#include <algorithm>
#include <cmath>
#include <random>

#include <Eigen/LU>
#include <boost/math/special_functions/gamma.hpp>

#include <hybridscan/linalg/wishart.hpp>

#include "support/statistics.hpp"

namespace wishart_test {

Eigen::MatrixXd scale_of(Eigen::Index size) {
  return Eigen::MatrixXd::NullaryExpr(size, size, [](Eigen::Index i, Eigen::Index j) {
    return static_cast<double>((i + 1) * (j + 1)) * std::pow(-0.6, std::abs(i - j));
  });
}

/// For a Wishart W and any a, a'Wa / a'(scale)a is chi-squared with `freedom`, and a'(scale^-1)a / a'(W^-1)a with
/// freedom - d + 1. This is the worst gap of both, over the axes and their sum.
template <class Draw>
double wishart_gap(double freedom, const Eigen::MatrixXd& scale, Draw draw) {
  constexpr Eigen::Index count = 20'000;
  const Eigen::Index size = scale.rows();
  const auto forms = [&](const Eigen::MatrixXd& matrix) {
    Eigen::ArrayXd values(size + 1);
    values << matrix.diagonal(), matrix.sum();
    return values;
  };
  const Eigen::ArrayXd of_scale = forms(scale);
  const Eigen::ArrayXd of_inverse = forms(scale.inverse());
  Eigen::MatrixXd direct(count, size + 1);
  Eigen::MatrixXd inverse(count, size + 1);
  for (Eigen::Index i = 0; i < count; ++i) {
    const Eigen::MatrixXd matrix = draw();
    direct.row(i) = forms(matrix) / of_scale;
    inverse.row(i) = of_inverse / forms(matrix.inverse());
  }
  const auto chi_squared = [](double degrees) {
    return points_of([&](double level) { return 2 * boost::math::gamma_p_inv(degrees / 2, level); });
  };
  double worst = 0;
  for (Eigen::Index j = 0; j <= size; ++j) {
    worst = std::max({worst, worst_gap(direct.col(j), chi_squared(freedom)),
                      worst_gap(inverse.col(j), chi_squared(freedom - static_cast<double>(size - 1)))});
  }
  return worst;
}

TEST_CASE("Wishart and inverse Wishart variates", "[linalg]") {
  const Eigen::Index size = GENERATE(1, 2, 5);
  const double freedom = static_cast<double>(size) + GENERATE(-0.1, 6.0);
  CAPTURE(size, freedom);
  hs::Engine rng(1);
  const Eigen::MatrixXd scale = scale_of(size);
  const auto gap = [&](double drawn) {
    return wishart_gap(freedom, scale, [&] { return hs::draw_wishart(drawn, scale, rng); });
  };
  const auto inverse_gap = [&](double drawn) {
    return wishart_gap(freedom, scale.inverse(),
                       [&]() -> Eigen::MatrixXd { return hs::draw_inverse_wishart(drawn, scale, rng).inverse(); });
  };
  CHECK(gap(freedom) < most_errors);
  CHECK(gap(freedom + 0.4) > most_errors);
  CHECK(inverse_gap(freedom) < most_errors);
  CHECK(inverse_gap(freedom + 0.4) > most_errors);
}

TEST_CASE("Wishart variates are symmetric, and never NaN at the least freedom", "[linalg]") {
  const Eigen::Index size = GENERATE(1, 3);
  const double freedom = size == 1 ? 1e-300 : 2 + 1e-15;
  std::minstd_rand rng(2);
  for (int i = 0; i < 20; ++i) {
    const Eigen::MatrixXd direct = hs::draw_wishart(freedom, scale_of(size), rng);
    const Eigen::MatrixXd inverse = hs::draw_inverse_wishart(freedom, scale_of(size), rng);
    CHECK((direct.allFinite() && direct == direct.transpose()));
    CHECK((inverse(0, 0) == hs::detail::infinity && inverse == inverse.transpose()));
  }
}

TEST_CASE("a bad Wishart parameter is refused by name", "[linalg]") {
  hs::Engine rng;
  for (const double bad : {2.0, hs::detail::infinity, hs::detail::not_a_number}) {
    CHECK_REFUSED("draw_wishart: freedom", hs::draw_wishart(bad, scale_of(3), rng));
    CHECK_REFUSED("draw_inverse_wishart: freedom", hs::draw_inverse_wishart(bad, scale_of(3), rng));
    CHECK_REFUSED("positive definite", hs::draw_wishart(3, Eigen::Matrix2d{{1, bad}, {bad, 4}}, rng));
  }
  CHECK_REFUSED("2 by 3", hs::draw_wishart(3, Eigen::MatrixXd::Ones(2, 3), rng));
  CHECK_REFUSED("0 by 0", hs::draw_inverse_wishart(3, Eigen::MatrixXd(), rng));
}

}  // namespace wishart_test
