#include <cmath>
#include <stdexcept>
#include <string>
#include <vector>

#include <hybridscan/chains/check_sampler.hpp>
#include <hybridscan/chains/running_mean.hpp>

#include "chains/normal_pair.hpp"

namespace track_test {

using Names = std::vector<std::string>;
using Pair = hs::State<double, double>;

constexpr auto idle = [](auto& /*state*/, auto& /*rng*/) {};
constexpr auto count_up = [](Pair& state, hs::Engine& /*rng*/) { state.latent += 1; };

TEST_CASE("a matrix is tracked column by column, however it is stored", "[chains]") {
  using Matrix = Eigen::MatrixXd;
  const hs::State start{Matrix{{11, 12, 13}, {21, 22, 23}}, 0};
  const auto run = [&](auto getter) {
    return hs::sample(idle, start, {.chains = 1, .draws = 1, .warmup = 0}, hs::track("m", getter));
  };
  for (const hs::Draws& draws : {run([](const Matrix& m) -> const Matrix& { return m; }), run([](const Matrix& m) {
                                   return Eigen::Array<int, 2, 3, Eigen::RowMajor>(m.cast<int>());
                                 }),
                                 run([](const Matrix& m) { return Matrix::Identity(2, 2) * m.leftCols(3); })}) {
    CHECK(draws.names() == Names{"m[1,1]", "m[2,1]", "m[1,2]", "m[2,2]", "m[1,3]", "m[2,3]"});
    CHECK(draws.chain(0) == Eigen::Vector<double, 6>(11, 21, 12, 22, 13, 23));
  }
  CHECK(run([](const Matrix& m) { return m.transpose(); })["m[3,1]"](0, 0) == 13);
  CHECK(run([](const Matrix& m) { return m.row(1); })["m[3]"](0, 0) == 23);
  CHECK(run([](const Matrix& m) { return Matrix(m.col(1)); }).names() == Names{"m[1]", "m[2]"});
}

TEST_CASE("a getter takes the whole state only if it cannot take the parameters", "[chains]") {
  const auto draws = hs::sample(count_up, Pair{7, 0}, {.chains = 1, .draws = 2, .warmup = 3},
                                hs::track("generic", [](const auto& params) { return params + 1; }),
                                hs::track("member", &Pair::latent),
                                hs::track("both", [](const Pair& state) { return state.params * state.latent; }));
  CHECK(draws.chain(0) == Eigen::MatrixXd{{8, 8}, {4, 5}, {28, 35}});
}

constexpr auto takes_neither = [](const std::string& text) { return text.size(); };
static_assert(!hs::Recorder<decltype(hs::track("x", takes_neither)), Pair>);

TEST_CASE("the checker follows a getter of the whole state", "[chains]") {
  const auto prior = [](hs::Engine& rng) { return Pair{hs::draw_normal(0, 1, rng), hs::draw_normal(0, 1, rng)}; };
  const auto no_data = [](const Pair& /*state*/, hs::Engine& rng) { return hs::draw_uniform(rng); };
  // Copying keeps both margins, so only their product shows it.
  const auto copying = [](double /*data*/) { return [](Pair& s, hs::Engine& /*rng*/) { s.latent = s.params; }; };
  const auto product = hs::track("product", [](const Pair& state) { return state.params * state.latent; });
  CHECK_FALSE(hs::check_sampler(copying, prior, no_data, {.replicates = 1000}, product).passed());
}

TEST_CASE("a running mean is the mean of the draws, on any number of threads", "[chains][threads]") {
  const auto getter = [](const Pair& s) {
    return Eigen::Matrix<double, 2, 2, Eigen::RowMajor>{{s.latent, s.latent > 0 ? 1.0 : 0.0}, {1e8 + s.params, 3}};
  };
  Eigen::MatrixXd first;
  for (const int threads : {1, 2, 5}) {
    hs::RunningMean running(getter);
    const auto draws = hs::sample(normal_pair::kernel(), normal_pair::dispersed,
                                  {.chains = 5, .thin = 2, .threads = threads, .first_chain = 3}, hs::observe(running),
                                  hs::track("m", getter));
    const Eigen::MatrixXd mean = running.mean();
    REQUIRE((mean.rows() == 2 && mean.cols() == 2));
    for (Eigen::Index i = 0; i < 4; ++i) {
      CHECK(near(mean(i), draws.variable(i).mean(), 1e-12));
    }
    first = threads == 1 ? mean : first;
    CHECK(mean == first);
  }
}

TEST_CASE("a running mean takes numbers and vectors, and refuses what it cannot average", "[chains]") {
  const auto mean_of = [](auto getter, double chain_step = 0) {
    hs::RunningMean running(getter);
    const auto start = [&, at = 0.0](hs::Engine& /*rng*/) mutable { return Pair{at += chain_step, 0}; };
    hs::sample(count_up, start, {.chains = 2, .draws = 3, .warmup = 1}, hs::observe(running));
    return running.mean();
  };
  CHECK(mean_of(&Pair::latent).value() == 3);
  CHECK(mean_of([calls = 0](const auto& /*state*/) mutable {
          return std::vector{++calls, 5};
        }) == Eigen::Vector2d(2, 5));
  const auto sized = [](const Pair& s) { return std::vector<int>(static_cast<std::size_t>(s.params)); };
  CHECK_REFUSED("2 by 1 values instead of 1 by 1", mean_of(sized, 1));
  const auto growing = [](const Pair& s) { return std::vector<int>(static_cast<std::size_t>(s.latent)); };
  CHECK_HAS(error_of<std::runtime_error>([&] { mean_of(growing); }), "3 by 1 values instead of 2 by 1");
  CHECK_HAS(error_of<std::runtime_error>([&] { mean_of([](const Pair& s) { return std::sqrt(3 - s.latent); }); }),
            "iteration 4: the getter of a running mean gave NaN");
  CHECK_REFUSED("no draws", hs::RunningMean(&Pair::latent).mean());
}

}  // namespace track_test
