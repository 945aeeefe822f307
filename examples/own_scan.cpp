// A bundled model's conditionals in a scan of your own, with a sandwich move of your own.
#include "own_scan.hpp"

#include <iostream>

#include <hybridscan/chains/sample.hpp>
#include <hybridscan/kernels/scans.hpp>
#include <hybridscan/models/families/student_t.hpp>
#include <hybridscan/models/glmm/glmm.hpp>

namespace hs = hybridscan;

int main() {
  hs::Engine rng(1);
  const auto noise = [&] { return hs::draw_normal(0, 1, rng); };
  const Eigen::MatrixXd x = Eigen::MatrixXd::NullaryExpr(100, 2, noise);
  const hs::GlmmData data{x, 2 * x.col(0) + Eigen::VectorXd::NullaryExpr(100, noise)};
  const hs::Glmm model(data, hs::StudentT(4));
  const RescaleWeights move{data, 4, model.prior().sigma2_shape, model.prior().sigma2_scale};

  const auto [latent, coefficients, variances] = model.conditionals();
  const auto kernel = hs::hybrid_scan(latent, hs::with_sandwich(move, variances), coefficients);
  std::cout << hs::summarize(hs::sample(kernel, model.start(), {.draws = 5000}, model.variables()));
}
