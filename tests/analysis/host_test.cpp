#include <cmath>
#include <cstdint>
#include <sstream>
#include <string>
#include <vector>

#include <hybridscan/analysis/host/ask.hpp>
#include <hybridscan/analysis/host/fit.hpp>

#include "support/catch.hpp"
#include "support/scratch.hpp"

namespace host_test {

using Kind = hs::FrameColumn::Kind;

std::string sleep_csv() { return contents(source_file("examples/data/sleepstudy.csv")); }

hs::Frame sleep_frame() {
  hs::Frame frame{{"Reaction"}, {"Days"}, {"Subject"}};
  std::istringstream lines(sleep_csv());
  std::string line;
  for (std::getline(lines, line); std::getline(lines, line);) {
    std::istringstream cells(line);
    for (hs::FrameColumn& column : frame) {
      std::string cell;
      std::getline(cells, cell, ',');
      column.values.push_back(std::stod(cell));
    }
  }
  return frame;
}

hs::Design design_of(const hs::Frame& frame, const std::string& formula) {
  const hs::Request request{.formula = formula};
  return hs::make_design(hs::Table(frame, hs::table_options_of(request)), request);
}

TEST_CASE("a frame gives the draws and the predictions of the same table as text", "[analysis]") {
  const hs::Request request{.formula = "Reaction ~ Days + (Days | Subject)", .family = "t", .sampling = {.draws = 50}};
  std::istringstream in(sleep_csv());
  const hs::Table table(in, hs::table_options_of(request));
  const hs::Result result = hs::analyze(table, request);
  const hs::Reply reply = hs::fit_frame(
      sleep_frame(), R"json({"formula": "Reaction ~ Days + (Days | Subject)", "family": "t", "draws": 50.0})json", {},
      {});
  CHECK(reply.draws.names() == result.fit.draws.names());
  CHECK(reply.draws.chain(3) == result.fit.draws.chain(3));

  const hs::Reply predicted =
      hs::ask_of_fit(reply.texts.at("record"), reply.draws, "predictions", sleep_frame(), "{}", {});
  const hs::Frame expected = hs::frame_of(hs::predict(result.recipe, result.fit.draws, table), table.rows());
  CHECK(predicted.frames.at("predictions").at(4).values == expected.at(4).values);
}

TEST_CASE("a frame's factor keeps its order, and its text is sorted and examined", "[analysis]") {
  const hs::FrameColumn y{"y", {1, 3, 2, 5, 4, 7}};
  hs::FrameColumn f{"f", {0, 2, 3, 0, 2, 3}, Kind::factor, {"male", "unused", "Male", "female"}};
  const hs::Design declared = design_of({y, f}, "y ~ f + (1 | f)");
  CHECK(declared.names == std::vector<std::string>{"intercept", "beta[f=Male]", "beta[f=female]"});
  CHECK(declared.random.at(0).levels == std::vector<std::string>{"male", "Male", "female"});
  f.kind = Kind::text;
  CHECK(design_of({y, f}, "y ~ f").x.cols() == 2);

  f.labels = {" ", "unused", "NA", "b"};
  CHECK(design_of({y, f}, "y ~ f").rows == std::vector<std::int64_t>{3, 6});
  f.kind = Kind::factor;
  CHECK(design_of({y, f}, "y ~ f").rows.size() == 6);
  f.kind = Kind::text;

  f.labels = {"1", "unused", "2", "#N/A!"};
  CHECK_REFUSED("'#N/A!' on line 3", design_of({y, f}, "y ~ f"));
  f.values[0] = 4;
  CHECK_REFUSED("no place among its labels", design_of({y, f}, "y ~ f"));
  f.values.pop_back();
  CHECK_REFUSED("has 5 rows", design_of({y, f}, "y ~ f"));
}

TEST_CASE("a frame's numbers are never dates, and NaN is a missing value", "[analysis]") {
  const hs::Design design =
      design_of({{"y", {1, 3, 2, 5}}, {"x", {20240131, 20240201, std::nan(""), 20240203}}}, "y ~ x");
  CHECK(design.x(1, 1) - design.x(0, 1) == 70);
  CHECK(design.rows == std::vector<std::int64_t>{1, 2, 4});
}

TEST_CASE("a host's errors are in its own words", "[analysis]") {
  const hs::Host host{.equals = "="};
  const auto fit = [&](const std::string& more) {
    return hs::fit_frame(sleep_frame(), R"({"formula": "Reaction ~ Days", )" + more + "}", {}, host);
  };
  CHECK_REFUSED(R"(`family="t"`)", fit(R"("nu": 3)"));
  CHECK_REFUSED("row 1", fit(R"("family": "poisson")"));
  CHECK_REFUSED("`chains` must be a whole number", fit(R"("chains": 1e10)"));
  CHECK_REFUSED("no argument 'preset'", fit(R"("preset": "mixed")"));
}

TEST_CASE("what a host throws stops the chains, and leaves the call unchanged", "[analysis]") {
  struct HostsOwn {};
  const hs::Host host{.check_interrupt = [] { throw HostsOwn(); }};
  CHECK_THROWS_AS(hs::fit_frame(sleep_frame(), R"({"formula": "Reaction ~ Days", "warmup": 1e12})", {}, host),
                  HostsOwn);
}

}  // namespace host_test
