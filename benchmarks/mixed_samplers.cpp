// Effective draws per second for every sampler of the mixed model, and how the default scales.
#include <hybridscan/models/shrinkage_mixed/mixed_model.hpp>

#include "workloads.hpp"

using namespace bench;

namespace {

double genotype(double z) { return std::clamp(std::round(z + 1), 0.0, 2.0); }
double four_decimals(double z) { return std::round(1e4 * z) / 1e4; }
double all_digits(double z) { return z; }

/// The lasso with an intercept, on predictors that `value` makes from normal variates.
hs::MixedModel lasso(Index rows, Index columns, double (*value)(double)) {
  hs::Engine rng(1);
  Eigen::MatrixXd x = normals(rows, columns, rng).unaryExpr(value);
  x.col(0).setOnes();
  MixedWorkload data = simulate_mixed(std::move(x), 20, 2.5, 1, static_cast<double>(columns), rng);
  data.spec.unshrunk = {0};
  return {data.x, data.y, data.spec};
}

}  // namespace

int main() {
  Table table = speed_table();
  for (const int setting : {1, 2, 3}) {
    const MixedWorkload data = table1(setting);
    add_speeds(table, text("setting ", setting), hs::MixedModel(data.x, data.y, data.spec),
               setting == 1 ? 100'000 : 20'000);
  }
  print("The paper's Table 1", table);

  for (const auto& [kind, value] : {std::pair{"markers", &genotype},
                                    {"columns with four decimals", &four_decimals},
                                    {"columns of full doubles", &all_digits}}) {
    print_growth(text("From 2,000 to 20,000 ", kind, " on 1,000 rows"), lasso(1000, 2000, value),
                 lasso(1000, 20'000, value), 20'000);
  }
  table = thread_table();
  const MixedWorkload setting2 = table1(2);
  add_thread_gain(table, "setting 2", hs::MixedModel(setting2.x, setting2.y, setting2.spec), 15'000);
  add_thread_gain(table, "600 x 1,200 markers", lasso(600, 1200, genotype), 3000);
  print("Draws per second, over those of one chain", table);
}
