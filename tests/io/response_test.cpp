// The left side of a formula, offsets and weights.
#include "io/design_of.hpp"
#include "support/catch.hpp"

namespace response_test {

using Kind = hs::ResponseKind;
using Values = std::vector<double>;
using Labels = std::vector<std::string>;

hs::Design read(const std::string& file, const std::string& formula, const hs::ResponseOptions& response = {}) {
  return design_of(file, formula, {}, hs::Coding::composed, response);
}

Values values(const Eigen::VectorXd& vector) { return {vector.begin(), vector.end()}; }

TEST_CASE("a binary response reads the same however it is written", "[io]") {
  const std::string file =
      GENERATE("y,x\n1,1\n0,2\n1,3\n", "y,x\nTRUE,1\nFALSE,2\nTRUE,3\n", "y,x\nYes,1\nno,2\nYes,3\n",
               "x;y\n1;1,0\n2;0,0\n3;1\n", "y,x\n\"2\",1\n\"1\",2\n2.0,3\n", "y,x\n10,1\n9,2\n10,3\n");
  CHECK(values(read(file, "y ~ x", {Kind::binomial}).y) == Values{1, 0, 1});
  CHECK(values(read(file, "x != 2 ~ 1", {Kind::binomial}).y) == Values{1, 0, 1});
}

TEST_CASE("its labels can be chosen, and doubtful ones are refused with their lines", "[io]") {
  const hs::Design design = read("y\ndead\nalive\n", "y ~ 1", {Kind::binomial, "", {"dead", "alive"}});
  CHECK(values(design.y) == Values{0, 1});
  CHECK(design.schema.response_levels == Labels{"dead", "alive"});
  CHECK(values(read("y\nYes\nno\nyes\n", "y ~ 1", {Kind::binomial}).y) == Values{1, 0, 1});
  CHECK_REFUSED("a single class", read("y\nYes\nyes\n", "y ~ 1", {Kind::binomial}));
  for (const char* file : {"y\n+\n-\n", "y\nHIV+\nHIV-\n", "y\nréussite\néchec\n"}) {
    CHECK_REFUSED("on line 3, and it is not plain which is the success", read(file, "y ~ 1", {Kind::binomial}));
  }
  CHECK(values(read("y\n+\n-\n", "y ~ 1", {Kind::binomial, "", {"-", "+"}}).y) == Values{1, 0});
  CHECK_REFUSED("'2' on line 4", read("y\n0\n1\n2\n", "y ~ 1", {Kind::binomial}));
  CHECK_REFUSED("a single class", read("y\nno\nno\n", "y ~ 1", {Kind::binomial}));
  CHECK_REFUSED("`family = logit`", read("y\nno\nyes\n", "y ~ 1"));
}

TEST_CASE("trials come from cbind or from the weights of a proportion", "[io]") {
  const std::string file = "s,n,p,x\n2,14,0.143,1\n0,0,0,2\n3,3,1,3\n";
  for (const hs::Design& design :
       {read(file, "cbind(s, n - s) ~ . - p", {Kind::binomial}), read(file, "p ~ . - s", {Kind::binomial, "n"}),
        read(file, "s / n ~ x", {Kind::binomial, "n"})}) {
    CHECK(values(design.y) == Values{2, 3});
    CHECK(values(design.trials) == Values{14, 3});
    CHECK(design.weights.size() == 0);
    CHECK(design.names == Labels{"intercept", "beta[x]"});
    CHECK_HAS(design.warnings.at(0), "left out: line 3");
  }
  CHECK_REFUSED("line 2, but a proportion needs its trials", read(file, "p ~ x", {Kind::binomial}));
  CHECK_REFUSED("no whole number of successes", read(file, "p ~ 1", {Kind::binomial, "x"}));
  CHECK_REFUSED("line 2 has 2 and -1: more successes", read(file, "cbind(s, x - s) ~ 1", {Kind::binomial}));
  CHECK_REFUSED("`family = logit`", read(file, "cbind(s, n) ~ x"));
  CHECK_REFUSED("two arguments", read(file, "cbind(s, n, p) ~ x", {Kind::binomial}));
  CHECK_REFUSED("no column of weights 'N'; the nearest is 'n'", read(file, "p ~ x", {Kind::binomial, "N"}));
}

TEST_CASE("ordered numbers sort as numbers, and ordered text needs its levels", "[io]") {
  CHECK(values(read("y\n10\n9.0\n-1\n9\n", "y ~ 1", {Kind::ordered}).y) == Values{3, 2, 1, 2});
  CHECK(values(read("y\n3.0\n1\n", "y ~ 1", {Kind::ordered, "", {"3", "2", "1"}}).y) == Values{1, 3});
  const std::string file = "y\nmid\nlow\nhigh\n";
  CHECK(values(read(file, "y ~ 1", {Kind::ordered, "", {"low", "mid", "high"}}).y) == Values{2, 1, 3});
  CHECK_REFUSED("`levels = low,mid,high`", read(file, "y ~ 1", {Kind::ordered}));
  CHECK_REFUSED("'high' on line 4", read(file, "y ~ 1", {Kind::ordered, "", {"low", "mid", "top"}}));
  const Labels doses{"none", "NA", "1"};
  CHECK(values(design_of("y\n1.0\nNA\nnone\n", "y ~ 1", {.levels = {{"y", doses}}}, hs::Coding::composed,
                         {Kind::ordered, "", doses})
                   .y) == Values{3, 2, 1});
  CHECK_REFUSED("'low' twice", read(file, "y ~ 1", {Kind::ordered, "", {"low", "low"}}));
  CHECK_REFUSED("`levels` is for", read("y\n1\n2\n", "y ~ 1", {Kind::count, "", {"1", "2"}}));
}

TEST_CASE("censoring comes from bounds or from Surv", "[io]") {
  using enum hs::Censoring;
  const std::string file = "t,a,b,c,d\n-1,1,TRUE,2,dead\n2,0,FALSE,1,alive\n7,1,TRUE,2,dead\n";
  for (const char* event : {"a", "b", "c", "d == 'dead'"}) {
    CHECK(read(file, std::string("Surv(t, ") + event + ") ~ 1").censoring == std::vector{none, above, none});
  }
  const hs::Design bounded = read(file, "t ~ 1", {.censored_below = 0, .censored_above = 7});
  CHECK(values(bounded.y) == Values{0, 2, 7});
  CHECK(bounded.censoring == std::vector{below, none, above});
  CHECK_REFUSED("'dead' on line 2", read(file, "Surv(t, d) ~ 1"));
  CHECK_REFUSED("on the right only", read(file, "Surv(t, a, type = 'left') ~ 1"));
  CHECK_REFUSED("continuous family", read(file, "Surv(t, a) ~ 1", {Kind::count}));
  CHECK_REFUSED("continuous family", design_of(file, "Surv(t, a) ~ 1"));
}

TEST_CASE("offsets add up, reach new data, and leave the paper's response", "[io]") {
  const std::string file = "y,a,b\n10,1,4\n20,2,9\n";
  const std::string formula = "y ~ offset(a) + offset(sqrt(b)) + offset(a)";
  const hs::Design design = read(file, formula);
  CHECK(values(design.offset) == Values{3, 5});
  CHECK(design.x.cols() == 1);
  CHECK(values(new_design_of("b,a\n16,1\n", formula, design.schema).offset) == Values{5});
  CHECK(values(design_of(file, formula).y) == Values{7, 15});
  CHECK(values(hs::GlmmData(design_of(file, formula)).y) == Values{10, 20});
  CHECK_HAS(read(file, "y ~ . + offset(log(b))").warnings.at(0), "offset's column 'b' a predictor");
  CHECK_REFUSED("cannot subtract an offset", read(file, "y ~ a - offset(b)"));
  CHECK_REFUSED("only columns", read(file, "y ~ a:offset(b)"));
  CHECK_REFUSED("random term", read(file, "y ~ (offset(b) | a)"));
}

}  // namespace response_test
