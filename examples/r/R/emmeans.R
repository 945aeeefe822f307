# Marginal means of the mean's linear predictor, for a typical group.
# nolint start: object_name_linter.

links <- c(
  logit = "logit", "beta-binomial" = "logit", beta = "logit", probit = "probit", cloglog = "cloglog", poisson = "log",
  "negative-binomial" = "log", gamma = "log", weibull = "log", lognormal = "log"
)

recover_data.hs_fit <- function(object, data = NULL, ...) {
  if (length(pieces_with(readable(object)$pieces, role = c("smooth", "offset"), predictor = "mean")) > 0 ||
    object$family == "categorical") {
    return("emmeans cannot take a smooth, the argument `offset` or a categorical response; use predict() with `by`")
  }
  if (is.null(data)) {
    data <- fitted_data(object)
  }
  # emmeans finds a transformed response in the call's formula.
  emmeans::recover_data(call("hs_fit", object$formula), mean_piece(object$pieces)$terms, NULL, data = data, ...)
}

emm_basis.hs_fit <- function(object, trms, xlev, grid, ...) {
  fixed <- mean_piece(object$pieces)
  matrix_of <- function(data) {
    stats::model.matrix(trms, stats::model.frame(trms, data, na.action = stats::na.pass, xlev = xlev), fixed$contrasts)
  }
  x <- matrix_of(grid)
  slopes <- sprintf("beta[%s]", fixed$names[seq_along(fixed$labels)])
  variables <- c(if (attr(fixed$terms, "intercept") == 1) "intercept", slopes)
  is_kept <- variables %in% rownames(object$summary)
  draws <- matrix(0, draw_count(object), ncol(x))
  draws[, is_kept] <- named_draws(object, variables[is_kept])
  # An ordered response has cuts in place of an intercept. As for polr(), its latent scale is centred on them.
  cuts <- rownames(object$summary)[object$names$stem == "cut"]
  if (length(cuts) > 0 && variables[1] == "intercept") {
    draws[, 1] <- -rowMeans(named_draws(object, cuts))
    is_kept[1] <- TRUE
  }
  dependences <- if (all(is_kept)) matrix(NA) else estimability::nonest.basis(matrix_of(fitted_data(object)))
  link <- unname(links[object$family])
  list(
    X = x, bhat = colMeans(draws), V = stats::cov(draws), post.beta = draws, nbasis = dependences,
    dffun = function(k, dfargs) Inf, dfargs = list(),
    misc = if (is.na(link)) list() else list(tran = link, inv.lbl = if (link == "log") "response" else "prob")
  )
}

# nolint end
