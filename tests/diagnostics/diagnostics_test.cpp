#include <fstream>
#include <string>

#include <hybridscan/diagnostics/loo.hpp>
#include <hybridscan/diagnostics/quantile_error.hpp>

#include "support/scratch.hpp"
#include "support/statistics.hpp"

namespace diagnostics_test {

Eigen::MatrixXd read(std::istream& in, Eigen::Index rows, Eigen::Index columns = 1) {
  Eigen::MatrixXd values(rows, columns);
  for (double& value : values.reshaped()) {
    std::string word;
    in >> word;
    value = std::stod(word);
  }
  return values;
}

TEST_CASE("the diagnostics equal those of R's posterior", "[diagnostics]") {
  std::ifstream in(source_file("tests/diagnostics/convergence_expected.txt"));
  int cases = 0;
  Eigen::Index length = 0;
  Eigen::Index chains = 0;
  for (std::string name; in >> name >> length >> chains; ++cases) {
    const Eigen::VectorXd wanted = read(in, 10);
    const Eigen::MatrixXd x = read(in, length, chains);
    Eigen::VectorXd found(10);
    found << hs::rhat(x), hs::ess_bulk(x), hs::ess_tail(x), hs::mcse_mean(x), hs::mcse_quantile(x, 0.05),
        hs::mcse_quantile(x, 0.5), hs::mcse_quantile(x, 0.9), hs::autocorrelation(x.col(0), 3).tail(3);
    for (Eigen::Index i = 0; i < found.size(); ++i) {
      CAPTURE(name, i, found[i], wanted[i]);
      CHECK(near(found[i], wanted[i], 1e-8));
    }
  }
  CHECK(cases == 17);
}

TEST_CASE("PSIS-LOO equals that of R's loo", "[diagnostics]") {
  std::ifstream in(source_file("tests/diagnostics/loo_expected.txt"));
  Eigen::Index length = 0;
  Eigen::Index chains = 0;
  Eigen::Index rows = 0;
  REQUIRE(in >> length >> chains >> rows);
  const Eigen::MatrixXd mu = read(in, length, chains);
  const Eigen::VectorXd y = read(in, rows);
  const hs::Loo loo =
      hs::psis_loo(rows, [&](Eigen::Index row) { return Eigen::MatrixXd(-(y[row] - mu.array()).square() / 2); });
  CHECK(loo.pointwise_elpd.isApprox(read(in, rows), 1e-8));
  CHECK(loo.pareto_k.isApprox(read(in, rows), 1e-8));
  CHECK(Eigen::Vector3d(loo.elpd, loo.elpd_se, loo.effective_parameters).isApprox(read(in, 3), 1e-8));
}

TEST_CASE("the limit on Pareto k falls with few draws", "[diagnostics]") {
  const auto limit = [](Eigen::Index length) {
    hs::Engine rng(1);
    const Eigen::MatrixXd values = normals(length, 4, rng);
    return hs::psis_loo(2, [&](Eigen::Index /*row*/) -> const Eigen::MatrixXd& { return values; }).k_limit;
  };
  CHECK(near(limit(25), 0.5, 1e-14));
  CHECK(near(limit(250), 2.0 / 3, 1e-14));
  CHECK(limit(1000) == 0.7);
}

TEST_CASE("the bucket sort sorts heavy tails, ties and infinities", "[diagnostics]") {
  hs::Engine rng(1);
  hs::detail::BucketSort sort;
  for (int trial = 0; trial < 60; ++trial) {
    std::vector<hs::detail::RankEntry> entries(1 + rng() % 3000);
    for (auto& entry : entries) {
      const double x = hs::draw_normal(0, 1, rng);
      entry.value =
          std::array{x, std::round(x), std::exp(100 * x), 1e-320 * x, x * std::exp(x > 3 ? 1e3 : 0)}[trial % 5];
    }
    auto wanted = entries;
    std::sort(wanted.begin(), wanted.end());
    sort(entries);
    CHECK(std::ranges::equal(entries, wanted, {}, &hs::detail::RankEntry::value, &hs::detail::RankEntry::value));
  }
}

TEST_CASE("autocovariances at long lags equal their sums", "[diagnostics]") {
  hs::Engine rng(4);
  const Eigen::Index chains = GENERATE(1, 2, 3);
  const Eigen::Index length = GENERATE(514, 1024, 1025);
  const Eigen::MatrixXd values = normals(length, chains, rng);
  hs::detail::Autocovariance autocovariance(values);
  double worst = 0;
  for (Eigen::Index lag = 0; lag < length; ++lag) {
    const double sum = values.topRows(length - lag).cwiseProduct(values.bottomRows(length - lag)).sum();
    worst = std::max(worst, std::abs(autocovariance(lag) - sum / static_cast<double>(values.size())));
  }
  CHECK(worst < 1e-14);
}

TEST_CASE("batch means", "[diagnostics]") {
  // Batches of three have the means 2, 5 and 8.
  CHECK(near(hs::batch_means_se(Eigen::VectorXd::LinSpaced(9, 1, 9)), std::sqrt(3.0), 1e-14));

  hs::Engine rng(1);
  Eigen::MatrixXd chains = normals(250'000, 2, rng);
  for (Eigen::Index i = 1; i < chains.rows(); ++i) {
    chains.row(i) += 0.5 * chains.row(i - 1);
  }
  const double exact = 2 / std::sqrt(500'000.0);
  CHECK(near(hs::batch_means_se(chains), exact, most_errors / std::sqrt(2 * 1000.0)));
  CHECK(std::isnan(hs::batch_means_se(chains.topRows(3))));
}

}  // namespace diagnostics_test
