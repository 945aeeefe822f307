// Effective draws per second for every regression and location sampler, and how the default scales.
#include <hybridscan/models/scale_mixture/regression.hpp>
#include <hybridscan/models/student_t/location.hpp>

#include "workloads.hpp"

using namespace bench;

namespace {

struct Data {
  Eigen::MatrixXd x;
  Eigen::VectorXd y;
};

Data simulate(Index rows, Index columns) {
  hs::Engine rng(1);
  Data data{normals(rows, columns, rng), {}};
  data.x.col(0).setOnes();
  data.y = data.x.rowwise().sum().unaryExpr(
      [&](double fit) { return hs::draw_normal(fit, 1 / std::sqrt(hs::draw_gamma(2, 2, rng)), rng); });
  return data;
}

}  // namespace

int main() {
  constexpr std::int64_t draws = 20'000;
  const auto [x, y] = simulate(1000, 10);
  const hs::RobustRegression usual(x, y);
  Table table = speed_table();
  add_speeds(table, "location, flat", hs::StudentTLocation(y), draws);
  add_speeds(table, "location, normal", hs::StudentTLocation(y, 4, hs::NormalPrior{0, 10}), draws);
  add_speeds(table, "t", usual, draws);
  add_speeds(table, "t, flat", hs::RobustRegression(x, y, hs::StudentT(), {{hs::PriorKind::flat}}), draws);
  add_speeds(table, "t, conjugate", hs::RobustRegression(x, y, hs::StudentT(), {{hs::PriorKind::conjugate}}), draws);
  add_speeds(table, "t, estimated nu", hs::RobustRegression(x, y, hs::StudentT::estimated()), draws);
  add_speeds(table, "skew t", hs::RobustRegression(x, y, hs::StudentT(), {.skew = 1}), draws);
  add_speeds(table, "Laplace", hs::RobustRegression(x, y, hs::Hyperbolic::laplace()), draws);
  add_speeds(table, "hyperbolic", hs::RobustRegression(x, y, hs::Hyperbolic()), draws);
  print("1,000 rows and 10 coefficients", table);

  const auto large = [](Index rows) {
    const Data data = simulate(rows, 20);
    return hs::RobustRegression(data.x, data.y);
  };
  print_growth("From 100,000 to 1,000,000 rows of 20 columns", large(100'000), large(1'000'000), 500);
  table = thread_table();
  add_thread_gain(table, "1,000 x 10", usual, 50'000);
  add_thread_gain(table, "100,000 x 20", large(100'000), 200);
  print("Draws per second, over those of one chain", table);
}
