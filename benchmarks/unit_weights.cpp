// What a column of weights costs: the default sampler's speed with weights of 1, and with weights that differ from 1 in
// one row, as shares of its speed with none.
#include <hybridscan/hybridscan.hpp>

#include "workloads.hpp"

using namespace bench;

namespace {

/// The best of three runs, in effective draws per second for the worst coefficient.
template <class Model>
double speed_of(const Model& model) {
  double best = 0;
  for (const std::uint64_t seed : {1U, 2U, 3U}) {
    const hs::Fit fit = hs::fit(model, {.chains = 1, .draws = 4000, .seed = seed, .threads = 1});
    const auto first = fit.summary.rows().begin();
    const auto worst = std::ranges::min_element(first, first + 8, {}, &hs::VariableSummary::ess_bulk);
    best = std::max(best, worst->ess_bulk / fit.draws.record().sampling_seconds);
  }
  return best;
}

/// `change` is the least that a weight may have in this family.
template <class Family>
void add(Table& table, const std::string& name, hs::GlmmData data, const Family& family, const hs::AnyPrior& prior,
         double change) {
  const auto speed = [&] { return speed_of(hs::Glmm(data, family, prior)); };
  const double plain = speed();
  data.weights.setOnes(data.y.size());
  const double ones = speed();
  data.weights[0] += change;
  table.push_back({name, rounded(plain, 3), decimals(ones / plain, 2), decimals(speed() / plain, 2)});
}

/// y is the linear predictor, of the first eight columns.
hs::GlmmData predictor(Eigen::MatrixXd x, Index levels, hs::Engine& rng) {
  x.col(0).setOnes();
  hs::GlmmData data{x, x.leftCols(8).rowwise().sum() / 4};
  if (levels > 0) {
    const Eigen::VectorXd effects = 0.5 * normals(levels, 1, rng);
    std::vector<std::string> labels;
    for (Index row = 0; row < x.rows(); ++row) {
      labels.push_back(std::to_string(row % levels));
      data.y[row] += effects[row % levels];
    }
    data.random = {hs::random_term("g", labels)};
  }
  return data;
}

}  // namespace

int main() {
  constexpr Index rows = 1000;
  hs::Engine rng(1);
  Table table{{"", "ESS/s with no weights", "all 1", "one differs"}};
  const auto continuous = [&](const std::string& name, const Eigen::MatrixXd& x, Index levels,
                              const hs::AnyFamily& family, const hs::AnyPrior& prior) {
    hs::GlmmData data = predictor(x, levels, rng);
    data.y += normals(rows, 1, rng);
    add(table, name, data, family, prior, 1e-9);
  };
  const auto discrete = [&](const std::string& name, Index levels, const hs::AnyDiscreteFamily& family) {
    hs::GlmmData data = predictor(normals(rows, 8, rng), levels, rng);
    std::ranges::for_each(data.y, [&](double& eta) { eta = family.draw(1, eta, rng); });
    add(table, name, data, family, hs::Unshrunk{}, 1);
  };
  const Eigen::MatrixXd few = normals(rows, 8, rng);
  const Eigen::MatrixXd many = normals(rows, 100, rng);
  const Eigen::MatrixXd markers = normals(rows, 1600, rng).array().abs().min(2).floor();
  continuous("normal", few, 0, hs::Normal{}, hs::Unshrunk{});
  continuous("t", few, 0, hs::StudentT(), hs::Unshrunk{});
  continuous("Laplace", few, 0, hs::Hyperbolic::laplace(), hs::Unshrunk{});
  continuous("quantile", few, 0, hs::Quantile(0.75), hs::Unshrunk{});
  continuous("normal, 50 levels", few, 50, hs::Normal{}, hs::Unshrunk{});
  continuous("t, 50 levels", few, 50, hs::StudentT(), hs::Unshrunk{});
  continuous("normal-gamma, 100 columns, 50 levels", many, 50, hs::Normal{}, hs::NormalGamma());
  continuous("horseshoe, 100 columns", many, 0, hs::Normal{}, hs::Horseshoe{});
  continuous("spike and slab, 100 columns", many, 0, hs::Normal{}, hs::SpikeSlab{});
  continuous("normal-gamma, 1,600 markers", markers, 0, hs::Normal{}, hs::NormalGamma());
  continuous("horseshoe, 1,600 markers", markers, 0, hs::Normal{}, hs::Horseshoe{});
  discrete("logit", 0, hs::Logit{});
  discrete("Poisson, 50 levels", 50, hs::Poisson{});
  print("1,000 rows, and 8 coefficients unless named", table);
}
