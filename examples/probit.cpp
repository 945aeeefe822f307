// A model that the paper does not have: probit regression with its scale sandwich. docs/own-sampler.md walks through
// it.
#include <cmath>
#include <iostream>
#include <utility>

#include <Eigen/Cholesky>

#include <hybridscan/core.hpp>

namespace hs = hybridscan;
using Matrix = Eigen::MatrixXd;
using Vector = Eigen::VectorXd;

constexpr double prior_sd = 2;

// `side` is 1 for a success and -1 for a failure. x must outlive the kernel.
auto probit_kernel(const Matrix& x, const Vector& side) {
  const Matrix precision = x.transpose() * x + Matrix::Identity(x.cols(), x.cols()) / (prior_sd * prior_sd);

  auto latent = [&x, side](const Vector& beta, Vector& z, auto& rng) {
    for (Eigen::Index i = 0; i < z.size(); ++i) {
      z[i] = side[i] * hs::draw_positive_normal(side[i] * x.row(i).dot(beta), 1, rng);
    }
  };
  auto coefficients = [&x, precision, draw = hs::NormalFromPrecision()](Vector& beta, const Vector& z,
                                                                        auto& rng) mutable {
    draw(precision, x.transpose() * z, beta, rng);
  };
  auto rescale = [&x, factor = precision.llt()](const Vector& /*beta*/, Vector& z, auto& rng) {
    const Vector fit = factor.solve(x.transpose() * z);
    const double squares = (z - x * fit).squaredNorm() + fit.squaredNorm() / (prior_sd * prior_sd);
    z *= std::sqrt(hs::draw_gamma(static_cast<double>(z.size()) / 2, squares / 2, rng));
  };
  return hs::data_augmentation(latent, hs::with_sandwich(rescale, coefficients));
}

int main() {
  Matrix x(12, 2);
  x << Vector::Ones(12), Vector::LinSpaced(12, -1, 1);

  const auto draw_prior = [&](auto& rng) {
    return Vector(Vector::NullaryExpr(x.cols(), [&] { return hs::draw_normal(0, prior_sd, rng); }));
  };
  const auto simulate = [&](const Vector& beta, auto& rng) {
    const Vector z = x * beta + Vector::NullaryExpr(x.rows(), [&] { return hs::draw_normal(0, 1, rng); });
    return std::pair(z, Vector(z.cwiseSign()));
  };
  const auto beta = hs::track("beta", [](const Vector& value) { return value; });
  const auto report =
      hs::check_sampler([&](const Vector& side) { return probit_kernel(x, side); }, draw_prior, simulate, {}, beta);
  std::cout << report << '\n';

  Vector side(12);
  side << -1, -1, -1, 1, -1, -1, 1, -1, 1, 1, 1, 1;
  const hs::State<Vector, Vector> start{Vector::Zero(2), side};
  const auto draws = hs::sample(probit_kernel(x, side), start, {.target_mcse = 0.02}, beta);
  std::cout << hs::summarize(draws);
  return report.passed() ? 0 : 1;
}
