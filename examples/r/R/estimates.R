# The draws and their means, in the shapes that lme4 has.

as.array.hs_fit <- function(x, ...) readable(x)$draws

as.matrix.hs_fit <- function(x, ...) {
  matrix(as.array(x), ncol = nrow(x$summary), dimnames = list(NULL, rownames(x$summary)))
}

as.data.frame.hs_fit <- function(x, ...) as.data.frame(as.matrix(x))

nobs.hs_fit <- function(object, ...) nrow(readable(object)$rows)

formula.hs_fit <- function(x, ...) x$formula

draw_count <- function(fit) prod(dim(fit$draws)[1:2])

# For each variable, whether it is one level's effect or one of a smooth's coefficients.
is_effect <- function(fit) startsWith(fit$names$stem, "u_")

fitted_data <- function(fit) fit$data[fit$rows$row, , drop = FALSE]

with_prefix <- function(predictor, names) paste0(predictor, ifelse(predictor == "", "", "_"), names)

# The fixed effects' variables, under R's names for them.
coefficient_variables <- function(fit) {
  parts <- readable(fit)$names
  labels <- with_prefix(parts$predictor, ifelse(parts$stem == "intercept", "(Intercept)", parts$index))
  stats::setNames(rownames(fit$summary), labels)[parts$stem %in% c("intercept", "beta")]
}

named_draws <- function(fit, variables) {
  matrix(as.array(fit)[, , variables], ncol = length(variables), dimnames = list(NULL, names(variables)))
}

fixef.hs_fit <- function(object, ...) {
  variables <- coefficient_variables(object)
  stats::setNames(object$summary[variables, "mean"], names(variables))
}

vcov.hs_fit <- function(object, ...) stats::cov(named_draws(object, coefficient_variables(object)))

sigma.hs_fit <- function(object, ...) readable(object)$summary[known_variables(object, "sigma"), "mean"]

confint.hs_fit <- function(object, parm, level = 0.95, ...) {
  if (!is.numeric(level) || length(level) != 1 || !isTRUE(level > 0 && level < 1)) {
    stop("`level` must be one number between 0 and 1", call. = FALSE)
  }
  variables <- stats::setNames(nm = rownames(readable(object)$summary))
  coefficients <- coefficient_variables(object)
  names(variables)[match(coefficients, variables)] <- names(coefficients)
  if (missing(parm)) {
    parm <- which(!is_effect(object))
  }
  if (is.character(parm)) {
    parm <- ifelse(parm %in% names(variables), variables[parm], parm)
    parm <- match(known_variables(object, parm), variables)
  }
  draws <- named_draws(object, variables[parm])
  ends <- t(apply(draws, 2, stats::quantile, c(1 - level, 1 + level) / 2, names = FALSE))
  colnames(ends) <- percent_ends(level)
  ends
}

# For each group, the parts of the names of its effects or of its sds, with their means.
by_group <- function(fit, wants_sds) {
  parts <- cbind(readable(fit)$names, mean = fit$summary$mean)
  parts <- parts[parts$group != "" & (parts$stem == "sd") == wants_sds, ]
  parts$slope[parts$slope == ""] <- "(Intercept)"
  groups <- with_prefix(parts$predictor, parts$group)
  split(parts, factor(groups, unique(groups)))
}

ranef.hs_fit <- function(object, ...) {
  lapply(by_group(object, FALSE), function(parts) {
    in_order <- lapply(parts[c("index", "slope")], function(labels) factor(labels, unique(labels)))
    as.data.frame(tapply(parts$mean, unname(in_order), identity))
  })
}

coef.hs_fit <- function(object, ...) {
  fixed <- fixef(object)
  effects <- ranef(object)
  if (length(effects) == 0) {
    return(fixed)
  }
  predictors <- object$names$predictor[match(coefficient_variables(object), rownames(object$summary))]
  Map(function(effect, parts) {
    own <- fixed[predictors == parts$predictor[1]]
    names(effect) <- with_prefix(parts$predictor[1], names(effect))
    own[setdiff(names(effect), names(own))] <- 0
    table <- as.data.frame(matrix(own, nrow(effect), length(own), TRUE, list(rownames(effect), names(own))))
    table[names(effect)] <- table[names(effect)] + effect
    table
  }, effects, by_group(object, FALSE))
}

VarCorr.hs_fit <- function(x, sigma = 1, ...) { # nolint: object_name_linter.
  covariances <- lapply(by_group(x, TRUE), function(parts) {
    variables <- with_prefix(parts$predictor[1], sprintf("cor[%s]", outer(parts$index, parts$index, paste, sep = ",")))
    above <- matrix(x$summary$mean[match(variables, rownames(x$summary))], nrow(parts))
    dimnames(above) <- list(parts$slope, parts$slope)
    above[is.na(above)] <- 0
    correlation <- above + t(above) + diag(nrow(parts))
    sds <- stats::setNames(parts$mean, parts$slope)
    structure(correlation * outer(sds, sds), stddev = sds, correlation = correlation)
  })
  structure(covariances, sc = if ("sigma" %in% rownames(x$summary)) stats::sigma(x), class = "hs_covariances")
}

print.hs_covariances <- function(x, digits = 3, ...) {
  for (group in names(x)) {
    sds <- attr(x[[group]], "stddev")
    cat(group, "\n", sep = "")
    print(cbind(Std.Dev. = sds, if (length(sds) > 1) attr(x[[group]], "correlation")), digits = digits)
  }
  cat(sprintf("Residual\n%s\n", format(as.double(attr(x, "sc")), digits = digits)))
  invisible(x)
}
