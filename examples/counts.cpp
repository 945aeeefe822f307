// Claims for each year insured, in twelve regions: a Poisson regression with an offset and a random intercept.
#include <cmath>
#include <iostream>
#include <string>
#include <vector>

#include <hybridscan/models/families/poisson.hpp>
#include <hybridscan/models/glmm/glmm.hpp>

namespace hs = hybridscan;

int main() {
  constexpr int rows = 240;
  hs::Engine rng(1);
  hs::GlmmData data{Eigen::MatrixXd::Ones(rows, 2), Eigen::VectorXd(rows), {}, {"intercept", "age"}};
  data.offset.resize(rows);
  std::vector<std::string> regions;
  for (int row = 0; row < rows; ++row) {
    const double years = 1 + 9 * hs::draw_uniform(rng);
    const double age = data.x(row, 1) = hs::draw_normal(0, 1, rng);
    data.offset[row] = std::log(years);
    data.y[row] = static_cast<double>(hs::draw_poisson(years * std::exp(-0.3 * age + 0.1 * (row % 12)), rng));
    regions.push_back(std::to_string(row % 12));
  }
  data.random = {hs::random_term("region", regions)};

  const hs::Glmm model(data, hs::Poisson{});
  const hs::Fit fit = hs::fit(model, {.target_mcse = 0.05});
  const hs::Predictions expected = model.posterior(fit).predict(data);
  std::cout << fit << "The first row has " << data.y[0] << " claims, and expects " << expected.mean[0] << ".\n";
}
