#pragma once

// Simulated data in the shapes that the documentation reports.

#include <algorithm>
#include <array>
#include <cmath>
#include <functional>
#include <string>
#include <vector>

#include <hybridscan/models/fit.hpp>
#include <hybridscan/models/shrinkage_mixed/spec.hpp>
#include <hybridscan/random/batch.hpp>
#include <hybridscan/random/variates.hpp>

#include "timing.hpp"

namespace bench {

using Eigen::Index;

inline Eigen::MatrixXd normals(Index rows, Index columns, hs::Engine& rng) {
  Eigen::MatrixXd x(rows, columns);
  hs::fill_normal(Eigen::VectorXd::Map(x.data(), x.size()), rng);
  return x;
}

struct MixedWorkload {
  Eigen::MatrixXd x;
  Eigen::VectorXd y;
  hs::MixedSpec spec;
};

/// Simulates y from the priors up, with one random factor, as the paper's Table 1 does.
inline MixedWorkload simulate_mixed(Eigen::MatrixXd x, Index levels, double noise_shape, double c, double d,
                                    hs::Engine& rng) {
  const double sigma = 1 / std::sqrt(hs::draw_gamma(noise_shape, noise_shape, rng));
  const Eigen::VectorXd u = normals(levels, 1, rng) / std::sqrt(hs::draw_gamma(1.5, 1, rng));
  Eigen::VectorXd y = sigma * normals(x.rows(), 1, rng);
  for (const auto column : x.colwise()) {
    y += hs::draw_normal(0, sigma * std::sqrt(hs::draw_gamma(c, d, rng)), rng) * column;
  }
  std::vector<std::string> groups;
  for (Index row = 0; row < y.size(); ++row) {
    groups.push_back(std::to_string(row % levels));
    y[row] += u[row % levels];
  }
  hs::MixedSpec spec{.factors = {hs::random_intercepts("g", groups)},
                     .noise = {noise_shape, noise_shape},
                     .shrinkage_shape = c,
                     .shrinkage_rate = d,
                     .standardize = false};
  spec.factors[0].precision = {1.5, 1};
  return {std::move(x), std::move(y), std::move(spec)};
}

/// `setting` is 1, 2 or 3.
inline MixedWorkload table1(int setting) {
  hs::Engine rng(static_cast<std::uint64_t>(setting));
  const Index p = setting == 1 ? 10 : 100 * (setting - 1);
  return simulate_mixed(normals(100, p, rng), 5, setting == 1 ? 1 : 0.75 * static_cast<double>(p) + 2, 0.25, 1, rng);
}

inline Table speed_table() { return {{"workload", "sampler", "us/iteration", "ESS/iteration", "ESS/s"}}; }

/// One chain on one thread; the ESS is the worst variable's, and the smaller of bulk and tail.
template <class Model>
void add_speed(Table& table, const std::string& workload, const Model& model, hs::Sampler sampler, std::int64_t draws) {
  const hs::Fit fit = hs::fit(
      model, {.chains = 1, .draws = draws, .warmup = std::min<std::int64_t>(draws, 1000), .threads = 1}, {sampler});
  double ess = hs::detail::infinity;
  for (const auto& row : fit.summary.rows()) {
    ess = std::min({ess, row.ess_bulk, row.ess_tail});
  }
  const double seconds = fit.draws.record().sampling_seconds;
  const auto count = static_cast<double>(draws);
  table.push_back({workload, hs::name_of(sampler), decimals(1e6 * seconds / count, 2), decimals(ess / count, 3),
                   decimals(ess / seconds, 0)});
}

template <class Model>
void add_speeds(Table& table, const std::string& workload, const Model& model, std::int64_t draws) {
  for (const hs::Sampler sampler : model.samplers()) {
    add_speed(table, workload, model, sampler, draws);
  }
}

/// The wall time of an iteration of the default sampler, with a thread for each chain.
template <class Model>
double iteration_seconds(const Model& model, int chains, std::int64_t draws) {
  const hs::Options options{
      .chains = chains, .draws = draws, .warmup = std::min<std::int64_t>(draws, 1000), .threads = chains};
  return hs::fit(model, options).draws.record().sampling_seconds / static_cast<double>(draws);
}

/// The least that each measurement gives while they take turns. Noise only ever adds time.
inline std::vector<double> least_of(const std::vector<std::function<double()>>& measurements, int rounds) {
  std::vector<double> least(measurements.size(), hs::detail::infinity);
  for (int round = 0; round < rounds; ++round) {
    std::ranges::transform(measurements, least, least.begin(),
                           [](const auto& measure, double before) { return std::min(before, measure()); });
  }
  return least;
}

inline Table thread_table() { return {{"workload", "two chains on two threads", "two separate fits at once"}}; }

/// Draws per second over those of one chain. Separate fits show what the machine itself allows.
template <class Model>
void add_thread_gain(Table& table, const std::string& workload, const Model& model, std::int64_t draws) {
  const auto separate = [&] {
    std::array<double, 2> seconds{};
    hs::detail::parallel_for(2, 2, [&](Index /*job*/, int worker) {
      seconds.at(static_cast<std::size_t>(worker)) = iteration_seconds(model, 1, draws);
    });
    return std::ranges::max(seconds);
  };
  const auto seconds = least_of({[&] { return iteration_seconds(model, 1, draws); },
                                 [&] { return iteration_seconds(model, 2, draws); }, separate},
                                20);
  table.push_back({workload, decimals(2 * seconds[0] / seconds[1], 2), decimals(2 * seconds[0] / seconds[2], 2)});
}

/// `large` is ten times `small`, and makes a tenth of the draws: enough that one rare safeguard step does not dominate.
template <class Model>
void print_growth(const std::string& sizes, const Model& small, const Model& large, std::int64_t draws) {
  const auto seconds = least_of(
      {[&] { return iteration_seconds(small, 1, draws); }, [&] { return iteration_seconds(large, 1, draws / 10); }}, 3);
  std::cout << text(sizes, ", an iteration goes from ", rounded(1e3 * seconds[0], 3), " to ",
                    rounded(1e3 * seconds[1], 3), " ms: ", decimals(seconds[1] / seconds[0], 1), "-fold.\n\n");
}

}  // namespace bench
