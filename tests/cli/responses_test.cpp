// 'fit' with binary, count, ordered and censored responses.
#include "cli/command.hpp"

namespace responses_test {

Words fit_of(const std::string& data, const std::string& formula, const std::string& flags) {
  return Words{"fit", data_file(data), formula} + split(flags);
}

TEST_CASE("each kind of response resumes exactly, predicts, and gets its own check and words", "[cli]") {
  const auto [job, words, plot, column] = GENERATE(table<Words, std::string, std::string, std::string>(
      {{fit_of("quine", "Lrn ~ Days + (1 | Age)", "--family probit --coefficients horseshoe"), "The success is 'SL'",
        "calibration plot", "mean"},
       {fit_of("quine", "Sex ~ Days", "--family binomial --beta-sd 3"), "our own Theorem B applies", "calibration plot",
        "mean"},
       {fit_of("cbpp", "incidence / size ~ period + (1 | herd)", "--family logit --weights size --sampler rs"),
        "log odds", "calibration plot", "mean"},
       {fit_of("cbpp", "incidence ~ period + offset(log(size))", "--family poisson --coefficients spike-slab"),
        "log rates", "rootogram", "mean"},
       {fit_of("quine", "Days ~ Eth", "--family negative-binomial"), "dispersion", "rootogram", "new_upper"},
       {fit_of("wine", "rating ~ temp + (temp | judge)", "--family ordered-probit --coefficients lasso"),
        "1 < 2 < 3 < 4 < 5", "category shares", "p_upper[5]"},
       {fit_of("cbpp", "cbind(incidence, size - incidence) ~ s(size)", "--family beta-binomial"), "Odds ratios",
        "curve of s(size)", "mean"},
       {fit_of("cbpp", "incidence / size ~ period", "--family cloglog --weights size"), "Hazard ratios",
        "calibration plot", "mean"},
       {fit_of("cbpp", "size / 40 ~ period + (1 | herd)", "--family beta"), "dispersion", "rootogram", "new_lower"},
       {fit_of("quine", "Days + 1 ~ Eth + Age", "--family gamma --coefficients horseshoe"), "Ratios of means",
        "rootogram", "new_lower"},
       {fit_of("quine", "Surv(Days + 1, Days < 30) ~ Eth + (1 | Age)", "--family weibull"), "Time ratios",
        "sorted effects", "mean"},
       {fit_of("quine", "Days ~ Eth + (Sex | Age)",
               "--prior beta~cauchy(0,2) --prior sd~exponential(1) --prior sigma~normal(0,20)"),
        "  sd[Age_Sex=M] ~ exponential(1)", "sorted effects", "new_upper"},
       {fit_of("tobin", "durable ~ age", "--family t --censored-below 0 --weights quant --weights-are precisions"),
        "13 of the 20 rows", "weight of each row", "new_upper"}}));
  const Scratch scratch;
  const Words run = job + split("--loo --chains 2 --warmup 200 --draws");
  CHECK_HAS(succeed(run + Words{"200", "--output", scratch / "run"}).out, words);
  succeed({"resume", scratch / "run", "--draws", "400"});
  succeed(run + Words{"400", "--output", scratch / "unbroken"});
  CHECK((contents(scratch / "run/draws.csv") == contents(scratch / "unbroken/draws.csv")));
  CHECK(has(contents(scratch / "run/report.html"), "aria-label='" + plot));
  CHECK(record_in(scratch / "run")["loo"]["p_loo"].get<double>() > 0);
  const std::string fresh =
      scratch.write("new.csv", "Days,Age,Eth,period,herd,size,temp,judge,age,Sex\n3,F1,N,1,1,20,warm,1,50,M\n");
  CHECK(rows_of(succeed({"predict", scratch / "run", fresh}).out)["1"].at(column) > 0);
}

TEST_CASE("the paper's subcommands take an offset off the response, and put it back to predict", "[cli]") {
  const Scratch scratch;
  const std::string model = GENERATE("robust", "mixed");
  const std::string fresh = scratch.write("new.csv", "Days\n100\n");
  const auto predicted = [&](const std::string& formula) {
    succeed({model, data_file("sleepstudy"), formula, "--draws", "100", "--output", scratch / "run", "--overwrite"});
    return rows_of(succeed({"predict", scratch / "run", fresh}).out)["1"]["new_lower"];
  };
  CHECK(near(predicted("Reaction ~ Days + offset(3 * Days)"), predicted("Reaction - 3 * Days ~ Days") + 300, 1e-12));
}

TEST_CASE("impossible responses and flags are refused", "[cli]") {
  check_refusal(fit_of("tobin", "durable ~ age", "--family poisson"), "line 3 has 0.7");
  check_refusal(fit_of("tobin", "durable ~ age", "--family lognormal"), "response 0 (line 2)");
  check_refusal(fit_of("quine", "Age ~ Sex", "--family ordered-logit"), "--levels");
  check_refusal(fit_of("quine", "Days ~ Sex", "--family poisson --censored-above 9"), "continuous family");
  check_refusal(fit_of("quine", "Days ~ Sex", "--family poisson --sampler hs"), "it has auto");
  check_refusal(fit_of("quine", "Days ~ Sex", "--family poisson --nu 3"), "--nu belongs to");
}

}  // namespace responses_test
