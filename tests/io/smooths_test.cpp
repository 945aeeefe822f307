#include "io/design_of.hpp"
#include "support/catch.hpp"

namespace smooths_test {

using Names = std::vector<std::string>;

hs::Design composed(const std::string& formula, hs::Coding coding = hs::Coding::composed) {
  std::string text = "y,x,f,k\n";
  for (int row = 0; row < 40; ++row) {
    text += hs::detail::text(row % 7, ",", 1 + row * row, ",", std::string(1, "abc"[row % 3]), ",", row % 4, "\n");
  }
  return design_of(text, formula, {}, coding);
}

hs::Design fresh(const std::string& formula, const hs::Schema& schema, const std::string& text) {
  const hs::Formula parsed(formula);
  std::istringstream in(text);
  return hs::make_design(hs::Table(in, hs::new_data_options(parsed, schema)), parsed, schema);
}

TEST_CASE("a smooth has its line once, and its penalised columns as a random term", "[io]") {
  const hs::Design design = composed("y ~ x + s(x) + s(log(x), k = 5) + (1 | f)");
  CHECK(design.names == Names{"intercept", "beta[x]", "beta[log(x)]"});
  REQUIRE(design.random.size() == 3);
  CHECK(design.random[1].group == "s(x)");
  CHECK(design.random[1].basis.cols() == 8);
  CHECK(design.random[2].basis.cols() == 3);
  CHECK(design.warnings.empty());
  CHECK_HAS(composed("y ~ s(k)").warnings.at(0), "only 4 distinct values, so its k is lowered");
}

TEST_CASE("under by, each level has a centred curve and a line", "[io]") {
  const hs::Design design = composed("y ~ f + s(x, by = f, k = 4)");
  CHECK(design.names == Names{"intercept", "beta[f=b]", "beta[f=c]", "beta[f=a:x]", "beta[f=b:x]", "beta[f=c:x]"});
  const hs::RandomTerm& second = design.random.at(1);
  CHECK(second.group == "s(x):f=b");
  CHECK(second.basis.row(0).isZero(0));
  CHECK_FALSE(second.basis.row(1).isZero());
  CHECK((design.x.transpose() * second.basis).isZero(1e-8));
  CHECK(design.schema.slopes_of_smooths.at("s(x):f=b") == Names{"beta[f=b:x]"});
  CHECK(composed("y ~ x + s(x, by = f)").schema.slopes_of_smooths.at("s(x):f=b") == Names{"beta[x]", "beta[x:f=b]"});
}

TEST_CASE("new data get the stored basis, and a warning outside its range", "[io]") {
  const std::string formula = "y ~ s(x, by = f)";
  hs::Design fitted = composed(formula);
  fitted.schema.splines.at("s(x):f=b").weights *= 2;
  const hs::Design design = fresh(formula, fitted.schema, "f,x\nb,17\nb,1\n");
  CHECK(design.random.at(1).basis.row(0).isApprox(2 * fitted.random[1].basis.row(4)));
  CHECK_HAS(design.warnings.at(0), "'s(x):f=b' was fitted from 2 to 1370, and goes on as a straight line for line 3");
}

TEST_CASE("relevel chooses the baseline, for new data too", "[io]") {
  const std::string formula = "y ~ relevel(f, \"b\") + relevel(factor(k), ref = '2')";
  const hs::Design design = composed(formula);
  CHECK(design.schema.levels.at("relevel(f,\"b\")") == Names{"b", "a", "c"});
  CHECK(design.schema.levels.at("relevel(factor(k),ref='2')") == Names{"2", "0", "1", "3"});
  CHECK(fresh(formula, design.schema, "f,k\nc,2\n").x == design.x.row(2));
}

TEST_CASE("smooths and baselines that cannot be are refused", "[io]") {
  CHECK_REFUSED("only k and by", composed("y ~ s(x, k)"));
  CHECK_REFUSED("only k and by", composed("y ~ s(x, bs = 'cc')"));
  CHECK_REFUSED("from 3 to 200", composed("y ~ s(x, k = 2)"));
  CHECK_REFUSED("from 3 to 200", composed("y ~ s(x, k = 201)"));
  CHECK_REFUSED("only 4 distinct values", composed("y ~ s(k, k = 5)"));
  CHECK_REFUSED("must be numbers", composed("y ~ s(f)"));
  CHECK_REFUSED("by = factor(k)", composed("y ~ s(x, by = k)"));
  CHECK_REFUSED("twice", composed("y ~ s(x) + s(x, k = 5)"));
  CHECK_REFUSED("s(x, by = f)", composed("y ~ s(x):f"));
  CHECK_REFUSED("before its bar", composed("y ~ (s(x) | f)"));
  CHECK_REFUSED("a term of its own", composed("y ~ log(s(x))"));
  CHECK_REFUSED("no smooths", composed("y ~ s(x)", hs::Coding::paper));
  CHECK_REFUSED("'d'", composed("y ~ relevel(f, 'd')"));
  CHECK_REFUSED("in quotes", composed("y ~ relevel(k, 2)"));
  CHECK_REFUSED("for predictors", composed("relevel(f, 'b') ~ x"));
}

}  // namespace smooths_test
