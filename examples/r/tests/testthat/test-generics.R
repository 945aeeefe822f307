for (package in c("posterior", "rstantools", "loo", "bayesplot", "emmeans")) skip_if_not_installed(package)
cases <- fit_quietly(cbind(ncases, ncontrols) ~ agegp + alcgp, esoph, binomial)

test_that("posterior finds the library's diagnostics in the draws", {
  found <- posterior::summarise_draws(cases, "mean", "rhat", "ess_bulk")
  expect_equal(lapply(found[-1], as.double), as.list(summary(cases)$table[names(found)[-1]]), tolerance = 1e-6)
})

test_that("the log-likelihood is the binomial density at the expected shares, and new rows count successes", {
  shares <- rstantools::posterior_epred(cases)
  expect_equal(plogis(rstantools::posterior_linpred(cases)), shares)
  expect_equal(predict(cases, type = "link"), colMeans(qlogis(shares)))
  trials <- esoph$ncases + esoph$ncontrols
  expect_equal(unname(rstantools::log_lik(cases)[7, ]), dbinom(esoph$ncases, trials, shares[7, ], log = TRUE))
  expect_equal(rstantools::log_lik(cases, esoph[5:6, ]), rstantools::log_lik(cases)[, 5:6])
  successes <- rstantools::posterior_predict(cases, seed = 1)
  errors <- sqrt(trials * colMeans(shares * (1 - shares)) / nrow(shares))
  expect_lt(max(abs(colMeans(successes) - trials * colMeans(shares)) / errors), 5)
  expect_s3_class(bayesplot::pp_check(cases), "ggplot")
})

test_that("loo counts each repeat as an observation, and agrees with the library's", {
  table <- as.data.frame(UCBAdmissions)
  table$Freq <- ceiling(table$Freq / 20)
  fit <- fit_quietly(Admit ~ Dept, table, binomial, Freq, loo = TRUE)
  found <- loo::loo(fit)
  expect_equal(nrow(found$pointwise), sum(table$Freq))
  expect_equal(found$estimates["elpd_loo", "Estimate"], sum(summary(fit)$rows$elpd_loo * table$Freq), tolerance = 1e-3)
})

test_that("emmeans gives the classical marginal means, and none for an empty cell", {
  classical <- glm(cbind(ncases, ncontrols) ~ agegp + alcgp, binomial, esoph)
  differences <- function(model) summary(pairs(emmeans::emmeans(model, ~alcgp)))
  expect_lt(max(abs(differences(cases)$estimate - differences(classical)$estimate) / differences(classical)$SE), 0.3)

  looms <- subset(warpbreaks, wool == "A" | tension != "H")
  means <- emmeans::emmeans(fit_quietly(log(breaks) ~ wool * tension, looms), ~ wool * tension, type = "response")
  expected <- emmeans::emmeans(lm(log(breaks) ~ wool * tension, looms), ~ wool * tension, type = "response")
  expect_equal(summary(means)$response, summary(expected)$response, tolerance = 0.03)
})
