#include <cmath>
#include <filesystem>

#include "cli/command.hpp"

namespace compare_test {

/// The words of the line that begins with the folder.
Words line_of(const std::string& printed, const std::string& folder) {
  std::istringstream line(printed.substr(printed.find(folder)));
  Words words(6);
  for (std::string& word : words) {
    line >> word;
  }
  return words;
}

TEST_CASE("compare ranks runs by leave-one-out, with the differences' standard errors", "[cli]") {
  const Scratch scratch;
  const std::string data = scratch.write("data.csv", contents(data_file("sleepstudy")));
  const auto fit = [&](const std::string& name, const std::string& formula, const std::string& flags) {
    succeed(Words{"fit", data, formula, "--draws", "500", "--output", scratch / name} + split(flags));
    return scratch / name;
  };
  const std::string flat = fit("flat", "Reaction ~ 1", "--loo --no-draws");
  const std::string line = fit("line", "Reaction ~ Days", "--loo");
  const std::string printed = succeed({"compare", flat, line}).out;
  CHECK(printed.find(line) < printed.find(flat));

  const Rows better = rows_of(contents(line + "/loo.csv"));
  double sum = 0;
  double squares = 0;
  for (const auto& [row, values] : rows_of(contents(flat + "/loo.csv"))) {
    const double difference = values.at("elpd_loo") - better.at(row).at("elpd_loo");
    sum += difference;
    squares += difference * difference;
  }
  CHECK(std::abs(std::stod(line_of(printed, flat)[1]) - sum) <= 0.05);
  CHECK(std::abs(std::stod(line_of(printed, flat)[2]) - std::sqrt(180.0 / 179 * (squares - sum * sum / 180))) <= 0.05);

  const std::string later = fit("later", "Reaction ~ Days", "");
  CHECK(line_of(succeed({"compare", flat, later}).out, later)[3] == line_of(printed, line)[3]);

  const std::string lognormal = fit("lognormal", "Reaction ~ Days", "--family lognormal --loo");
  CHECK(std::abs(std::stod(line_of(succeed({"compare", line, lognormal}).out, line)[1])) < 20);
  check_refusal({"compare", lognormal, fit("logarithm", "log(Reaction) ~ Days", "--loo")}, "another scale");
  check_refusal({"compare", fit("counts", "Days ~ 1", "--family poisson"), fit("measures", "Days ~ 1", "")},
                "another scale");
  check_refusal({"compare", line, fit("fewer", "Reaction ~ Days", "--missing 9")}, "not of the same rows");
  check_refusal({"compare", line}, "two runs or more");

  scratch.write("data.csv", "Reaction,Days\n1,2\n3,5\n4,4\n");
  check_refusal({"compare", line, later}, "have changed");
  CHECK(succeed({"compare", flat, line}).out == printed);
}

TEST_CASE("compare takes runs of an earlier release", "[cli]") {
  const std::string stored = source_file("tests/cli/stored/format2_");
  CHECK_HAS(succeed({"compare", stored + "t", stored + "mixed", stored + "slopes"}).out, "format2_slopes");
}

}  // namespace compare_test
