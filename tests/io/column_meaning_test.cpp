// Cells that mean more than their bytes: spellings, dates, amounts, codes and totals.
#include <string>
#include <utility>
#include <vector>

#include "io/design_of.hpp"
#include "support/catch.hpp"

namespace column_meaning_test {

using Cells = std::vector<std::string>;
using Values = std::vector<double>;
using hs::detail::text;

/// A table whose column g has these cells.
std::string with_cells(const Cells& cells) {
  std::string file = "y\tg\n";
  for (const auto& cell : cells) {
    file += "1.5\t" + cell + "\n";
  }
  return file;
}

hs::Design fit_of(const Cells& cells, const std::string& formula = "y ~ 0 + g", const hs::TableOptions& options = {}) {
  return design_of(with_cells(cells), formula, options, hs::Coding::composed);
}

Cells groups_of(const Cells& cells, const hs::TableOptions& options = {}) {
  return fit_of(cells, "y ~ (1 | g)", options).random.at(0).levels;
}

Values values_of(const hs::Design& design) { return {design.x.reshaped().begin(), design.x.reshaped().end()}; }

Cells repeated(const Cells& cells, int times, const Cells& last = {}) {
  Cells all;
  for (int i = 0; i < times; ++i) {
    hs::detail::append(all, cells);
  }
  hs::detail::append(all, last);
  return all;
}

TEST_CASE("a label that is spelt two ways is one level, in its commonest spelling", "[io]") {
  using Pair = std::pair<std::string, std::string>;
  for (const auto& [rare, common] : {Pair{"1.0", "1"},
                                     {"7", "007"},
                                     {"1e+05", "100000"},
                                     {"Male", "male"},
                                     {"S1", "S01"},
                                     {"a  b", "a b"},
                                     {"a\u00A0b", "a b"},
                                     {"ab\u200B", "ab"},
                                     {"\u00C9t\u00E9", "\u00E9t\u00E9"},
                                     {"Да", "да"},
                                     {"Zu\u0308rich", "Z\u00FCrich"}}) {
    CHECK(groups_of({rare, common, common}) == Cells{common});
    CHECK_HAS(fit_of({rare, common, common}, "y ~ (1 | g)").warnings.at(0), text("is read as '", common, "'"));
    CHECK(groups_of({rare, common}, {.as_is = {hs::AsIs::labels}}).size() == 2);
  }
  const hs::Design design = fit_of({"m", "M", "M", "F"});
  CHECK(design.x == fit_of({"M", "M", "M", "F"}).x);
  CHECK(new_design_of("g\nf\n", "y ~ 0 + g", design.schema).x == Eigen::RowVector2d(1, 0));
  const std::string comparison = "y ~ 0 + I(1 * (g == 'm'))";
  const hs::Design compared = fit_of({"m", "M", "M", "F"}, comparison);
  CHECK(values_of(compared) == Values{1, 1, 1, 0});
  CHECK(values_of(new_design_of("g\nM\nF\n", comparison, compared.schema)) == Values{1, 0});
}

TEST_CASE("labels whose spelling has a meaning stay apart", "[io]") {
  for (const Cells& cells :
       {Cells{"12345678901234567890", "12345678901234567891", "1", "10", "-1", "1.1", "1.10"},
        Cells{"AA", "Aa", "aa", "S10", "S1", "S100", "v1.05", "v1.5"}, Cells{"1E2", "10E1"},
        Cells{"0015g00000aBc", "0015g00000abc"}, Cells{"A", "a"}, Cells{"a", "b", "c", "d", "A", "B", "C", "D"}}) {
    CHECK(groups_of(cells).size() == cells.size());
    CHECK(fit_of(cells, "y ~ 0 + factor(g)").x.cols() == std::ssize(cells));
  }
  const hs::Schema sections = fit_of({"1.1", "1.10", "1.2"}, "y ~ 0 + factor(g)").schema;
  CHECK(new_design_of("g\n1.10\n", "y ~ 0 + factor(g)", sections).x == Eigen::RowVector3d(0, 1, 0));
  CHECK(fit_of({"0.50", "0.3", "0.30000000000000004", "2.0", "2"}, "y ~ 0 + factor(g)").names ==
        Cells{"beta[factor(g)=0.3]", "beta[factor(g)=0.5]", "beta[factor(g)=2]"});
}

TEST_CASE("dates are days since 1970", "[io]") {
  for (const Cells& cells :
       {Cells{"2024-01-31", "2024-03-01"}, Cells{"1/31/24", "3/1/24"}, Cells{"31.01.2024", "01.03.2024"},
        Cells{"31 Jan 2024", "01MAR2024"}, Cells{"January 31st, 2024", "Fri, 1-Mar-24"}, Cells{"20240131", "20240301"},
        Cells{"2024/1/31 00:00", "-", "2024-03-01T00:00:00Z"}}) {
    CAPTURE(cells);
    CHECK(values_of(fit_of(cells)) == Values{19753, 19783});
  }
  CHECK(values_of(fit_of({"1/31/2024 6:00 PM", "1/31/2024 12:00 AM"})) == Values{19753.75, 19753});
  const Cells dates{"2024-01-31", "2024-02-01"};
  CHECK(values_of(fit_of(dates, "y ~ 0 + g + (1 | g)")) == Values{19753, 19754});
  CHECK(values_of(fit_of(dates, "y ~ 0 + I(g - '2024-01-01')")) == Values{30, 31});
  CHECK(fit_of(dates, "y ~ factor(g)").names.back() == "beta[factor(g)=2024-02-01]");
  CHECK(fit_of(dates, "y ~ g", {.factors = {"g"}}).names.back() == "beta[g=2024-02-01]");
  CHECK(fit_of(dates, "y ~ g", {.as_is = {hs::AsIs::values}}).names.back() == "beta[g=2024-02-01]");
}

TEST_CASE("a date that could be two days, or none, is refused", "[io]") {
  const Cells unclear{"01/01/2024", "01/03/2024"};
  CHECK_REFUSED("'01/03/2024' on line 3", fit_of(unclear));
  CHECK_REFUSED("`dates = dmy` or `dates = ymd`", fit_of({"24-01-31"}));
  CHECK(values_of(fit_of(unclear, "y ~ 0 + g", {.dates = "mdy"})) == Values{19723, 19725});
  CHECK(groups_of(unclear) == unclear);
  for (const char* cell : {"2023-02-29", "2024-01", "Jan-24", "2024Q1", "09:30", "soon", "2024-01-01 10:00+02:00"}) {
    CHECK_REFUSED(text("'", cell, "' on line 4 is no whole date"), fit_of({"2024-01-30", "2024-01-31", cell}));
  }
  CHECK_REFUSED("on line 3 is no whole date in the order dmy", fit_of({"31/01/2024", "01/31/2024"}));

  const hs::Schema fitted = fit_of({"31/01/2024"}).schema;
  CHECK(values_of(new_design_of("g\n01/03/2024\n", "y ~ 0 + g", fitted)) == Values{19783});
  CHECK_REFUSED("held dates in the fit", new_design_of("g\n45352\n", "y ~ 0 + g", fitted));
}

TEST_CASE("a number with thousands separators is that number", "[io]") {
  CHECK(values_of(fit_of({"1,234.5", "987", "-1,234,567", "2,000"})) == Values{1234.5, 987, -1234567, 2000});
  CHECK(values_of(fit_of({"1 234.5", "1'000", "12\u202F345"})) == Values{1234.5, 1000, 12345});
  CHECK(design_of("y;x\n1.234,5;1\n2.000;2\n", "y ~ x").y == Eigen::Vector2d(1234.5, 2000));
  CHECK(design_of("y,x\n\"1,234\",1\n5,2\n", "y ~ x", {.decimal = '.'}).y == Eigen::Vector2d(1234, 5));
  CHECK_REFUSED("'1,23.5' on line 3", fit_of({"1,234.5", "1,23.5"}));
  CHECK_REFUSED("'0,5' on line 3", fit_of({"1,234.5", "0,5"}));
}

TEST_CASE("amounts and quoted codes are refused, and plain labels are not", "[io]") {
  for (const char* amount : {"12%", "$5", "-5 €"}) {
    CHECK_REFUSED(text("'", amount, "' on line 2; write them as plain numbers"), fit_of({amount, "7%"}));
    CHECK(fit_of({amount, "7%"}, "y ~ factor(g)").x.cols() == 2);
  }
  Cells weights(11);
  std::ranges::generate(weights, [kilos = 60]() mutable { return text(kilos++, " kg"); });
  CHECK_REFUSED("'60 kg' on line 2", fit_of(weights));
  for (const char* label : {"May", "10-19", "1-2-3", "65+", "10 mg", "week1", "1:2", "M1", "(0,10]", "marker12"}) {
    CHECK(fit_of({label}).names == Cells{text("beta[g=", label, "]")});
  }
  const Cells quoted = repeated({"\"25\"", "\"50\""}, 2);
  CHECK_REFUSED("in quotes, as R writes a factor (25 on line 2)", fit_of(quoted));
  CHECK(values_of(fit_of(quoted, "y ~ 0 + g", {.as_is = {hs::AsIs::values}})) == Values{25, 50, 25, 50});
  CHECK(values_of(fit_of(repeated({"\"0\"", "\"1\""}, 2))) == Values{0, 1, 0, 1});
  CHECK(values_of(fit_of({"\"2.5\"", "\"3.1\""})) == Values{2.5, 3.1});
  CHECK(design_of("y,g\n\"1\",\"25\"\n\"2\",\"25\"\n").x(1, 1) == 25);
  CHECK(design_of("y,g\n1,\"2,5\"\n2,\"2,5\"\n").x(1, 1) == 2.5);
}

TEST_CASE("a code for a missing value is refused until the spellings are given", "[io]") {
  const Cells rating{"1", "2", "3", "4", "5"};
  const Cells ages{"18", "25", "31", "38", "44", "52", "59", "63", "71", "80"};
  const Cells coded = repeated({"1500", "-99", "90000"}, 3);
  CHECK_REFUSED("has -99, first on line 3, which looks like a code", fit_of(coded));
  CHECK(fit_of(coded, "y ~ g", {.missing = Cells{"-99"}}).y.size() == 6);
  CHECK(fit_of(coded, "y ~ g", {.missing = Cells{"NA"}}).y.size() == 9);
  CHECK_REFUSED("`missing = NA,99`", fit_of(repeated(rating, 4, {"98", "99"})));
  CHECK_REFUSED("`missing = NA,9`", fit_of(repeated(rating, 4, {"9", "9", "9"})));
  CHECK_REFUSED("`missing = NA,99`", fit_of(repeated({"99"}, 5, ages)));
  CHECK_REFUSED("`missing = NA,-999.9`", fit_of(repeated({"-999.9", "-2.5", "4"}, 3)));
  CHECK_REFUSED("`missing = NA,-9`", design_of("FID IID PHENOTYPE\nf a 1.5\nf b -9\nf c -2\n", "PHENOTYPE ~ 1"));
  for (const Cells& real : {repeated({"0", "1", "3", "9"}, 6), repeated({"19", "49", "99"}, 8),
                            repeated({"-9", "-3", "3", "9"}, 6), repeated(ages, 2, {"99"})}) {
    CHECK(fit_of(real).y.size() == std::ssize(real));
  }
}

TEST_CASE("text among a group's numbers, and a spreadsheet's error among labels, are refused", "[io]") {
  CHECK_REFUSED("the text '#DIV/0!' on line 4", groups_of({"1", "2", "#DIV/0!"}));
  CHECK_REFUSED("the text 'l0' on line 4", groups_of({"8", "9", "l0"}));
  CHECK_REFUSED("the error '#REF!' on line 3", fit_of({"a", "#REF!"}));
  CHECK(groups_of({"1", "2", "."}) == Cells{"1", "2"});
  CHECK(groups_of({"1", "2", "X"}, {.factors = {"g"}}) == Cells{"1", "2", "X"});
}

TEST_CASE("a last row of totals is refused", "[io]") {
  const std::string rows = "site,x,y\na,1,10\nb,2,12\nc,3,11\nd,4,15\ne,5,12\n";
  for (const char* last :
       {"Total,15,60\n", ",15,60\n", "合計,15,60\n", "Mean:,3,12\nSD,1.6,1.9\n", "Grand total,25,99\n"}) {
    CHECK_REFUSED("line 7 seems to hold the totals", design_of(rows + last, "y ~ x"));
    CHECK(design_of(rows + last, "y ~ x", {.as_is = {hs::AsIs::rows}}).y.size() > 5);
  }
  CHECK(design_of(rows + "Total,6,14\n", "y ~ x").y.size() == 6);
  CHECK(design_of(rows + "Total,,60\n", "y ~ x").y.size() == 5);
  CHECK(design_of("y\n1\n1\n2\n4\n8\n16\n32\n", "y ~ 1").y.size() == 7);
}

}  // namespace column_meaning_test
