// One definition: the prior and the warnings follow from the model, however it is written and whatever samples it.
#include <functional>

#include <Eigen/QR>

#include "models/glmm_case.hpp"
#include "models/open_scan.hpp"

namespace definition_test {

using Eigen::Index;
using Eigen::MatrixXd;
using Eigen::VectorXd;
using DiscreteGlmm = hs::Glmm<hs::AnyDiscreteFamily, hs::AnyPrior>;

const std::vector<hs::AnyFamily> continuous_families{hs::Normal{},      hs::StudentT(4),   hs::StudentT::estimated(),
                                                     hs::Hyperbolic(2), hs::Quantile(0.7), hs::Lognormal{}};
const std::vector<hs::AnyDiscreteFamily> discrete_families{
    hs::Logit{}, hs::Probit{}, hs::Poisson{}, hs::NegativeBinomial{}, hs::OrderedLogit(3), hs::OrderedProbit(3)};
const std::vector<hs::AnyPrior> priors{hs::Unshrunk{}, hs::NormalGamma(), hs::NormalGamma::lasso(), hs::Horseshoe{},
                                       hs::SpikeSlab{}};

/// Every number of a resolved prior.
VectorXd numbers_of(const hs::ResolvedPrior& prior) {
  const auto& [scales, shape, rate, global_scale, slab_scale] = prior.predictor.shrinkage;
  std::vector<double> numbers{prior.sigma2_shape,
                              prior.sigma2_scale,
                              prior.cut_sd,
                              scales.column_variance,
                              scales.noise_variance,
                              shape,
                              rate,
                              scales.response_variance,
                              global_scale,
                              slab_scale};
  const auto add = [&](const MatrixXd& more) { numbers.insert(numbers.end(), more.data(), more.data() + more.size()); };
  add(prior.predictor.mean);
  add(prior.predictor.root.transpose() * prior.predictor.root);
  add(prior.predictor.centres);
  add(prior.cut_means);
  for (const hs::TermPrior& term : prior.predictor.terms) {
    add(term.sd_scales);
    add(term.centred_scales);
  }
  return VectorXd::Map(numbers.data(), std::ssize(numbers));
}

/// What a user can see of a model before it is sampled, but for the prior.
template <class Model>
std::string description_of(const Model& model) {
  std::string all = all_of(model.warnings()) + model.certificate().verdict()[0];
  for (const hs::Sampler sampler : model.samplers()) {
    all += name_of(sampler);
  }
  return all;
}

/// Its last rows are far out in X and off the line, and with `levels` it has a term, so that there is much to warn of.
hs::GlmmData doubtful_data(Index levels, hs::Engine& rng) {
  hs::GlmmData data = noise_data(90, 4, rng);
  data.y += 2 * data.x.col(1);
  data.x.col(1).tail(9).array() += 25;
  if (levels > 0) {
    data.random = {hs::random_term("g", cyclic_labels(90, levels))};
  }
  return data;
}

hs::GlmmData continuous_data(const hs::AnyFamily& family, Index levels, hs::Engine& rng) {
  hs::GlmmData data = doubtful_data(levels, rng);
  data.y = data.y.unaryExpr([&](double value) { return family.untransform(value); });
  return data;
}

hs::GlmmData discrete_data(const hs::AnyDiscreteFamily& family, Index levels, hs::Engine& rng) {
  hs::GlmmData data = doubtful_data(levels, rng);
  const auto truth = family.kind() == hs::ResponseKind::ordered ? family.with_cuts(std::array{-1.0, 1.0}) : family;
  data.y = data.y.unaryExpr([&](double eta) { return truth.draw(1, eta / 2, rng); });
  return data;
}

TEST_CASE("weights of 1, or nearly 1, change neither the prior, the warnings nor the samplers", "[definition]") {
  hs::Engine rng(1);
  const Index levels = GENERATE(0, 2, 9);
  int warned = 0;
  for (std::size_t p = 0; p < priors.size(); ++p) {
    for (std::size_t f = 0; f < continuous_families.size(); ++f) {
      hs::GlmmData data = continuous_data(continuous_families[f], levels, rng);
      const AnyGlmm plain(data, continuous_families[f], priors[p]);
      const VectorXd wanted = numbers_of(plain.resolved_prior());
      warned += plain.warnings().empty() ? 0 : 1;
      for (const double change : {0.0, 1e-9}) {
        CAPTURE(levels, p, f, change);
        data.weights = VectorXd::Ones(90) + change * VectorXd::Unit(90, 7);
        const AnyGlmm weighted(data, continuous_families[f], priors[p]);
        const VectorXd found = numbers_of(weighted.resolved_prior());
        REQUIRE(found.size() == wanted.size());
        CHECK(((found - wanted).array().abs() <= 100 * change * wanted.array().abs()).all());
        CHECK(description_of(weighted) == description_of(plain));
      }
    }
    for (std::size_t f = 0; f < discrete_families.size(); ++f) {  // here a weight must be whole
      CAPTURE(levels, p, f);
      hs::GlmmData data = discrete_data(discrete_families[f], levels, rng);
      const DiscreteGlmm plain(data, discrete_families[f], priors[p]);
      data.weights.setOnes(90);
      const DiscreteGlmm weighted(data, discrete_families[f], priors[p]);
      CHECK(numbers_of(weighted.resolved_prior()) == numbers_of(plain.resolved_prior()));
      CHECK(description_of(weighted) == description_of(plain));
    }
  }
  CHECK(warned >= 20);
}

TEST_CASE("weights of 1 give the same draws, and the same warnings after them", "[definition]") {
  hs::Engine rng(2);
  const hs::AnyFamily family = continuous_families[GENERATE(0U, 1U, 3U)];
  const hs::AnyPrior prior = priors[GENERATE(0U, 1U, 3U)];
  hs::GlmmData data = continuous_data(family, GENERATE(0, 9), rng);
  const hs::Fit plain = hs::fit(AnyGlmm(data, family, prior), {.chains = 1, .draws = 100, .warmup = 250});
  data.weights.setOnes(90);
  const hs::Fit weighted = hs::fit(AnyGlmm(data, family, prior), {.chains = 1, .draws = 100, .warmup = 250});
  CHECK(weighted.draws.chain(0) == plain.draws.chain(0));
  CHECK(weighted.warnings() == plain.warnings());
}

TEST_CASE("a weight acts as its root does on the whole row", "[definition]") {
  hs::Engine rng(3);
  const bool is_robust = GENERATE(true, false);
  hs::GlmmData data = noise_data(120, 4, rng);
  data.x.col(3) = data.x.col(3).array().round();
  data.weights = (1.5 * normals(120, 1, rng)).array().exp();
  const VectorXd roots = data.weights.cwiseSqrt();
  data.y = (5 + data.x.col(1).array()).matrix() + data.y.cwiseQuotient(roots);
  if (!is_robust) {
    data.random = {hs::random_term("g", cyclic_labels(120, 10))};
    data.random[0].sd_scale = 1;
    data.y += fit_of_term(data.random[0], normals(10, 1, rng));
  }
  hs::GlmmData scaled{roots.asDiagonal() * data.x, roots.cwiseProduct(data.y), data.random};
  for (hs::RandomTerm& term : scaled.random) {
    term.columns = roots;
  }
  const auto summary_of = [&](const hs::GlmmData& rows) {
    const hs::GlmmSpec spec{{0}, is_robust ? std::optional(3.0) : std::nullopt, 2, 2, false};
    return hs::fit(is_robust ? AnyGlmm(rows, hs::StudentT(3), hs::Unshrunk{}, spec)
                             : AnyGlmm(rows, hs::Normal{}, hs::NormalGamma(0.5, 1), spec),
                   {.draws = 5000})
        .summary;
  };
  const hs::Summary wanted = summary_of(scaled);
  CHECK(worst_difference(summary_of(data), wanted) < most_errors);
  data.weights = roots;
  CHECK(worst_difference(summary_of(data), wanted) > most_errors);
}

template <class Model, class Family>
void check_round_trip(const hs::GlmmData& data, const Family& family, const hs::AnyPrior& prior,
                      const hs::GlmmSpec& spec) {
  const Model first(data, family, prior, spec);
  const Model second(data, family, prior, {.resolved = first.resolved_prior()});
  const hs::Options brief{.chains = 1, .draws = 20, .warmup = 20};
  CHECK(hs::fit(first, brief).draws.chain(0) == hs::fit(second, brief).draws.chain(0));
}

TEST_CASE("a model that is given its resolved prior makes the same draws", "[definition]") {
  hs::Engine rng(4);
  const Index levels = GENERATE(0, 9);
  const hs::GlmmSpec spec = GENERATE(hs::GlmmSpec{}, hs::GlmmSpec{.unshrunk = {2}, .beta_sd = 2});
  for (std::size_t p = 0; p < priors.size(); ++p) {
    for (std::size_t f = 0; f < 6; ++f) {
      CAPTURE(levels, p, f);
      check_round_trip<AnyGlmm>(continuous_data(continuous_families[f], levels, rng), continuous_families[f], priors[p],
                                spec);
      check_round_trip<DiscreteGlmm>(discrete_data(discrete_families[f], levels, rng), discrete_families[f], priors[p],
                                     spec);
    }
  }
}

TEST_CASE("and so do the paper's models", "[definition]") {
  hs::Engine rng(5);
  const hs::GlmmData data = doubtful_data(0, rng);
  const hs::Options brief{.chains = 1, .draws = 20, .warmup = 20};
  for (const auto kind : {hs::PriorKind::independent, hs::PriorKind::conjugate, hs::PriorKind::flat}) {
    const hs::RobustRegression first(data.x, data.y, hs::StudentT(), {{kind}});
    const hs::RobustRegression second(data.x, data.y, hs::StudentT(), {.resolved = first.resolved_prior()});
    CHECK(hs::fit(first, brief).draws.chain(0) == hs::fit(second, brief).draws.chain(0));
  }
  const hs::RandomFactor factor = hs::random_intercepts("g", cyclic_labels(90, 9));
  hs::MixedSpec spec{.unshrunk = {0}, .factors = {factor}, .shrinkage_shape = 0.7};
  spec.factors[0].precision.shape = 3;
  const hs::MixedModel first(data.x, data.y, spec);
  const hs::MixedModel second(data.x, data.y, {.factors = {factor}, .resolved = first.resolved_prior()});
  CHECK(hs::fit(first, brief).draws.chain(0) == hs::fit(second, brief).draws.chain(0));
}

TEST_CASE("a resolved prior is used as it stands, whatever the defaults would be", "[definition]") {
  hs::Engine rng(6);
  const hs::AnyPrior prior = priors[GENERATE(range(0U, 5U))];
  hs::GlmmData data = continuous_data(hs::Normal{}, GENERATE(0, 9), rng);
  const AnyGlmm original(data, hs::StudentT(), prior);
  data.y = 100 * data.y.reverse().eval();
  data.x.col(2) *= 7;
  const AnyGlmm given(data, hs::StudentT(), prior, {.resolved = original.resolved_prior()});
  CHECK(numbers_of(given.resolved_prior()) == numbers_of(original.resolved_prior()));
  CHECK(numbers_of(AnyGlmm(data, hs::StudentT(), prior).resolved_prior()) != numbers_of(original.resolved_prior()));
  CHECK(given.prior().covariance == original.prior().covariance);
  CHECK(given.coefficient_prior().global().value == original.coefficient_prior().global().value);
}

TEST_CASE("a prior about any centres gives its exact posterior, and a far column costs no digits", "[definition]") {
  hs::Engine rng(7);
  hs::GlmmData data = noise_data(30, 3, rng);
  data.x.col(2) = (1024 * data.x.col(2)).array().round() / 1024;
  data.y += data.x.rowwise().sum();
  // This prior fixes sigma at 1, so the posterior of the coefficients about its centres is normal.
  hs::ResolvedPrior prior = AnyGlmm(data, hs::Normal{}, hs::Unshrunk{}).resolved_prior();
  prior.sigma2_shape = prior.sigma2_scale = 1e12;
  prior.predictor.centres = VectorXd{{0, -1, 2}};
  prior.predictor.mean = VectorXd{{1, 0, -1}};
  prior.predictor.root = 3 * normals(3, 3, rng);
  MatrixXd rows(33, 3);
  rows << data.x.rowwise() - prior.predictor.centres.transpose(), prior.predictor.root;
  VectorXd targets(33);
  targets << data.y, prior.predictor.root * prior.predictor.mean;
  const VectorXd wanted = rows.householderQr().solve(targets);

  const double origin = GENERATE(0, 1e9);
  data.x.col(2).array() += origin;
  prior.predictor.centres[2] += origin;
  const hs::AnyFamily family = GENERATE(hs::AnyFamily(hs::Normal{}), hs::AnyFamily(hs::StudentT(1e9)));
  const hs::Summary summary = hs::fit(AnyGlmm(data, family, hs::Unshrunk{}, {.resolved = prior})).summary;
  for (const Index j : {1, 2}) {
    const hs::VariableSummary& row = summary.rows()[static_cast<std::size_t>(j)];
    CHECK(std::abs(row.mean - wanted[j]) < most_errors * row.mcse_mean);
  }
}

TEST_CASE("the default prior of a far column is that of the centred one", "[definition]") {
  hs::Engine rng(8);
  hs::GlmmData data = noise_data(64, 3, rng);
  data.x.col(2) = (1024 * data.x.col(2)).array().round() / 1024;
  hs::ResolvedPrior near = AnyGlmm(data, hs::StudentT(), hs::Unshrunk{}).resolved_prior();
  near.predictor.centres[2] += 1e9;
  data.x.col(2).array() += 1e9;
  const VectorXd found = numbers_of(AnyGlmm(data, hs::StudentT(), hs::Unshrunk{}).resolved_prior());
  CHECK(((found - numbers_of(near)).array().abs() <= 1e-9 * found.array().abs() + 1e-15).all());
}

TEST_CASE("a resolved prior for another model is refused", "[definition]") {
  hs::Engine rng(9);
  const hs::GlmmData data = continuous_data(hs::Normal{}, 9, rng);
  const auto refuses = [&](const char* words, const std::function<void(hs::ResolvedPrior&)>& change) {
    hs::ResolvedPrior prior = AnyGlmm(data, hs::StudentT(), hs::Horseshoe{}, {.beta_sd = 1}).resolved_prior();
    change(prior);
    CHECK_REFUSED(words, AnyGlmm(data, hs::StudentT(), hs::Horseshoe{}, {.resolved = prior}));
  };
  refuses("different columns from 0 to 3", [](auto& prior) { prior.predictor.shrunk.push_back(4); });
  refuses("different columns from 0 to 3", [](auto& prior) { prior.predictor.unshrunk.push_back(1); });
  refuses("a finite mean and root", [](auto& prior) { prior.predictor.root.resize(0, 0); });
  refuses("1 terms", [](auto& prior) { prior.predictor.terms.clear(); });
  refuses("a positive scale for each sd", [](auto& prior) { prior.predictor.terms[0].sd_scales[0] = 0; });
  refuses("a positive shape and scale", [](auto& prior) { prior.sigma2_scale = -1; });
  refuses("the global scale", [](auto& prior) { prior.predictor.shrinkage.global_scale = 0; });
}

TEST_CASE("every model has every guard before it samples", "[definition]") {
  hs::Engine rng(10);
  const Index levels = GENERATE(0, 9);
  for (std::size_t p = 0; p < priors.size(); ++p) {
    for (std::size_t f = 0; f < 6; ++f) {
      CAPTURE(levels, p, f);
      const auto warnings = [&](const hs::GlmmData& data) {
        return all_of(AnyGlmm(data, continuous_families[f], priors[p], {.beta_sd = 100}).warnings());
      };
      hs::GlmmData data = continuous_data(continuous_families[f], levels, rng);
      data.y.tail(9) = data.y.head(9);
      data.x.col(1).tail(9).array() -= 15;
      CHECK_HAS(warnings(data), "decide the fit (rows 82, 83, 84, 85, 86, 87, 88, 89, 90)");
      data.x.col(3) = data.x.col(2);
      CHECK_HAS(warnings(data), "beta[3], beta[4] are constant or collinear");
      data.y.setConstant(5);
      CHECK_HAS(warnings(data), "fits every row exactly");
    }
  }
}

TEST_CASE("the paper's models have the priors of the same model as a Glmm", "[definition]") {
  hs::Engine rng(11);
  hs::GlmmData data = doubtful_data(0, rng);
  const hs::RobustRegression robust(data.x, data.y);
  CHECK(numbers_of(robust.resolved_prior()) ==
        numbers_of(AnyGlmm(data, hs::StudentT(), hs::Unshrunk{}).resolved_prior()));

  data.y[3] = 9999;
  data.random = {hs::random_term("g", cyclic_labels(90, 9))};
  const hs::MixedModel mixed(data.x, data.y, {{0}, {hs::random_intercepts("g", cyclic_labels(90, 9))}});
  CHECK(numbers_of(mixed.resolved_prior()) ==
        numbers_of(AnyGlmm(data, hs::Normal{}, hs::NormalGamma()).resolved_prior()));
  CHECK(mixed.prior().noise.rate / mixed.prior().noise.shape < 3);
  CHECK_HAS(all_of(hs::fit(mixed).warnings()), "too many outliers for these errors (row 4)");
}

TEST_CASE("a Z with several levels in a row is fitted by the pilot too", "[definition]") {
  hs::Engine rng(12);
  const hs::GlmmData data = noise_data(200, 2, rng);
  hs::RandomFactor members = hs::random_intercepts("g", cyclic_labels(200, 10));
  members.z += hs::random_intercepts("g", cyclic_labels(200, 10, 3)).z;
  const VectorXd y = data.y + members.z * (30 * normals(10, 1, rng));
  const auto noise = hs::MixedModel(data.x, y, {{0}, {members}}).prior().noise;
  CHECK(near(noise.rate / noise.shape, data.y.squaredNorm() / 200, 0.1));
}

}  // namespace definition_test
