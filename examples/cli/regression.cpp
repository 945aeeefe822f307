#include <memory>
#include <string>
#include <utility>

#include <hybridscan/models/scale_mixture/posterior.hpp>
#include <hybridscan/models/scale_mixture/regression.hpp>
#include <hybridscan/models/student_t/location.hpp>

#include "policies.hpp"

namespace cli {
namespace {

/// Returns use(errors).
template <class Use>
auto with_errors(const RegressionFlags& flags, Use use) {
  if (!flags.nu.empty() && flags.errors != "t") {
    refuse("--nu belongs to --errors t");
  }
  if (flags.mixing_shape && flags.errors != "hyperbolic") {
    refuse("--mixing-shape belongs to --errors hyperbolic");
  }
  if (flags.errors == "t") {
    return use(student_t_of(flags));
  }
  return use(flags.errors == "laplace" ? hs::Hyperbolic::laplace() : hs::Hyperbolic(flags.mixing_shape.value_or(2)));
}

template <class Library, class Errors>
class Regression final : public Model {
 public:
  Regression(Library model, Errors errors, double skew, const hs::Design& design)
      : model_(std::move(model)), errors_(errors), skew_(skew), design_(&design) {}

  [[nodiscard]] hs::Certificate certificate(const hs::Method& method) const override {
    return model_.certificate(method);
  }
  [[nodiscard]] hs::Fit fit(const hs::Options& options, const hs::Method& method) const override {
    return hs::fit(model_, options, method);
  }

  [[nodiscard]] hs::Loo loo(const hs::Draws& draws, int threads) const override {
    return hs::RegressionPosterior(draws, errors_, skew_).loo(design_->x, design_->y, threads);
  }

  [[nodiscard]] Eigen::VectorXd fitted(const hs::Fit& fit) const override {
    return fitted_values(*design_, fit.summary);
  }

  [[nodiscard]] Eigen::VectorXd weights(const hs::Draws& draws, int threads) const override {
    return hs::RegressionPosterior(draws, errors_, skew_).weights(design_->x, design_->y, threads);
  }

 private:
  Library model_;
  Errors errors_;
  double skew_;
  const hs::Design* design_;
};

std::string describe(const hs::StudentT& errors, ModelDescription& description) {
  description.prior["nu"] = errors.is_estimated() ? Setting("estimate") : Setting(errors.nu());
  return errors.is_estimated() ? "Student-t errors (nu estimated)" : text("Student-t errors (nu = ", errors.nu(), ")");
}

std::string describe(const hs::Hyperbolic& errors, ModelDescription& description) {
  description.prior["mixing_shape"] = errors.shape();
  return errors.shape() == 1 ? "Laplace errors" : text("hyperbolic errors (shape ", errors.shape(), ")");
}

void describe(const hs::RegressionPrior& prior, ModelDescription& description) {
  if (prior.mean && prior.covariance) {
    description.prior["beta_mean"] = std::vector<double>(prior.mean->begin(), prior.mean->end());
    description.prior["beta_covariance"] = as_setting(*prior.covariance);
    description.prior["sigma2_shape"] = prior.sigma2_shape.value_or(0);
    description.prior["sigma2_scale"] = prior.sigma2_scale.value_or(0);
  }
}

std::unique_ptr<Model> make_location(const Request& request, const hs::Design& design) {
  const RegressionFlags& flags = request.regression;
  const hs::StudentT errors(number_in(flags.nu).value_or(4));
  std::optional<hs::NormalPrior> mu;
  ModelDescription description;
  description.prior["kind"] = flags.mu_sd ? "normal" : "flat";
  if (flags.mu_mean && flags.mu_sd) {
    mu = hs::NormalPrior{*flags.mu_mean, *flags.mu_sd};
    description.prior.insert({{"mu_mean", mu->mean}, {"mu_sd", mu->sd}});
  }
  description.title = "Location and scale with " + describe(errors, description);
  auto library = hs::StudentTLocation(design.y, errors.nu(), mu);
  description.warnings = library.warnings();
  auto model = std::make_unique<Regression<hs::StudentTLocation, hs::StudentT>>(std::move(library), errors, 0, design);
  model->description = std::move(description);
  return model;
}

hs::RegressionSpec spec_of(const RegressionFlags& flags, const hs::Design& design) {
  const auto kind = flags.prior == "flat"
                        ? hs::PriorKind::flat
                        : (flags.prior == "conjugate" ? hs::PriorKind::conjugate : hs::PriorKind::independent);
  hs::RegressionSpec spec{{.kind = kind, .sigma2_shape = flags.sigma2_shape, .sigma2_scale = flags.sigma2_scale},
                          flags.skew,
                          design.names,
                          design.lines};
  if (flags.beta_sd) {
    spec.prior.covariance =
        *flags.beta_sd * *flags.beta_sd * Eigen::MatrixXd::Identity(design.x.cols(), design.x.cols());
  }
  return spec;
}

}  // namespace

std::unique_ptr<Model> make_regression(const Request& request, const hs::Design& design) {
  const RegressionFlags& flags = request.regression;
  if (request.model == "location") {
    return make_location(request, design);
  }
  return with_errors(flags, [&]<class Errors>(Errors errors) -> std::unique_ptr<Model> {
    auto library = hs::RobustRegression(design.x, design.y, errors, spec_of(flags, design));
    ModelDescription description{
        "", {{"kind", flags.prior}, {"errors", flags.errors}, {"skew", flags.skew}}, library.warnings(), {}};
    describe(library.prior(), description);
    description.title = text("Regression with ", flags.skew == 0 ? "" : "skew ", describe(errors, description));
    auto model = std::make_unique<Regression<hs::RobustRegression<Errors>, Errors>>(std::move(library), errors,
                                                                                    flags.skew, design);
    model->description = std::move(description);
    return model;
  });
}

hs::Predictions predict_regression(const Request& request, const hs::Draws& draws, const hs::Design& design,
                                   const hs::PredictOptions& options) {
  return with_errors(request.regression, [&](auto errors) {
    return hs::RegressionPosterior(draws, errors, request.regression.skew).predict(design.x, options);
  });
}

}  // namespace cli
