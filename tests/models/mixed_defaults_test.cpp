// The mixed model's default priors and warnings.
#include <iostream>

#include "models/mixed_case.hpp"

namespace mixed_defaults_test {

using Eigen::Index;
using Eigen::MatrixXd;
using Eigen::VectorXd;

/// An intercept, a treatment of whole groups and a predictor that varies within them, each with the coefficient 1.
struct Trial {
  Trial(Index groups, Index size, double sd, hs::Engine& rng) : x(normals(groups * size, 3, rng)) {
    const VectorXd effects = sd * normals(groups, 1, rng);
    y = normals(x.rows(), 1, rng);
    for (Index row = 0; row < x.rows(); ++row) {
      x(row, 0) = 1;
      x(row, 1) = static_cast<double>(row / size % 2);
      y[row] += x.row(row).sum() + effects[row / size];
      labels.push_back(std::to_string(row / size));
    }
  }

  [[nodiscard]] hs::MixedModel model(const std::vector<Index>& unshrunk = {0, 1, 2}) const {
    return {x, y, {.unshrunk = unshrunk, .factors = {hs::random_intercepts("g", labels)}}};
  }

  MatrixXd x;
  VectorXd y;
  std::vector<std::string> labels;
};

std::string joined(const std::vector<std::string>& warnings) {
  std::string all;
  for (const auto& warning : warnings) {
    all += warning + "\n";
  }
  return all;
}

TEST_CASE("default intervals cover group sds and unshrunk effects, with few warnings", "[mixed_calibration][long]") {
  constexpr int data_sets = 1000;
  hs::Engine rng(1);
  std::cout << "groups, size, sd, false alarms; coverage of the sd, the intercept, the treatment, the slope\n";
  for (const auto& [groups, size] : {std::pair(20, 3), {8, 4}, {6, 10}}) {
    for (const double sd : {0.3, 1.0, 3.0}) {
      Eigen::Array<double, 5, 1> shares = Eigen::Array<double, 5, 1>::Zero();
      for (int set = 0; set < data_sets; ++set) {
        const hs::MixedModel model = Trial(groups, size, sd, rng).model();
        const hs::Summary summary = hs::fit(model, {.chains = 1, .warmup = 300, .seed = rng(), .threads = 1}).summary;
        const auto covers = [&](const char* name, double value) {
          return summary[name].q5 < value && value < summary[name].q95 ? 1.0 : 0.0;
        };
        shares += Eigen::Array<double, 5, 1>(model.warnings().empty() ? 0 : 1, covers("sd[g]", sd),
                                             covers("beta[1]", 1), covers("beta[2]", 1), covers("beta[3]", 1)) /
                  data_sets;
      }
      std::cout << groups << ", " << size << ", " << sd << ", " << shares.transpose() << '\n';
      CHECK(shares[0] < 0.02);
      CHECK(shares.tail<4>().minCoeff() >= 0.85);
    }
  }
}

TEST_CASE("a group's sd is half-t unless a gamma prior is asked for", "[mixed]") {
  hs::Engine rng(1);
  Trial trial(10, 4, 1, rng);
  const double scale = trial.model().prior().sd_scales.at(0).value();
  CHECK(hs::fit(trial.model()).draws.notes().unjudged == std::vector<std::string>{"lambda[g]"});
  CHECK(trial.model().certificate().own_proof.value().applies());
  CHECK_FALSE(trial.model().certificate().covered());
  trial.y[0] = 9999;
  CHECK(trial.model().prior().sd_scales.at(0).value() < 2 * scale);

  hs::MixedSpec spec{.factors = {hs::random_slopes("g", trial.labels, VectorXd::Constant(40, 100))}};
  CHECK(near(100 * hs::MixedModel(trial.x, trial.y, spec).prior().sd_scales.at(0).value(),
             trial.model().prior().sd_scales.at(0).value(), 1e-12));
  spec.factors[0].precision.shape = 2;
  CHECK_FALSE(hs::MixedModel(trial.x, trial.y, spec).prior().sd_scales.at(0));
  spec.factors[0].sd_scale = 1;
  CHECK_REFUSED("but not both", hs::MixedModel(trial.x, trial.y, spec));
}

TEST_CASE("the noise's prior comes from the residuals wherever the rank leaves some", "[mixed]") {
  hs::Engine rng(1);
  Trial pairs(3, 2, 1000, rng);  // six columns, of rank four
  hs::MixedSpec spec{.unshrunk = {0}, .factors = {hs::random_intercepts("g", pairs.labels)}};
  std::vector<double> variances;
  for (const auto policy : {hs::ThetaDraw::cholesky, hs::ThetaDraw::wide, hs::ThetaDraw::sparse}) {
    spec.theta_draw = policy;
    const auto noise = hs::MixedModel(pairs.x, pairs.y, spec).prior().noise;
    variances.push_back(noise.rate / noise.shape);
  }
  const VectorXd dx = pairs.x.col(2)(Eigen::seqN(0, 3, 2)) - pairs.x.col(2)(Eigen::seqN(1, 3, 2));
  const VectorXd dy = pairs.y(Eigen::seqN(0, 3, 2)) - pairs.y(Eigen::seqN(1, 3, 2));
  for (const double variance : variances) {
    CHECK(near(variance, (dy - dx * (dx.dot(dy) / dx.dot(dx))).squaredNorm() / 2 / 2, 1e-3));
  }
}

TEST_CASE("groups that the data cannot estimate draw warnings", "[mixed]") {
  hs::Engine rng(1);
  const auto warnings = [&](Index groups, Index size) {
    Trial trial(groups, size, 1, rng);
    trial.x.col(1) = normals(trial.x.rows(), 1, rng);
    return joined(trial.model().warnings());
  };
  CHECK_HAS(warnings(1, 30), "only one level");
  CHECK_HAS(warnings(30, 1), "a level for each row");
  CHECK_HAS(warnings(2, 15), "no finite posterior variance");
  CHECK(warnings(3, 10).empty());
  CHECK_HAS(joined(Trial(3, 10, 1, rng).model().warnings()), "too few levels (3)");  // the treatment takes one
}

TEST_CASE("the mixed model names a coded row and a binary response", "[mixed]") {
  hs::Engine rng(1);
  Trial trial(20, 5, 1, rng);
  trial.x(6, 2) = 9999;
  CHECK_HAS(joined(trial.model().warnings()), "far out in the predictors decide the fit (row 7)");
  CHECK_HAS(joined(trial.model({0}).warnings()), "beta[3]");
  trial.y = (trial.y.array() > 1).cast<double>();
  CHECK_HAS(joined(trial.model().warnings()), "logit");
}

TEST_CASE("shrinkage is named where it moves a well-determined coefficient", "[mixed]") {
  hs::Engine rng(1);
  Trial trial(12, 10, 1, rng);
  VectorXd contrast = trial.x.col(1).array() - 0.5;
  trial.x.col(2) -= contrast * (contrast.dot(trial.x.col(2)) / contrast.squaredNorm());
  trial.y += 5 * trial.x.col(2);
  hs::MixedSpec spec{.unshrunk = {0}, .factors = {hs::random_intercepts("g", trial.labels)}, .shrinkage_shape = 1};
  spec.theta_draw = GENERATE(hs::ThetaDraw::cholesky, hs::ThetaDraw::sparse);
  spec.shrinkage_rate = 1e-3;
  CHECK(hs::fit(hs::MixedModel(trial.x, trial.y, spec), {.draws = 4000}).warnings().empty());
  spec.shrinkage_rate = 200;
  const std::string said = joined(hs::fit(hs::MixedModel(trial.x, trial.y, spec)).warnings());
  CHECK_HAS(said, "beta[2] from ");
  CHECK_HAS(said, "`unshrunk`");
}

}  // namespace mixed_defaults_test
