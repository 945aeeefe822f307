#include <hybridscan/io/read_draws.hpp>
#include <hybridscan/io/report.hpp>
#include <hybridscan/io/write_csv.hpp>

#include "support/scratch.hpp"
#include "support/statistics.hpp"

namespace draws_files_test {

hs::Draws random_draws(std::vector<std::string> names, int length) {
  hs::Engine rng(1);
  std::vector<std::vector<double>> chains(4, std::vector<double>(names.size() * static_cast<std::size_t>(length)));
  for (auto& chain : chains) {
    std::ranges::generate(chain, [&] { return hs::draw_normal(0, 1, rng); });
  }
  return {std::move(names), std::move(chains)};
}

TEST_CASE("draws come back from their file bit for bit", "[io]") {
  const Scratch scratch;
  const hs::Draws draws({"beta[a, \"b\"; -c;'=d]", "=x"},
                        {{0.1, 5e-324, -1e308, hs::detail::infinity}, {1.0 / 3, 1e22, 1.234, 0}}, 7);
  hs::write_draws(scratch / "draws.csv", draws);
  CHECK_HAS(contents(scratch / "draws.csv"), "\n8,2,1.234,0\n");
  const hs::Draws back = hs::read_draws({scratch / "draws.csv"}).draws;
  CHECK(back.names() == draws.names());
  CHECK(back.chain(0) == draws.chain(0));
  CHECK(back.chain(1) == draws.chain(1));
}

TEST_CASE("a large draws file keeps its order on any number of threads", "[io]") {
  const Scratch scratch;
  const hs::Draws draws = random_draws(hs::detail::numbered("x", 50), 2501);
  hs::write_draws(scratch / "one.csv", draws, 1);
  hs::write_draws(scratch / "two.csv", draws, 2);
  CHECK((contents(scratch / "one.csv") == contents(scratch / "two.csv")));
  const hs::Draws back = hs::read_draws({scratch / "two.csv"}).draws;
  REQUIRE(back.length() == draws.length());
  for (Eigen::Index chain = 0; chain < draws.chains(); ++chain) {
    CHECK((back.chain(chain) == draws.chain(chain)));
  }
}

TEST_CASE("CmdStan's files are read without warm-up and sampler columns", "[io]") {
  const Scratch scratch;
  const std::string head =
      "# model = m, \"x\n#   save_warmup = 1\nlp__,accept_stat__,b.1.2,s\n-9,0.1,9,9\n# Adaptation terminated\n# 1, "
      "2\n";
  const auto read = hs::read_draws({scratch.write("1.csv", head + "-1,0.9,1,2\n-2,0.8,3,4\n# Elapsed Time: 1 s\n"),
                                    scratch.write("2.csv", head + "-1,0.9,5,6\n-2,0.8,7,inf\n-3,1,1,1\n")});
  CHECK(read.draws.names() == std::vector<std::string>{"lp__", "b[1,2]", "s"});
  CHECK(read.draws["b[1,2]"] == Eigen::MatrixXd{{1, 5}, {3, 7}});
  CHECK_HAS(read.warnings.at(0), "first 2 draws");
  CHECK_REFUSED("lacks 'lp__'", hs::read_draws({scratch / "1.csv", scratch.write("3.csv", "s\n1\n")}));
}

TEST_CASE("the same chain twice is refused", "[io]") {
  const Scratch scratch;
  hs::write_draws(scratch / "draws.csv", random_draws({"x"}, 50));
  CHECK_REFUSED("--first-chain", hs::read_draws({scratch / "draws.csv", scratch / "draws.csv"}));
}

TEST_CASE("names stay text in CSV files and in the report", "[io]") {
  const Scratch scratch;
  const hs::Draws draws = random_draws({"=1+1", "beta[a;@b]", "<script>alert('x')</script>"}, 50);
  hs::write_summary(scratch / "summary.csv", hs::summarize(draws));
  CHECK_HAS(contents(scratch / "summary.csv"), "\n'=1+1,");
  CHECK_HAS(contents(scratch / "summary.csv"), "\n\"beta[a;'@b]\",");
  hs::write_report(scratch / "report.html", draws, hs::summarize(draws), {"<script>", {"<script>"}});
  CHECK_FALSE(has(contents(scratch / "report.html"), "<script"));
  CHECK_HAS(contents(scratch / "report.html"), "&#60;script&#62;alert");
}

TEST_CASE("the report stays small with 10,000 variables and 200,000 rows", "[io][long]") {
  const Scratch scratch;
  hs::Engine rng(2);
  const hs::Draws draws = random_draws(hs::detail::numbered("beta", 10'000), 200);
  const hs::RowFits rows{normals(200'000, 1, rng), normals(200'000, 1, rng), normals(200'000, 1, rng).cwiseAbs()};
  hs::write_report(scratch / "report.html", draws, hs::summarize(draws), {.rows = rows});
  CHECK(contents(scratch / "report.html").size() < 3'000'000);
  CHECK_HAS(contents(scratch / "report.html"), "Of 10000 variables");
}

}  // namespace draws_files_test
