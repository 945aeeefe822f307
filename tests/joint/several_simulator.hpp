#pragma once

// Models with further predictors, written out a second time.

#include <hybridscan/models/engine/marginals/coupled.hpp>
#include <hybridscan/models/engine/steps/ridges.hpp>

#include "joint/discrete_simulator.hpp"

namespace joint {

inline double logistic(double eta) { return 1 / (1 + std::exp(-eta)); }

/// Twelve rows with an uncentred column. The mean's columns from the third on may be shrunk.
class SeveralSimulator : public Simulator {
 public:
  enum class Form { plain, grouped, shrunk };

  SeveralSimulator(std::string truth, Form form) : truth_(std::move(truth)), form_(form) {
    hs::Engine rng(8);
    data_ = noise_data(rows, form == Form::shrunk ? 4 : 2, rng);
    data_.x.col(1).array() += 1;
    data_.y = VectorXd::NullaryExpr(rows, [](Index row) { return static_cast<double>(1 + row % 3); });
    data_.y /= is("beta") ? 4 : 1;
    data_.y += is_continuous() || is("weibull") ? VectorXd(normals(rows, 1, rng) / 10) : VectorXd::Zero(rows);
    data_.trials.setConstant(is("binomial") ? rows : 0, 4);
    data_.weights = is_continuous() ? VectorXd::LinSpaced(rows, 0.5, 2) : VectorXd();
    if (form == Form::grouped) {
      data_.random = {hs::random_term("g", cyclic_labels(rows, 3, 2))};
    }
    hs::GlmmSpec spec{.unshrunk = {1}};
    const hs::AnyDiscreteFamily family = fitted_family();
    const auto state_priors = [&](const std::string& prefix) {
      spec.priors.insert(spec.priors.end(),
                         {prefix + "intercept ~ normal(0.2, 0.7)", prefix + "beta ~ normal(0, 0.5)"});
    };
    for (const hs::FurtherPredictor& further : family.further()) {
      data_.further.push_back(
          {further.name, data_.x.leftCols(2), data_.random, {}, VectorXd::LinSpaced(rows, -0.2, 0.4)});
      state_priors(further.name + "_");
      spec.priors.resize(spec.priors.size() + data_.random.size(), further.name + "_sd ~ gamma(3, 6)");
    }
    spec.priors.resize(spec.priors.size() + data_.random.size(), "sd ~ gamma(3, 6)");
    if (!is("categorical")) {
      state_priors("");
    }
    if (const auto shape = family.estimated_shape()) {
      spec.priors.push_back(shape->name + (shape->name == "nu" ? " ~ gamma(20, 4)" : " ~ gamma(4, 8)"));
    }
    const hs::AnyPrior prior = form == Form::shrunk ? hs::AnyPrior(hs::NormalGamma(2, 8)) : hs::Unshrunk{};
    layout = std::make_shared<engine::Layout>(hs::detail::glmm::define_glmm(data_, family, prior, spec));
    watches_latent_ = false;
  }

  [[nodiscard]] hs::CheckReport check_sweep(std::int64_t replicates) const {
    hs::Engine rng(9);
    engine::Steps steps;
    engine::RidgeSteps ridges(normals(engine::first_in_point(*layout, layout->coupled()), 1, rng));
    ridges.end_warmup();
    steps.add("ridges", ridges);
    return check(steps.add(engine::on_each_predictor(*layout, engine::sweep)), replicates);
  }

  [[nodiscard]] hs::CheckReport check_scan(hs::Sampler sampler, std::int64_t replicates) {
    watches_latent_ = true;
    return check(sampler, replicates);
  }

  [[nodiscard]] hs::CheckReport check_whole_posterior(std::int64_t replicates) const {
    layout->orders_perfectly = false;  // Both are of the data that the layout was made with.
    for (std::size_t k = 0; k < layout->coupled(); ++k) {
      const_cast<engine::Layout&>(layout->predictor(k)).separated_rows.clear();
    }
    return check_marginal<engine::CoupledMarginal>(layout->own.size() + 2 * static_cast<Index>(layout->coupled()),
                                                   replicates);
  }

  /// The last predictor's true values are this many times the model's.
  double link_mistake = 1;
  /// Whether the true priors lack what ties the predictors together.
  bool has_independent_priors = false;

 private:
  static constexpr Index rows = 12;

