#include <cmath>

#include <hybridscan/random/slice.hpp>

#include "support/statistics.hpp"

namespace slice_test {

TEST_CASE("slice steps reach a bounded target from one point", "[random]") {
  const double width = GENERATE(0.2, 30.0);
  hs::Engine rng(1);
  const auto gap = [&](double rate) {
    const auto log_density = [&](double x) { return x > 0 ? -rate * x : -hs::detail::infinity; };
    const auto last_of_a_chain = [&] {
      double x = 1;
      for (int step = 0; step < 30; ++step) {
        x = hs::slice_step(log_density, x, width, rng);
      }
      return x;
    };
    return worst_gap(sample_of(20'000, last_of_a_chain), points_of([](double level) { return -std::log1p(-level); }));
  };
  CHECK(gap(1) < most_errors);
  CHECK(gap(1.1) > most_errors);
}

TEST_CASE("a slice step refuses a bad width or start by name", "[random]") {
  hs::Engine rng;
  const auto flat = [](double /*x*/) { return 0.0; };
  for (const double bad : {0.0, -1.0, 1e308, hs::detail::infinity, hs::detail::not_a_number}) {
    CHECK_REFUSED("width", hs::slice_step(flat, 0, bad, rng));
  }
  CHECK_REFUSED("slice_step: x", hs::slice_step(flat, hs::detail::not_a_number, 1, rng));
  CHECK_REFUSED("log density", hs::slice_step([](double x) { return std::log(x); }, 0, 1, rng));
}

}  // namespace slice_test
