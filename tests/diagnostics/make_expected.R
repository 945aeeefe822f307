# Writes the expected values of the diagnostics tests with R's posterior and loo packages. Run it in this folder.
set.seed(1)
exact <- function(x) sub("^NA$", "nan", sprintf("%.17g", x))
chains <- function(n, m, rho) round(replicate(m, c(stats::filter(rnorm(n), rho, "recursive"))), 3)
with_value <- function(x, at, value) replace(x, at, value)
cases <- list(
  independent = chains(200, 4, 0), odd_length = chains(101, 3, 0.7), one_chain = chains(300, 1, 0.5),
  antithetic = chains(100, 2, -0.9), ties = round(chains(61, 4, 0.5)), binary = 1 * (chains(80, 2, 0.3) > 0),
  four_draws = chains(4, 4, 0), seven_draws = chains(7, 2, 0), twelve_draws = chains(12, 2, 0.5),
  long_lags = round(chains(1300, 2, 0.9) + rep(c(0, 30), each = 1300), 1), offset = 1e6 + chains(100, 2, 0.2),
  unequal_scales = chains(100, 2, 0) * rep(c(1, 8), each = 100), constant = matrix(2, 20, 2),
  one_constant_chain = cbind(chains(50, 2, 0), 0.5), tiny = chains(30, 2, 0) * 2^-70,
  infinite = with_value(chains(40, 2, 0), 7, Inf), missing = with_value(chains(40, 2, 0), 7, NaN))
sink("convergence_expected.txt")
for (name in names(cases)) {
  x <- cases[[name]]
  found <- suppressWarnings(c(posterior::rhat(x), posterior::ess_bulk(x), posterior::ess_tail(x), posterior::mcse_mean(x),
                              if (anyNA(x)) rep(NA, 3) else posterior::mcse_quantile(x, c(0.05, 0.5, 0.9))))
  lags <- if (all(is.finite(x))) posterior:::autocorrelation(x[, 1])[2:4] else rep(NA, 3)
  cat(name, dim(x), exact(c(found, lags)), if (name == "tiny") exact(x) else as.character(x), "\n")
}
sink()

# Normal log-likelihoods of a few values, some far out, under draws of a mean.
mu <- chains(250, 4, 0.6) * 0.25
y <- c(-0.3, 0.8, 2, -4, 7)
log_lik <- vapply(y, function(value) -(value - mu)^2 / 2, mu)
# From version 2.9 on, loo::relative_eff gives this.
r_eff <- apply(exp(log_lik), 3, posterior::ess_mean) / length(mu)
fit <- suppressWarnings(loo::loo(log_lik, r_eff = r_eff))
cat(dim(mu), length(y), as.character(mu), y, exact(c(fit$pointwise[, "elpd_loo"], fit$diagnostics$pareto_k, fit$estimates["elpd_loo", ],
    fit$estimates["p_loo", 1])), "\n", file = "loo_expected.txt")