  [[nodiscard]] bool is(const char* word) const { return has(truth_ + ",", std::string(word) + ","); }
  [[nodiscard]] bool is_continuous() const { return is("normal") || is("student") || is("known"); }

  [[nodiscard]] hs::AnyDiscreteFamily fitted_family() const {
    const std::map<std::string, hs::AnyDiscreteFamily> all{
        {"zero, poisson", hs::ZeroInflated(hs::Poisson{})},
        {"zero, nb", hs::ZeroInflated(hs::NegativeBinomial{})},
        {"zero, binomial", hs::ZeroInflated(hs::Logit{})},
        {"zero, scale, nb", hs::ZeroInflated(hs::VaryingScale(hs::NegativeBinomial{}))},
        {"truncated, nb", hs::detail::ZeroTruncated{hs::NegativeBinomial{}}},
        {"scale, normal", hs::VaryingScale(hs::Normal{})},
        {"scale, student", hs::VaryingScale(hs::StudentT::estimated())},
        {"scale, beta", hs::VaryingScale(hs::BetaFamily())},
        {"scale, weibull", hs::VaryingScale(hs::Weibull())},
        {"known", hs::KnownErrors()},
        {"categorical", hs::Categorical{}}};
    return all.at(truth_);
  }

  /// Each of the three categories has its own t coefficients, on one scale, and a predictor is a difference of two.
  void draw_categories(std::vector<hs::GlmmParams>& all, hs::Engine& rng) const {
    const VectorXd x = data_.x.col(1).array() - data_.x.col(1).mean();
    const double sd = std::sqrt(hs::draw_inverse_gamma(1.5, std::numbers::pi * std::numbers::pi / 6, rng) / 2);
    const VectorXd baseline = normals(2, 1, rng);
    for (hs::GlmmParams& params : all) {
      const VectorXd own =
          sd * (normals(2, 1, rng) - (has_independent_priors ? VectorXd(normals(2, 1, rng)) : baseline));
      params.beta[1] = own[1] / std::sqrt(x.squaredNorm() / rows);
      params.beta[0] = 3 * own[0];
    }
  }

  /// The intercepts are at the columns' means until the end.
  std::vector<hs::GlmmParams> draw_predictors(hs::GlmmLatent& latent, hs::Engine& rng) const {
    std::vector<hs::GlmmParams> all(layout->coupled());
    for (std::size_t k = 0; k < all.size(); ++k) {
      all[k].beta.setZero(k == 0 || is("categorical") ? data_.x.cols() : 2);
      all[k].beta.head(2) = VectorXd{{hs::draw_normal(0.2, 0.7, rng), hs::draw_normal(0, 0.5, rng)}};
      if (form_ == Form::grouped) {
        const double sd = hs::draw_gamma(3, 6, rng);
        all[k].covariances = {MatrixXd::Constant(1, 1, sd * sd)};
        all[k].effects = {sd * normals(3, 1, rng)};
      }
    }
    if (is("categorical")) {
      draw_categories(all, rng);
    }
    latent.log_locals.resize(layout->shrunk());
    for (Index j = 0; j < layout->shrunk(); ++j) {
      const auto column = data_.x.col(2 + j).array();
      all[0].sigma = std::exp(has_independent_priors ? 0 : all.back().beta[0] + data_.further[0].offset.mean());
      all[0].global_variance = 1.0 / 8;
      latent.log_locals[j] = hs::draw_log_gamma(2, 1, rng);
      all[0].beta[2 + j] = hs::draw_normal(0, all[0].sigma * std::sqrt(std::exp(latent.log_locals[j]) / 8), rng) /
                           std::sqrt((column - column.mean()).square().sum() / (rows - 1));
    }
    for (hs::GlmmParams& params : all) {
      const Index slopes = params.beta.size() - 1;
      params.beta[0] -= data_.x.middleCols(1, slopes).colwise().mean().dot(params.beta.tail(slopes));
    }
    all[0].shape = is("student") ? hs::draw_gamma(20, 4, rng) : hs::draw_gamma(4, 8, rng);
    return all;
  }

