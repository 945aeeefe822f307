# From the user's formulas to pieces, and from the fitted pieces to the library's formulas.

# Each piece gets the `predictor` that it belongs to, and the number of its `bar` or `smooth`.
predictor_pieces <- function(formula, predictor, data, left_out_of_dot) {
  env <- environment(formula)
  parts <- split_terms(formula[[length(formula)]])
  groups <- lapply(parts$bars, function(bar) grouping_variables(bar[[3]]))
  dot <- data[setdiff(names(data), c(left_out_of_dot, unlist(lapply(unlist(groups), all.vars))))]
  pieces <- list(matrix_piece(if (is.null(parts$fixed)) 1 else parts$fixed, env, "fixed", dot))
  for (k in seq_along(parts$bars)) {
    slopes <- c(matrix_piece(parts$bars[[k]][[2]], env, "slopes"), bar = k, term = parts$bars[[k]])
    labels <- lapply(groups[[k]], function(group) c(variable_piece(group, env, "group"), bar = k))
    pieces <- c(pieces, list(slopes), labels)
  }
  for (k in seq_along(parts$smooths)) {
    given <- smooth_arguments(parts$smooths[[k]])
    pieces <- c(pieces, list(c(variable_piece(given$x, env, "smooth"), smooth = k, knots = eval(given$k, env))))
    if (!is.null(given$by)) {
      pieces <- c(pieces, list(c(variable_piece(given$by, env, "by"), smooth = k)))
    }
  }
  lapply(pieces, c, predictor = predictor)
}

# `further` has the other predictors' formulas, and `variables` the expressions of the weights, se and offset.
model_pieces <- function(formula, further, variables, data) {
  env <- environment(formula)
  own <- c(list(response = formula[[2]]), variables)
  pieces <- lapply(names(own), function(role) c(variable_piece(own[[role]], env, role), predictor = "mean"))
  left_out_of_dot <- unlist(lapply(own, all.vars))
  formulas <- c(list(mean = formula), further)
  c(pieces, do.call(c, unname(Map(predictor_pieces, formulas, names(formulas), list(data), list(left_out_of_dot)))))
}

pieces_with <- function(pieces, ...) {
  wanted <- list(...)
  has_wanted <- function(piece) all(mapply(function(key, values) any(piece[[key]] %in% values), names(wanted), wanted))
  Filter(has_wanted, pieces)
}

names_of <- function(pieces, ...) unlist(lapply(pieces_with(pieces, ...), `[[`, "names"))

# A factor that has a smooth for each level is the library's to code.
matrix_text <- function(piece, left_out = character()) {
  is_offset <- seq_along(piece$names) > length(piece$labels)
  columns <- quoted(piece$names[!is_offset][!piece$term_of_column %in% left_out])
  paste(c(attr(piece$terms, "intercept"), columns, offset_text(piece$names[is_offset])), collapse = " + ")
}

offset_text <- function(names) sprintf("offset(%s)", quoted(as.character(names)))

bar_text <- function(slopes, pieces) {
  groups <- pieces_with(pieces, role = "group", bar = slopes$bar)
  name_of <- function(variable) quoted(Find(function(group) identical(group$variable, variable), groups)$names)
  sprintf("(%s %s %s)", matrix_text(slopes), as.character(slopes$term[[1]]), grouping_text(slopes$term[[3]], name_of))
}

smooth_text <- function(smooth, pieces) {
  by <- as.character(names_of(pieces, role = "by", smooth = smooth$smooth))
  arguments <- c(quoted(smooth$names), sprintf("k = %s", format(smooth$knots)), sprintf("by = %s", quoted(by)))
  sprintf("s(%s)", paste(arguments, collapse = ", "))
}

predictor_text <- function(predictor, pieces) {
  pieces <- pieces_with(pieces, predictor = predictor)
  by <- vapply(pieces_with(pieces, role = "by"), function(piece) deparse1(piece$variable), "")
  terms <- c(
    matrix_text(pieces_with(pieces, role = "fixed")[[1]], by),
    offset_text(names_of(pieces, role = "offset")),
    vapply(pieces_with(pieces, role = "slopes"), bar_text, "", pieces),
    vapply(pieces_with(pieces, role = "smooth"), smooth_text, "", pieces)
  )
  paste("~", paste(terms, collapse = " + "))
}

response_text <- function(pieces) {
  names <- quoted(names_of(pieces, role = "response"))
  if (length(names) == 1) {
    return(names)
  }
  sprintf("%s(%s, %s)", if (names[1] == "`(time)`") "Surv" else "cbind", names[1], names[2])
}

mean_piece <- function(pieces) pieces_with(pieces, role = "fixed", predictor = "mean")[[1]]

# The columns of the terms that a prior is to leave alone.
columns_of_terms <- function(terms, pieces) {
  fixed <- mean_piece(pieces)
  unlist(lapply(terms, function(term) {
    if (term %in% fixed$term_of_column) fixed$names[which(fixed$term_of_column == term)] else term
  }))
}
