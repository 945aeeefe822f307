// Nanoseconds a variate, beside Boost's and the standard library's.
#include <cmath>
#include <random>

#include <boost/random/gamma_distribution.hpp>

#include <hybridscan/random/gig.hpp>
#include <hybridscan/random/polya_gamma.hpp>
#include <hybridscan/random/truncated_normal.hpp>
#include <hybridscan/random/variates.hpp>

#include "timing.hpp"

using namespace bench;

int main() {
  namespace simd = hs::detail::simd;
  hs::Engine rng(1);
  std::vector<double> out(1000);
  const auto one_by_one = [&](auto draw) {
    return [&, draw]() mutable {
      std::ranges::generate(out, [&] { return draw(rng); });
      keep(out);
    };
  };
  Table table{{"variate", "standard", "Boost", "ours, single", "batch portable", "batch avx2", "batch avx512",
               "standard / best batch"}};
  const auto add = [&](const std::string& name, std::vector<std::function<void()>> jobs,
                       const std::function<void()>& batch) {
    hs::detail::TextRow row{name};
    row.resize(4 - jobs.size(), "-");
    const bool has_standard = jobs.size() == 3;
    for (auto path = simd::Path::portable; path <= simd::widest_supported_path();
         path = static_cast<simd::Path>(static_cast<int>(path) + 1)) {
      jobs.emplace_back([&batch, path] {
        simd::active_path() = path;
        batch();
      });
    }
    const auto seconds = best_seconds(jobs);
    for (const double each : seconds) {
      row.push_back(decimals(1e9 * each / static_cast<double>(out.size()), 1));
    }
    row.resize(7, "-");
    row.push_back(has_standard ? decimals(seconds.front() / seconds.back(), 1) : "-");
    table.push_back(row);
  };

  add("normal",
      {one_by_one(std::normal_distribution<>()), one_by_one(boost::random::normal_distribution<>()),
       one_by_one([](auto& engine) { return hs::draw_normal(0, 1, engine); })},
      [&] { hs::fill_normal(out, rng); });
  for (const double shape : {0.25, 1.0, 2.5, 100.0}) {
    add(text("gamma(", shape, ")"),
        {one_by_one(std::gamma_distribution<>(shape)), one_by_one(boost::random::gamma_distribution<>(shape)),
         one_by_one([shape](auto& engine) { return hs::draw_gamma(shape, 1, engine); })},
        [&] { hs::fill_gamma(out, shape, 1, rng); });
  }
  for (const double zeta : {-0.25, 0.5}) {
    for (const double log_psi : {0.0, -1000.0}) {
      add(text("log GIG(", zeta, ", 1, e^", log_psi, ")"),
          {one_by_one([=](auto& engine) { return hs::draw_log_gig(zeta, 0, log_psi, engine); })}, [&] {
            std::ranges::fill(out, log_psi);
            hs::detail::transform_log_gig(zeta, 0, out, rng);
          });
    }
  }
  for (const double tilt : {0.0, 4.0}) {
    add(text("Polya-gamma(1, ", tilt, ")"),
        {one_by_one([tilt](auto& engine) { return hs::draw_polya_gamma(1, tilt, engine); })},
        [&] { hs::fill_polya_gamma(out, 1, tilt, rng); });
  }
  for (const double lower : {-1.0, 5.0}) {
    add(text("normal on [", lower, ", ", lower + 3, "]"),
        {one_by_one([lower](auto& engine) { return hs::draw_truncated_normal(0, 1, lower, lower + 3, engine); })},
        [&] { hs::fill_truncated_normal(out, 0, 1, lower, lower + 3, rng); });
  }
  print("Nanoseconds a variate, all on the same engine", table);
}
