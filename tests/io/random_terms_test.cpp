#include <string>
#include <type_traits>
#include <vector>

#include "io/design_of.hpp"
#include "support/statistics.hpp"

namespace random_terms_test {

using Names = std::vector<std::string>;
using Places = std::vector<Eigen::Index>;

constexpr const char* file = "y,x,z,f,g,h\n1,2,3,b,10,q\n2,4,5,a,9,p\n3,6,7,c,10,p\n4,8,1,b,2,q\n";

hs::Design composed(const std::string& formula, const std::string& table = file, const hs::TableOptions& options = {}) {
  return design_of(table, formula, options, hs::Coding::composed);
}

std::string effects_in(const hs::Design& design) {
  std::string all;
  for (const hs::RandomTerm& term : design.random) {
    for (Eigen::Index k = 0; k < term.columns.cols(); ++k) {
      all += (k > 0 ? ", " : (all.empty() ? "" : " | ")) + term.effect_name(k);
    }
  }
  return all;
}

std::string effects_of(const std::string& formula) { return effects_in(composed(formula)); }

TEST_CASE("the part before a bar gets the columns of R's model.matrix", "[io]") {
  CHECK(effects_of("y ~ (1 + x | g)") == "g, g_x");
  CHECK(effects_of("y ~ (x | g)") == "g, g_x");
  CHECK(effects_of("y ~ (x - 1 | g)") == "g_x");
  CHECK(effects_of("y ~ f + (0 + f | g)") == "g_f=a, g_f=b, g_f=c");
  CHECK(effects_of("y ~ (f | g)") == "g, g_f=b, g_f=c");
  CHECK(effects_of("y ~ (x:z + z | g)") == "g, g_z, g_x:z");
  CHECK(effects_of("y ~ (x*f | g)") == "g, g_x, g_f=b, g_f=c, g_x:f=b, g_x:f=c");
  CHECK(effects_of("y ~ x + (0 + x:h | g)") == "g_x:h=p, g_x:h=q");
  CHECK(effects_of("y ~ (0 + h + f | g)") == "g_h=p, g_h=q, g_f=b, g_f=c");
  CHECK(effects_of("y ~ (x | g/h)") == "g, g_x | g:h, g:h_x");
  CHECK(effects_of("y ~ (x | g:h)") == "g:h, g:h_x");
  CHECK(effects_of("y ~ (x + f || g)") == "g | g_x | g_f=b | g_f=c");
  CHECK(effects_of("y ~ (1 | g) + (0 + x + z | g)") == "g | g_x, g_z");
}

TEST_CASE("a random term's values", "[io]") {
  const hs::Design design = composed("y ~ (x*f | g) + (z || h)");
  CHECK(design.factors.empty());
  REQUIRE(design.random.size() == 3);
  CHECK(design.random[0].columns ==
        Eigen::MatrixXd{{1, 2, 1, 0, 2, 0}, {1, 4, 0, 0, 0, 0}, {1, 6, 0, 1, 0, 6}, {1, 8, 1, 0, 8, 0}});
  CHECK(design.random[0].slopes == Names{"", "x", "f=b", "f=c", "x:f=b", "x:f=c"});
  CHECK(design.random[0].level_of_row == Places{2, 1, 2, 0});
  CHECK(design.random[1].columns == Eigen::Vector4d(1, 1, 1, 1));
  CHECK(design.random[2].columns == Eigen::Vector4d(3, 5, 7, 1));
  CHECK(design.random[2].level_of_row == Places{1, 0, 0, 1});
  CHECK(design.schema.group_levels.at("g_f=c") == Names{"2", "9", "10"});
}

TEST_CASE("a design converts to the composed model's data", "[io]") {
  static_assert(std::is_aggregate_v<hs::Design>);
  const hs::GlmmData data = composed("y ~ x + (0 + z | g)", "y,x,z,g\n1,2,3,a\n4,5,NA,c\n7,8,9,b\n");
  CHECK(data.x == Eigen::MatrixXd{{1, 2}, {1, 8}});
  CHECK(data.y == Eigen::Vector2d(1, 7));
  CHECK(data.names == Names{"intercept", "beta[x]"});
  CHECK(data.lines == std::vector<std::int64_t>{2, 4});
  CHECK(data.random.at(0).levels == Names{"a", "b"});
}

TEST_CASE("the paper's coding has the same terms as factors", "[io]") {
  const hs::Design design = design_of(file, "y ~ (x || g)");
  CHECK(effects_in(design) == "g | g_x");
  CHECK(design.random.at(1).levels == Names{"10", "2", "9"});
  CHECK(design.random.at(1).level_of_row == Places{0, 2, 0, 1});
  CHECK(design.random.at(1).columns == Eigen::Vector4d(2, 4, 6, 8));
  CHECK(design.factors.size() == 2);
  CHECK_REFUSED("`fit` (in C++, Coding::composed)", design_of(file, "y ~ (x | g)"));
  CHECK_REFUSED("single columns", design_of(file, "y ~ (x:z + x || g)"));
}

TEST_CASE("levels that are all numbers sort as numbers", "[io]") {
  const hs::Design design = composed("y ~ g + (1 | h:g)", file, {.factors = {"g"}});
  CHECK(design.names == Names{"intercept", "beta[g=9]", "beta[g=10]"});
  CHECK(design.x == Eigen::MatrixXd{{1, 0, 1}, {1, 1, 0}, {1, 0, 1}, {1, 0, 0}});
  CHECK(design.random[0].levels == Names{"p:9", "p:10", "q:2", "q:10"});
  CHECK(design.random[0].level_of_row == Places{3, 0, 1, 2});
  CHECK(design_of(file, "y ~ g", {.factors = {"g"}}).names == Names{"intercept", "beta[g=2]", "beta[g=9]"});
  const auto levels_in = [](const std::string& table) { return composed("y ~ (1 | g)", table).random[0].levels; };
  CHECK(levels_in("y,g\n1,1e2\n1,-1\n1,-10\n1,0.5\n1,20\n") == Names{"-10", "-1", "0.5", "20", "1e2"});
  CHECK(levels_in("y,g\n1,9\n1,10\n1,x\n1,z\n") == Names{"10", "9", "x", "z"});
  CHECK(levels_in("y,g\n1,9\n1,10\nNA,x\nNA,z\n") == Names{"9", "10"});
}

TEST_CASE("an effect that is written twice is refused", "[io]") {
  CHECK_REFUSED("'g' a random intercept twice", composed("y ~ (1 | g) + (1 | g)"));
  CHECK_REFUSED("(0 + x | g)", composed("y ~ (1 | g) + (x | g)"));
  CHECK_REFUSED("'g' a random intercept twice", composed("y ~ (1 | g/h) + (1 | g)"));
  CHECK_REFUSED("'h:g' a random intercept twice", composed("y ~ (1 | g:h) + (1 | h:g)"));
  CHECK_REFUSED("slope on 'x' twice", composed("y ~ (x || g) + (0 + x | g)"));
  CHECK_REFUSED("slope on 'z:x' twice", composed("y ~ (x:z | g) + (0 + z:x | g)"));
  CHECK_REFUSED("slope on 'f=b' twice", composed("y ~ (f | g) + (0 + f | g)"));
  CHECK_REFUSED("both be named 'g_x'", composed("y ~ (x | g) + (1 | g_x)", "y,x,g,g_x\n1,2,a,b\n"));
}

TEST_CASE("a random term that is empty, nested or huge is refused", "[io]") {
  CHECK_REFUSED("before its bar", composed("y ~ (0 | g)"));
  CHECK_REFUSED("no other random term", composed("y ~ ((1 | h) | g)"));
  std::string table = "y,id,g\n";
  for (int i = 0; i < 2001; ++i) {
    table += "1,s" + std::to_string(i) + ",a\n";
  }
  CHECK_REFUSED("2001 levels", composed("y ~ (id | g)", table));
}

TEST_CASE("a slope's column is read as a predictor's is", "[io]") {
  CHECK(composed("y ~ (0 + d | g)", "y,d,g\n1,1970-01-31,a\n2,1970-02-01,a\n").random.at(0).columns ==
        Eigen::Vector2d(30, 31));
}

TEST_CASE("new data get the fit's slopes and spellings", "[io]") {
  const std::string formula = "y ~ (0 + g | h) + (0 + f + x | z)";
  hs::Schema schema = composed(formula, file, {.factors = {"g"}}).schema;
  schema.group_levels = {{"z_f=a", {"1", "3", "5", "7"}}};
  const hs::Design design = new_design_of("z,x,f,h,g\n11,5,c,p,10.0\n3.0,6,c,r,2\n", formula, schema);
  CHECK(effects_in(design) == "h_g=2, h_g=9, h_g=10 | z_f=a, z_f=b, z_f=c, z_x");
  CHECK(design.random[0].columns == Eigen::MatrixXd{{0, 0, 1}, {1, 0, 0}});
  CHECK(design.random[1].columns == Eigen::MatrixXd{{0, 0, 1, 5}, {0, 0, 1, 6}});
  CHECK(design.random[1].levels == Names{"3", "11"});
  CHECK(design.random[1].level_of_row == Places{1, 0});
  CHECK_REFUSED("the level 'd' on line 2", new_design_of("z,x,f,h,g\n1,5,d,p,2\n", formula, schema));
}

TEST_CASE("the fitted table, read as new data, gives the same random terms", "[io]") {
  const Names slopes{"1", "0", "x", "z", "f", "h", "."};
  const Names joins{" + ", " - ", ":", "*"};
  const Names groups{" | g)", " || g)", " | g/h)", " | h:g)", " | f)"};
  hs::Engine rng(2);
  const auto any = [&](const Names& names) { return names[rng() % names.size()]; };
  int accepted = 0;
  for (int trial = 0; trial < 500; ++trial) {
    std::string formula = "y ~ (" + any(slopes);
    for (std::uint64_t count = rng() % 3; count > 0; --count) {
      formula += any(joins);
      formula += any(slopes);
    }
    formula += any(groups);
    CAPTURE(formula);
    hs::Design fitted;
    if (error_of([&] { fitted = composed(formula); }) != "(no error)") {
      continue;
    }
    ++accepted;
    const hs::Design again = new_design_of(file, formula, fitted.schema);
    REQUIRE(effects_in(again) == effects_in(fitted));
    for (std::size_t k = 0; k < fitted.random.size(); ++k) {
      CHECK(again.random[k].columns == fitted.random[k].columns);
      CHECK(again.random[k].level_of_row == fitted.random[k].level_of_row);
    }
  }
  CHECK(accepted > 250);
}

}  // namespace random_terms_test
