// Intervals, ratios, averages and draws, each beside the same figure worked out from draws.csv.
#include "cli/command.hpp"

namespace results_test {

/// By column, for a file of numbers whose names have no comma.
std::map<std::string, std::vector<double>> columns_in(const std::string& file) {
  const Words lines = split(contents(file), '\n');
  const Words header = split(lines.at(0), ',');
  std::map<std::string, std::vector<double>> columns;
  for (std::size_t i = 1; i < lines.size(); ++i) {
    const Words cells = split(lines[i], ',');
    for (std::size_t j = 0; j < cells.size(); ++j) {
      columns[header.at(j)].push_back(std::stod(cells[j]));
    }
  }
  return columns;
}

/// Of 401 draws, whose quantiles below are order statistics.
double ranked(std::vector<double> values, std::size_t rank) {
  std::ranges::sort(values);
  return values.at(rank);
}

Words counts(const std::string& formula) {
  return Words{"fit", data_file("quine"), formula} +
         split("--family negative-binomial --chains 1 --draws 401 --output");
}

/// The words of the line that starts with these.
Words line_of(const std::string& out, const std::string& start) {
  const std::size_t at = out.find('\n' + start) + 1;
  Words words = split(out.substr(at, out.find('\n', at) - at));
  std::erase(words, "");
  return words;
}

TEST_CASE("--level sets every interval, and the tables give signs and ratios", "[cli]") {
  const Scratch scratch;
  const std::string out = succeed(counts("Days ~ Sex + (1 | Age)") + Words{scratch / "run", "--level", "0.95"}).out;
  const std::vector<double> slopes = columns_in(scratch / "run/draws.csv").at("beta[Sex=M]");
  const auto summary = rows_of(contents(scratch / "run/summary.csv")).at("beta[Sex=M]");
  CHECK(near(summary.at("q2.5"), ranked(slopes, 10), 1e-9));
  CHECK(near(summary.at("q97.5"), ranked(slopes, 390), 1e-9));
  CHECK(near(summary.at("q5"), ranked(slopes, 20), 1e-9));
  const Words row = line_of(out, "beta[Sex=M]");
  CHECK(near(std::stod(row.at(3)), ranked(slopes, 10), 1e-3));
  CHECK(std::abs(401 * std::stod(row.back()) -
                 static_cast<double>(std::ranges::count_if(slopes, [](double b) { return b > 0; }))) < 0.5);
  CHECK(near(std::stod(line_of(out, "exp(beta[Sex=M])").back()), std::exp(ranked(slopes, 390)), 1e-3));
  CHECK_FALSE(has(out, " 5%"));
  CHECK_HAS(contents(scratch / "run/report.html"), "median and 95% interval");
  CHECK_HAS(succeed({"resume", scratch / "run"}).out, "97.5%");
  CHECK_HAS(succeed({"resume", scratch / "run", "--level", "0.5"}).out, "75%");
  CHECK_HAS(succeed({"summarize", scratch / "run/draws.csv", "--level", "0.8"}).out, "10%");
  CHECK_FALSE(has(succeed(counts("Days ~ 0 + Sex") + Words{scratch / "levels"}).out, "Rate ratios"));
  check_refusal(counts("Days ~ Sex") + Words{scratch / "wrong", "--level", "95"}, "between 0 and 1");
}

TEST_CASE("--by averages each draw over a level's rows, and compares the levels", "[cli]") {
  const Scratch scratch;
  succeed(counts("Days ~ Sex + (1 | Age)") + Words{scratch / "run"});
  const auto draws = columns_in(scratch / "run/draws.csv");
  const std::string areas =
      scratch.write("areas.csv", "Sex,area,people\nF,north,3\nM,North ,1\nM,=south,2\nF,north,\nM,,4\n");
  const Words job = Words{"predict", scratch / "run", areas} + split("--groups none --by area --population people");
  const Finished finished = succeed(job + Words{"--draws-to", scratch / "areas_draws.csv"});
  CHECK_HAS(finished.err, "lines 5, 6");
  const Rows found = rows_of(finished.out);
  REQUIRE(found.size() == 2);
  std::vector<double> differences;
  for (std::size_t i = 0; i < 401; ++i) {
    const double girl = std::exp(draws.at("intercept")[i]);
    const double boy = girl * std::exp(draws.at("beta[Sex=M]")[i]);
    differences.push_back((3 * girl + boy) / 4 - boy);
  }
  CHECK(std::isnan(found.at("'=south").at("difference")));
  CHECK(near(found.at("north").at("difference_lower"), ranked(differences, 20), 1e-9));
  CHECK(near(found.at("north").at("difference_median"), ranked(differences, 200), 1e-9));
  const auto stored = columns_in(scratch / "areas_draws.csv");
  CHECK(near(ranked(stored.at("fit[north]"), 380), found.at("north").at("fit_upper"), 1e-9));

  check_refusal(job + Words{"--draws-to", scratch / "areas_draws.csv"}, "--overwrite");
  check_refusal(job + Words{"--overwrite", "--draws-to", areas}, "would replace the input");
  check_refusal(job + Words{"--overwrite", "--draws-to", scratch / "run/draws.csv"}, "belongs to a fit");
  check_refusal(job + Words{"--draws-to", scratch / "both.csv", "--output", scratch / "./both.csv"}, "same file");
  check_refusal({"predict", scratch / "run", areas, "--by", "area"}, "'Age'");
  check_refusal({"predict", scratch / "run", areas, "--groups", "none", "--by", "aera"}, "nearest is 'area'");

  const std::string fresh = scratch.write("new.csv", "Sex,Age\nF,F0\nF,F9\n");
  const Rows ages = rows_of(succeed({"predict", scratch / "run", fresh, "--by", "Age"}).out);
  CHECK(ages.at("F0").at("mean") > 0);
  CHECK(std::isnan(ages.at("F9").at("mean")));
  CHECK(ages.at("F9").at("fit_median") > 0);
  succeed({"predict", scratch / "run", fresh, "--draws-of", "new", "--draws-to", scratch / "new_draws.csv"});
  CHECK(std::ranges::all_of(columns_in(scratch / "new_draws.csv").at("new[2]"),
                            [](double y) { return y == std::round(y); }));
}

TEST_CASE("a typical group of the paper's mixed model needs no grouping column either", "[cli]") {
  const Scratch scratch;
  succeed(sleepstudy() + Words{"--draws", "100", "--output", scratch / "run"});
  const Rows summary = rows_of(contents(scratch / "run/summary.csv"));
  const Rows found =
      rows_of(succeed({"predict", scratch / "run", scratch.write("new.csv", "Days\n2\n"), "--groups", "none"}).out);
  CHECK(near(found.at("1").at("mean"), summary.at("intercept").at("mean") + 2 * summary.at("beta[Days]").at("mean"),
             1e-10));
}

TEST_CASE("survival goes with --by, and relevel moves only the baseline", "[cli]") {
  const Scratch scratch;
  const auto survival = [&](const std::string& terms) {
    succeed({"fit", data_file("quine"), "Surv(Days + 1, Days < 30) ~ " + terms, "--family", "weibull", "--draws",
             "5000", "--overwrite", "--output", scratch / "run"});
    return rows_of(succeed({"predict", scratch / "run", data_file("quine"), "--by", "Age", "--survival-at", "10"}).out)
        .at("F2");
  };
  const auto plain = survival("Age");
  const auto moved = survival("relevel(Age, ref = 'F2')");
  CHECK(has(contents(scratch / "run/summary.csv"), "=F0]"));
  CHECK(plain.at("time") == 10);
  const double error = (plain.at("fit_upper") - plain.at("fit_lower")) / 3.3 * std::sqrt(2.0 / 10'000);
  CHECK(std::abs(plain.at("mean") - moved.at("mean")) < 5 * error);
}

/// As a shell splits them, with the bars that a table in Markdown escapes.
Words arguments_in(const std::string& command) {
  Words words{""};
  bool is_quoted = false;
  for (const char letter : command) {
    is_quoted = is_quoted != (letter == '\'');
    if (letter == ' ' && !is_quoted) {
      words.emplace_back();
    } else if (letter != '\'' && letter != '\\') {
      words.back() += letter;
    }
  }
  return words;
}

TEST_CASE("every command in the manual's table of other packages runs", "[cli]") {
  const Scratch scratch;
  std::string data = "y,x,w,g,f,s,n,t,event,k,p,study\n";
  for (int row = 0; row < 60; ++row) {
    std::ostringstream line;
    line << 2 + std::sin(row * row) << ',' << std::cos(row) << ',' << 1 + row % 7 / 4.0 << ',' << "abc"[row % 3] << ','
         << "uv"[row / 30] << ',' << row * row % 5 << ",6," << 1 + row % 11 << ',' << row % 4 / 2 << ','
         << row * row % 7 << ',' << 0.5 + std::sin(3 * row) / 3 << ',' << row << '\n';
    data += line.str();
  }
  const std::map<std::string, std::string> files{
      {"DATA", scratch.write("data.csv", data)},
      {"RUN", scratch / "run"},
      {"OUT.csv", scratch / "out.csv"},
      {"g=A.csv", "g=" + scratch.write("A.csv", "id,a,b,c\na,1,0.5,0\nb,0.5,1,0\nc,0,0,1\n")}};
  succeed({"fit", files.at("DATA"), "t ~ x + f + (1 | g)", "--family", "weibull", "--output", files.at("RUN")});
  const std::string page = contents(source_file("docs/other-packages.md"));
  int commands = 0;
  for (const std::string& line : split(page, '\n')) {
    const std::size_t start = std::min(line.find("| `fit DATA "), line.find("| `predict RUN "));
    if (start != std::string::npos) {
      Words words = arguments_in(line.substr(start + 3, line.find('`', start + 3) - start - 3));
      std::ranges::transform(words, words.begin(),
                             [&](const std::string& word) { return files.contains(word) ? files.at(word) : word; });
      CAPTURE(line);
      succeed(words + split(words[0] == "fit" ? "--draws 20 --warmup 50" : "--overwrite"));
      ++commands;
    }
  }
  CHECK(commands > 25);
}

}  // namespace results_test
