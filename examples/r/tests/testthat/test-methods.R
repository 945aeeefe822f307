fit <- fit_quietly(weight ~ Time + (Time | Chick), chicks)

test_that("the estimates have the shapes and the values of lme4's", {
  skip_if_not_installed("lme4")
  classical <- lme4::lmer(weight ~ Time + (Time | Chick), chicks)
  expect_identical(dimnames(ranef(fit)$Chick), dimnames(ranef(classical)$Chick))
  # lme4 takes the covariance as known, so its effects may differ by a part of their posterior sd.
  sds <- summary(fit)$table[startsWith(rownames(summary(fit)$table), "u_"), "sd"]
  expect_lt(max(abs(unlist(coef(fit)$Chick - coef(classical)$Chick)) / sds), 0.5)
  expect_equal(VarCorr(fit)$Chick, VarCorr(classical)$Chick, tolerance = 0.1)
  expect_equal(vcov(fit), as.matrix(vcov(classical)), tolerance = 0.2)
  expect_equal(confint(fit, "Time"), confint(classical, "Time", method = "Wald"), tolerance = 0.02)
  expect_equal(sigma(fit), sigma(classical), tolerance = 0.02)
  expect_equal(fitted(fit), fitted(classical), tolerance = 0.01)
  expect_equal(unname(fitted(fit) + residuals(fit)), chicks$weight)
})

test_that("a fit prints, plots and reports", {
  expect_output(print(fit), "beta\\[Time\\]")
  expect_output(print(summary(fit)), "Priors")
  expect_output(print(VarCorr(fit)), "Residual")
  page <- paste(readLines(hs_report(fit, open = FALSE)), collapse = "")
  expect_match(page, "weight ~ Time + (Time | Chick)", fixed = TRUE)
  pdf(NULL)
  on.exit(dev.off())
  expect_error(plot(fit, "slope"), "no variable slope")
  expect_identical(plot(fit), fit)
})

test_that("set.seed repeats a fit, and update changes it", {
  seeded <- function(seed) {
    set.seed(seed)
    hs_fit(dist ~ speed, cars)
  }
  expect_identical(as.array(seeded(1)), as.array(seeded(1)))
  expect_false(identical(as.array(seeded(1)), as.array(seeded(2))))
  expect_named(fixef(update(seeded(1), . ~ . + I(speed^2))), c("(Intercept)", "speed", "I(speed^2)"))
})

test_that("a saved fit predicts the same, keeps no other column, and has a version", {
  saveRDS(fit, file <- tempfile())
  again <- readRDS(file)
  predictions <- lapply(list(again, fit), predict, chicks[1:3, ], interval = TRUE, seed = 1)
  expect_identical(predictions[[1]], predictions[[2]])
  expect_named(again$data, c("weight", "Time", "Chick"))
  again$format_version <- 99L
  expect_error(fixef(again), "format version 99")
})

test_that("predictions follow re.form, warn of new levels, and average by a column", {
  expect_equal(predict(fit, data.frame(Time = 10), re.form = NA)[[1]], sum(fixef(fit) * c(1, 10)))
  expect_warning(predict(fit, data.frame(Time = 1, Chick = "new")), "has not seen", class = "hs_warning")
  expect_equal(predict(fit, chicks, by = "Diet")$mean, as.vector(tapply(fitted(fit), chicks$Diet, mean)))
  expect_error(predict(fit, re.form = ~ (1 | Chick)), "re.form")
})

test_that("an interrupt stops a run as R's own condition", {
  skip_on_os("windows")
  system(sprintf("(sleep 1; kill -INT %d)", Sys.getpid()), wait = FALSE)
  endless <- function() hs_fit(weight ~ Time + (Time | Chick), chicks, "t", warmup = 1e8)
  ended <- tryCatch(endless(), interrupt = function(condition) "interrupted")
  expect_identical(ended, "interrupted")
})

test_that("the command gives the same posterior", {
  command <- Sys.getenv("HYBRIDSCAN_COMMAND")
  skip_if(command == "", "HYBRIDSCAN_COMMAND does not name the command")
  write.csv(ChickWeight, file <- tempfile(), row.names = FALSE, quote = FALSE)
  system2(command, shQuote(c("fit", file, deparse1(formula(fit)), "--quiet", "--output", folder <- tempfile())))
  expected <- read.csv(file.path(folder, "summary.csv"), row.names = "variable")
  found <- summary(fit)$table[rownames(expected), ]
  expect_lt(max(abs(found$mean - expected$mean) / sqrt(found$mcse_mean^2 + expected$mcse_mean^2)), 5)
  expect_identical(trimws(system2(command, "--version", stdout = TRUE)), format(packageVersion("hybridscan")))
})