  /// With a column for each predictor.
  [[nodiscard]] MatrixXd etas_of(const hs::GlmmParams& first) const {
    MatrixXd etas(rows, 1 + std::ssize(first.further));
    for (std::size_t k = 0; k <= first.further.size(); ++k) {
      const hs::GlmmParams& params = k == 0 ? first : first.further[k - 1];
      auto eta = etas.col(static_cast<Index>(k));
      eta = data_.x.leftCols(params.beta.size()) * params.beta;
      eta += params.effects.empty() ? VectorXd::Zero(rows) : fit_of_term(data_.random[0], params.effects[0]);
      eta += k == 0 || is("categorical") ? VectorXd::Zero(rows) : data_.further[k - 1].offset;
    }
    return etas;
  }

  [[nodiscard]] double simulate(Index row, const VectorXd& eta, double shape, hs::Engine& rng) const {
    const double scale = is("scale") ? std::exp(eta[1]) : shape;
    if (is("zero") && hs::draw_uniform(rng) < logistic(eta.tail(1)[0])) {
      return 0;
    }
    if (is("categorical")) {
      const double top = std::max(0.0, eta.maxCoeff());
      return static_cast<double>(
          1 + hs::draw_categorical({std::exp(-top), std::exp(eta[0] - top), std::exp(eta[1] - top)}, rng));
    }
    if (is_continuous()) {
      const double weight = data_.weights[row] * (is("student") ? hs::draw_gamma(shape / 2, shape / 2, rng) : 1);
      return hs::draw_normal(eta[0], (is("known") ? 1 : scale) / std::sqrt(weight), rng);
    }
    if (is("binomial")) {
      return static_cast<double>(
          (VectorXd::NullaryExpr(4, [&] { return hs::draw_uniform(rng); }).array() < logistic(eta[0])).count());
    }
    if (is("beta")) {
      return logistic(hs::draw_log_gamma(logistic(eta[0]) / scale, 1, rng) -
                      hs::draw_log_gamma(logistic(-eta[0]) / scale, 1, rng));
    }
    if (is("weibull")) {
      return std::exp(eta[0]) * std::pow(hs::draw_exponential(1, rng), scale);
    }
    while (true) {
      const double gamma = is("nb") ? hs::draw_log_gamma(1 / scale, 1 / scale, rng) : 0;
      if (const auto y = static_cast<double>(hs::draw_poisson(std::exp(eta[0] + gamma), rng));
          y > 0 || !is("truncated")) {
        return y;
      }
    }
  }

  /// The first rows of a normal response are censored beyond 1.
  void give_response(VectorXd y) const {
    std::vector<hs::Censoring> censoring(is("normal") ? rows : 0);
    for (Index row = 0; row < 4 && is("normal"); ++row) {
      censoring[static_cast<std::size_t>(row)] =
          static_cast<hs::Censoring>(std::abs(y[row]) < 1 ? 0 : std::copysign(1, y[row]));
    }
    if (is_continuous()) {
      const auto& likelihood = layout->definition->likelihood;
      layout->design.response.head(rows) = likelihood.root_weights.array() * (y.array() - likelihood.scale.level);
      y.setZero();
    }
    for (std::size_t k = 0; k < layout->coupled(); ++k) {
      auto& response = const_cast<engine::Layout&>(layout->predictor(k)).responses.value();
      response.y = y;
      response.censoring = censoring;
      response.count_tallies();
    }
  }

  hs::GlmmState draw(VectorXd& y, hs::Engine& rng) const override {
    hs::GlmmState state;
    do {  // Leaving out data sets by their values alone keeps every posterior.
      const std::vector<hs::GlmmParams> all = draw_predictors(state.latent, rng);
      state.params = all[0];
      state.params.further.assign(all.begin() + 1, all.end());
      MatrixXd etas = etas_of(state.params);
      etas.rightCols(1) *= link_mistake;
      y = VectorXd::NullaryExpr(rows, [&](Index row) { return simulate(row, etas.row(row), state.params.shape, rng); });
    } while ((is("beta") || is("weibull")) && (y.minCoeff() < 1e-30 || y.maxCoeff() > (is("beta") ? 1 - 1e-9 : 1e30)));
    y.head(is("normal") ? 4 : 0) = y.head(is("normal") ? 4 : 0).cwiseMin(1).cwiseMax(-1);
    give_response(y);
    state.latent.weights = state.latent.working_responses = VectorXd::Constant(rows, std::nan(""));
    state.latent.squares = std::nan("");
    hs::GlmmLatent other = state.latent;
    other.log_locals.resize(0);
    state.latent.further.assign(state.params.further.size(), other);
    return state;
  }

