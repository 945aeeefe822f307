has_variables <- function(pieces, data) all(unlist(lapply(pieces, piece_variables)) %in% names(data))

groups_of <- function(re_form) {
  if (is.null(re_form)) {
    return("all")
  }
  if (!identical(re_form, NA) && !(inherits(re_form, "formula") && identical(re_form[[length(re_form)]], 0))) {
    stop("`re.form` must be NULL for all the groups' effects, or NA or ~0 for none", call. = FALSE)
  }
  "none"
}

# The library's reply to a question about the fit's own rows, or about new ones. It also gets their `row_names`.
ask <- function(fit, question, newdata, groups = "all", by = NULL, population = NULL, seed = 1, ...) {
  columns <- readable(fit)$columns
  data <- fit$data
  if (!is.null(newdata)) {
    data <- with_missing_codes(as.data.frame(newdata, optional = TRUE), fit$missing)
    needs_response <- question %in% c("replicates", "log_likelihood")
    roles <- c(
      "fixed", "offset", "smooth", "by", if (groups == "all") c("slopes", "group"), if (needs_response) "response",
      if (needs_response || has_variables(pieces_with(fit$pieces, role = c("weights", "se")), data)) c("weights", "se")
    )
    columns <- new_columns(pieces_with(fit$pieces, role = roles), data)
  }
  wanted <- setdiff(intersect(c(by, population), names(data)), names(columns))
  columns[wanted] <- data[wanted]
  arguments <- native_arguments(list(groups = groups, by = by, population = population, seed = seed, ...))
  reply <- call_native(native_ask, fit$record, fit$draws, question, native_columns(columns), arguments)
  c(reply, list(row_names = rownames(data)))
}

# nolint start: object_name_linter.
predict.hs_fit <- function(object, newdata = NULL, re.form = NULL, interval = FALSE, level = 0.9, survival_at = NULL,
                           by = NULL, population = NULL, type = c("response", "link"), allow.new.levels = TRUE,
                           seed = sample.int(.Machine$integer.max, 1), ...) {
  # nolint end
  if (match.arg(type) == "link") {
    if (!isFALSE(interval) || length(c(survival_at, by, population)) > 0) {
      stop("`type = \"link\"` gives only means; rstantools::posterior_linpred() has the draws", call. = FALSE)
    }
    return(colMeans(draws_by_row(ask(object, "link", newdata, groups_of(re.form), seed = seed, ...), TRUE)))
  }
  reply <- ask(object, "predictions", newdata, groups_of(re.form), by, population, seed,
    level = level, survival_at = survival_at, ...
  )
  table <- as_frame(reply$predictions)
  if (!is.null(by)) {
    return(table)
  }
  rownames(table) <- reply$row_names
  is_probability <- grepl("^(p|survival)\\[", names(table))
  if (!isFALSE(interval)) {
    return(table)
  }
  if (!any(is_probability)) {
    return(stats::setNames(table$mean, reply$row_names))
  }
  probabilities <- as.matrix(table[is_probability])
  colnames(probabilities) <- sub("^[a-z]+\\[(.*)\\]$", "\\1", colnames(probabilities))
  probabilities
}

fitted.hs_fit <- function(object, ...) {
  rows <- readable(object)$rows
  if (is.null(rows$fitted)) {
    return(suppressWarnings(predict(object, seed = 1), classes = "hs_warning")[rows$row, , drop = FALSE])
  }
  stats::setNames(rows$fitted, rownames(object$data)[rows$row])
}

residuals.hs_fit <- function(object, type = "response", ...) {
  match.arg(type)
  rows <- readable(object)$rows
  if (is.null(rows$fitted)) {
    stop("categories have no residuals; fitted() gives their probabilities", call. = FALSE)
  }
  rows$observed / (if (is.null(rows$trials)) 1 else rows$trials) - fitted(object)
}

# With a row for each draw and a column for each row, and with a third dimension where the fits are probabilities.
draws_by_row <- function(reply, keeps_incomplete_rows) {
  rows <- as.integer(reply$sets$set)
  outcomes <- reply$outcomes$outcome
  count <- draw_count(reply)
  values <- aperm(array(reply$draws, c(count, max(1, length(outcomes)), length(rows))), c(1, 3, 2))
  if (keeps_incomplete_rows) {
    values <- values[, match(seq_along(reply$row_names), rows), , drop = FALSE]
    rows <- seq_along(reply$row_names)
  }
  if (length(outcomes) == 0) {
    return(matrix(values, count, dimnames = list(NULL, reply$row_names[rows])))
  }
  dimnames(values) <- list(NULL, reply$row_names[rows], outcomes)
  values
}
