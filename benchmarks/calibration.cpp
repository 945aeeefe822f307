// How often the default run's 90% intervals hold the truth, and how often its data draw a warning.
// Usage: bench_calibration [DATA SETS] [PART OF A DESIGN'S NAME]
#include <array>
#include <cmath>
#include <cstdint>
#include <functional>
#include <iostream>
#include <string>
#include <utility>
#include <vector>

#include <hybridscan/hybridscan.hpp>

#include "workloads.hpp"

using namespace bench;

namespace calibration {

using Eigen::MatrixXd;
using Eigen::VectorXd;

/// The variables of one kind, with their true values.
struct Truths {
  std::string kind;
  std::vector<std::pair<std::string, double>> values;
};

struct Outcome {
  hs::Fit fit;
  bool is_warned;
  std::vector<Truths> truths;
};

struct Design {
  std::string name;
  std::function<Outcome(hs::Engine&)> simulate;
};

/// An intercept and standard normal columns.
hs::GlmmData columns(Index rows, Index slopes, hs::Engine& rng) {
  hs::GlmmData data{normals(rows, 1 + slopes, rng)};
  data.x.col(0).setOnes();
  return data;
}

Truths slopes_of(const VectorXd& beta, const std::string& kind = "slopes", Index first = 1, Index count = -1) {
  Truths truths{kind, {}};
  for (Index j = first; j < (count < 0 ? beta.size() : first + count); ++j) {
    truths.values.emplace_back("beta[" + std::to_string(j + 1) + "]", beta[j]);
  }
  return truths;
}

Truths one(const std::string& name, double value) { return {name, {{name, value}}}; }

/// After an intercept of 0, `count` effects of this size and alternating sign, and then zeros.
VectorXd effects(Index slopes, Index count, double size) {
  return VectorXd::NullaryExpr(1 + slopes,
                               [=](Index j) { return j == 0 || j > count ? 0 : (j % 2 == 1 ? size : -size); });
}

/// Gives each run of `each` rows a level, and returns the fit of its effects, which are `root` times standard normals.
VectorXd add_term(hs::GlmmData& data, Index each, const MatrixXd& root, hs::Engine& rng) {
  const Index rows = data.x.rows();
  const MatrixXd drawn = normals(rows / each, root.rows(), rng) * root.transpose();
  std::vector<std::string> labels;
  VectorXd fit(rows);
  for (Index row = 0; row < rows; ++row) {
    labels.push_back(std::to_string(row / each));
    fit[row] = data.x.row(row).head(root.rows()).dot(drawn.row(row / each));
  }
  data.random = {root.rows() == 1 ? hs::random_term("g", labels)
                                  : hs::random_term("g", labels, data.x.leftCols(2), {"", "x"})};
  return fit;
}

template <class Family>
Outcome outcome_of(const hs::GlmmData& data, const Family& family, const hs::AnyPrior& prior,
                   std::vector<Truths> truths) {
  const hs::Glmm model(data, family, prior);
  hs::Fit fit = hs::fit(model, {.chains = 1, .draws = 1500, .warmup = 300, .threads = 1});
  const bool is_warned =
      !fit.draws.notes().warnings.empty() || (data.censoring.empty() && model.posterior(fit).check(data, 1).warning);
  return {std::move(fit), is_warned, std::move(truths)};
}

Outcome discrete(hs::GlmmData data, const VectorXd& eta, const hs::AnyDiscreteFamily& truth,
                 const hs::AnyDiscreteFamily& family, std::vector<Truths> truths, hs::Engine& rng) {
  const double trials = data.trials.size() > 0 ? data.trials[0] : 1;
  data.y = eta.unaryExpr([&](double at) { return truth.draw(trials, at, rng); });
  return outcome_of(data, family, hs::Unshrunk{}, std::move(truths));
}

Design logit(Index rows, Index slopes, double size) {
  return {"logit, " + std::to_string(rows) + " x " + std::to_string(slopes) + ", effects of " + decimals(size, 0),
          [=](hs::Engine& rng) {
            const hs::GlmmData data = columns(rows, slopes, rng);
            const VectorXd beta = effects(slopes, slopes, size);
            return discrete(data, data.x * beta, hs::Logit{}, hs::Logit{}, {slopes_of(beta)}, rng);
          }};
}

Outcome wide_doses(hs::Engine& rng) {
  hs::GlmmData data{MatrixXd::Ones(12, 2)};
  data.x.col(1) = VectorXd{{0, 0.5, 1, 1.5, 2, 3, 5, 10, 20, 50, 100, 200}};
  data.trials.setConstant(12, 20);
  const VectorXd beta{{-2.5, 1.7}};
  return discrete(data, data.x * beta, hs::Logit{}, hs::Logit{}, {slopes_of(beta)}, rng);
}

Outcome many_categories(hs::Engine& rng) {
  hs::GlmmData data = columns(120, 1, rng);
  const VectorXd latent = 2 * data.x.col(1) + VectorXd::NullaryExpr(120, [&] {
                            const double uniform = hs::draw_uniform(rng);
                            return std::log(uniform / (1 - uniform));
                          });
  data.y = latent.unaryExpr(
      [&](double value) { return 1 + std::floor(static_cast<double>((latent.array() < value).count()) / 2); });
  return outcome_of(data, hs::AnyDiscreteFamily(hs::OrderedLogit{}), hs::Unshrunk{}, {one("beta[2]", 2)});
}

Design dispersion(double value) {
  return {"negative binomial, 300 rows, a dispersion of " + rounded(value, 2), [=](hs::Engine& rng) {
            return discrete(columns(300, 0, rng), VectorXd::Constant(300, 3), hs::NegativeBinomial(value),
                            hs::NegativeBinomial{}, {one("dispersion", value)}, rng);
          }};
}

Outcome half_censored(hs::Engine& rng) {
  hs::GlmmData data = columns(200, 1, rng);
  data.y = (20 * data.x.col(1) + 10 * normals(200, 1, rng)).cwiseMax(0);
  for (const double y : data.y) {
    data.censoring.push_back(y == 0 ? hs::Censoring::below : hs::Censoring::none);
  }
  return outcome_of(data, hs::AnyFamily(hs::Normal{}), hs::Unshrunk{}, {one("beta[2]", 20), one("sigma", 10)});
}

/// About a fifth of the times end before the study does.
Outcome few_events(hs::Engine& rng) {
  hs::GlmmData data = columns(200, 1, rng);
  data.y = data.x.col(1).unaryExpr([&](double x) { return std::min(1.0, hs::Weibull(0.7).draw(1, 1.5 + x, rng)); });
  for (const double y : data.y) {
    data.censoring.push_back(y == 1 ? hs::Censoring::above : hs::Censoring::none);
  }
  return outcome_of(data, hs::AnyDiscreteFamily(hs::Weibull()), hs::Unshrunk{}, {one("beta[2]", 1), one("sigma", 0.7)});
}

/// The intercepts and the slopes are independent where the column equals `origin`.
Design far_slope(double mean, double origin) {
  return {"slopes on a column near " + decimals(mean, 0) + ", independent at " + decimals(origin, 0),
          [=](hs::Engine& rng) {
            hs::GlmmData data = columns(240, 1, rng);
            data.x.col(1).array() += mean;
            const MatrixXd root{{1, -0.3 * origin}, {0, 0.3}};
            data.y = add_term(data, 8, root, rng) + normals(240, 1, rng);
            return outcome_of(data, hs::AnyFamily(hs::Normal{}), hs::Unshrunk{},
                              {one("sd[g_x]", 0.3), one("sd[g]", root.row(0).norm())});
          }};
}

Design quantile(Index rows, double q) {
  return {"the " + decimals(q, 1) + " quantile, " + std::to_string(rows) + " rows", [=](hs::Engine& rng) {
            hs::GlmmData data = columns(rows, 1, rng);
            data.y = data.x.col(1) + normals(rows, 1, rng);
            return outcome_of(data, hs::AnyFamily(hs::Quantile(q)), hs::Unshrunk{}, {one("beta[2]", 1)});
          }};
}

/// The second column is constant in each group.
Design mixed_quantile(Index each, double q) {
  return {"the " + decimals(q, 1) + " quantile, 300 rows in groups of " + std::to_string(each), [=](hs::Engine& rng) {
            hs::GlmmData data = columns(300, 2, rng);
            data.x.col(2) = VectorXd::NullaryExpr(300, [&](Index row) { return data.x(row / each * each, 2); }).eval();
            data.y = data.x.rightCols(2).rowwise().sum() + add_term(data, each, MatrixXd::Constant(1, 1, 0.7), rng);
            data.y += normals(300, 1, rng);
            return outcome_of(data, hs::AnyFamily(hs::Quantile(q)), hs::Unshrunk{},
                              {one("beta[2]", 1), one("beta[3]", 1), one("sd[g]", 0.7)});
          }};
}

Design shrunk(const std::string& name, const hs::AnyPrior& prior, Index rows, Index slopes, Index count, double size) {
  return {
      name + ", " + std::to_string(rows) + " x " + std::to_string(slopes) + ", " + std::to_string(count) + " effects",
      [=](hs::Engine& rng) {
        hs::GlmmData data = columns(rows, slopes, rng);
        const VectorXd beta = effects(slopes, count, size);
        data.y = data.x * beta + normals(rows, 1, rng);
        return outcome_of(data, hs::AnyFamily(hs::Normal{}), prior,
                          {slopes_of(beta, "effects", 1, count), one("sigma", 1)});
      }};
}

/// 150 rows with two slopes, in 15 groups if `is_mixed`. `respond` fits the family to data with this linear predictor.
Design clean(const std::string& name, bool is_mixed,
             const std::function<Outcome(hs::GlmmData, const VectorXd&, std::vector<Truths>, hs::Engine&)>& respond) {
  return {"clean " + name + (is_mixed ? ", mixed" : ""), [=](hs::Engine& rng) {
            hs::GlmmData data = columns(150, 2, rng);
            const VectorXd beta = effects(2, 2, 0.5);
            VectorXd eta = data.x * beta;
            std::vector<Truths> truths{slopes_of(beta)};
            if (is_mixed) {
              eta += add_term(data, 10, MatrixXd::Constant(1, 1, 0.7), rng);
              truths.push_back(one("sd[g]", 0.7));
            }
            return respond(data, eta, truths, rng);
          }};
}

Design clean_continuous(const std::string& name, const hs::AnyFamily& family, bool is_mixed) {
  return clean(name, is_mixed,
               [=](hs::GlmmData data, const VectorXd& eta, std::vector<Truths> truths, hs::Engine& rng) {
                 data.y = eta.unaryExpr([&](double at) {
                   return family.untransform(at + hs::draw_normal(0, 1 / std::sqrt(family.draw_mixing(rng)), rng));
                 });
                 return outcome_of(data, family, hs::Unshrunk{}, std::move(truths));
               });
}

Design clean_discrete(const std::string& name, const hs::AnyDiscreteFamily& truth, const hs::AnyDiscreteFamily& family,
                      bool is_mixed, double trials = 1) {
  return clean(name, is_mixed,
               [=](hs::GlmmData data, const VectorXd& eta, std::vector<Truths> truths, hs::Engine& rng) {
                 data.trials.setConstant(trials > 1 ? eta.size() : 0, trials);
                 return discrete(std::move(data), eta, truth, family, std::move(truths), rng);
               });
}

/// The further predictor is `level` and a slope of 0.5 on the first column. The mean is raised by `shift`.
Design clean_further(const std::string& name, const hs::AnyDiscreteFamily& family, bool is_mixed, double level,
                     double shift) {
  return clean(name, is_mixed,
               [=](hs::GlmmData data, const VectorXd& eta, std::vector<Truths> truths, hs::Engine& rng) {
                 const bool is_categorical = family.further().empty();
                 const hs::AnyDiscreteFamily truth = family.estimated_shape() ? family.with_shape(0.5) : family;
                 data.y = VectorXd::NullaryExpr(eta.size(), [&](Index row) {
                   return truth.draw(1, shift + eta[row], rng, std::array{level + data.x(row, 1) / 2});
                 });
                 if (is_categorical) {
                   truths = {{"slopes", {{"2_beta[2]", 0.5}, {"2_beta[3]", -0.5}}}};
                 } else {
                   data.further = {{family.further()[0].name, data.x.leftCols(2)}};
                 }
                 const std::string prefix = is_categorical ? "3" : data.further[0].name;
                 truths.push_back({"further", {{prefix + "_beta[1]", level}, {prefix + "_beta[2]", 0.5}}});
                 return outcome_of(data, family, hs::Unshrunk{}, std::move(truths));
               });
}

Design meta_analysis(Index studies) {
  return {"clean meta-analysis of " + std::to_string(studies), [=](hs::Engine& rng) {
            hs::GlmmData data = columns(studies, 1, rng);
            const VectorXd errors = VectorXd::LinSpaced(studies, 0.1, 0.6);
            data.weights = errors.cwiseAbs2().cwiseInverse();
            data.y = data.x.col(1) / 2 + add_term(data, 1, MatrixXd::Constant(1, 1, 0.3), rng);
            data.y += errors.cwiseProduct(normals(studies, 1, rng));
            return outcome_of(data, hs::AnyDiscreteFamily(hs::KnownErrors()), hs::Unshrunk{},
                              {one("beta[2]", 0.5), one("sd[g]", 0.3)});
          }};
}

std::vector<Design> designs() {
  std::vector<Design> all{logit(180, 30, 1),
                          logit(180, 30, 2),
                          logit(300, 5, 4),
                          logit(100, 1, 6),
                          {"logit, doses from 0 to 200", wide_doses},
                          {"half of 200 rows censored", half_censored},
                          {"Weibull, four fifths of 200 times censored", few_events},
                          {"60 ordered categories in 120 rows", many_categories},
                          dispersion(70),
                          dispersion(0.1),
                          far_slope(22, 22),
                          far_slope(22, 0),
                          far_slope(3, 0),
                          quantile(200, 0.5),
                          quantile(200, 0.9),
                          quantile(50, 0.9),
                          mixed_quantile(30, 0.9),
                          mixed_quantile(5, 0.9),
                          mixed_quantile(5, 0.5),
                          shrunk("spike and slab", hs::SpikeSlab{}, 60, 24, 10, 1),
                          shrunk("normal-gamma", hs::NormalGamma(), 100, 500, 5, 2),
                          shrunk("normal-gamma", hs::NormalGamma(), 100, 500, 500, 0.05),
                          shrunk("horseshoe", hs::Horseshoe{}, 100, 500, 5, 2)};
  const std::vector<double> cuts{-1, 0, 1.5};
  for (const bool is_mixed : {false, true}) {
    all.insert(
        all.end(),
        {clean_continuous("normal", hs::Normal{}, is_mixed),
         clean_continuous("t", hs::StudentT(), is_mixed),
         clean_continuous("Laplace", hs::Hyperbolic::laplace(), is_mixed),
         clean_continuous("lognormal", hs::Lognormal{}, is_mixed),
         clean_discrete("logit", hs::Logit{}, hs::Logit{}, is_mixed),
         clean_discrete("probit", hs::Probit{}, hs::Probit{}, is_mixed),
         clean_discrete("Poisson", hs::Poisson{}, hs::Poisson{}, is_mixed),
         clean_discrete("negative binomial", hs::NegativeBinomial(0.5), hs::NegativeBinomial{}, is_mixed),
         clean_discrete("cloglog", hs::Cloglog{}, hs::Cloglog{}, is_mixed),
         clean_discrete("beta-binomial", hs::BetaBinomial(0.2), hs::BetaBinomial(), is_mixed, 10),
         clean_discrete("gamma", hs::GammaFamily(0.5), hs::GammaFamily(), is_mixed),
         clean_discrete("beta", hs::BetaFamily(0.1), hs::BetaFamily(), is_mixed),
         clean_discrete("Weibull", hs::Weibull(0.7), hs::Weibull(), is_mixed),
         clean_discrete("ordered logit", hs::OrderedLogit::with_cuts(cuts), hs::OrderedLogit{}, is_mixed),
         clean_discrete("ordered probit", hs::OrderedProbit::with_cuts(cuts), hs::OrderedProbit{}, is_mixed),
         clean_further("further: zero Poisson", hs::ZeroInflated(hs::Poisson{}), is_mixed, -1, 1.5),
         clean_further("further: zero negative binomial", hs::ZeroInflated(hs::NegativeBinomial{}), is_mixed, -0.5, 2),
         clean_further("further: hurdle negative binomial", hs::Hurdle(hs::NegativeBinomial{}), is_mixed, -1, 1),
         clean_further("further: hurdle gamma", hs::Hurdle(hs::GammaFamily()), is_mixed, -1, 0),
         clean_further("further: scale normal", hs::VaryingScale(hs::Normal{}), is_mixed, 0, 0),
         clean_further("further: scale beta", hs::VaryingScale(hs::BetaFamily()), is_mixed, -3, 0),
         clean_further("further: categorical", hs::Categorical{}, is_mixed, 0, 0)});
  }
  all.push_back(meta_analysis(12));
  return all;
}

void print_coverage(const Design& design, int sets) {
  std::vector<std::pair<std::string, double>> covered;
  double warned = 0;
  for (int set = 0; set < sets; ++set) {
    hs::Engine rng(1, static_cast<std::uint64_t>(set) + 100);
    const Outcome outcome = design.simulate(rng);
    warned += outcome.is_warned ? 100.0 / sets : 0;
    covered.resize(outcome.truths.size());
    for (std::size_t k = 0; k < covered.size(); ++k) {
      const Truths& truths = outcome.truths[k];
      covered[k].first = truths.kind;
      for (const auto& [name, truth] : truths.values) {
        const hs::VariableSummary& row = outcome.fit.summary[name];
        covered[k].second +=
            row.q5 < truth && truth < row.q95 ? 100.0 / sets / static_cast<double>(truths.values.size()) : 0;
      }
    }
  }
  std::cout << design.name << ':';
  for (const auto& [kind, share] : covered) {
    std::cout << ' ' << kind << ' ' << decimals(share, 0) << "%,";
  }
  std::cout << " warned " << decimals(warned, 1) << '%' << std::endl;
}

}  // namespace calibration

int main(int argc, char** argv) {
  const int sets = argc > 1 ? std::stoi(argv[1]) : 200;
  for (const calibration::Design& design : calibration::designs()) {
    if (argc < 3 || design.name.find(argv[2]) != std::string::npos) {
      calibration::print_coverage(design, sets);
    }
  }
}
