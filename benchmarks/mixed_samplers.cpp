// Effective draws per second for every sampler of the mixed model, and how the default scales.
#include <hybridscan/models/shrinkage_mixed/mixed_model.hpp>

#include "workloads.hpp"

using namespace bench;

namespace {

/// Genotypes 0, 1 and 2 under the lasso, with an intercept.
hs::MixedModel markers(Index rows, Index columns) {
  hs::Engine rng(1);
  Eigen::MatrixXd x =
      normals(rows, columns, rng).unaryExpr([](double z) { return std::clamp(std::round(z + 1), 0.0, 2.0); });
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

  print_growth("From 2,000 to 20,000 markers on 1,000 rows", markers(1000, 2000), markers(1000, 20'000), 20'000);
  table = thread_table();
  const MixedWorkload setting2 = table1(2);
  add_thread_gain(table, "setting 2", hs::MixedModel(setting2.x, setting2.y, setting2.spec), 15'000);
  add_thread_gain(table, "600 x 1,200 markers", markers(600, 1200), 3000);
  print("Draws per second, over those of one chain", table);
}
