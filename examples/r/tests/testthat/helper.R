chicks <- transform(as.data.frame(ChickWeight), Chick = factor(Chick, ordered = FALSE))

fit_quietly <- function(...) {
  call <- sys.call()
  call[[1]] <- quote(hs_fit)
  call$seed <- 1
  suppressWarnings(eval(call, parent.frame()), classes = "hs_warning")
}

# A weak prior moves an estimate by a small share of its standard error, and sampling by under a twentieth.
expect_near_classical <- function(fit, classical) {
  expected <- stats::na.omit(stats::coef(classical))
  testthat::expect_named(fixef(fit), names(expected))
  errors <- sqrt(diag(stats::vcov(classical)))[names(expected)]
  testthat::expect_lt(max(abs(fixef(fit) - expected) / errors), 0.3)
}
