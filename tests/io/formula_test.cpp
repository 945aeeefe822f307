#include <string>

#include "io/design_of.hpp"
#include "support/statistics.hpp"

namespace formula_test {

constexpr const char* file = "y,a,b c,f,g,h\n1,2,3,u,10,p\n2,4,5,V,9,p\n3,6,7,w,08,q\n4,8,1,u,9,q\n";

std::string names_of(const std::string& formula) {
  const hs::Design design = design_of(file, formula);
  std::string names = hs::detail::listed(design.names, 100);
  for (const auto& factor : design.factors) {
    names += " | " + factor.name + ": " + hs::detail::listed(factor.levels);
  }
  return names;
}

TEST_CASE("formulas expand as lme4's do", "[io]") {
  CHECK(names_of("y ~ 1") == "intercept");
  CHECK(names_of("y ~ a + `b c` + a") == "intercept, beta[a], beta[b c]");
  CHECK(names_of("y~.-f-h-1") == "beta[a], beta[b c], beta[g]");
  CHECK(names_of("y ~ a*f") == "intercept, beta[a], beta[f=u], beta[f=w], beta[a:f=u], beta[a:f=w]");
  CHECK(names_of("y ~ a:h") == "intercept, beta[a:h=p], beta[a:h=q]");
  CHECK(names_of("y ~ 0 + h + f") == "beta[h=p], beta[h=q], beta[f=u], beta[f=w]");
  CHECK(names_of("y ~ (a + g)*h - h:g") == "intercept, beta[a], beta[g], beta[h=q], beta[a:h=q]");
  CHECK(names_of("y ~ . - f + (1 | g/h)") ==
        "intercept, beta[a], beta[b c] | g: 08, 10, 9 | g:h: 08:q, 10:p, 9:p, 9:q");
  CHECK(names_of("y ~ (0 + a | h)") == "intercept | h_a: p, q");
  CHECK(names_of("y ~ (a || h)") == "intercept | h: p, q | h_a: p, q");
}

TEST_CASE("signs, ** and logical values mean what they do in R", "[io]") {
  CHECK(names_of("y ~ +a + -1") == "beta[a]");
  CHECK(names_of("y ~ 0 + a - -1") == "intercept, beta[a]");
  CHECK(names_of("y ~ a + g + -a") == "intercept, beta[a], beta[g]");
  CHECK(names_of("y ~ a + g - +a") == "intercept, beta[g]");
  CHECK(names_of("y ~ (a + g)**2") == "intercept, beta[a], beta[g], beta[a:g]");
  CHECK(names_of("y ~ a + FALSE") == "beta[a]");
  CHECK(names_of("y ~ 0 + a + TRUE") == "intercept, beta[a]");
  CHECK_REFUSED("levels of brackets", names_of("y ~ " + std::string(5000, '-') + "a"));
  CHECK(design_of("y,a,b\n1,TRUE,F\n2,FALSE,T\n", "y ~ 0 + I(2 * a + (b == FALSE) + TRUE)").x == Eigen::Vector2d(4, 1));
}

TEST_CASE("a bar without brackets gets a warning that there is no fixed slope", "[io]") {
  CHECK_HAS(design_of(file, "y ~ a || h").warnings.at(0), "no fixed slope");
  CHECK(design_of(file, "y ~ (a || h)").warnings.empty());
  CHECK(design_of(file, "y ~ 1 | h").warnings.empty());
}

TEST_CASE("a name in another Unicode form is found, or the message says why not", "[io]") {
  CHECK(design_of("y,dure\u0301e\n1,2\n", "y ~ log(dur\u00E9e)").x.cols() == 2);
  CHECK(design_of("A title\ndur\u00E9e,x\n1,2\n", "dure\u0301e ~ x").y[0] == 1);
  CHECK_REFUSED("differ in their Unicode characters", design_of("y,\u00B5g\n1,2\n", "y ~ \u03BCg"));
}

TEST_CASE("the design's values", "[io]") {
  const hs::Design design = design_of(file, "y ~ a * h + (0 + `b c` | f)");
  CHECK(design.x == Eigen::MatrixXd{{1, 2, 0, 0}, {1, 4, 0, 0}, {1, 6, 1, 6}, {1, 8, 1, 8}});
  CHECK(design.factors[0].z.toDense() == Eigen::MatrixXd{{0, 3, 0}, {5, 0, 0}, {0, 0, 7}, {0, 1, 0}});
}

TEST_CASE("new data get the fit's columns and levels", "[io]") {
  const std::string text = "y ~ . - g - `b c` - h";
  const hs::Formula formula(text);
  const hs::Schema schema = design_of(file, text).schema;
  const auto from = [&](const std::string& rows) {
    std::istringstream in(rows);
    return hs::make_design(hs::Table(in, hs::new_data_options(formula, schema)), formula, schema);
  };
  CHECK(from("extra,f,a\n1,w,7\n").x == Eigen::MatrixXd{{1, 7, 0, 1}});
  CHECK_REFUSED("the level 'x' on line 2", from("f,a\nx,7\n"));
  CHECK_REFUSED("no column 'f'", from("a\n7\n"));
}

TEST_CASE("a bad formula is refused with the cause", "[io]") {
  CHECK_REFUSED("no column 'bc'; the nearest is 'b c'", names_of("y ~ bc"));
  CHECK_REFUSED("needs '~'", names_of("y a"));
  CHECK_REFUSED("a column name at its end", names_of("y ~ a +"));
  CHECK_REFUSED("cannot call 'sin'", names_of("y ~ sin(a)"));
  CHECK_REFUSED("write '||'", names_of("y ~ (a | g)"));
  CHECK_REFUSED("response 'y'", names_of("y ~ y"));
  CHECK_REFUSED("the response 'f' must be numbers", names_of("f ~ a"));
  CHECK_REFUSED("must be numbers", names_of("y ~ (0 + f | g)"));
  CHECK_REFUSED("levels of brackets", names_of("y ~ " + std::string(5000, '(')));
  CHECK_REFUSED("too many terms", names_of("y ~ .*.*.*.*.*.*.*.*.*.*.*."));
  CHECK_REFUSED("longer than", names_of("y ~ " + std::string(2'000'000, 'a')));
}

TEST_CASE("any soup of tokens gives a consistent design or a refusal", "[io]") {
  const std::vector<std::string> tokens{"a", "f",     "g",  "`b c`", ".",      "0",         "1",     "+",
                                        "+", "-",     ":",  "*",     "(",      ")",         "|",     "||",
                                        "/", "(1|g)", "^2", "%in%",  "log(a)", "factor(g)", "I(a>2)"};
  hs::Engine rng(1);
  int accepted = 0;
  for (int trial = 0; trial < 5000; ++trial) {
    std::string formula = "y ~";
    for (std::uint64_t count = 1 + rng() % 7; count > 0; --count) {
      formula += " " + tokens[rng() % tokens.size()];
    }
    error_of([&] {
      const hs::Design design = design_of(file, formula);
      CHECK(design.x.cols() == std::ssize(design.names));
      CHECK(std::set(design.names.begin(), design.names.end()).size() == design.names.size());
      ++accepted;
    });
  }
  CHECK(accepted > 300);
}

TEST_CASE("terms that share a margin get the columns of R's model.matrix", "[io]") {
  CHECK(names_of("y ~ h:a + f:a") == "intercept, beta[h=p:a], beta[h=q:a], beta[f=u:a], beta[f=w:a]");
  CHECK(names_of("y ~ 0 + a:g:h + a:g:f") == "beta[a:g:h=p], beta[a:g:h=q], beta[a:g:f=u], beta[a:g:f=w]");
  CHECK(names_of("y ~ 0 + h:a + h:f") ==
        "beta[h=p:a], beta[h=q:a], beta[h=p:f=u], beta[h=q:f=u], beta[h=p:f=w], beta[h=q:f=w]");
  CHECK(names_of("y ~ a:h + g:h") == "intercept, beta[a:h=p], beta[a:h=q], beta[g:h=p], beta[g:h=q]");
}

TEST_CASE("a schema's coefficients choose the columns, whatever the formula alone would give", "[io]") {
  const hs::Formula formula("y ~ h:a + f:a");
  const hs::Design usual = design_of(file, "y ~ h:a + f:a");
  hs::Schema schema = usual.schema;
  schema.coefficients.insert(schema.coefficients.begin() + 3, "beta[f=V:a]");
  std::istringstream in(file);
  const hs::Table table(in);
  for (const hs::Design& design :
       {hs::remake_design(table, formula, schema), hs::make_design(table, formula, schema)}) {
    REQUIRE(design.names == schema.coefficients);
    CHECK(design.x.rightCols(2) == usual.x.rightCols(2));
    CHECK(design.x.rightCols(3).rowwise().sum() == design.x.middleCols(1, 2).rowwise().sum());
  }
}

hs::Design new_design(const std::string& fitted, const std::string& text, const std::string& rows,
                      const hs::TableOptions& options = {}) {
  const hs::Formula formula(text);
  const hs::Schema schema = design_of(fitted, text, options).schema;
  std::istringstream in(rows);
  return hs::make_design(hs::Table(in, hs::new_data_options(formula, schema)), formula, schema);
}

TEST_CASE("an empty row of new data keeps its number", "[io]") {
  using Rows = std::vector<std::int64_t>;
  const auto rows_in = [](const std::string& rows) { return new_design(file, "y ~ a", rows).rows; };
  CHECK(rows_in("a,b\n1,1\n,\n3,1\n\n5,1\n\n\n") == Rows{1, 3, 5});
  CHECK(rows_in("a\n\n2\n3\n\n5\n") == Rows{2, 3, 5});
  CHECK(rows_in("a,b\r\r\n1,1\r\r\n,\r\r\n3,1\r\r\n") == Rows{1, 3});
  CHECK_HAS(new_design(file, "y ~ a", "a\n1\n\n3\n").warnings.at(0), "line 3 (an empty row)");
}

TEST_CASE("new data may write a level's number another way", "[io]") {
  using Levels = std::vector<std::string>;
  const std::string fitted = "y,g,h\n1,1,2.0\n2,007,3.0\n3,5,3.0\n4,05,3.0\n";
  const hs::Design nested = new_design(fitted, "y ~ (1 | g/h)", "g,h\n1.0,2\n1,2.0\n");
  CHECK(nested.factors[0].levels == Levels{"1"});
  CHECK(nested.factors[1].levels == Levels{"1:2.0"});
  CHECK(nested.warnings.empty());
  const hs::Design doubtful = new_design(fitted, "y ~ (1 | g)", "g\n7\n05\n5.0\n", {.as_is = {hs::AsIs::labels}});
  CHECK(doubtful.factors[0].levels == Levels{"007", "05", "5.0"});
  CHECK_HAS(doubtful.warnings.at(0), "'7' is taken for the fit's '007'");
  CHECK(new_design(fitted, "y ~ h", "h\n3\n2\n", {.factors = {"h"}}).x.col(1) == Eigen::Vector2d(1, 0));
}

}  // namespace formula_test
