#include <hybridscan/io/detail/text_plots.hpp>
#include <hybridscan/io/report.hpp>
#include <hybridscan/random/variates.hpp>

#include "support/catch.hpp"
#include "support/scratch.hpp"

namespace report_test {

using Names = std::vector<std::string>;

/// Independent normal draws, so without warnings. The mean of each variable is its position.
hs::Draws draws_of(Names names, std::size_t length = 1000) {
  hs::Engine rng(1);
  std::vector<std::vector<double>> chains(4, std::vector<double>(names.size() * length));
  for (auto& chain : chains) {
    for (std::size_t i = 0; i < chain.size(); ++i) {
      chain[i] = hs::draw_normal(static_cast<double>(i % names.size()), 1, rng);
    }
  }
  return {std::move(names), std::move(chains)};
}

std::string page_of(const hs::Draws& draws, const hs::ReportExtras& extras = {}) {
  const Scratch scratch;
  hs::write_report(scratch / "report.html", draws, hs::summarize(draws), extras);
  return contents(scratch / "report.html");
}

/// Intervals of half-width 1 around each median.
hs::Summary summary_of(const std::vector<std::pair<std::string, double>>& medians) {
  std::vector<hs::VariableSummary> rows;
  rows.reserve(medians.size());
  for (const auto& [name, median] : medians) {
    rows.push_back({.name = name, .mean = median, .sd = 1, .q5 = median - 1, .q50 = median, .q95 = median + 1});
  }
  return hs::Summary(rows);
}

Names names_in(const std::vector<hs::VariableSummary>& rows) {
  Names names(rows.size());
  std::ranges::transform(rows, names.begin(), &hs::VariableSummary::name);
  return names;
}

int occurrences(const std::string& page, const std::string& part) {
  int count = 0;
  for (auto at = page.find(part); at != std::string::npos; at = page.find(part, at + 1)) {
    ++count;
  }
  return count;
}

void check_order(const std::string& page, const Names& parts) {
  std::size_t at = 0;
  for (const auto& part : parts) {
    CAPTURE(part);
    REQUIRE(has(page, part));
    CHECK(page.find(part) >= at);
    at = page.find(part);
  }
}

int green_boxes(const std::string& page) { return occurrences(page, "class='box good'"); }

hs::Certificate covered() { return {"Theorem 1", {{"first demand", true}}}; }

TEST_CASE("the report goes from warnings to coefficients, sds, group effects and the certificate", "[io]") {
  const hs::Draws draws = draws_of(
      {"u_g[a]", "u_g[b]", "lambda0", "lambda[g]", "shrinkage_rate", "sigma", "sd[g]", "intercept", "beta[x]"});
  const std::string page = page_of(draws, {.notes = {"beware"}, .certificate = covered()});
  check_order(page, {"beware", "<td>intercept", "<td>beta[x]", "<td>sigma", "<td>sd[g]", "<td>shrinkage_rate",
                     "sorted effects of u_g", ">b</text>", ">a</text>", "Certificate: ", "trace of each chain"});
  CHECK_FALSE(has(page, "<td>u_g"));
  CHECK_FALSE(has(page, "lambda"));
}

TEST_CASE("variables are sorted into kinds by name", "[io]") {
  using hs::detail::Outline;
  SECTION("a precision or an effect without its sd stays in a table") {
    const Outline outline(summary_of({{"lambda[g]", 1}, {"u_g[a]", 1}, {"sd[h]", 1}, {"lambda[h]", 1}}));
    CHECK(names_in(outline.tables().back()->rows) == Names{"lambda[g]", "u_g[a]"});
    CHECK(outline.groups().empty());
  }
  SECTION("coefficients may have any names") {
    const Outline outline(summary_of({{"slope", 1}, {"sigma2", 1}, {"nu", 1}}));
    CHECK(names_in(outline.coefficients().rows) == Names{"slope"});
    CHECK(names_in(outline.tables().back()->rows) == Names{"sigma2", "nu"});
  }
  SECTION("brackets in names, and undefined medians") {
    const Outline outline(
        summary_of({{"u_g[k][x]", std::nan("")}, {"u_g[k][(0,1]]", -1}, {"u_g[k][[1,2)]", 2}, {"sd[g[k]]", 1}}));
    REQUIRE(outline.groups().size() == 1);
    CHECK(outline.groups()[0].stem == "u_g[k]");
    CHECK(names_in(outline.groups()[0].levels) == Names{"[1,2)", "(0,1]", "x"});
  }
}

TEST_CASE("of many coefficients the intercept and the strongest are kept", "[io]") {
  const auto rows = summary_of({{"beta[a]", 1}, {"beta[b]", -5}, {"intercept", 0}, {"beta[c]", 3}}).rows();
  CHECK(names_in(hs::detail::strongest(rows, 3, 3)) == Names{"beta[b]", "intercept", "beta[c]"});
  CHECK(names_in(hs::detail::strongest(rows, 4, 3)) == names_in(rows));
}

TEST_CASE("a cut table has every term, with its levels in order", "[io]") {
  std::vector<std::pair<std::string, double>> medians{{"beta[weak]", 0}, {"beta[Diet=2]", 0.1}, {"beta[Diet=3]", 0.2}};
  const int markers = GENERATE(0, 500);
  for (int k = 0; k < 50 + markers; ++k) {
    medians.emplace_back(
        k < 50 ? "beta[Diet=2:factor(Time)=" + std::to_string(k) + "]" : "beta[m" + std::to_string(k) + "]", k);
  }
  const Names shown = names_in(hs::detail::strongest_of_each_term(summary_of(medians).rows(), 40, 16, "y ~ . + weak"));
  CHECK(Names(shown.begin(), shown.begin() + 3) == Names{"beta[weak]", "beta[Diet=2]", "beta[Diet=3]"});
  CHECK(shown.at(3) == (markers == 0 ? "beta[Diet=2:factor(Time)=34]" : "beta[Diet=2:factor(Time)=46]"));
  CHECK(shown.size() == (markers == 0 ? 19 : 23));
}

TEST_CASE("the report shows inclusion probabilities", "[io]") {
  const hs::Draws draws({"beta[a]", "beta[b]"}, {{0, 1, 0, 2, 3, 0, 0, 4}});
  check_order(page_of(draws, {.selectable = draws.names()}),
              {"Inclusion", "beta[b]</td><td>0.75<", "beta[a]</td><td>0.25<"});
}

TEST_CASE("a warning from any source is shown once, and leaves nothing green", "[io]") {
  hs::Draws draws = draws_of({"beta[x]"});
  const Eigen::VectorXd line = Eigen::VectorXd::LinSpaced(9, 1, 9);
  hs::ReportExtras extras{.certificate = covered(), .rows = {line, 1.01 * line, Eigen::VectorXd::Ones(9)}};
  const std::string clean = page_of(draws, extras);
  CHECK(green_boxes(clean) == 2);
  CHECK_HAS(clean, "No row has an outlying residual");

  std::string warning = "beware";
  SECTION("the caller") { extras.notes = {warning, warning}; }
  SECTION("the model") { draws.annotate({.warnings = {warning}}); }
  SECTION("both") {
    extras.notes = {warning};
    draws.annotate({.warnings = {warning}});
  }
  SECTION("the summary") {
    draws = draws_of({"beta[x]"}, 20);
    warning = "under 400";
  }
  const std::string page = page_of(draws, extras);
  CHECK(occurrences(page, warning) == 1);
  CHECK(green_boxes(page) == 0);
  CHECK_FALSE(has(page, "No row"));
  CHECK_FALSE(has(page, "no sign of trouble"));
}

TEST_CASE("a remark is no warning, but stands above the all-clear", "[io]") {
  check_order(page_of(draws_of({"x"}), {.remarks = {"the prior matters"}}), {"the prior matters", "box good"});
}

TEST_CASE("the certificate's conditions are folded, and only a proof from the paper that was used is green", "[io]") {
  const hs::Draws draws = draws_of({"x"});
  const std::string grey = "id='certificate' class='box'";
  hs::Certificate certificate = covered();
  SECTION("our own proof") {
    certificate.conditions.push_back({"second demand", false, "a remedy"});
    certificate.own_proof = {"Theorem A", {{"own demand", true}}};
    const std::string page = page_of(draws, {.certificate = certificate});
    check_order(page, {grey, "<details>", "1 of 2 met", "first demand", certificate.conditions[1].sentence(),
                       "</details><details><summary>Conditions of our own Theorem A, which is not peer reviewed",
                       "own demand</li></ul></details>"});
  }
  SECTION("the safeguard") {
    certificate.safeguard = {hs::Sampler::hss, 0.02, 0};
    check_order(page_of(draws, {.certificate = certificate}), {grey, certificate.verdict()[1], "<details>", "0 steps"});
    certificate.safeguard = {hs::Sampler::hss, 0.02, 5};
    CHECK_HAS(page_of(draws, {.certificate = certificate}), "id='certificate' class='box good'");
  }
}

TEST_CASE("a factor's plot labels its extremes, and stays small at any size", "[io]") {
  const int levels = GENERATE(2, 5, 6, 40, 41, 10'000);
  std::vector<std::pair<std::string, double>> medians{{"sd[g]", 1}};
  for (int level = 1; level <= levels; ++level) {
    medians.emplace_back("u_g[L" + std::to_string(level) + "]", level);
  }
  const hs::detail::GroupEffects group = hs::detail::Outline(summary_of(medians)).groups().at(0);
  const std::string highest = "L" + std::to_string(levels);

  const std::string svg = hs::detail::group_plot(group);
  check_order(svg, {">" + highest + "<", ">L1<"});
  CHECK(occurrences(svg, ">L") == (levels <= 40 ? levels : 12));
  CHECK(svg.size() < 30'000);

  const auto lines = hs::detail::text_plot(group);
  CHECK(std::ssize(lines) == 1 + std::min(levels, 5));
  CHECK(lines[1][0] == "  " + highest);
  CHECK(lines.back()[0] == "  L1");
}

TEST_CASE("a long label keeps both its ends, and whole characters", "[io]") {
  CHECK(hs::detail::shortened("primary school number 17", 10) == "prima...er 17");
  CHECK(hs::detail::shortened("primary school", 12) == "primary school");
  CHECK(hs::detail::shortened("ééééééééé", 6) == "éé...é");
}

TEST_CASE("intervals in characters are to scale", "[io]") {
  const hs::detail::Outline outline(summary_of({{"sd[g]", 1}, {"u_g[a]", -3}, {"u_g[b]", 0.4}, {"u_g[c]", 3}}));
  const auto lines = hs::detail::text_plot(outline.groups().at(0));
  CHECK(lines.at(0).back() == "                    0                    ");
  CHECK(lines.at(1).back() == "                    |         -----o-----");
  CHECK(lines.at(2).back() == "                 ---+-o-----             ");
  CHECK(lines.at(3).back() == "-----o-----         |                    ");
}

}  // namespace report_test
