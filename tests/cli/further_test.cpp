// Further predictors, categories, known errors and draws of the prior, through the command.
#include "cli/command.hpp"

namespace further_test {

/// Row 7 has no `w`.
std::string data_text() {
  std::ostringstream data;
  data << "y,k,c,x,w,g,se,t\n";
  for (int row = 0; row < 90; ++row) {
    data << std::cos(row) + std::sin(row * row) * (1 + row % 2) << ',' << row * row % 7 * (row % 3) << ','
         << "pqr"[row * row / 7 % 3] << ',' << std::cos(row) << ',' << (row == 6 ? "NA" : (row % 2 == 0 ? "lo" : "hi"))
         << ',' << "abcde"[row / 18] << ',' << 1 + row % 4 / 4.0 << ',' << 1 + row % 5 << '\n';
  }
  return data.str();
}

TEST_CASE("each new model predicts from its folder alone, and extends to the bit", "[cli]") {
  const Words model =
      GENERATE(Words{"k ~ x + (1 | g)", "--family", "poisson", "--zero", "~ w + (1 | g)"},
               Words{"k ~ x", "--family", "negative-binomial", "--hurdle", "~ s(x, k = 4)", "--scale", "~ w"},
               Words{"k ~ x + w", "--family", "lognormal", "--hurdle", "~ 1", "--coefficients", "lasso",
                     "--censored-above", "6"},
               Words{"y ~ x + w", "--family", "t", "--nu", "estimate", "--scale", "~ w + offset(log(t))",
                     "--coefficients", "horseshoe"},
               Words{"c ~ x + w + (1 | g)", "--family", "categorical", "--coefficients", "spike-slab"},
               Words{"c ~ x + w", "--family", "categorical"}, Words{"y ~ w + (1 | g)", "--se", "se"},
               Words{"k ~ w + (1 | g)", "--family", "poisson", "--zero", "~ x", "--prior-only"});
  CAPTURE(model);
  const Scratch scratch;
  const Words job =
      Words{"fit", scratch.write("data.csv", data_text())} + model + split("--chains 2 --warmup 250 --output");
  const Finished unbroken = succeed(job + Words{scratch / "whole", "--draws", "120"});
  CHECK_HAS(unbroken.out, "89 rows");
  CHECK(unbroken.err.find("is left out") == unbroken.err.rfind("is left out"));
  succeed(job + Words{scratch / "part", "--draws", "40"});
  succeed({"resume", scratch / "part", "--draws", "120"});
  CHECK((contents(scratch / "part/draws.csv") == contents(scratch / "whole/draws.csv")));
  std::filesystem::remove(scratch / "data.csv");
  const Finished predicted =
      succeed({"predict", scratch / "part", scratch.write("new.csv", "t,g,w,x\n1,b,hi,0.5\n1,b,NA,0\n")});
  CHECK(predicted.err.find("fresh effects") == std::string::npos);
  const char* column = model[0][0] == 'c' ? "p[r]" : "fit_median";
  CHECK(std::isfinite(rows_of(predicted.out).at("1").at(column)));
  CHECK(std::isnan(rows_of(predicted.out).at("2").at(column)));
}

TEST_CASE("a further formula's dot leaves out the response, the weights, the offsets and the groups", "[cli]") {
  const Scratch scratch;
  const Words job{"fit", scratch.write("data.csv", data_text()), "k ~ x + offset(log(se)) + (1 | g)", "--zero",
                  "~ . - c - y"};
  const Finished fit =
      succeed(job + split("--family poisson --weights t --draws 50 --warmup 50 --output") + Words{scratch / "run"});
  Words names = record_in(scratch / "run")["variables"];
  std::erase_if(names, [](const std::string& name) { return !name.starts_with("zero_"); });
  CHECK(names == Words{"zero_intercept", "zero_beta[x]", "zero_beta[w=lo]"});
  CHECK_HAS(fit.out, "Further predictors");
  CHECK_FALSE(has(fit.out, "exp(zero_"));
}

TEST_CASE("compare prefers the scale that the data have", "[cli]") {
  const Scratch scratch;
  const Words job{"fit", data_file("sleepstudy"), "Reaction ~ Days", "--output"};
  succeed(job + Words{scratch / "constant"});
  succeed(job + Words{scratch / "varying", "--scale", "~ Days"});
  const std::string table = succeed({"compare", scratch / "constant", scratch / "varying"}).out;
  CHECK(table.find("varying") < table.find("constant"));
  CHECK_HAS(contents(scratch / "varying/report.html"), "Posterior predictive check");
}

TEST_CASE("further predictors and known errors that make no sense are refused", "[cli]") {
  const Scratch scratch;
  const Words fit{"fit", scratch.write("data.csv", data_text())};
  const Words counts = fit + Words{"k ~ x", "--family", "poisson"};
  check_refusal(counts + split("--zero ~1 --hurdle ~1"), "give either --zero");
  check_refusal(counts + split("--scale ~x"), "--family poisson has neither");
  check_refusal(counts + split("--zero k~x"), "--zero takes a formula without a left side");
  check_refusal(counts + split("--zero ~xx"), "the nearest is 'x'");
  check_refusal(counts + split("--zero ~k"), "the response 'k' cannot also be on the right");
  check_refusal(counts + split("--se se"), "--se belongs to --family normal");
  check_refusal(counts + split("--prior-only --loo"), "--loo needs a posterior");
  check_refusal(fit + split("y~x --zero ~1"), "--zero is for counts");
  check_refusal(fit + split("y~x --hurdle ~1"), "--hurdle is for counts");
  check_refusal(fit + split("t~x --family poisson --hurdle ~1"), "but none is 0");
  check_refusal(fit + split("k~x --family lognormal --hurdle ~1 --censored-below 1"), "may or may not be");
  check_refusal(fit + split("k~x --family gamma"), "--hurdle '~ 1'");
  check_refusal(fit + split("w~x --family logit --zero ~1"), "with one trial in each row");
  check_refusal(fit + split("y~x --se k"), "column 'k' has 0 on line 2");
  check_refusal(fit + split("y~x --se se --weights t"), "takes no --weights");
  check_refusal(fit + split("y~x --se se --scale ~x"), "under --se");
  check_refusal(fit + split("c~x+offset(t) --family categorical"), "takes no offset");
  check_refusal(fit + split("y~x --prior-only"), "give --prior for sigma, intercept, beta[x]");
  check_refusal(fit + Words{"y~x", "--scale", "~1", "--prior", "sigma ~ exponential(1)"},
                "no parameter for the prior 'sigma'");
}

TEST_CASE("a class without a prefix covers every category, and a name outranks it", "[cli]") {
  const Scratch scratch;
  const Rows summary =
      summary_of({"fit", scratch.write("data.csv", data_text()), "c ~ x", "--family", "categorical", "--levels",
                  "r,q,p", "--prior", "beta ~ normal(2, 0.001)", "--prior", "p_beta[x] ~ normal(-1, 0.001)"});
  CHECK(std::abs(summary.at("q_beta[x]").at("mean") - 2) < 0.001);
  CHECK(std::abs(summary.at("p_beta[x]").at("mean") + 1) < 0.001);
}

}  // namespace further_test
