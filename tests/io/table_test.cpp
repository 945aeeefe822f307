#include <sstream>
#include <string>

#include <hybridscan/io/make_design.hpp>

#include "io/design_of.hpp"
#include "support/statistics.hpp"

namespace table_test {

using namespace std::string_literals;

std::string utf16(const std::u16string& text, bool big_endian) {
  std::string bytes;
  for (const char16_t unit : text) {
    bytes += static_cast<char>(big_endian ? unit >> 8 : unit & 0xFF);
    bytes += static_cast<char>(big_endian ? unit & 0xFF : unit >> 8);
  }
  return bytes;
}

TEST_CASE("files as people save them give the same design", "[io]") {
  const std::u16string wide = u"y\tx\tg\r\n1.5\t-2\té\r\n2.25\t3\tb\r\n4\t5\té\r\n";
  const hs::Design wanted = design_of("y,x,g\n1.5,-2,é\n2.25,3,b\n4,5,é\n");
  CHECK(wanted.y == Eigen::Vector3d(1.5, 2.25, 4));
  CHECK(wanted.names == std::vector<std::string>{"intercept", "beta[x]", "beta[g=é]"});
  for (const std::string& file : {
           "\xEF\xBB\xBFy,x,g\r\n1.5,-2,é\r\n2.25,3,b\r\n4,5,é"s,
           "y,x,g\r1.5,-2,\xE9\r2.25,3,b\r4,5,\xE9\r"s,
           utf16(u"\uFEFF" + wide, false),
           utf16(u"\uFEFF" + wide, true),
           utf16(wide, false),
           "sep=;\ny;x;g\n1,5;-2;é\n2,25;3;b\n4;5;é\n"s,
           "\"y\",\"x\",\"g\"\n\"1,5\",\"-2\",\"é\"\n\"2,25\",3,b\n4,5,\"é\"\n"s,
           " y , x , g \n 1.5\xC2\xA0, −2 , é\n+2.25 ,3e0, \"b\" \n4.,5, é \n"s,
           "Trial 7, second site, 2024\n\ny,x,g\n1.5,-2,é\n\n,,\n2.25,3,b\n4,5,é\n\n"s,
           "Trial 7;;;;\n;;;;\ny;x;g;;\n1.5;-2;é;;\n2.25;3;b;;\n4;5;é;;\n"s,
           "\"\",\"y\",\"x\",\"g\"\n\"1\",1.5,-2,é\n\"2\",2.25,3,b\n\"3\",4,5,é\n"s,
           "Unnamed: 0,y,x,g\n0,1.5,-2,é\n1,2.25,3,b\n2,4,5,é\n"s,
           "\"y\"\t\"x\"\t\"g\"\n\"1\"\t1.5\t-2\té\n\"2\"\t2.25\t3\tb\n\"3\"\t4\t5\té\n"s,
           "y,x,g\n1.5,-2,é\nNA,1,a\n1,,a\n1,#N/A,a\n2.25,3,b\n1,.,a\n1,NaN,a\n1,None,a\n1,1,NA\n4,5,é\n"s,
       }) {
    CAPTURE(file);
    const hs::Design found = design_of(file);
    REQUIRE(found.names == wanted.names);
    CHECK(found.x == wanted.x);
    CHECK(found.y == wanted.y);
  }
  CHECK(design_of("y\n1,5\n2,25\n", "y ~ 1").y == Eigen::Vector2d(1.5, 2.25));
  CHECK(design_of("y,g\n1,None\n2,low\n").names.back() == "beta[g=low]");
}

TEST_CASE("a missing value costs only its row, and only if its column is used", "[io]") {
  const std::string file = "y,x,note\n1,2,\"two\nlines\"\n2,NA,\n3,4,\n,5,7\n";
  const hs::Design design = design_of(file, "y ~ x");
  CHECK(design.lines == std::vector<std::int64_t>{2, 5});
  CHECK(design.warnings == std::vector<std::string>{"2 rows with missing values are left out: lines 4, 6"});
}

TEST_CASE("an ambiguous or broken file is refused with the cause and the way out", "[io]") {
  CHECK_REFUSED("column 'x' holds numbers, but also the text '4O' on line 3", design_of("y,x\n1,2\n3,4O\n"));
  CHECK(design_of("y,x\n1,2\n3,4O\n", "y ~ x", {.factors = {"x"}}).names.back() == "beta[x=4O]");
  CHECK_REFUSED("'1,234' on line 2, but the decimal mark seems to be '.'; set the mark (--decimal)",
                design_of("y\tx\n1,234\t1\n5\t2\n"));
  CHECK(design_of("y\tx\n1,234\t1\n5\t2\n", "y ~ x", {.decimal = ','}).y[0] == 1.234);
  CHECK_REFUSED("--decimal", design_of("y;x\n1.234;0,5\n5;2\n"));
  CHECK_REFUSED("--decimal", design_of("y,x\n\"1,234\",0.5\n5,2\n"));
  CHECK_REFUSED("line 3 has 3 cells", design_of("y,x\n1,2\n3,4,5\n6,7\n8,9\n"));
  CHECK_REFUSED("line 3 has 1 cells", design_of("y,x\n1,2\n3\n6,7\n"));
  CHECK_REFUSED("line 3 is never closed", design_of("y,x\n1,2\n3,\"4\n"));
  CHECK_REFUSED("two columns are named 'x'", design_of("y,x,x\n1,2,3\n"));
  CHECK_REFUSED("add a header row", design_of("1,2\n3,4\n"));
  CHECK_REFUSED("inf on line 2", design_of("y,x\n1,1e999\n"));
  CHECK_REFUSED("empty", design_of("\n\n"));
  CHECK_REFUSED("no rows", design_of("y,x\n"));
  CHECK_REFUSED("workbook", design_of("PK\x03\x04...."));
  CHECK_REFUSED("more than 1000000 columns", design_of("y,x\n1,2\n" + std::string(1'100'000, ',')));
}

TEST_CASE("random tables survive being written in random ways", "[io]") {
  hs::Engine rng(1);
  for (int trial = 0; trial < 200; ++trial) {
    const Eigen::Index rows =
        trial == 0 ? 60'000 : 1 + static_cast<Eigen::Index>(rng() % 9);  // the first spans several reads
    const Eigen::MatrixXd values = normals(rows, 2, rng) * std::pow(10.0, static_cast<double>(rng() % 40) - 20);
    const std::string delimiter(1, ",;\t"[rng() % 3]);
    const std::string end = std::array{"\n", "\r\n", "\r"}[rng() % 3];
    const bool comma = delimiter != "," && rng() % 2 == 0;
    std::string file =
        hs::detail::text(rng() % 2 == 0 ? "" : "A title" + end, "y", delimiter, "note", delimiter, "x", end);
    const auto cell = [&](double value) {
      std::string number;
      hs::detail::append_exact(number, value);
      std::ranges::replace(number, '.', comma ? ',' : '.');
      return rng() % 4 == 0 ? " \"" + number + "\" " : number;
    };
    for (const auto row : values.rowwise()) {
      file += hs::detail::text(cell(row[0]), delimiter, rng() % 2 == 0 ? "plain" : "\"a,;\"\"\nb\"", delimiter,
                               cell(row[1]), end, rng() % 5 == 0 ? end : "");
    }
    const hs::Design design = design_of(file, "y ~ 0 + x");
    REQUIRE(design.y.size() == rows);
    CHECK(design.y == values.col(0));
    CHECK(design.x == values.col(1));
  }
}

}  // namespace table_test
