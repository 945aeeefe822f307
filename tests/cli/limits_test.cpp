// Each limit is tried just past its value, in little memory. The time-out only keeps a fault from hanging the tests.
#include <functional>

#include "cli/command.hpp"

namespace cli_limits_test {

std::string joined(int count, const std::string& between, const std::function<std::string(const std::string&)>& part) {
  std::string all;
  for (int k = 0; k < count; ++k) {
    all += (k == 0 ? "" : between) + part(std::to_string(k));
  }
  return all;
}

std::string sum_of(int count, const std::string& before = "x", const std::string& after = "") {
  return joined(count, "+", [&](const std::string& k) { return before + k + after; });
}

/// The columns are y, id, a factor f with this many levels, a factor g with 4, and x0, x1, ...
std::string table_of(int rows, int levels, int numbers) {
  std::string csv = "y,id,f,g," + joined(numbers, ",", [](const std::string& k) { return "x" + k; }) + "\n";
  for (int row = 0; row < rows; ++row) {
    csv += std::to_string(row % 7) + ",r" + std::to_string(row) + ",f" + std::to_string(row % levels) + ",g" +
           std::to_string(row % 4) + "," +
           joined(numbers, ",", [&](const std::string& k) { return std::to_string((row + std::stoi(k)) % 5); }) + "\n";
  }
  return csv;
}

void check_limit(const std::string& csv, const std::string& formula, const std::string& part) {
  const Scratch scratch;
  const Finished finished = Process({"-c", R"(ulimit -v 2000000 && exec timeout 120 "$@")", "-", HYBRIDSCAN_COMMAND,
                                     "fit", scratch.write("data.csv", csv), formula},
                                    {.program = "bash"})
                                .wait();
  CHECK_HAS(finished.err, part);
  CHECK(finished.status == 2);
}

TEST_CASE("an id as a factor, and a bar with its sides swapped, are named before the set-up", "[cli]") {
  const std::string csv = table_of(50'000, 50, 1);
  check_limit(csv, "y ~ .", "'id' has 50000 levels in 50000 rows, so it looks like an id");
  check_limit(csv, "y ~ (f | g)", "as in (g | f)");
  check_limit(csv, "y ~ (f || x0)", "as in (x0 | f)");
}

TEST_CASE("input just past a limit is refused with that limit", "[cli]") {
  check_limit(table_of(50'000, 2001, 1), "y ~ f", "2001 levels in 50000 rows, and the limit is 2000");
  const std::string csv = table_of(8, 2, 5000);
  check_limit(csv, "y ~ . - id - f - g", "5001 columns, and the limit is 5000");
  check_limit(csv, "y ~ (" + sum_of(60) + " | g)", "61 effects, and the limit is 60");
  check_limit(csv, "y ~ (" + sum_of(100) + " || g)", "101 effects, and the limit is 100");
  check_limit(csv, "y ~ " + sum_of(101, "(0 + x", " | g)"), "more than 100 random terms");
  check_limit(csv, "y ~ " + joined(11, ":", [](const std::string& k) { return "x" + k; }), "more than 10 columns");
  check_limit(csv, "y ~ " + std::string(51, '(') + "x1" + std::string(51, ')'), "more than 50 levels of brackets");
  check_limit(csv, "y ~ (" + sum_of(1000) + "):(" + sum_of(1001) + ")", "1000000 products of terms");
  check_limit(table_of(2002, 1001, 1000), "y ~ 0 + f:(" + sum_of(1000) + ")", "and the limit is 1000000");
  check_limit("y,x\n1,2\n" + std::string(1'000'000, ','), "y ~ x", "more than 1000000 columns");
  check_limit("y,x\n1,2\n3," + std::string(65 << 20, 'a') + "\n4,5\n", "y ~ x", "longer than 64 MB");
  check_limit("y,x\n1,2\n3,1.1e100\n4,5\n", "y ~ x", "1e+100");
}

}  // namespace cli_limits_test
