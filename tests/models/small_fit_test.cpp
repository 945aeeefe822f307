// One fit that needs neither the command nor a long run, so that it suits an emulated processor.
#include <hybridscan/models/scale_mixture/regression.hpp>

#include <algorithm>
#include <sstream>

#include "support/catch.hpp"
#include "support/scratch.hpp"

namespace small_fit_test {

/// The cells of a CSV file after its header, with blanks between them.
std::istringstream cells_of(const std::string& file) {
  std::string text = contents(source_file(file));
  std::ranges::replace(text, ',', ' ');
  return std::istringstream(text.substr(text.find('\n')));
}

TEST_CASE("the library finds the reference posterior of the stack-loss data", "[regression]") {
  Eigen::MatrixXd x = Eigen::MatrixXd::Ones(21, 4);
  Eigen::VectorXd y(21);
  auto data = cells_of("examples/data/stackloss.csv");
  for (Eigen::Index i = 0; i < y.size(); ++i) {
    data >> y[i] >> x(i, 1) >> x(i, 2) >> x(i, 3);
  }
  const hs::RegressionPrior prior{
      .covariance = Eigen::MatrixXd(1e4 * Eigen::MatrixXd::Identity(4, 4)), .sigma2_shape = 1, .sigma2_scale = 1};
  const auto worst_error = [&](double nu) {
    const hs::Fit fit = hs::fit(hs::RobustRegression(x, y, hs::StudentT(nu), {.prior = prior}), {.draws = 5000});
    auto reference = cells_of("tests/cli/reference/stackloss_t.csv");
    double worst = 0;
    for (const hs::VariableSummary& found : fit.summary.rows()) {
      hs::VariableSummary wanted;
      REQUIRE(!(reference >> wanted.name >> wanted.mean >> wanted.sd >> wanted.mcse_mean).fail());
      const double error = std::abs(found.mean - wanted.mean) / std::hypot(found.mcse_mean, wanted.mcse_mean);
      worst = error <= worst ? worst : error;
    }
    return worst;
  };
  CHECK(worst_error(4) < 5);
  CHECK(worst_error(5) > 5);
}

}  // namespace small_fit_test
