#!/usr/bin/env bash
# The wait for one fit of 100,000 rows in R and in Python, beside the part of it that is the analysis and beside the
# command's. Each is the median of five. Usage: packages.sh [HYBRIDSCAN], with both packages installed.
set -euo pipefail
command=${1:-$(dirname "${BASH_SOURCE[0]}")/../build/bin/hybridscan}
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
formula='y ~ a + b + c + f + (1 | g)'

Rscript - "$work/data.csv" "$formula" "$command" <<'END'
given <- commandArgs(TRUE)
set.seed(1)
n <- 1e5
data <- data.frame(a = rnorm(n), b = rnorm(n), c = runif(n), f = factor(sample(letters[1:5], n, TRUE)), g = sample(200, n, TRUE))
data$y <- with(data, a - b + as.integer(f) / 4 + rnorm(200)[g] + rt(n, 4))
write.csv(data, given[1], row.names = FALSE)
seconds <- function(work) system.time(work, gcFirst = FALSE)[["elapsed"]]
for (family in c("normal", "t")) {
  times <- replicate(5, c(
    wait = seconds(fit <- suppressWarnings(hybridscan::hs_fit(given[2], data, family, seed = 1))),
    analysis = jsonlite::parse_json(fit$record)$total_seconds,
    command = seconds(system2(given[3], shQuote(c("fit", given[1:2], "--family", family)), FALSE, FALSE))
  ))
  cat("R", family, sprintf("%s %.3f s", rownames(times), apply(times, 1, median)), "\n")
}
END

python3 -W ignore - "$work/data.csv" "$formula" <<'END'
import json, statistics, sys, time
import hybridscan, pandas
data = pandas.read_csv(sys.argv[1])
for family in ("normal", "t"):
    times = []
    for _ in range(5):
        start = time.perf_counter()
        fit = hybridscan.fit(sys.argv[2], data, family=family, progress=False)
        times.append((time.perf_counter() - start, json.loads(fit._texts["record"])["total_seconds"]))
    print("Python", family, "wait {:.3f} s analysis {:.3f} s".format(*map(statistics.median, zip(*times))))
END
