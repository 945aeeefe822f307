// The subcommand 'fit'.
#include "cli/command.hpp"

namespace fit_test {

Words slopes() { return {"fit", data_file("sleepstudy"), "Reaction ~ Days + (Days | Subject)"}; }

TEST_CASE("fit agrees with the classical fit of the sleep study", "[cli]") {
  Rows found = summary_of(slopes());
  // In this balanced design the coefficients are those of least squares. The rest are lme4's REML estimates.
  for (const auto& [name, value] : std::map<std::string, double>{{"intercept", 251.405}, {"beta[Days]", 10.467}}) {
    CHECK(std::abs(found[name]["mean"] - value) < 5 * found[name]["mcse_mean"]);
  }
  for (const auto& [name, value] :
       std::map<std::string, double>{{"sigma", 25.59}, {"sd[Subject]", 24.74}, {"sd[Subject_Days]", 5.922}}) {
    CHECK(std::abs(found[name]["q50"] - value) < found[name]["sd"] / 2);
  }
}

TEST_CASE("every family and prior fits, resumes and predicts", "[cli]") {
  const Scratch scratch;
  const Words job =
      slopes() +
      split(GENERATE(as<std::string>{}, "--family gaussian --coefficients lasso",
                     "--family student --nu estimate --coefficients horseshoe",
                     "--family hyperbolic --coefficients normal-gamma", "--family laplace --skew 0.3",
                     "--family lognormal --coefficients spike-slab", "--family quantile --quantile 0.6")) +
      split("--loo --chains 2 --draws");
  succeed(job + Words{"200", "--output", scratch / "run"});
  succeed({"resume", scratch / "run", "--draws", "400"});
  succeed(job + Words{"400", "--output", scratch / "unbroken"});
  CHECK((contents(scratch / "run/draws.csv") == contents(scratch / "unbroken/draws.csv")));
  CHECK(std::abs(record_in(scratch / "run")["loo"]["elpd_loo"].get<double>() + 850) < 25);
  const Finished predicted =
      succeed({"predict", scratch / "run", scratch.write("new.csv", "Subject,Days\n308.0,9\n309,9\nnew,9\n")});
  Rows rows = rows_of(predicted.out);
  CHECK(rows["1"]["fit_lower"] > 370);
  CHECK(rows["2"]["fit_upper"] < 280);
  CHECK(rows["3"]["fit_upper"] - rows["3"]["fit_lower"] > 150);
  CHECK_HAS(predicted.err, "u_Subject[new]");
}

TEST_CASE("fit keeps dropped columns, inclusion and a known covariance with its run", "[cli]") {
  const Scratch scratch;
  std::string table = "y,x,twice,noise,line\n";
  for (int row = 0; row < 40; ++row) {
    const int x = row % 7;
    table += std::to_string(3 * x + row % 4 + std::sin(row * row)) + "," + std::to_string(x) + "," +
             std::to_string(2 * x) + "," + std::to_string(std::cos(row * row * row)) + "," + "abcd"[row % 4] + "\n";
  }
  const std::string data = scratch.write("data.csv", table);
  const std::string known =
      scratch.write("k.csv", ",a,b,c,d,twin\na,1,0,0,0,1\nb,0,1,0,0,0\nc,0,0,1,0,0\nd,0,0,0,1,0\ntwin,1,0,0,0,1\n");
  const Finished fitted = succeed(
      {"fit", data, "y ~ x + twice + (1 | line)", "--covariance", "line=" + known, "--output", scratch / "run"});
  CHECK_HAS(fitted.err, "beta[twice] are constant, or determined by earlier ones");
  Rows rows =
      rows_of(succeed({"predict", scratch / "run", scratch.write("new.csv", "x,twice,line\n1,2,a\n1,2,twin\n")}).out);
  CHECK(near(rows["1"]["mean"], rows["2"]["mean"], 1e-6));
  check_refusal({"predict", scratch / "run", scratch.write("other.csv", "x,twice,line\n1,2,z\n")},
                "not in the covariance");
  scratch.write("k.csv", ",a,b,c,d,twin\na,1,0,0,0,0\nb,0,1,0,0,0\nc,0,0,1,0,0\nd,0,0,0,1,0\ntwin,0,0,0,0,1\n");
  check_refusal({"resume", scratch / "run"}, "or a covariance, have changed");

  succeed({"fit", data, "y ~ x + noise", "--coefficients", "spike-slab", "--output", scratch / "selected"});
  Rows included = rows_of(contents(scratch / "selected/inclusion.csv"));
  CHECK(included.size() == 2);
  CHECK(included["beta[x]"]["probability"] == 1);
  CHECK(included["beta[noise]"]["probability"] < 0.5);
}

TEST_CASE("a stored run keeps what its formula computed", "[cli]") {
  const Scratch scratch;
  const std::string subcommand = GENERATE("fit", "robust", "mixed");
  succeed(
      {subcommand, data_file("sleepstudy"), "log(Reaction) ~ scale(Days) + I(Days > 7)", "--output", scratch / "run"});
  succeed({"resume", scratch / "run", "--draws", "20000"});
  Rows found = rows_of(contents(scratch / "run/summary.csv"));
  const double wanted = found["intercept"]["mean"] + found["beta[I(Days>7)=TRUE]"]["mean"] +
                        found["beta[scale(Days)]"]["mean"] * 4.5 / std::sqrt(8.25 * 180 / 179);
  Rows predicted = rows_of(succeed({"predict", scratch / "run", scratch.write("new.csv", "Days\n9\n")}).out);
  CHECK(near(predicted["1"]["mean"], wanted, 1e-10));
}

TEST_CASE("fit refuses flags that its policies do not read", "[cli]") {
  check_refusal(slopes() + split("--family cauchy"), "--family must be one of normal, t,");
  check_refusal(slopes() + Words{"--family", ""}, "--family: must not be empty");
  check_refusal(slopes() + split("--nu 3"), "--nu belongs to --family t");
  check_refusal(slopes() + split("--coefficients lasso --shrinkage-shape 2"), "belongs to --coefficients normal-gamma");
  check_refusal(slopes() + split("--coefficients spike-slab --inclusion-prior 3"), "two numbers");
  check_refusal(slopes() + split("--covariance Subject"), "GROUP=FILE");
  check_refusal(slopes() + split("--sampler da"), "it has auto, hs, ss, rs");
  check_refusal({"fit", data_file("sleepstudy"), "Days ~ Reaction", "--family", "lognormal"},
                "the response 0 (line 2)");
}

}  // namespace fit_test
