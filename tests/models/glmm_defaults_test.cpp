// The default run of a Glmm on awkward data: right, or warned.
#include <iostream>

#include <Eigen/Cholesky>

#include "models/glmm_case.hpp"

namespace glmm_defaults_test {

using Eigen::Index;
using Eigen::MatrixXd;
using Eigen::VectorXd;

hs::GlmmData grouped_data(Index rows, Index levels, double sd, hs::Engine& rng) {
  hs::GlmmData data = noise_data(rows, 2, rng);
  data.random = {hs::random_term("g", cyclic_labels(rows, levels))};
  data.y += 2 * data.x.col(1) + fit_of_term(data.random[0], sd * normals(levels, 1, rng));
  return data;
}

bool covers(const hs::VariableSummary& row, double truth) { return row.q5 < truth && truth < row.q95; }

TEST_CASE("default intervals of correlated slopes cover, and clean data draw no warning", "[glmm_calibration][long]") {
  constexpr int sets = 400;
  const auto [levels, each, sd] = GENERATE(table<Index, Index, double>({{20, 5, 1}, {8, 6, 1}, {12, 6, 30}}));
  const std::vector<std::string> names{"beta[1]", "beta[2]", "sigma", "sd[g]", "sd[g_x]", "cor[g,g_x]"};
  const std::vector<double> truths{0, 2, 1, sd, sd / 2, 0.6};
  hs::Engine rng(1);
  std::vector<double> covered(names.size());
  double warned = 0;
  for (int set = 0; set < sets; ++set) {
    hs::GlmmData data = noise_data(levels * each, 2, rng);
    data.random = {hs::random_term("g", cyclic_labels(levels * each, levels), data.x, {"", "x"})};
    const MatrixXd root{{sd, 0.3 * sd}, {0, 0.4 * sd}};
    data.y += 2 * data.x.col(1) + fit_of_term(data.random[0], normals(levels, 2, rng) * root);
    const hs::Fit fit =
        hs::fit(AnyGlmm(data, hs::Normal{}, hs::Unshrunk{}), {.chains = 1, .warmup = 100, .threads = 1});
    for (std::size_t i = 0; i < names.size(); ++i) {
      covered[i] += covers(fit.summary[names[i]], truths[i]) ? 1.0 / sets : 0;
    }
    warned += fit.draws.notes().warnings.empty() ? 0 : 1.0 / sets;
  }
  std::cout << levels << " x " << each << ", sd " << sd << ':';
  for (std::size_t i = 0; i < names.size(); ++i) {
    std::cout << ' ' << names[i] << ' ' << covered[i];
    CAPTURE(levels, names[i]);
    CHECK(covered[i] >= 0.85);
  }
  std::cout << "; warned " << warned << '\n';
  CHECK(warned < 0.02);
}

TEST_CASE("the default prior of sigma does not overrule a family with large errors", "[glmm]") {
  hs::Engine rng(2);
  const hs::GlmmData data = noise_data(200, 2, rng);
  const hs::AnyFamily family = GENERATE(hs::AnyFamily(hs::Quantile(0.99)), hs::AnyFamily(hs::Hyperbolic(200)));
  const auto sigma = [&](const hs::GlmmSpec& spec) {
    return hs::fit(AnyGlmm(data, family, hs::Unshrunk{}, spec)).summary["sigma"];
  };
  const auto vague = sigma({.sigma2_shape = 1e-3, .sigma2_scale = 1e-9});
  CHECK(std::abs(sigma({}).mean - vague.mean) < vague.sd / 2);
}

TEST_CASE("a code in the response sets no default, and is named where it sets sigma", "[glmm]") {
  hs::Engine rng(3);
  hs::GlmmData data = grouped_data(200, 20, 30, rng);
  const hs::Fit clean = hs::fit(AnyGlmm(data, hs::StudentT(), hs::Unshrunk{}));
  data.y[16] = 99'999;
  const hs::Fit coded = hs::fit(AnyGlmm(data, hs::StudentT(), hs::Unshrunk{}));
  for (const char* name : {"beta[2]", "sigma", "sd[g]"}) {
    CHECK(std::abs(coded.summary[name].mean - clean.summary[name].mean) < clean.summary[name].sd);
  }
  CHECK(all_of(coded.warnings()) == "");
  for (const hs::AnyPrior& prior : {hs::AnyPrior(hs::Unshrunk{}), hs::AnyPrior(hs::NormalGamma())}) {
    CHECK_HAS(all_of(hs::fit(AnyGlmm(data, hs::Normal{}, prior)).warnings()), "outliers for these errors (row 17)");
  }
}

TEST_CASE("a code in a predictor is discounted by t errors, and named under normal ones", "[glmm]") {
  hs::Engine rng(GENERATE(1U, 2U, 3U, 4U));
  hs::GlmmData data = grouped_data(500, 25, 1, rng);
  data.x(40, 1) = 9999;
  const hs::Fit robust = hs::fit(AnyGlmm(data, hs::StudentT(), hs::Unshrunk{}));
  CHECK(std::abs(robust.summary["beta[2]"].mean - 2) < 4 * robust.summary["beta[2]"].sd);
  CHECK(robust.summary["beta[2]"].sd < 0.06);
  CHECK(all_of(robust.warnings()) == "");
  CHECK_HAS(all_of(hs::fit(AnyGlmm(data, hs::Normal{}, hs::Unshrunk{})).warnings()), "decide the fit (row 41)");
}

TEST_CASE("spike-and-slab gives each set of columns its exact probability", "[glmm]") {
  hs::Engine rng(GENERATE(1U, 2U, 3U));
  constexpr double slab = 100;
  MatrixXd x = normals(40, 4, rng);
  x.col(2) = x.col(0) + x.col(1) + 0.04 * x.col(2);  // the signal needs all of the first three
  const VectorXd y = 12 * (x.col(0) + x.col(1) - x.col(2)) + normals(40, 1, rng);
  // Priors this tight fix sigma at 1 and the slab's variance, so each set's marginal density is normal.
  const AnyGlmm model({x, y}, hs::Normal{}, hs::SpikeSlab{1e9, 1e9 * slab},
                      {.sigma2_shape = 1e9, .sigma2_scale = 1e9, .standardize = false});
  const hs::Fit fit = hs::fit(model, {.draws = 10'000});
  VectorXd included = VectorXd::Zero(4);
  double total = 0;
  for (unsigned set = 0; set < 16; ++set) {
    const VectorXd chosen = VectorXd::NullaryExpr(4, [&](Index j) { return static_cast<double>((set >> j) & 1U); });
    const Eigen::LLT<MatrixXd> factor(MatrixXd::Identity(40, 40) + slab * x * chosen.asDiagonal() * x.transpose());
    const double weight = std::exp(-y.dot(factor.solve(y)) / 2) / factor.matrixLLT().diagonal().prod() *
                          std::tgamma(1 + chosen.sum()) * std::tgamma(5 - chosen.sum());
    included += weight * chosen;
    total += weight;
  }
  for (Index j = 0; j < 4; ++j) {
    const MatrixXd is_free = (fit.draws.variable(j).array() != 0).cast<double>();
    CAPTURE(j, included[j] / total);
    CHECK(std::abs(is_free.mean() - included[j] / total) < most_errors * hs::mcse_mean(is_free));
  }
}

TEST_CASE("sparse signals are found among more columns than rows", "[glmm][long]") {
  hs::Engine rng(4);
  hs::GlmmData data = noise_data(80, 401, rng);
  data.random = {hs::random_term("g", cyclic_labels(80, 8))};
  data.y += 3 * (data.x.col(1) - data.x.col(2) + data.x.col(3)) + fit_of_term(data.random[0], normals(8, 1, rng));
  const hs::AnyPrior prior =
      GENERATE(hs::AnyPrior(hs::Horseshoe{}), hs::AnyPrior(hs::SpikeSlab{}), hs::AnyPrior(hs::NormalGamma()));
  const hs::Summary summary = hs::fit(AnyGlmm(data, hs::StudentT(), prior), {.chains = 2}).summary;
  for (std::size_t j = 1; j < 401; ++j) {
    const auto& row = summary.rows()[j];
    CHECK(std::abs(row.mean - (j > 3 ? 0 : (j == 2 ? -3 : 3))) < 0.6);  // four standard errors, if the three were known
  }
}

TEST_CASE("one group far from the rest does not tighten the intercept's prior", "[glmm]") {
  hs::Engine rng(6);
  hs::GlmmData data = grouped_data(200, 20, 1, rng);
  data.y += fit_of_term(data.random[0], 1e4 * VectorXd::Unit(20, 0));
  const auto intercept = hs::fit(AnyGlmm(data, hs::Normal{}, hs::Unshrunk{})).summary["beta[1]"];
  CHECK(std::abs(intercept.mean - (data.y - 2 * data.x.col(1)).mean()) < most_errors * intercept.mcse_mean);
  CHECK(intercept.sd > 400);  // the groups' means have a standard error of 500
}

TEST_CASE("shrinkage that overrules the data draws a warning, and that of noise does not", "[glmm]") {
  hs::Engine rng(7);
  const hs::AnyPrior prior = GENERATE(hs::AnyPrior(hs::Horseshoe{}), hs::AnyPrior(hs::SpikeSlab{}));
  hs::GlmmData data = noise_data(200, 20, rng);
  data.y += data.x.col(1);
  CHECK(all_of(hs::fit(AnyGlmm(data, hs::StudentT(), prior)).draws.notes().warnings) == "");
  data.x.col(3) = data.x.col(2) + 1e-6 * data.x.col(3);  // their difference has an effect of five standard errors
  data.y += 0.35e6 * (data.x.col(3) - data.x.col(2));
  CHECK_HAS(all_of(hs::fit(AnyGlmm(data, hs::StudentT(), prior)).warnings()), "shrinkage moved beta[");
}

TEST_CASE("a constant response draws a warning", "[glmm]") {
  hs::Engine rng(8);
  hs::GlmmData data = grouped_data(200, 20, 1, rng);
  data.y.setConstant(GENERATE(0.0, 5.0));
  CHECK_HAS(all_of(hs::fit(AnyGlmm(data, hs::Normal{}, hs::Unshrunk{})).warnings()), "fits every row exactly");
}

TEST_CASE("doubtful random terms draw a warning", "[glmm]") {
  hs::Engine rng(5);
  const hs::GlmmData plain = noise_data(60, 2, rng);
  const auto warnings = [&](Index levels, const MatrixXd& columns, std::optional<double> sd_scale = {}) {
    hs::GlmmData data = plain;
    data.random = {
        hs::random_term("g", cyclic_labels(60, levels), columns,
                        columns.cols() == 1 ? std::vector<std::string>{""} : std::vector<std::string>{"", "x"})};
    data.random[0].sd_scale = sd_scale;
    return all_of(AnyGlmm(data, hs::Normal{}, hs::Unshrunk{}).warnings());
  };
  CHECK_HAS(warnings(1, plain.x.leftCols(1)), "only one level");
  CHECK_HAS(warnings(2, plain.x), "too few levels");
  CHECK_HAS(warnings(60, plain.x.leftCols(1)), "a level for each row");
  CHECK_HAS(warnings(30, plain.x), "60 effects for 60 rows");
  CHECK_HAS(warnings(10, plain.x.rowwise() + Eigen::RowVector2d(0, 2015), 1), "subtract its mean");
  CHECK(warnings(10, plain.x.rowwise() + Eigen::RowVector2d(0, 2015)) == "");
  CHECK(warnings(3, plain.x) == "");
}

}  // namespace glmm_defaults_test
