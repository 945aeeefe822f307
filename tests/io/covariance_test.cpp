#include <sstream>
#include <string>
#include <vector>

#include <hybridscan/io/read_covariance.hpp>

#include "io/design_of.hpp"
#include "support/catch.hpp"
#include "support/scratch.hpp"

namespace covariance_test {

using Names = std::vector<std::string>;

hs::LevelCovariance covariance_of(const std::string& file, const hs::TableOptions& options = {}) {
  std::istringstream in(file);
  return hs::read_covariance(in, options);
}

TEST_CASE("a covariance is read as each program writes it", "[io]") {
  const std::string file = GENERATE(as<std::string>(),                                                 //
                                    "\"\",\"a\",\"b c\"\n\"a\",1,0.5\n\"b c\",0.5,2\n",                // write.csv
                                    "\"\";\"a\";\"b c\"\n\"a\";1;0,5\n\"b c\";0,5;2\n",                // write.csv2
                                    "\"a\" \"b c\"\n\"a\" 1 0.5\n\"b c\" 0.5 2\n",                     // write.table
                                    "\"a\" \"b c\"\n\"a\" 1 0,5\n\"b c\" 0,5 2\n",                     //
                                    "a\tb c\na\t1\t0.5\nb c\t0.5\t2\n",                                //
                                    "a,b c\na,1,0.5\nb c,0.5,2",                                       //
                                    ",a,b c\na,1.0,5e-01\nb c,0.5,2.0\n",                              // pandas
                                    "id, a, b c\na, 1, 0.5\nb c, 0.5, 2\n",                            //
                                    ",b c,a\na,0.5,1\nb c,2,0.5\n",                                    // another order
                                    ",a,b.c\na,1,0.5\nb c,0.5,2\n",                                    // after read.csv
                                    "\xEF\xBB\xBF;a;b c;\r\na;1,000;0,500;\r\nb c;0,5;2;\r\n;;;\r\n",  // spreadsheets
                                    "Kinship,,\n\n,a,b c\na,1,\"0,5\"\n\nb c,\"0,5\",2\n");
  CAPTURE(file);
  const hs::LevelCovariance found = covariance_of(file);
  REQUIRE(found.levels == Names{"a", "b c"});
  CHECK(found.matrix == Eigen::MatrixXd{{1, 0.5}, {0.5, 2}});
}

TEST_CASE("a covariance's labels stay text, and match however a number is written", "[io]") {
  CHECK(covariance_of(",007,7,NA\n007,1,0,0\n7,0,1,0\nNA,0,0,1\n").levels == Names{"007", "7", "NA"});
  const std::string header =
      GENERATE(as<std::string>(), ",2,10,1", "2,10,1", ",X2,X10,X1", ",2.0,10.0,1.0", ",X02,X10,X01", "id,2,1e+01,1");
  CAPTURE(header);
  const hs::LevelCovariance found = covariance_of(header + "\n1,12,13,11\n2,22,23,21\n10,32,33,31\n");
  REQUIRE(found.levels == Names{"1", "2", "10"});
  CHECK(found.matrix == Eigen::MatrixXd{{11, 12, 13}, {21, 22, 23}, {31, 32, 33}});
}

TEST_CASE("a covariance file that is longer than one piece", "[io]") {
  constexpr int count = 420;
  std::string file;
  Eigen::MatrixXd wanted(count, count);
  for (int j = count; j-- > 0;) {
    file += ",L" + std::to_string(j);
  }
  for (int i = 0; i < count; ++i) {
    file += "\r\nL" + std::to_string(i);
    for (int j = count; j-- > 0;) {
      wanted(i, j) = 1000 * i + j;
      file += "," + std::to_string(1000 * i + j);
    }
  }
  REQUIRE(file.size() > hs::detail::piece_bytes);
  const Scratch scratch;
  const hs::LevelCovariance found = hs::read_covariance(scratch.write("k.csv", file));
  REQUIRE(found.levels.size() == count);
  CHECK(found.matrix == wanted);
}

TEST_CASE("a bad covariance file is refused with its line and the cause", "[io]") {
  CHECK_REFUSED("line 3 has a missing value ('NA') in column 'a'", covariance_of(",a,b\na,1,0\nb,NA,1\n"));
  CHECK_REFUSED("line 2 has a missing value (an empty cell) in column 'b'", covariance_of(",a,b\na,1,\nb,0,1\n"));
  CHECK_REFUSED("missing value ('-9')", covariance_of(",a,b\na,1,-9\nb,0,1\n", {.missing = Names{"-9"}}));
  CHECK_REFUSED("line 3 has 'one' in column 'b'", covariance_of(",a,b\na,1,0\nb,0,one\n"));
  CHECK_REFUSED("belong in the first column", covariance_of("b,id,a\n0,a,1\n1,b,0\n"));
  CHECK_REFUSED("'Inf' in column 'a', which is not a finite", covariance_of(",a,b\na,Inf,0\nb,0,1\n"));
  CHECK_REFUSED("line 1 has the level 'a' twice", covariance_of(",a,a\na,1,0\nb,0,1\n"));
  CHECK_REFUSED("lines 2 and 3 both start with the level 'a'", covariance_of(",a,b\na,1,0\na,0,1\n"));
  CHECK_REFUSED("both match the column '1'", covariance_of(",1,2\n1,1,0\n1.0,0,1\n"));
  CHECK_REFUSED("not square: the header on line 1 has 3 levels, but 2", covariance_of(",a,b,c\na,1,0,0\nb,0,1,0\n"));
  CHECK_REFUSED("line 2 has 1 value", covariance_of(",a,b,c\na,1\nb,0,1\nc,0,0,1\n"));
  CHECK_REFUSED("line 3 has 3 values", covariance_of(",a,b\na,1,0\nb,0,1,5\n"));
  CHECK_REFUSED("line 3 starts with the level 'c', which the header", covariance_of(",a,b\na,1,0\nc,0,1\n"));
  CHECK_REFUSED("line 3 has no level", covariance_of(",a,b\na,1,0\n,0,1\n"));
  CHECK_REFUSED("cell 2 of the header", covariance_of(",,b\na,1,0\nb,0,1\n"));
  CHECK_REFUSED("the number '1' in the corner", covariance_of("1,0.5,0.2\n0.5,1,0\n0.2,0,1\n"));
  CHECK_REFUSED("first column must both hold the levels", covariance_of("a,b\n1,0.5\n0.5,1\n"));
  CHECK_REFUSED("'1.000' on line 2, but the decimal mark", covariance_of(";a;b\na;1.000;0,5\nb;0,5;1\n"));
  CHECK_REFUSED("the covariance: it is empty", covariance_of(""));
  CHECK_REFUSED("no rows", covariance_of(",a,b\n"));
  const Scratch scratch;
  CHECK_REFUSED("cannot read", hs::read_covariance(scratch / "absent.csv"));
  CHECK_REFUSED("k.csv: line 2", hs::read_covariance(scratch.write("k.csv", ",a\na,x\n")));
}

hs::Design attached(const std::string& formula, const std::string& group, const Names& levels,
                    const std::string& table = "y,x,line\n1,2,3\n2,3,1\n3,5,3\n") {
  const Eigen::MatrixXd matrix = Eigen::VectorXd::LinSpaced(std::ssize(levels), 1, 3).asDiagonal();
  return hs::with_covariance(design_of(table, formula, {}, hs::Coding::composed), group, {levels, matrix});
}

TEST_CASE("a covariance gives its term all of its levels, in the data's spelling", "[io]") {
  const hs::Design design = attached("y ~ (0 + x | line) + (1 | line)", "line", {"3.0", "2", "1.0"});
  CHECK(design.random[0].covariance.empty());
  CHECK(design.random[1].levels == Names{"3", "2", "1"});
  CHECK(design.random[1].level_of_row == std::vector<Eigen::Index>{0, 2, 0});
  CHECK(design.random[1].covariance.matrix().diagonal() == Eigen::Vector3d(1, 2, 3));
  CHECK(design.schema.group_levels.at("line") == Names{"3", "2", "1"});
  CHECK(design.warnings.empty());
  for (const std::string spelling : {"001", "X1"}) {
    const hs::Design doubtful = attached("y ~ (1 | line)", "line", {"3", spelling});
    CHECK(doubtful.random[0].levels == Names{"3", "1"});
    CHECK_HAS(doubtful.warnings.at(0), "'1' is taken for the covariance's '" + spelling + "'");
  }
}

TEST_CASE("a covariance that fits no term is refused", "[io]") {
  const Names levels{"1", "3"};
  CHECK_REFUSED("'lines'; the nearest is 'line'", attached("y ~ (1 | line)", "lines", levels));
  CHECK_REFUSED("add (1 | line)", attached("y ~ x", "line", levels));
  CHECK_REFUSED("gives 'line' slopes", attached("y ~ (x | line)", "line", levels));
  CHECK_REFUSED("gives 'line' slopes", attached("y ~ (0 + x | line)", "line", levels));
  CHECK_REFUSED("lacks 1 of its levels (3)", attached("y ~ (1 | line)", "line", {"1", "2"}));
  CHECK_REFUSED("'0.5' and '0.50' of 'line' both match",
                attached("y ~ (1 | line)", "line", {"0.5", "3"}, "y,line\n1,0.5\n2,0.50\n"));
  const hs::LevelCovariance known{levels, Eigen::Matrix2d::Identity()};
  CHECK_REFUSED("two covariances", hs::with_covariance(attached("y ~ (1 | line)", "line", levels), "line", known));
  CHECK_REFUSED("has 2 levels, but is 3 by 3", hs::with_covariance(design_of("y,g\n1,1\n", "y ~ (1 | g)"), "g",
                                                                   {levels, Eigen::Matrix3d::Identity()}));
}

}  // namespace covariance_test
