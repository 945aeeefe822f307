#include <sstream>
#include <string>

#include <hybridscan/io/make_design.hpp>

#include "io/design_of.hpp"
#include "support/statistics.hpp"

namespace table_test {

using namespace std::string_literals;

TEST_CASE("files as people save them give the same design", "[io]") {
  const hs::Design wanted = design_of("y,x,g\n1.5,-2,é\n2.25,3,b\n4,5,é\n");
  CHECK(wanted.y == Eigen::Vector3d(1.5, 2.25, 4));
  CHECK(wanted.names == std::vector<std::string>{"intercept", "beta[x]", "beta[g=é]"});
  for (const std::string& file : {
           "\xEF\xBB\xBFy,x,g\r\n1.5,-2,é\r\n2.25,3,b\r\n4,5,é"s,
           "y,x,g\r1.5,-2,é\r2.25,3,b\r4,5,é\r"s,
           "# log, day 1\ny,x,g\n1.5,-2,é\n# it's \"wet, cold, dark\n2.25,3,b\n#N/A,1,a\n4,5,é\n# end\n"s,
           "# saved by numpy\n# y x g\n1.5 -2 é\n# on day 2\n2.25 3 b\n4 5 é\n"s,
           "#y,x,g\n1.5,-2,é\n2.25,3,b\n4,5,é\n"s,
           "#,y,x,g\n1,1.5,-2,é\n2,2.25,3,b\n3,4,5,é\n"s,
           "sep=;\ny;x;g\n1,5;-2;é\n2,25;3;b\n4;5;é\n"s,
           "\"y\",\"x\",\"g\"\n\"1,5\",\"-2\",\"é\"\n\"2,25\",3,b\n4,5,\"é\"\n"s,
           " y , x , g \n 1.5\xC2\xA0, −2 , é\n+2.25 ,3e0, \"b\" \n4.,5, é \n"s,
           "Trial 7, second site, 2024\n\ny,x,g\n1.5,-2,é\n\n,,\n2.25,3,b\n4,5,é\n\n"s,
           "Trial 7;;;;\n;;;;\ny;x;g;;\n1.5;-2;é;;\n2.25;3;b;;\n4;5;é;;\n"s,
           "\"\",\"y\",\"x\",\"g\"\n\"1\",1.5,-2,é\n\"2\",2.25,3,b\n\"3\",4,5,é\n"s,
           "Unnamed: 0,y,x,g\n0,1.5,-2,é\n1,2.25,3,b\n2,4,5,é\n"s,
           "\"y\"\t\"x\"\t\"g\"\n\"1\"\t1.5\t-2\té\n\"2\"\t2.25\t3\tb\n\"3\"\t4\t5\té\n"s,
           "    y  x g\n  1.5 -2 é  \n 2.25\t3 b\r\n\n    4  5 é"s,
           "A title\ny x g\n1,5 -2 é\n2,25 3 b\n4 5 é\n"s,
           "y x g\n1 1.5 -2 é\n2 2.25 3 b\n7 4 5 é\n"s,
           "y\tx\tg\n1\t1.5\t-2\té\n2\t2.25\t3\tb\n7\t4\t5\té\n"s,
           "\"y\" \"x\" \"g\"\n\"r 1\" 1.5 -2 \"é\"\n\"r 2\" 2.25 3 \"b\"\n\"r 3\" 4 5 \"é\"\n"s,
           "y\t\tx\t\tg\n1.5\t-2\té\n2.25\t3\tb\n4\t\t5\t\té\n"s,
           "```csv\ny,x,g\n1.5,-2,é\n2.25,3,b\n4,5,é\n```\n"s,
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
  CHECK(design.warnings ==
        std::vector<std::string>{"2 rows with missing values are left out: lines 4, 6 (an empty cell in column 'y'; "
                                 "'NA' in column 'x'); if that is a real value, set the spellings with `missing`"});
}

TEST_CASE("an ambiguous or broken file is refused with the cause and the way out", "[io]") {
  CHECK_REFUSED("column 'x' holds numbers, but also the text '4O' on line 3", design_of("y,x\n1,2\n3,4O\n"));
  CHECK(design_of("y,x\n1,2\n3,4O\n", "y ~ x", {.factors = {"x"}}).names.back() == "beta[x=4O]");
  CHECK_REFUSED("'1,234' on line 2, but the decimal mark seems to be '.'; set the mark (`decimal`)",
                design_of("y\tx\n1,234\t1\n5\t2\n"));
  CHECK(design_of("y\tx\n1,234\t1\n5\t2\n", "y ~ x", {.decimal = ','}).y[0] == 1.234);
  CHECK_REFUSED("`decimal`", design_of("y;x\n1.234;0,5\n5;2\n"));
  CHECK(design_of("y,x\n\"1,234\",0.5\n5,2\n").y[0] == 1234);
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
    const std::string delimiter(1, ",;\t "[trial == 0 ? 3 : rng() % 4]);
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

std::string warnings_of(const std::string& file, const std::string& formula = "y ~ .",
                        const hs::TableOptions& options = {}) {
  std::string all;
  for (const auto& warning : design_of(file, formula, options).warnings) {
    all += warning + "\n";
  }
  return all;
}

TEST_CASE("spaces separate columns only where nothing else does", "[io]") {
  CHECK(design_of("net price\n1\n2\n", "`net price` ~ 1").y == Eigen::Vector2d(1, 2));
  CHECK(design_of("y\tmy g\n1\tNew York\n2\tSan Jose\n").names.back() == "beta[my g=San Jose]");
  CHECK(design_of("\"y\"\n\"1\" 5\n\"2\" 7\n", "y ~ 1").y == Eigen::Vector2d(5, 7));
  CHECK(design_of("y\n1 5\n2 7\n", "y ~ 1").y == Eigen::Vector2d(5, 7));
  CHECK(design_of("y  x\n1  2\n", "y ~ x", {.delimiter = hs::TableOptions::whitespace}).x(0, 1) == 2);
  CHECK(design_of("y x z\n1  2\n3 4 5\n", "y ~ z", {.delimiter = ' '}).x.col(1) == Eigen::Vector2d(2, 5));
  CHECK_REFUSED("line 3 has 3 cells", design_of("y g\n1 Lyon\n2 New York\n3 Rome\n"));
  CHECK_REFUSED("no column 'z'; the nearest is 'y'", design_of("y g\n1 5 a\n2 7 b\n", "z ~ g"));
}

TEST_CASE("a table says how it was read, and those options read it again", "[io]") {
  const std::string saved = "A title\n\ny;x\n1,5;2\n2,5;3\n";
  std::istringstream in(saved);
  const hs::TableOptions found = hs::Table(in).options();
  CHECK(found.delimiter == ';');
  CHECK(found.decimal == ',');
  CHECK(found.skip == 2);
  CHECK(design_of(saved, "y ~ x", found).y == Eigen::Vector2d(1.5, 2.5));
}

TEST_CASE("an extra cell is a row name only if it can be one", "[io]") {
  CHECK(warnings_of("y x\n1 5 2\n2 7 3\n").empty());
  CHECK_HAS(warnings_of("y x\nann 5 2\nbob 7 3\n"), "taken for a row name");
  CHECK_REFUSED("line 2 has 3 cells", design_of("y g\n1.5 New York\n2.5 San Jose\n"));
  CHECK_REFUSED("line 2 has 3 cells", design_of("y g\n1 New York\n1 San Jose\n"));
  CHECK_REFUSED("line 2 has 3 cells", design_of("x,y\n1,2,5\n2,3,5\n3,1,5\n"));
}

TEST_CASE("the spellings of a missing value can be set", "[io]") {
  const std::string file = "y,x,g\n1,-9.0,null\n2,3,null\n3,4,NA\n4,5,?\n5,,a\n";
  CHECK_HAS(warnings_of(file), "'null', 'NA' in column 'g'); if that is a real value");
  const hs::TableOptions options{.missing = std::vector<std::string>{"-9", "?"}};
  const hs::Design design = design_of(file, "y ~ .", options);
  CHECK(design.y == Eigen::Vector2d(2, 3));
  CHECK(design.schema.levels.at("g") == std::vector<std::string>{"NA", "null"});
  CHECK_HAS(design.warnings.at(0), "'-9.0', an empty cell in column 'x'; '?' in column 'g'");
  CHECK(design_of(file, "y ~ (1 | x)", options).y.size() == 3);
  CHECK_HAS(warnings_of("y\n1\n.\n"), "'.' in column 'y'");
  for (const char* cell : {"NA", "NaN", "."}) {
    CHECK_REFUSED("(`missing`)", design_of("y\n1\n"s + cell, "y ~ 1", options));
  }
  CHECK_REFUSED("'g' has no values (every row has 'null')", design_of("y,g\n1,null\n"));
}

TEST_CASE("text that is not UTF-8 is refused, unless the options decode it", "[io]") {
  for (const char* cell : {"\xE9", "\xC3", "\xED\xA0\x80", "\xC0\xAF"}) {
    CHECK_REFUSED("line 3 is not UTF-8", design_of("y,unused\n1,a\n2,"s + cell + "\n", "y ~ 1"));
  }
  CHECK_REFUSED("`encoding = UTF-16`", design_of("\xFF\xFEy\0\n\0"s));
  const auto mirrored = [](const std::string& bytes) { return std::string(bytes.rbegin(), bytes.rend()); };
  CHECK(design_of("2\n1\ny", "y ~ 1", {.decode = mirrored}).y == Eigen::Vector2d(1, 2));
}

TEST_CASE("a line that starts with # and looks like a row is refused", "[io]") {
  const std::string file = GENERATE("id,y\n1,5\n#2,6\n3,7\n", "id y\n1 5\n#2 6\n3 7\n");
  CHECK_REFUSED("line 3 starts with #, but looks like a row", design_of(file, "y ~ 1"));
  CHECK(design_of(file, "y ~ 1", {.comments = true}).y == Eigen::Vector2d(5, 7));
  CHECK(design_of(file, "y ~ 1", {.as_is = {hs::AsIs::rows}}).y == Eigen::Vector3d(5, 6, 7));
  CHECK(design_of("colour,y\n#F00,1\n#0F0,2\n").names.back() == "beta[colour=#F00]");
  CHECK(design_of("# of eggs,y\n1,2\n", "y ~ `# of eggs`").names.back() == "beta[# of eggs]");
}

TEST_CASE("a backslash before a quote escapes it, unless the cell ends there", "[io]") {
  const auto labels = [](const std::string& rows) {
    return design_of("y,g,h\n" + rows, "y ~ g").schema.levels.at("g");
  };
  using Labels = std::vector<std::string>;
  CHECK(labels(R"(1,"6\", \"wide\"","a")") == Labels{R"(6", "wide")"});
  CHECK(labels(R"(1,"C:\","a")") == Labels{R"(C:\)"});
  CHECK(labels(R"(1,"a\""b","a")") == Labels{R"(a\"b)"});
}

TEST_CASE("stray quotes that would swallow rows are refused", "[io]") {
  const std::string file = "y,note\n1,ok\n2,\"wilted\n3,ok\n4,pot 6\"\n5,ok\n";
  CHECK_REFUSED("a quote on line 3 closes on line 5", design_of(file, "y ~ 1"));
  CHECK(design_of(file, "y ~ 1", {.quotes = false}).y.size() == 5);
  CHECK(design_of(file, "y ~ 1", {.as_is = {hs::AsIs::quotes}}).y.size() == 3);
  CHECK(design_of("note,y\n\"dry,\nthen wet, cold\nand dark\",1\nok,2\n", "y ~ 1").y.size() == 2);
}

}  // namespace table_test
