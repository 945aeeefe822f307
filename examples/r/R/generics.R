# Methods for other packages' generics. R registers each when its package is loaded.
# nolint start: object_name_linter, object_length_linter.

as_draws.hs_fit <- function(x, ...) posterior::as_draws_array(as.array(x))

# The draws that `draws` asks for, spread evenly over the chains.
thinned <- function(values, draws) {
  if (is.null(draws)) {
    return(values)
  }
  if (draws < 1 || draws > nrow(values)) {
    stop("`draws` must be from 1 to ", nrow(values), call. = FALSE)
  }
  kept <- round(seq(1, nrow(values), length.out = draws))
  if (is.matrix(values)) values[kept, , drop = FALSE] else values[kept, , , drop = FALSE]
}

# For the fit's own rows the fit has warned already.
rows_of <- function(fit, question, newdata, groups, ...) {
  asked <- function() ask(fit, question, newdata, groups, ...)
  reply <- if (is.null(newdata)) suppressWarnings(asked(), classes = "hs_warning") else asked()
  draws_by_row(reply, !is.null(newdata))
}

posterior_linpred.hs_fit <- function(object, transform = FALSE, newdata = NULL, re.form = NULL, draws = NULL,
                                     ndraws = draws, seed = sample.int(.Machine$integer.max, 1), ...) {
  thinned(rows_of(object, if (transform) "fit" else "link", newdata, groups_of(re.form), seed = seed, ...), ndraws)
}

posterior_epred.hs_fit <- function(object, newdata = NULL, re.form = NULL, draws = NULL, ndraws = draws,
                                   seed = sample.int(.Machine$integer.max, 1), ...) {
  thinned(rows_of(object, "fit", newdata, groups_of(re.form), seed = seed, ...), ndraws)
}

posterior_predict.hs_fit <- function(object, newdata = NULL, re.form = NULL, draws = NULL, ndraws = draws,
                                     seed = sample.int(.Machine$integer.max, 1), ...) {
  response <- pieces_with(readable(object)$pieces, role = c("response", "weights"))
  has_trials <- !is.null(object$rows$trials) && (is.null(newdata) || has_variables(response, newdata))
  question <- if (has_trials) "replicates" else "new"
  thinned(rows_of(object, question, newdata, groups_of(re.form), seed = seed, ...), ndraws)
}

posterior_interval.hs_fit <- function(object, prob = 0.9, ...) rstantools::posterior_interval(as.matrix(object), prob)

predictive_interval.hs_fit <- function(object, prob = 0.9, ...) {
  rstantools::predictive_interval(posterior_predict.hs_fit(object, ...), prob)
}

log_lik.hs_fit <- function(object, newdata = NULL, ...) draws_by_row(ask(object, "log_likelihood", newdata, ...), FALSE)

prior_summary.hs_fit <- function(object, ...) readable(object)$priors

loo.hs_fit <- function(x, ...) {
  values <- ask(x, "log_likelihood", NULL)$draws
  # Efficiency does not depend on the scale, and a row's likelihood may be too small for a double.
  likelihoods <- exp(sweep(values, 3, apply(values, 3, max)))
  loo::loo(values, r_eff = loo::relative_eff(likelihoods), ...)
}

waic.hs_fit <- function(x, ...) loo::waic(log_lik.hs_fit(x), ...)

pp_check.hs_fit <- function(object, fun = bayesplot::ppc_dens_overlay, draws = 50, ...) {
  if (length(names_of(readable(object)$pieces, role = "response")) == 2 && is.null(object$rows$trials)) {
    stop("censored times cannot be laid beside simulated ones; hs_report() has their survival curves", call. = FALSE)
  }
  simulated <- posterior_predict.hs_fit(object, draws = min(draws, draw_count(object)))
  fun(object$rows$observed, simulated[, rownames(object$data)[object$rows$row], drop = FALSE], ...)
}

rhat.hs_fit <- function(object, ...) stats::setNames(readable(object)$summary$rhat, rownames(object$summary))

neff_ratio.hs_fit <- function(object, ...) {
  stats::setNames(readable(object)$summary$ess_bulk / draw_count(object), rownames(object$summary))
}

# nolint end
