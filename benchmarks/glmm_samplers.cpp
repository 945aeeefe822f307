// Effective draws per second of the composed model's default sampler, for each family and solver, and how it scales.
#include <hybridscan/hybridscan.hpp>

#include "workloads.hpp"

using namespace bench;

namespace {

using Continuous = hs::Glmm<hs::AnyFamily, hs::AnyPrior>;
using Discrete = hs::Glmm<hs::AnyDiscreteFamily, hs::AnyPrior>;

/// y is eta, with crossed random intercepts of these numbers of levels.
hs::GlmmData predictor(Index rows, Index columns, const std::vector<Index>& factors, hs::Engine& rng) {
  hs::GlmmData data{normals(rows, columns, rng), {}};
  data.x.col(0).setOnes();
  data.y = data.x.rowwise().sum() / std::sqrt(static_cast<double>(2 * columns));
  for (const Index levels : factors) {
    const Eigen::VectorXd effects = 0.5 * normals(levels, 1, rng);
    std::vector<std::string> labels;
    for (double& eta : data.y) {
      const auto level = static_cast<Index>(hs::draw_uniform(rng) * static_cast<double>(levels));
      labels.push_back(std::to_string(level));
      eta += effects[level];
    }
    data.random.push_back(hs::random_term(text("g", data.random.size()), labels));
  }
  return data;
}

hs::GlmmData continuous(Index rows, Index columns, const std::vector<Index>& factors = {}) {
  hs::Engine rng(1);
  hs::GlmmData data = predictor(rows, columns, factors, rng);
  data.y += normals(rows, 1, rng);
  return data;
}

Discrete discrete(const hs::AnyDiscreteFamily& family, Index rows, const std::vector<Index>& factors = {}) {
  hs::Engine rng(1);
  hs::GlmmData data = predictor(rows, 8, factors, rng);
  const auto truth = family.kind() == hs::ResponseKind::ordered ? family.with_cuts(std::array{-1.0, 0.0, 1.0}) : family;
  std::ranges::for_each(data.y, [&](double& eta) { eta = truth.draw(1, eta, rng); });
  return Discrete(std::move(data), family, hs::Unshrunk{});
}

void print_families() {
  constexpr std::int64_t draws = 20'000;
  constexpr auto automatic = hs::Sampler::automatic;
  Table table = speed_table();
  const std::vector<std::pair<std::string, hs::AnyDiscreteFamily>> families{
      {"logit", hs::Logit{}},
      {"probit", hs::Probit{}},
      {"Poisson", hs::Poisson{}},
      {"negative binomial", hs::NegativeBinomial{}},
      {"ordered logit", hs::OrderedLogit(4)},
      {"ordered probit", hs::OrderedProbit(4)}};
  for (const auto& [name, family] : families) {
    add_speed(table, name, discrete(family, 1000), automatic, draws);
    add_speed(table, name + ", 50 levels", discrete(family, 1000, {50}), automatic, draws);
  }
  hs::GlmmData censored = continuous(1000, 8);
  for (double& y : censored.y) {
    censored.censoring.push_back(y < 0 ? hs::Censoring::below : hs::Censoring::none);
    y = std::max(y, 0.0);
  }
  const auto add = [&](const char* name, const hs::GlmmData& data, const hs::AnyFamily& family,
                       const hs::AnyPrior& prior = hs::Unshrunk{}) {
    add_speed(table, name, Continuous(data, family, prior), automatic, draws);
  };
  add("censored", censored, hs::Normal{});
  add("quantile", continuous(1000, 8), hs::Quantile(0.75));
  add("normal, 50 levels", continuous(1000, 8, {50}), hs::Normal{});
  add("normal, 50 by 20 levels", continuous(1000, 8, {50, 20}), hs::Normal{});
  add("t, 50 levels", continuous(1000, 8, {50}), hs::StudentT());
  add("horseshoe, 200 columns", continuous(1000, 200), hs::Normal{}, hs::Horseshoe{});
  add("spike and slab, 200 columns", continuous(1000, 200), hs::Normal{}, hs::SpikeSlab{});
  print("1,000 rows, and 8 coefficients unless named", table);
}

}  // namespace

int main() {
  print_families();
  Table table = speed_table();
  for (const Index scale : {1, 10}) {
    const Index rows = 20'000 * scale;
    const auto add = [&](const std::string& name, const auto& model) {
      add_speed(table, text(name, ", ", rows, " rows"), model, hs::Sampler::automatic, 1000);
    };
    add("logit", discrete(hs::Logit{}, rows));
    add("logit, crossed", discrete(hs::Logit{}, rows, {200 * scale, 100 * scale}));
    add("normal, one factor", Continuous(continuous(rows, 8, {1000 * scale}), hs::Normal{}, hs::Unshrunk{}));
    add("normal, crossed", Continuous(continuous(rows, 8, {1000 * scale, 500 * scale}), hs::Normal{}, hs::Unshrunk{}));
  }
  print("Ten times the rows and the levels", table);
}
