format_version <- 1L

family_names <- c(
  "gaussian identity" = "normal", "binomial logit" = "logit", "binomial probit" = "probit",
  "binomial cloglog" = "cloglog", "poisson log" = "poisson", "Gamma log" = "gamma"
)

family_name <- function(family) {
  if (is.character(family)) {
    return(family)
  }
  if (is.function(family)) {
    family <- family()
  }
  name <- if (inherits(family, "family")) unname(family_names[paste(family$family, family$link)]) else NA
  if (is.na(name)) {
    stop(
      "`family` must be a name such as \"negative-binomial\", or one of R's families with these links: ",
      paste(sub(" (.*)", "(\"\\1\")", names(family_names)), collapse = ", "),
      call. = FALSE
    )
  }
  name
}

# The weights and the like are an expression in the data, or the name of a column in quotes.
variables_in <- function(call) {
  given <- Filter(Negate(is.null), as.list(call)[intersect(c("weights", "se", "offset"), names(call))])
  lapply(given, function(variable) if (is.character(variable) && length(variable) == 1) as.name(variable) else variable)
}

with_missing_codes <- function(data, codes) {
  if (!is.null(codes)) {
    data[] <- lapply(data, function(values) replace(values, values %in% codes, NA))
  }
  data
}

hs_fit <- function(formula, data = NULL, family = "normal", weights = NULL, prior = NULL, ..., zero = NULL,
                   hurdle = NULL, scale = NULL, se = NULL, offset = NULL, subset = NULL, contrasts = NULL,
                   covariance = list(), unshrunk = NULL, missing = NULL, seed = sample.int(.Machine$integer.max, 1),
                   progress = interactive()) {
  call <- match.call()
  formula <- stats::as.formula(formula, parent.frame())
  env <- environment(formula)
  further <- lapply(Filter(length, list(zero = zero, hurdle = hurdle, scale = scale)), stats::as.formula, env)
  if (length(formula) != 3 || any(lengths(further) != 2)) {
    stop("`formula` needs a response, and `zero`, `hurdle` and `scale` must have none", call. = FALSE)
  }
  if (is.null(data)) {
    data <- data.frame(row.names = seq_len(NROW(eval(formula[[2]], env))))
  }
  data <- as.data.frame(data, optional = TRUE)
  variables <- Filter(function(variable) !is.null(eval(variable, data, env)), variables_in(call))
  pieces <- model_pieces(formula, further, variables, data)
  data <- with_missing_codes(chosen_rows(model_data(pieces, data), eval(call$subset, data, env)), missing)
  made <- fitted_columns(pieces, data, contrasts)
  pieces <- made$pieces

  arguments <- c(
    list(
      formula = paste(response_text(pieces), predictor_text("mean", pieces)), shown_formula = deparse1(formula),
      family = family_name(family), prior = prior, seed = seed, unshrunk = columns_of_terms(unshrunk, pieces),
      weights = names_of(pieces, role = "weights"), se = names_of(pieces, role = "se"),
      missing = if (!is.null(missing)) "" # The codes are NA by now, and the library is to look for no others.
    ),
    sapply(names(further), predictor_text, pieces, simplify = FALSE),
    list(...)
  )
  covariances <- lapply(covariance, native_covariance)
  reply <- call_native(native_fit, native_columns(made$columns), native_arguments(arguments), covariances, progress)
  new_fit(reply, c(list(call = call, formula = formula, data = data, missing = missing), made))
}

# The variables that the model reads. One from outside the data joins them if it has a value for each row.
model_data <- function(pieces, data) {
  used <- data[intersect(names(data), unlist(lapply(pieces, piece_variables)))]
  for (piece in pieces) {
    env <- if (is.null(piece$terms)) piece$env else environment(piece$terms)
    for (name in setdiff(piece_variables(piece), names(used))) {
      values <- get0(name, env)
      if (is.atomic(values) && NROW(values) == nrow(data)) used[[name]] <- values
    }
  }
  used
}

chosen_rows <- function(data, subset) {
  if (is.null(subset)) data else data[if (is.logical(subset)) which(subset) else subset, , drop = FALSE]
}

new_fit <- function(reply, model) {
  summary <- as_frame(reply$summary[-1])
  rownames(summary) <- reply$summary$variable
  dimnames(reply$draws) <- list(iteration = NULL, chain = NULL, variable = reply$summary$variable)
  kept <- reply[c("draws", "warnings", "record", "title", "family", "printed", "report")]
  kept$priors <- reply$priors$prior
  parts <- c(list(format_version = format_version, summary = summary), lapply(reply[c("names", "rows")], as_frame))
  structure(c(parts, kept, model), class = "hs_fit")
}

# Every method reads a fit through this.
readable <- function(fit) {
  if (!identical(fit$format_version, format_version)) {
    stop("this fit has format version ", fit$format_version, ", and this release reads ", format_version, call. = FALSE)
  }
  fit
}
