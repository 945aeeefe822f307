#include <cmath>

#include "cli/command.hpp"

namespace posteriors_test {

double errors_apart(const std::map<std::string, double>& a, const std::map<std::string, double>& b) {
  return std::abs(a.at("mean") - b.at("mean")) / std::hypot(a.at("mcse_mean"), b.at("mcse_mean"));
}

double worst_error(const Rows& found, const std::string& reference) {
  double worst = 0;
  for (const auto& [name, wanted] : rows_of(contents(source_file("tests/cli/reference/" + reference + ".csv")))) {
    worst = std::max(worst, errors_apart(found.at(name), wanted));
  }
  return worst;
}

TEST_CASE("the command finds the reference posteriors", "[cli_posteriors]") {
  const Words newcomb{"location", data_file("newcomb"), "time"};
  const Words priors = stackloss() + split("--sigma2-shape 1 --sigma2-scale 1 --beta-sd");
  const std::vector<std::tuple<std::string, Words, std::string>> cases{
      {"newcomb_flat", newcomb, "auto sandwich"},
      {"newcomb_normal", newcomb + split("--mu-mean 25 --mu-sd 1"), "auto hss"},
      {"stackloss_t", priors + split("100"), "auto hss rs"},
      {"stackloss_tight", priors + split("0.5"), "auto hss"},
      {"stackloss_flat", stackloss() + split("--prior flat"), "auto ss rs hs hss da sandwich"},
      {"stackloss_conjugate", priors + split("10 --prior conjugate"), "auto da"},
      {"stackloss_laplace", priors + split("100 --errors laplace"), "auto hss"},
      {"stackloss_hyperbolic", priors + split("100 --errors hyperbolic --mixing-shape 3"), "auto"},
      {"stackloss_skew", priors + split("100 --skew 2"), "auto"},
      {"stackloss_nu", priors + split("100 --nu estimate"), "auto"},
      {"cbpp",
       Words{"fit", data_file("cbpp"), "cbind(incidence, size - incidence) ~ period + (1 | herd)"} +
           split("--factor period --family logit --beta-sd 10 --group-scale 1"),
       "auto"},
      {"quine",
       Words{"fit", data_file("quine"), "Days ~ Eth + Sex + Age + Lrn"} +
           split("--family negative-binomial --beta-sd 10"),
       "auto"},
      {"wine_logit",
       Words{"fit", data_file("wine"), "rating ~ temp + contact + (1 | judge)"} +
           split("--family ordered-logit --beta-sd 10 --group-scale 1"),
       "auto"},
      {"sleepstudy",
       sleepstudy() + split("--no-standardize --noise-shape 2 --noise-rate 1000 --group-shape 1.5 --group-rate 100 "
                            "--shrinkage-rate 1"),
       "auto hss"}};
  for (const auto& [reference, arguments, samplers] : cases) {
    for (const auto& sampler : split(samplers)) {
      CAPTURE(reference, sampler);
      CHECK(worst_error(summary_of(arguments + Words{"--sampler", sampler, "--draws", "20000"}), reference) < 5);
    }
  }
  CHECK(worst_error(summary_of(priors + split("100 --nu 5 --draws 20000")), "stackloss_t") > 5);
}

TEST_CASE("the defaults agree with lme4 on sleepstudy", "[cli_posteriors]") {
  const Rows found = summary_of(sleepstudy());
  // lmer(Reaction ~ Days + (Days || Subject), sleepstudy)
  for (const auto& [name, estimate] : std::map<std::string, double>{{"intercept", 251.405},
                                                                    {"beta[Days]", 10.467},
                                                                    {"sigma", 25.565},
                                                                    {"sd[Subject]", 25.051},
                                                                    {"sd[Subject_Days]", 5.988}}) {
    CAPTURE(name);
    CHECK(std::abs(found.at(name).at("mean") - estimate) < found.at(name).at("sd") / 2);
  }
}

TEST_CASE("units and origins change the fit by themselves only", "[cli_posteriors]") {
  const Scratch scratch;
  const Words model =
      GENERATE(Words{"robust", "y ~ a + b"}, Words{"robust", "y ~ a + b", "--prior", "flat"},
               Words{"robust", "y ~ a + b", "--prior", "conjugate"}, Words{"mixed", "y ~ a + b + (b || g)"},
               Words{"mixed", "y ~ a + b + (1 | g)", "--unshrunk", "a"});
  const auto fit = [&](double y_unit, double a_origin, double b_unit) {
    std::ostringstream file;
    file.precision(17);
    file << "y,a,b,g\n";
    for (int i = 0; i < 60; ++i) {
      const double a = std::sin(i);
      const double b = std::cos(i * i);
      file << y_unit * (3 + a - b + std::sin(i * i * i) + i % 6) << ',' << a_origin + a << ',' << b_unit * b << ','
           << i % 6 << '\n';
    }
    return summary_of(Words{model[0], scratch.write("data.csv", file.str())} + Words(model.begin() + 1, model.end()) +
                      split("--draws 5000"));
  };
  const Rows plain = fit(1, 0, 1);
  for (const double unit : {1e-8, 1e8}) {
    const Rows moved = fit(unit, 1e9, 1e-5);
    const auto noise = model[0] == "mixed" ? std::pair("sigma", unit) : std::pair("sigma2", unit * unit);
    for (const auto& [name, factor] : {std::pair("beta[a]", unit), std::pair("beta[b]", unit * 1e5), noise}) {
      CAPTURE(model, unit, name);
      auto row = moved.at(name);
      row["mean"] /= factor;
      row["mcse_mean"] /= factor;
      CHECK(errors_apart(row, plain.at(name)) < 5);
      CHECK(near(row["sd"] / factor, plain.at(name).at("sd"), 5 * std::sqrt(2 / row["ess_tail"])));
    }
  }
}

}  // namespace posteriors_test
