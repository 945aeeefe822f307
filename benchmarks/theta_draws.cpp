// The time of one block draw of theta under each policy, beside the cost model's choice.
#include <hybridscan/models/engine/start.hpp>
#include <hybridscan/models/shrinkage_mixed/detail/define_mixed.hpp>
#include <hybridscan/models/shrinkage_mixed/mixed_model.hpp>

#include "workloads.hpp"

using namespace bench;
namespace engine = hs::detail::engine;

int main() {
  const std::vector<std::string> names{"", "cholesky", "wide", "sparse"};
  Table table{{"N", "p", "levels", "cholesky us", "wide us", "sparse us", "fastest", "chosen"}};
  const std::vector<std::array<Index, 3>> shapes{{100, 10, 5},    {100, 100, 5},   {100, 150, 5},  {100, 200, 5},
                                                 {100, 300, 5},   {100, 800, 5},   {400, 600, 5},  {400, 800, 5},
                                                 {400, 1200, 5},  {1000, 10, 20},  {1000, 10, 50}, {1000, 10, 100},
                                                 {1000, 10, 500}, {1000, 100, 500}};
  for (const auto& [rows, p, levels] : shapes) {
    hs::Engine rng(1);
    const MixedWorkload data = simulate_mixed(normals(rows, p, rng), levels, 2, 0.25, 1, rng);
    const auto chosen = static_cast<std::size_t>(hs::MixedModel(data.x, data.y, data.spec).theta_draw());
    const auto model = hs::detail::mixed::define_mixed(data.x, data.y, data.spec);
    std::vector<std::function<void()>> jobs;
    for (const auto policy : {hs::ThetaDraw::cholesky, hs::ThetaDraw::wide, hs::ThetaDraw::sparse}) {
      const auto layout = std::make_shared<const engine::Layout>(model, policy);
      jobs.emplace_back([&rng, chain = engine::start(layout, 1, rng),
                         draw = engine::ProjectedCoefficientDraw()]() mutable { draw(chain.params, rng); });
    }
    const auto seconds = best_seconds(jobs, 8);
    const auto fastest = static_cast<std::size_t>(std::ranges::min_element(seconds) - seconds.begin()) + 1;
    table.push_back({text(rows), text(p), text(levels), decimals(1e6 * seconds[0], 1), decimals(1e6 * seconds[1], 1),
                     decimals(1e6 * seconds[2], 1), names[fastest], names[chosen]});
  }
  print("One draw of theta", table);
}