  [[nodiscard]] VectorXd watched(const hs::GlmmState& state, const VectorXd& y) const override {
    const hs::GlmmParams& params = state.params;
    const MatrixXd etas = etas_of(params);
    const hs::AnyDiscreteFamily family = layout->own.size() > 0 ? family_.with_shape(params.shape) : family_;
    double fit = 0;
    for (Index row = 0; row < rows; ++row) {
      const VectorXd further = etas.row(row).tail(etas.cols() - 1);
      fit += family.log_probability(y[row], is_continuous() ? data_.weights[row] : (is("binomial") ? 4 : 1),
                                    etas(row, 0), hs::detail::censoring_of(layout->responses.value().censoring, row),
                                    {further.data(), params.further.size()});
    }
    const VectorXd means = etas.colwise().mean();
    std::vector<double> values{fit, means[0] - means.tail(1)[0],
                               params.beta.tail(1).norm() / std::exp(means.tail(1)[0]),
                               layout->own.size() > 0 ? params.shape : 0, state.latent.log_locals.sum()};
    for (std::size_t k = 0; k <= params.further.size(); ++k) {
      const hs::GlmmParams& own = k == 0 ? params : params.further[k - 1];
      values.insert(values.end(), {means[static_cast<Index>(k)], own.beta[1], std::abs(own.beta[1] - params.beta[1])});
      if (const hs::GlmmLatent& latent = k == 0 ? state.latent : state.latent.further[k - 1]; watches_latent_) {
        values.insert(values.end(),
                      {latent.weights.sum(),
                       latent.weights.dot((latent.working_responses - etas.col(static_cast<Index>(k))).cwiseAbs2())});
      }
      if (form_ == Form::grouped) {
        values.insert(values.end(),
                      {own.effects[0](1), own.covariances[0](0), own.effects[0].squaredNorm() / own.covariances[0](0)});
      }
    }
    return VectorXd::Map(values.data(), std::ssize(values));
  }

  std::string truth_;
  Form form_;
  hs::AnyDiscreteFamily family_ = fitted_family();
  hs::GlmmData data_;
};

inline std::vector<Case> several_cases(double link_mistake = 1) {
  using Form = SeveralSimulator::Form;
  const auto one = [=](const char* truth, Form form, std::optional<hs::Sampler> scan = {}) {
    const auto check = [=](std::int64_t replicates) {
      SeveralSimulator simulator(truth, form);
      simulator.link_mistake = link_mistake;
      if (scan) {
        return simulator.check_scan(*scan, replicates);
      }
      return form == Form::plain ? simulator.check_whole_posterior(replicates) : simulator.check_sweep(replicates);
    };
    return Case{hs::detail::text(truth, ", ", static_cast<int>(form), scan ? ", scan" : ""), check,
                form == Form::plain ? 3000 : 6000};
  };
  return {one("zero, poisson", Form::grouped),
          one("zero, nb", Form::plain),
          one("zero, scale, nb", Form::grouped),
          one("zero, binomial", Form::grouped, hs::Sampler::hs),
          one("truncated, nb", Form::grouped),
          one("scale, normal", Form::shrunk),
          one("scale, student", Form::grouped),
          one("scale, beta", Form::grouped),
          one("scale, weibull", Form::grouped),
          one("known", Form::grouped),
          one("categorical", Form::grouped),
          one("categorical", Form::plain),
          one("categorical", Form::grouped, hs::Sampler::ss)};
}

/// The step that samples a prior, with a response that says nothing of the parameters.
inline std::vector<Case> prior_draw_cases(double scale_mistake = 1) {
  const auto one = [=](const char* family, const char* prior) {
    const auto check = [=](std::int64_t replicates) {
      DiscreteSimulator simulator(family, prior);
      simulator.scale_mistake = scale_mistake;
      return simulator.check_prior_draw(replicates);
    };
    return Case{hs::detail::text("the prior of ", family, ", ", prior), check, 10'000};
  };
  return {one("negative binomial", "stated, normal-gamma"), one("ordered probit", "defaults, spike-slab"),
          one("ordered logit", "estimated shape"), one("weibull", "defaults, horseshoe")};
}

}  // namespace joint
