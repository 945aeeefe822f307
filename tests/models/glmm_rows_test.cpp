// Offsets, weights and censoring in the families with a sigma.
#include <boost/math/distributions/students_t.hpp>

#include "models/glmm_case.hpp"

namespace glmm_rows_test {

using Eigen::Index;
using Eigen::MatrixXd;
using Eigen::VectorXd;

TEST_CASE("weights and an offset give weighted least squares, whatever the weights' unit", "[glmm]") {
  hs::Engine rng(4);
  hs::GlmmData data = noise_data(200, 2, rng);
  const double unit = GENERATE(1e-8, 1e8);
  data.weights = (2 * normals(200, 1, rng)).array().exp();
  data.offset = 100 * normals(200, 1, rng);
  data.y = data.offset + 50 * data.x.col(1) + data.y.cwiseQuotient(data.weights.cwiseSqrt());
  data.weights *= unit;
  const MatrixXd gram = data.x.transpose() * data.weights.asDiagonal() * data.x;
  const VectorXd wanted = gram.llt().solve(data.x.transpose() * data.weights.cwiseProduct(data.y - data.offset));
  const double sigma = std::sqrt(data.weights.dot((data.y - data.offset - data.x * wanted).cwiseAbs2()) / 198);
  const AnyGlmm model(data, hs::Normal{}, hs::Unshrunk{});
  const hs::Fit fit = hs::fit(model);
  CHECK(std::abs(fit.summary["beta[2]"].mean - wanted[1]) < most_errors * fit.summary["beta[2]"].mcse_mean);
  CHECK(std::abs(fit.summary["sigma"].q50 - sigma) < fit.summary["sigma"].sd / 4);
  CHECK(all_of(fit.warnings()) == "");
  const hs::Predictions found = model.posterior(fit).predict(data);
  CHECK(std::abs(found.mean[0] - data.offset[0] - data.x.row(0).dot(wanted)) < 0.01);
  CHECK(near(found.new_upper[0] - found.new_lower[0], 3.29 * sigma / std::sqrt(data.weights[0]), 0.06));
}

TEST_CASE("a censored row's likelihood is its tail, however far out", "[glmm]") {
  const hs::GlmmData start{MatrixXd::Ones(3, 1), Eigen::VectorXd{{-1, 0, 2}}};
  const hs::Fit fit = hs::fit(AnyGlmm(start, hs::Normal{}, hs::Unshrunk{}), {.chains = 1, .draws = 1, .warmup = 0});
  const double centre = fit.draws["beta[1]"](0);
  const double sigma = fit.draws["sigma"](0);
  for (const double error : {-40.0, -2.0, -0.01, 0.0, 0.5, 3.0, 25.0}) {
    hs::GlmmData data{MatrixXd::Ones(1, 1), VectorXd::Constant(1, centre + sigma * error / 2)};
    data.weights.setConstant(1, 4);
    data.censoring = {hs::Censoring::above};
    const auto tail = [&](const hs::AnyFamily& family) {
      return std::exp(hs::GlmmPosterior(fit.draws, family).log_likelihood(data, 0)(0));
    };
    const double laplace = std::exp(-std::numbers::sqrt2 * std::abs(error)) / 2;
    CAPTURE(error);
    CHECK(near(tail(hs::Normal{}), std::erfc(error / std::numbers::sqrt2) / 2, 1e-9));
    CHECK(near(tail(hs::StudentT(1.5)), cdf(boost::math::students_t(1.5), -error), 1e-6));
    CHECK(near(tail(hs::Hyperbolic::laplace()), error > 0 ? laplace : 1 - laplace, 1e-6));
  }
}

TEST_CASE("heavy censoring of a precise response is undone by default, and a wholly censored level named", "[glmm]") {
  hs::Engine rng(6);
  hs::GlmmData data = noise_data(300, 2, rng);
  data.y = (1e3 * (data.x.col(1).array() - 1) + data.y.array()).max(0);
  for (const double y : data.y) {
    data.censoring.push_back(y == 0 ? hs::Censoring::below : hs::Censoring::none);
  }
  const AnyGlmm model(data, hs::Normal{}, hs::Unshrunk{});
  const hs::Fit fit = hs::fit(model, {.chains = 2, .draws = 4000});
  for (const auto& [name, truth] : std::map<std::string, double>{{"beta[1]", -1e3}, {"beta[2]", 1e3}, {"sigma", 1}}) {
    CHECK(std::abs(fit.summary[name].mean - truth) < 4 * fit.summary[name].sd);
    CHECK(fit.summary[name].sd < 1);
  }
  CHECK(all_of(model.warnings()) == "");
  CHECK_FALSE(model.certificate().own_proof.value().applies());
  data.x.col(1) = (data.x.col(1).array() < -1).cast<double>();
  CHECK_HAS(all_of(AnyGlmm(data, hs::Normal{}, hs::Unshrunk{}).warnings()), "do not determine beta[2],");
  data.censoring.assign(300, hs::Censoring::above);
  CHECK_REFUSED("every row is censored", AnyGlmm(data, hs::Normal{}, hs::Unshrunk{}));
}

}  // namespace glmm_rows_test
