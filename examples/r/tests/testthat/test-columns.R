test_that("factors keep their order and contrasts, and any function works", {
  looms <- transform(warpbreaks, tension = ordered(tension, c("H", "M", "L")))
  looms[["odd name"]] <- seq_len(nrow(looms))
  formula <- sqrt(breaks) ~ wool * tension + splines::ns(`odd name`, 2)
  fit <- fit_quietly(formula, looms, contrasts = list(wool = "contr.sum"))
  classical <- lm(formula, looms, contrasts = list(wool = "contr.sum"))
  errors <- sqrt(diag(vcov(classical)))
  expect_named(fixef(fit), gsub("`", "", names(errors)))
  expect_lt(max(abs(fixef(fit) - coef(classical)) / errors), 0.3)

  expected <- predict(classical, looms[c(3, 40), ], se.fit = TRUE)
  expect_lt(max(abs(predict(fit, droplevels(looms[c(3, 40), ])) - expected$fit) / expected$se.fit), 0.3)
})

test_that("a dot, no intercept, weights, offsets and subsets mean what they do in lm and glm", {
  classical <- lm(mpg ~ disp + drat, mtcars, weights = cyl)
  expect_near_classical(fit_quietly(mpg ~ . - hp, mtcars[1:5], weights = cyl), classical)
  expect_near_classical(fit_quietly(breaks ~ tension - 1, warpbreaks), lm(breaks ~ tension - 1, warpbreaks))
  expect_near_classical(
    fit_quietly(breaks ~ tension, warpbreaks, subset = tension != "L"),
    lm(breaks ~ tension, warpbreaks, subset = tension != "L")
  )
  classical <- glm(ncases ~ alcgp + offset(log(ncases + ncontrols)), poisson, esoph)
  expect_near_classical(fit_quietly(ncases ~ alcgp + offset(log(ncases + ncontrols)), esoph, poisson), classical)
  expect_near_classical(fit_quietly(ncases ~ alcgp, esoph, poisson(), offset = log(ncases + ncontrols)), classical)
})

test_that("a binomial response may be a pair, a proportion or a factor, whose second level is the success", {
  classical <- glm(cbind(ncases, ncontrols) ~ alcgp, binomial("probit"), esoph)
  expect_near_classical(fit_quietly(cbind(ncases, ncontrols) ~ alcgp, esoph, binomial("probit")), classical)
  cells <- transform(esoph, size = ncases + ncontrols)
  expect_near_classical(fit_quietly(ncases / size ~ alcgp, cells, binomial("probit"), size), classical)
  women <- transform(infert, outcome = factor(case, 0:1, c("well", "ill")))
  classical <- glm(outcome ~ spontaneous, binomial, women)
  expect_near_classical(fit_quietly(outcome ~ spontaneous, women, binomial), classical)
})

test_that("an ordered family takes its order from an ordered factor, and from no other", {
  cars <- transform(mtcars, size = factor(cyl, labels = c("small", "middle", "large")))
  expect_error(hs_fit(size ~ wt, cars, "ordered-logit"), 'levels = c("low", "mid", "high")', fixed = TRUE)
  fit <- fit_quietly(ordered(size) ~ wt, cars, "ordered-logit")
  expect_gt(fixef(fit)[["wt"]], 2)
  expect_identical(colnames(fitted(fit)), c("small", "middle", "large"))
})

test_that("two columns of one name stay apart", {
  formula <- log(weight) ~ Time + Diet + (0 + Diet || Time)
  fit <- fit_quietly(formula, chicks, contrasts = list(Diet = "contr.sum"), draws = 100)
  expect_identical(ncol(ranef(fit)$Time), 4L)
  expect_equal(predict(fit, chicks[c(1, 300), ]), predict(fit)[c(1, 300)])
})

test_that("incomplete rows are left out with a warning, and so are the levels that only they have", {
  looms <- warpbreaks
  looms$breaks[looms$tension == "L"] <- NA
  expect_warning(fit <- hs_fit(breaks ~ tension, looms, seed = 1), "18 rows .*: rows 1, 2", class = "hs_warning")
  expect_near_classical(fit, lm(breaks ~ tension, looms))
  expect_named(residuals(fit), names(residuals(lm(breaks ~ tension, looms))))
  expect_warning(predicted <- predict(fit, data.frame(tension = c(NA, "H"))), "missing value")
  expect_identical(is.na(unname(predicted)), c(TRUE, FALSE))
})

test_that("a code for a missing value is refused until it is named", {
  coded <- transform(airquality[c("Ozone", "Temp")], Ozone = replace(Ozone, is.na(Ozone), -99))
  expect_error(hs_fit(Temp ~ Ozone, coded), "missing = c(", fixed = TRUE, class = "hs_error")
  named <- fit_quietly(Temp ~ Ozone, coded, missing = -99)
  expect_identical(as.array(named), as.array(fit_quietly(Temp ~ Ozone, airquality)))
})

test_that("smooths, further predictors, censoring, shrinkage and known covariances reach the library", {
  curve <- fit_quietly(weight ~ Diet + s(Time, k = 5, by = Diet) + (1 | Chick), chicks, "lognormal", draws = 100)
  expect_identical(sum(startsWith(rownames(summary(curve)$table), "sd[s(Time)")), 4L)
  expect_named(ranef(curve), "Chick")

  spread <- fit_quietly(dist ~ speed, cars, scale = ~ log(speed))
  expect_named(fixef(spread), c("(Intercept)", "speed", "scale_(Intercept)", "scale_log(speed)"))

  sparse <- fit_quietly(mpg ~ factor(cyl) + wt + qsec, mtcars, coefficients = "spike-slab", unshrunk = "factor(cyl)")
  expect_identical(rownames(na.omit(summary(sparse)$table["inclusion"])), c("beta[wt]", "beta[qsec]"))

  related <- diag(51)
  dimnames(related) <- list(51:1, 51:1)
  animal <- fit_quietly(weight ~ Time + (1 | Chick), chicks, covariance = list(Chick = related))
  expect_identical(nrow(ranef(animal)$Chick), 51L)

  skip_if_not_installed("survival")
  formula <- survival::Surv(time, status) ~ sex
  expect_near_classical(fit_quietly(formula, survival::lung, "weibull"), survival::survreg(formula, survival::lung))
})

test_that("bad input is an error that names its cause", {
  expect_error(hs_fit(mpg ~ wt, mtcars, chain = 2), "nearest is 'chains'", class = "hs_error")
  expect_error(hs_fit(mpg ~ wt, mtcars, chains = 2.5), "`chains` must be a whole number")
  expect_error(hs_fit(mpg ~ wt, mtcars, beta_sd = NA), "`beta_sd` must be a finite number")
  expect_error(hs_fit(mpg ~ wt, mtcars, nu = 3), 'family = "t"', fixed = TRUE)
  expect_error(hs_fit(mpg ~ wt, mtcars, Gamma), 'Gamma("log")', fixed = TRUE)
  expect_error(hs_fit(mpg ~ wt, mtcars, poisson), "row 3")
  expect_error(hs_fit(mpg ~ wt * (1 | cyl), mtcars), "on its own")
  expect_error(hs_fit(cbind(mpg, hp, qsec) ~ wt, mtcars), "several columns")
  expect_error(hs_fit(mpg ~ wt, mtcars[0, ]), "no rows")
})
