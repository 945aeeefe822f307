#include <sys/ioctl.h>

#include <filesystem>
#include <set>

#include "cli/command.hpp"

namespace usage_test {

/// Standard error and standard output as one stream, as a terminal shows them.
std::string screen_of(const Words& arguments) {
  return succeed(Words{"-c", R"(exec "$0" "$@" 2>&1)", HYBRIDSCAN_COMMAND} + arguments, {.program = "sh"}).out;
}

void check_order(const std::string& text, const Words& parts) {
  std::size_t at = 0;
  for (const auto& part : parts) {
    CAPTURE(text, part);
    at = text.find(part, at);
    REQUIRE(at != std::string::npos);
  }
}

/// Rows near a line, none far out in x or y.
std::string tidy_rows() {
  std::string csv = "y,x\n";
  for (int i = 0; i < 60; ++i) {
    csv += std::to_string(0.5 * i + 0.1 * (i * 37 % 23)) + "," + std::to_string(i) + "\n";
  }
  return csv;
}

TEST_CASE("a fit prints its table, outliers and certificate, and writes its files", "[cli]") {
  const Scratch scratch;
  const Finished finished = succeed(stackloss() + Words{"--output", scratch / "run", "--seed", "010"});
  CHECK_HAS(finished.out, "beta[Air.Flow]");
  CHECK_HAS(finished.out, "weight\n22 ");
  CHECK_HAS(finished.out, "covered by Theorem 2");
  CHECK(contents(scratch / "run/summary.csv")
            .starts_with("variable,mean,sd,q5,q50,q95,mcse_mean,ess_bulk,ess_tail,rhat\n"));
  CHECK(contents(scratch / "run/draws.csv").starts_with(".chain,.iteration,intercept,"));
  CHECK(rows_of(contents(scratch / "run/weights.csv")).at("21").at("weight") < 0.3);
  const auto record = record_in(scratch / "run");
  CHECK(record["format_version"] == 3);
  CHECK(std::ranges::count(finished.err, '\n') == std::ssize(record["warnings"]));
  CHECK(record["seed"] == 10);
  CHECK(record["certificate"]["covered"] == true);
  CHECK(record["prior"]["sigma2_shape"] > 0);
  CHECK(record["sampling_seconds"] < record["total_seconds"]);

  succeed({"summarize", scratch / "run/draws.csv", "--output", scratch / "again"});
  CHECK(contents(scratch / "again/summary.csv") == contents(scratch / "run/summary.csv"));
  CHECK_HAS(succeed({"--help"}).out, "hybridscan robust stackloss.csv");
  CHECK_HAS(succeed({"mixed", "--help"}).out, "Examples:");
}

TEST_CASE("warnings say what to do, even when quiet", "[cli]") {
  const Finished finished = succeed(stackloss() + split("--sampler rs --draws 30 --warmup 0 --quiet"));
  CHECK(finished.out.empty());
  CHECK_HAS(finished.err, "R-hat is over 1.01");
  CHECK_HAS(finished.err, "under 400");
  CHECK_HAS(finished.err, "use more draws");
}

TEST_CASE("a fit and its resumption say what matters first", "[cli]") {
  const Scratch scratch;
  const std::string fitted = screen_of(sleepstudy() + split("--draws 20 --output") + Words{scratch / "run"});
  const std::string resumed = screen_of({"resume", scratch / "run", "--draws", "30"});
  const auto certificate = record_in(scratch / "run")["certificate"];
  REQUIRE_FALSE(certificate["conditions"].empty());
  for (const std::string& screen : {fitted, resumed}) {
    check_order(screen, {"Warning: ", "\nCoefficients ", "\nintercept ", "\nbeta[Days] ", "\nsigma ", "\nsd[Subject] ",
                         "\nu_Subject, 18 levels", "(14 more)", "\nu_Subject_Days, 18 levels",
                         "\nCertificate: ", "printed first on standard error"});
    const std::string results = screen.substr(screen.find("\nCoefficients "));
    for (const char* absent : {"Warning: ", "lambda", "u_Subject["}) {
      CHECK_FALSE(has(results, absent));
    }
    for (const auto& condition : certificate["conditions"]) {
      CHECK_FALSE(has(results, condition["statement"]));
    }
  }
  CHECK_HAS(resumed, certificate["verdict"][0].get<std::string>() + "\n  " +
                         certificate["verdict"][1].get<std::string>() + "\n\n");
  CHECK(rows_of(contents(scratch / "run/summary.csv")).contains("lambda[Subject]"));
}

TEST_CASE("every warning is printed, stored and reported once", "[cli]") {
  const Scratch scratch;
  const std::string data = scratch.write("data.csv", tidy_rows() + "NA,3\n");
  const Finished finished = succeed({"robust", data, "y ~ x", "--draws", "20", "--output", scratch / "run"});
  const Words stored = record_in(scratch / "run")["warnings"];
  std::string lines;
  for (const auto& warning : stored) {
    lines += "Warning: " + warning + ".\n";
  }
  CHECK(finished.err == lines);
  CHECK(std::set(stored.begin(), stored.end()).size() == stored.size());
  const std::string page = contents(scratch / "run/report.html");
  for (const char* part : {"a missing value", "under 400"}) {
    CHECK_HAS(lines, part);
    CHECK_HAS(page, part);
    CHECK(page.find(part) == page.rfind(part));
  }
}

TEST_CASE("the all-clear on residuals is not given beside a warning", "[cli]") {
  const Scratch scratch;
  CHECK_HAS(succeed({"robust", scratch.write("tidy.csv", tidy_rows()), "y ~ x"}).out,
            "No row has an outlying residual");
  CHECK_FALSE(has(succeed({"robust", scratch.write("gap.csv", tidy_rows() + "NA,3\n"), "y ~ x"}).out, "No row"));
}

TEST_CASE("a terminal gets its warnings wrapped", "[cli]") {
  const int terminal = ::posix_openpt(O_RDWR | O_NOCTTY | O_NONBLOCK);
  REQUIRE((terminal >= 0 && ::grantpt(terminal) == 0 && ::unlockpt(terminal) == 0));
  const ::winsize window{24, 50, 0, 0};
  REQUIRE(::ioctl(terminal, TIOCSWINSZ, &window) == 0);
  succeed(stackloss() + split("--draws 20 --quiet"), {.errors = ::ptsname(terminal)});
  std::string shown(4096, '\0');
  const auto length = ::read(terminal, shown.data(), shown.size());
  ::close(terminal);
  REQUIRE(length > 50);
  shown.resize(static_cast<std::size_t>(length));
  for (const auto& line : split(shown, '\n')) {
    CHECK(line.size() <= 50);
  }
}

TEST_CASE("bad flags get one line that names them", "[cli]") {
  for (const char* value : {"0x4", " 4", "1e999"}) {
    check_refusal(stackloss() + Words{"--nu", value}, "--nu");
  }
  for (const char* value : {"0", "-1", "nan", "inf", "abc"}) {
    for (const char* flag : {"--nu", "--beta-sd", "--sigma2-shape", "--sigma2-scale", "--variance-probability",
                             "--chains", "--draws", "--target-mcse"}) {
      check_refusal(stackloss() + Words{flag, value}, flag);
    }
    for (const char* flag :
         {"--noise-shape", "--noise-rate", "--group-shape", "--group-rate", "--shrinkage-shape", "--shrinkage-rate"}) {
      check_refusal(sleepstudy() + Words{flag, value}, flag);
    }
  }
  check_refusal({}, "subcommand");
  check_refusal(stackloss() + split("--sampler da"), "it has auto, hs, hss, ss, rs");
  check_refusal(sleepstudy() + split("--sampler sandwich"), "it has auto, hs, hss, ss, rs");
  check_refusal(stackloss() + split("--errors laplace --nu 3"), "--nu belongs");
  check_refusal(stackloss() + split("--prior flat --nu 0.3"), "8 of the 21 rows");
  check_refusal(stackloss() + split("--draws 100000000000"), "GB");
  check_refusal(stackloss() + split("--factor airflow"), "nearest is 'Air.Flow'");
  check_refusal(sleepstudy() + split("--unshrunk days"), "nearest is 'Days'");
}

TEST_CASE("bad data, for every model", "[cli]") {
  const Scratch scratch;
  const std::string model = GENERATE("robust", "mixed");
  const std::string data = scratch.write("data.csv",
                                         "y,x,twice,zero,one,typo\n1,1,2,0,1,1\n3,2,4,0,1,l\n2,3,6,0,1,1\n5,4,8,0,1,"
                                         "1\nNA,5,10,0,1,1\n4,6,12,0,1,1\n9,7,14,0,1,1\n");
  check_refusal({model, scratch / "absent.csv", "y ~ x"}, "absent.csv");
  check_refusal({model, data, "y ~ ."}, "column 'typo' holds numbers, but also the text 'l' on line 3");
  check_refusal({model, data, "y ~ twise"}, "nearest is 'twice'");
  const Finished finished = succeed({model, data, "y ~ . - typo"});
  CHECK_HAS(finished.err, "1 row with a missing value is left out: line 6");
  CHECK_HAS(finished.err, "beta[x], beta[twice], beta[zero], beta[one]");
  CHECK_FALSE(has(finished.out, "NaN"));
  check_refusal(Words{model, data, "y ~ x + twice"} + split(model == "robust" ? "--prior flat" : "--unshrunk x,twice"),
                "beta[x], beta[twice]");
}

TEST_CASE("an output folder is protected", "[cli]") {
  const Scratch scratch;
  const Words output{"--output", scratch / "run"};
  check_refusal(stackloss() + output + split("--sampler da"), "no sampler");
  CHECK_FALSE(std::filesystem::exists(scratch / "run"));
  succeed(stackloss() + output);
  const std::string summary = contents(scratch / "run/summary.csv");
  check_refusal(sleepstudy() + output, "--overwrite");
  check_refusal(sleepstudy() + output + split("--overwrite --draws 100000000000"), "GB");
  check_refusal(Words{"location", scratch / "run/weights.csv", "weight", "--overwrite"} + output, "replace the input");
  CHECK(contents(scratch / "run/summary.csv") == summary);
  check_refusal(stackloss() + Words{"--output", scratch.write("file", "") + "/run"}, "output folder");

  succeed(sleepstudy() + output + split("--overwrite --no-draws"));
  for (const char* stale : {"run/draws.csv", "run/weights.csv", "run/checkpoint.bin"}) {
    CHECK_FALSE(std::filesystem::exists(scratch / stale));
  }
  check_refusal({"predict", scratch / "run", data_file("sleepstudy")}, "--no-draws");
  check_refusal({"resume", scratch / "run"}, "--no-draws");
}

TEST_CASE("a refused run leaves the piped data of the run that it would replace", "[cli]") {
  const Scratch scratch;
  const Words location{"location", "-", "y", "--overwrite", "--output", scratch / "run"};
  const std::string first = "y\n1\n2\n4\n8\n";
  succeed(location, {.input = scratch.write("first.csv", first)});
  const Launch second{.input = scratch.write("second.csv", "y\n3\n5\n7\n9\n")};
  CHECK(Process(location + split("--draws 100000000000"), second).wait().status == 2);
  CHECK(contents(scratch / "run/piped_data.csv") == first);
}

TEST_CASE("--certified gives a covered model, or the reason why not", "[cli]") {
  const Finished finished = succeed(sleepstudy() + split("--certified"));
  CHECK_HAS(finished.out, "Certificate: covered by Theorem 1");
  CHECK_HAS(finished.out, "--certified changed the prior:\n  ");
  check_refusal({"mixed", data_file("sleepstudy"), "Reaction ~ (1 | Days) + (1 | Subject)", "--certified"},
                "full column rank");
  check_refusal({"mixed", data_file("sleepstudy"), "Reaction ~ Days", "--certified"}, "needs a random factor");
}

TEST_CASE("a precision target is met, or the cap is reported", "[cli]") {
  for (const auto& [name, row] : summary_of(sleepstudy() + split("--target-mcse 0.01"))) {
    CHECK(row.at("mcse_mean") < 0.01 * row.at("sd"));
    CHECK(row.at("rhat") < 1.01);
  }
  const Scratch scratch;
  CHECK_HAS(succeed(stackloss() + split("--target-mcse 1e-6 --max-seconds 0.1 --warmup 0 --thin 50 --output") +
                    Words{scratch / "run"})
                .err,
            "time cap");
  CHECK(record_in(scratch / "run")["ending"] == "time_limit");
  CHECK_HAS(contents(scratch / "run/draws.csv"), "\n4,1,");
}

TEST_CASE("fit ends its warm-up early unless told otherwise, and a cap in warm-up says what is needed", "[cli]") {
  const Scratch scratch;
  const Words job{"fit", data_file("sleepstudy"), "Reaction ~ Days + (Days | Subject)"};
  succeed(job + Words{"--output", scratch / "short"});
  CHECK(record_in(scratch / "short")["settings"]["warmup"] == 250);
  succeed({"resume", scratch / "short", "--draws", "3000"});
  succeed(job + split("--warmup 250 --draws 3000 --output") + Words{scratch / "given"});
  CHECK((contents(scratch / "short/draws.csv") == contents(scratch / "given/draws.csv")));
  const Finished capped = Process(job + split("--warmup 1000000000 --max-seconds 0.05")).wait();
  CHECK(capped.status == 1);
  CHECK_HAS(capped.err, "at this pace it needs about ");
}

TEST_CASE("chains run apart are the chains of one run", "[cli]") {
  const Scratch scratch;
  const Words job = sleepstudy() + split("--draws 300 --output");
  succeed(job + Words{scratch / "all", "--threads", "1"});
  succeed(job + Words{scratch / "first", "--chains", "1"});
  succeed(job + Words{scratch / "rest", "--chains", "3", "--first-chain", "2"});
  succeed({"summarize", scratch / "rest/draws.csv", scratch / "first/draws.csv", "--output", scratch / "joined"});
  CHECK(contents(scratch / "joined/summary.csv") == contents(scratch / "all/summary.csv"));
}

TEST_CASE("a summary that is undefined is printed as NaN, without a sign", "[cli]") {
  const Scratch scratch;
  const std::string draws = ".chain,.iteration,x\n1,1,1\n1,2,Inf\n1,3,2\n1,4,3\n";
  const Finished finished = succeed({"summarize", scratch.write("draws.csv", draws)});
  CHECK_HAS(finished.out, " NaN");
  CHECK_FALSE(has(finished.out, "-nan"));
}

TEST_CASE("a spreadsheet's export, piped in, leads to the same fit and to predictions", "[cli]") {
  const Scratch scratch;
  std::string exported = "\xEF\xBB\xBFSleep study;;;\r\n;;;\r\n";
  for (std::string line : split(contents(data_file("sleepstudy")), '\n')) {
    std::ranges::replace(line, ',', ';');
    std::ranges::replace(line, '.', ',');
    exported += line + ";\r\n";
  }
  succeed({"mixed", "-", sleepstudy()[2], "--output", scratch / "piped"},
          {.input = scratch.write("export.csv", exported)});
  succeed(sleepstudy() + Words{"--output", scratch / "clean"});
  CHECK(contents(scratch / "piped/draws.csv") == contents(scratch / "clean/draws.csv"));

  const Finished finished =
      succeed({"predict", scratch / "piped", scratch.write("new.csv", "Subject;Days\n308;2,5\n999;2,5\n308;NA\n")});
  const Rows predicted = rows_of(finished.out);
  const Rows summary = rows_of(contents(scratch / "piped/summary.csv"));
  const auto mean = [&](const char* name) { return summary.at(name).at("mean"); };
  const auto width = [&](const char* row, const std::string& kind) {
    return predicted.at(row).at(kind + "_upper") - predicted.at(row).at(kind + "_lower");
  };
  CHECK(near(predicted.at("1").at("mean"),
             mean("intercept") + mean("u_Subject[308]") + 2.5 * (mean("beta[Days]") + mean("u_Subject_Days[308]")),
             1e-12));
  CHECK(width("2", "fit") > 2 * width("1", "fit"));
  CHECK(width("1", "new") > 2 * width("1", "fit"));
  CHECK(std::isnan(predicted.at("3").at("mean")));
  CHECK_HAS(finished.err, "line 4");
  CHECK_HAS(finished.err, "not seen the levels of u_Subject[999]");
}

TEST_CASE("--loo prefers the family that suits the data, and warns of rows that sway the fit", "[cli]") {
  const Scratch scratch;
  const Words newcomb{"robust", data_file("newcomb"), "time ~ 1", "--loo", "--output"};
  CHECK(succeed(newcomb + Words{scratch / "heavy"}).err.empty());
  CHECK_HAS(succeed(newcomb + Words{scratch / "light", "--nu", "1000"}).err,
            "Pareto k is over 0.7 for 1 of the rows (lines 3)");
  CHECK(record_in(scratch / "heavy")["loo"]["elpd_loo"] >
        record_in(scratch / "light")["loo"]["elpd_loo"].get<double>() + 20);
  CHECK(rows_of(contents(scratch / "heavy/loo.csv")).size() == 66);
}

}  // namespace usage_test
