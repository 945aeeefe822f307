#include <Eigen/Eigenvalues>

#include "models/glmm_case.hpp"

namespace smooth_test {

using Eigen::MatrixXd;
using Eigen::VectorXd;

TEST_CASE("a spline's penalised columns are centred, scaled, and penalise the second derivative", "[glmm]") {
  hs::Engine rng(1);
  const VectorXd x = normals(60, 1, rng).array().exp();
  const Eigen::Index k = GENERATE(3, 10);
  const hs::Spline spline = hs::make_spline(x, k);
  const MatrixXd z = spline.penalised(x);
  CHECK(spline.columns(x).col(1).isApprox((x.array() - x.mean()).matrix(), 1e-12));
  CHECK(z.colwise().sum().isZero(1e-9));
  CHECK((x.transpose() * z).isZero(1e-9));
  CHECK(near(z.squaredNorm(), 60, 1e-12));

  constexpr Eigen::Index points = 20'000;
  const MatrixXd grid = spline.penalised(VectorXd::LinSpaced(points + 2, x.minCoeff() - 1, x.maxCoeff() + 1));
  const MatrixXd bends = grid.topRows(points) - 2 * grid.middleRows(1, points) + grid.bottomRows(points);
  const MatrixXd roughness = bends.transpose() * bends;
  CHECK((roughness / roughness(0, 0)).isIdentity(1e-3));
  CHECK(bends.topRows(10).isZero(1e-12));
  CHECK(bends.bottomRows(10).isZero(1e-12));

  const VectorXd far = (1e3 * x).array() + 1e9;
  CHECK(hs::make_spline(far, k).penalised(far).isApprox(z, 1e-7));
  VectorXd repeats = VectorXd::Ones(60);
  repeats[0] = 2;
  CHECK(hs::make_spline(x, k, repeats)
            .weights.isApprox(hs::make_spline((VectorXd(61) << x, x[0]).finished(), k).weights, 1e-9));
  CHECK_REFUSED("distinct values, 60", hs::make_spline(x, 61));
}

/// The posterior mean of log sd, over a grid of that and log sigma, with the line and the curve integrated out.
double exact_log_sd(const hs::GlmmData& data, const hs::GlmmPrior& prior, double scale) {
  const MatrixXd& z = data.random[0].basis;
  const VectorXd residuals = data.y - data.x * data.x.colPivHouseholderQr().solve(data.y);
  const Eigen::SelfAdjointEigenSolver<MatrixXd> spectrum(z.transpose() * z);
  const Eigen::ArrayXd sizes = spectrum.eigenvalues();
  const Eigen::ArrayXd parts =
      (spectrum.eigenvectors().transpose() * z.transpose() * residuals).array().square() / sizes;
  const VectorXd log_sds = VectorXd::LinSpaced(300, -14, 7);
  const VectorXd log_sigmas = VectorXd::LinSpaced(100, -1.3, 0.3);
  const Eigen::ArrayXXd log_density = Eigen::ArrayXXd::NullaryExpr(300, 100, [&](Eigen::Index i, Eigen::Index j) {
    const double sd2 = std::exp(2 * log_sds[i]);
    const double sigma2 = std::exp(2 * log_sigmas[j]);
    const Eigen::ArrayXd variances = sigma2 + sd2 * sizes;
    const auto others = static_cast<double>(z.rows() - z.cols() - 2);
    return -(variances.log() + parts / variances).sum() / 2 - (others + 2 * prior.sigma2_shape) * log_sigmas[j] -
           ((residuals.squaredNorm() - parts.sum()) / 2 + prior.sigma2_scale) / sigma2 + log_sds[i] -
           1.5 * std::log1p(sd2 / (2 * scale * scale));
  });
  const VectorXd mass = (log_density - log_density.maxCoeff()).exp().rowwise().sum();
  return mass.dot(log_sds) / mass.sum();
}

// A weak curve with many bends is either all there or all gone, so its sd has two modes.
TEST_CASE("a smooth's sd has its exact posterior, from a line to a curve with many bends", "[glmm][long]") {
  const double height = GENERATE(0.0, 0.3, 0.4, 0.5, 2.0);
  CAPTURE(height);
  hs::Engine rng(1);
  const VectorXd x = VectorXd::LinSpaced(200, 0, 1);
  hs::GlmmData data{MatrixXd::Ones(200, 2), height * (40 * x).array().sin().matrix() + 0.5 * normals(200, 1, rng)};
  data.x.col(1) = x;
  data.random = {hs::smooth_term("s(x)", hs::make_spline(x, 30).penalised(x))};
  const AnyGlmm model(data, hs::Normal{}, hs::Unshrunk{});
  const hs::Fit fit = hs::fit(model, {.draws = 10'000});
  const MatrixXd log_sds = fit.draws["sd[s(x)]"].array().log();
  const double scale = model.prior().sd_scales[0][0];
  CHECK(std::abs(log_sds.mean() - exact_log_sd(data, model.prior(), scale)) < most_errors * hs::mcse_mean(log_sds));
  CHECK(std::abs(log_sds.mean() - exact_log_sd(data, model.prior(), scale / 50)) >
        most_errors * hs::mcse_mean(log_sds));
}

}  // namespace smooth_test
