// Formulas that compute: calls, powers and nesting.
#include <iterator>
#include <sstream>
#include <string>

#include "io/design_of.hpp"
#include "support/scratch.hpp"
#include "support/statistics.hpp"

namespace formula_calls_test {

using Names = std::vector<std::string>;
constexpr const char* file = "y,x,k,f,net price\n1,1,10,u,2\n2,2,9,v,4\n4,3,10.0,u,8\n8,6,2,w,16\n";

TEST_CASE("random formulas give the columns of R's model.matrix, in its order", "[io]") {
  const std::string data = contents(source_file("tests/io/model_matrix_data.csv"));
  std::istringstream lines(contents(source_file("tests/io/model_matrix_expected.txt")));
  int count = 0;
  for (std::string formula, sums; std::getline(lines, formula, '\t') && std::getline(lines, sums); ++count) {
    const hs::Design design = design_of(data, formula, {}, hs::Coding::composed);
    const Eigen::VectorXd roots =
        Eigen::VectorXd::LinSpaced(design.y.size(), 1, static_cast<double>(design.y.size())).cwiseSqrt();
    std::istringstream numbers(sums);
    const std::vector<double> wanted{std::istream_iterator<double>(numbers), {}};
    bool agrees = std::ssize(wanted) == design.x.cols() + 1;
    for (Eigen::Index j = 0; agrees && j <= design.x.cols(); ++j) {
      const double sum = j == 0 ? roots.dot(design.y) : roots.dot(design.x.col(j - 1));
      agrees = std::abs(sum - wanted[static_cast<std::size_t>(j)]) < 1e-8 * (1 + std::abs(sum));
    }
    CAPTURE(formula, design.names);
    CHECK(agrees);
  }
  CHECK(count == 300);
}

TEST_CASE("a term keeps its spelling without blanks", "[io]") {
  CHECK(design_of(file, "log2( y ) ~ I(x ^ 2) + I(x^2) + log(`net price`) + I(f == 'u')").names ==
        Names{"intercept", "beta[I(x^2)]", "beta[log(`net price`)]", "beta[I(f=='u')=TRUE]"});
  CHECK(design_of(file, "y ~ factor(k)").names == Names{"intercept", "beta[factor(k)=9]", "beta[factor(k)=10]"});
  CHECK(design_of(file, "y / x ~ . - f").names == Names{"intercept", "beta[k]", "beta[net price]"});
  CHECK(design_of(file, "y ~ k + x:k").names.back() == "beta[x:k]");
  CHECK(design_of(file, "y ~ k + x:k", {}, hs::Coding::composed).names.back() == "beta[k:x]");
  CHECK(design_of(file, "y ~ 0 + x + x:f").names == Names{"beta[x]", "beta[x:f=v]", "beta[x:f=w]"});
  CHECK(design_of(file, "I(y > 2) ~ x").y == Eigen::Vector4d(0, 0, 1, 1));
}

TEST_CASE("random terms take calls, and need no brackets alone", "[io]") {
  CHECK(design_of(file, "y ~ 1 | f").factors.at(0).levels == Names{"u", "v", "w"});
  const hs::Design design = design_of(file, "y ~ I(x) + (log(x) | factor(k)) + (1 | x)", {}, hs::Coding::composed);
  CHECK(design.x.col(1) == Eigen::Vector4d(1, 2, 3, 6));
  CHECK(design.random.at(0).levels == Names{"2", "9", "10"});
  CHECK(design.random.at(0).effect_name(1) == "factor(k)_log(x)");
}

TEST_CASE("a column of numbers that groups rows is still numeric in the composed model", "[io]") {
  const std::string formula = "y ~ x + (1 | x)";
  const hs::Design trend = design_of(file, formula, {}, hs::Coding::composed);
  CHECK(trend.x.col(1) == Eigen::Vector4d(1, 2, 3, 6));
  CHECK(new_design_of("x\n7\n", formula, trend.schema).x == Eigen::RowVector2d(1, 7));
  CHECK(design_of(file, formula, {.factors = {"x"}}, hs::Coding::composed).x.cols() == 4);
  CHECK(design_of(file, formula).x.cols() == 4);
}

TEST_CASE("new data get the fit's centre, scale and levels", "[io]") {
  const std::string formula = "log(y) ~ 0 + scale(x) + I(scale(x)^2) + factor(k) + I(f == 'u')";
  const hs::Design fitted = design_of(file, formula);
  CHECK(new_design_of("f,k,x\nw,2.0,6\n", formula, fitted.schema).x == fitted.x.row(3));
  CHECK_REFUSED("the level '3' on line 2", new_design_of("f,k,x\nw,3,6\n", formula, fitted.schema));

  const hs::Design coded = design_of("y,f\n1,01\n2,a\n", "y ~ factor(f)", {.factors = {"f"}});
  CHECK(new_design_of("f\na\n01\n", "y ~ factor(f)", coded.schema).x.col(1) == Eigen::Vector2d(1, 0));
}

TEST_CASE("a call that cannot be computed is refused with the cause", "[io]") {
  CHECK_REFUSED("'log(x-1)' has no finite value on line 2, where it takes log(0)", design_of(file, "y ~ log(x - 1)"));
  CHECK_REFUSED("on line 3, where it takes 2 / 0", design_of(file, "y / (x - 2) ~ 1"));
  CHECK_REFUSED("sqrt(-1)", design_of(file, "y ~ I(sqrt(x - 2) > 1)"));
  CHECK_REFUSED("column 'f' has 'u'", design_of(file, "y ~ log(f)"));
  CHECK_REFUSED("no level of 'f' named 'uu'; the nearest is 'u'", design_of(file, "y ~ I(f == 'uu')"));
  CHECK_REFUSED("only with == or !=", design_of(file, "y ~ I(x == '1')"));
  CHECK_REFUSED("factor() outermost", design_of(file, "y ~ log(factor(k))"));
  CHECK_REFUSED("not all the same", design_of(file, "y ~ scale(0 * x)"));
  CHECK_REFUSED("no column 'xx'", design_of(file, "y ~ log(xx)"));
  CHECK_REFUSED("uses no column", design_of(file, "y ~ log(2)"));
  CHECK_REFUSED("one argument", design_of(file, "y ~ log(x, 2)"));
  CHECK_REFUSED("chain comparisons", design_of(file, "y ~ I(1 < x < 3)"));
  CHECK_REFUSED("I(x^0.5)", design_of(file, "y ~ x^1.5"));
  CHECK_REFUSED("a term of its own", design_of(file, "y ~ log(offset(x))"));
  CHECK_REFUSED("I(x^2)", design_of(file, "y ~ poly(x, 2)"));
  CHECK_REFUSED("levels of brackets", design_of(file, "y ~ I(" + std::string(5000, '-') + "x)"));
  CHECK_HAS(design_of(file, "y ~ x + x^2").warnings.at(0), "for a power write I(x^2)");
  CHECK(design_of("y,x\n1,1\n,0\n3,2\n", "y ~ log(x)").x.rows() == 2);
}

}  // namespace formula_calls_test
