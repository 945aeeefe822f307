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

TEST_CASE("the names of a matrix's entries keep their commas in both files", "[io]") {
  const Scratch scratch;
  const hs::Draws draws = random_draws(hs::detail::numbered("theta", 2, 2), 10);
  hs::write_draws(scratch / "draws.csv", draws);
  CHECK_HAS(contents(scratch / "draws.csv"), R"(,"theta[1,1]","theta[2,1]","theta[1,2]","theta[2,2]")");
  const hs::Draws back = hs::read_draws({scratch / "draws.csv"}).draws;
  CHECK(back.names() == draws.names());
  CHECK(back["theta[1,2]"] == draws.variable(2));
  hs::write_summary(scratch / "summary.csv", hs::summarize(back));
  CHECK_HAS(contents(scratch / "summary.csv"), "\n\"theta[2,1]\",");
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
  CHECK_REFUSED("`first_chain`", hs::read_draws({scratch / "draws.csv", scratch / "draws.csv"}));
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

hs::DrawsFromFiles draws_in(const std::string& file) {
  const Scratch scratch;
  return hs::read_draws({scratch.write("draws.csv", file)});
}

using Names = std::vector<std::string>;

TEST_CASE("chain and iteration columns are found under their usual names", "[io]") {
  for (const std::string labels : {"chain__,iter__", "chain,draw", "Chain,Iteration", ".chain,.iteration"}) {
    CAPTURE(labels);
    const hs::Draws draws = draws_in(labels + ",mu\n0,2,6\n1,1,7\n0,1,5\n1,2,8\n").draws;
    CHECK(draws.names() == Names{"mu"});
    CHECK(draws["mu"] == Eigen::MatrixXd{{5, 7}, {6, 8}});
  }
  CHECK(draws_in("chain mu\na 1\nb 2\na 3\nb 4\n").draws["mu"] == Eigen::MatrixXd{{1, 2}, {3, 4}});
  CHECK(draws_in(".chain,chain,draw\n1,1,1\n1,2,2\n").draws.names() == Names{"chain", "draw"});
  CHECK(draws_in("chain,draw\n0.5,1\n1.5,1\n").draws.names() == Names{"chain", "draw"});
}

TEST_CASE("draws in long form, or with weights, are refused", "[io]") {
  for (const std::string labels : {"chain,draw", ".chain,.iteration", ".chain,.draw"}) {
    CHECK_REFUSED("line 3 repeats the number of an earlier draw",
                  draws_in(labels + ",i,theta\n1,0,0,5\n1,0,1,6\n1,2,0,7\n"));
  }
  CHECK_REFUSED("weighted draws", draws_in("mu,.log_weight\n1,0\n2,-1\n"));
}

TEST_CASE("a dot is an index only in an array", "[io]") {
  CHECK(draws_in("b_dose0.5,b_dose1.1,b_x.0,lp__\n1,2,3,4\n").draws.names() ==
        Names{"b_dose0.5", "b_dose1.1", "b_x.0", "lp__"});
  CHECK(draws_in("lp__,b_dose0.5,z2.1,z2.2,s,s.1\n1,2,3,4,5,6\n").draws.names() ==
        Names{"lp__", "b_dose0.5", "z2[1]", "z2[2]", "s", "s.1"});
  CHECK(draws_in("lp__,b.1,b.2,.chain\n1,2,3,1\n").draws.names() == Names{"lp__", "b[1]", "b[2]"});
}

TEST_CASE("divergences after warm-up are counted", "[io]") {
  const std::string head = "lp__,divergent__,mu\n-1,1,9\n# Adaptation terminated\n-1,0,1\n";
  CHECK(draws_in(head).warnings.empty());
  CHECK_HAS(draws_in(head + "-1,1,2\n-1,0,3\n").warnings.at(0), "1 of 3 draws ended in a divergence");
  CHECK_HAS(draws_in("chain,mu,diverging\n0,1,True\n0,2,False\n").warnings.at(0), "1 of 2 draws");
}

TEST_CASE("warm-up is left out where no comment marks its end", "[io]") {
  const std::string rows = "lp__,mu\n-1,9\n-1,8\n-1,1\n";
  const auto length_with = [&](const std::string& settings) { return draws_in(settings + rows).draws.length(); };
  CHECK(length_with("# num_warmup = 3\n# save_warmup = true\n# thin = 2\n") == 1);
  CHECK(length_with("# warmup=1\n# save_warmup=1\n") == 2);
  CHECK(length_with("# num_warmup = 2\n# save_warmup = 0 (Default)\n") == 3);
  CHECK(length_with("# num_warmup = 2\n# save_warmup = 1\n# algorithm = fixed_param\n") == 3);
  CHECK(draws_in("# num_warmup = 1\n# save_warmup = 1\nlp__,accept_stat__,mu\n0,0,1\n0,0,2\n").draws.length() == 2);

  const Scratch scratch;
  const std::string cut = scratch.write("cut.csv", "# num_warmup = 1000 (Default)\n# save_warmup = 1\n" + rows);
  CHECK_REFUSED("only warm-up rows", hs::read_draws({cut}));
  const auto joined = hs::read_draws({cut, scratch.write("whole.csv", rows)});
  CHECK(joined.draws.chains() == 1);
  CHECK_HAS(joined.warnings.at(0), "only warm-up rows");

  const auto bare = draws_in("stepsize__,lp__,mu\n4,-1,9\n2,-1,8\n0.5,-1,1\n0.5,-1,2\n");
  CHECK(bare.draws["mu"] == Eigen::Vector2d(1, 2));
  CHECK_HAS(bare.warnings.at(0), "left out as warm-up");
  const auto stacked = draws_in("stepsize__,lp__,mu\n4,-1,9\n4,-1,8\n0.5,-1,1\n0.5,-1,2\n");
  CHECK(stacked.draws.length() == 4);
  CHECK_HAS(stacked.warnings.at(0), "several chains");
}

TEST_CASE("approximations do not pass for MCMC", "[io]") {
  for (const std::string comment : {"", "# method = variational\n"}) {
    const auto read = draws_in(comment + "lp__,log_p__,log_g__,b.1\n0,0,0,5\n0,-1,-2,4\n0,-2,-1,6\n");
    CHECK(read.draws.names() == Names{"b[1]"});
    CHECK(read.draws["b[1]"] == Eigen::Vector2d(4, 6));
    CHECK_HAS(read.warnings.at(0), "a variational approximation, not from MCMC");
  }
  const auto paths = draws_in("lp_approx__,lp__,path__,mu\n-1, -2, 1, 4\n-2, -1, 2, 6\n");
  CHECK(paths.draws.names() == Names{"lp__", "mu"});
  CHECK(paths.draws.length() == 2);
  CHECK_HAS(paths.warnings.at(0), "Pathfinder");
  CHECK_HAS(draws_in("log_p__,log_q__,mu\n-1,-2,4\n").warnings.at(0), "Laplace");
  CHECK_REFUSED("optimization", draws_in("# method = optimize\nlp__,mu\n-1,4\n"));
}

}  // namespace draws_files_test
