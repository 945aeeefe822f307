# R makes the columns, and the library gets a formula that only lists them.
#
# A model is a list of pieces, each of which gives some columns. A piece has a `role`, and either `terms` for a model
# matrix or one `variable`. Once fitted, it has the `names` of its columns and all that new data must follow.

matrix_piece <- function(side, env, role, data = NULL) {
  list(role = role, terms = stats::terms(stats::as.formula(call("~", side), env), data = data))
}

variable_piece <- function(variable, env, role) list(role = role, variable = variable, env = env)

piece_variables <- function(piece) all.vars(if (is.null(piece$terms)) piece$variable else piece$terms)

# A model frame, or for a variable a data frame of its columns. Missing values stay, so that the library counts them.
piece_frame <- function(piece, data) {
  if (is.null(piece$terms)) {
    return(variable_frame(piece, data))
  }
  frame <- stats::model.frame(piece$terms, data, na.action = stats::na.pass, xlev = piece$levels)
  if (!is.null(piece$names)) {
    stats::.checkMFClasses(attr(piece$terms, "dataClasses"), frame)
  }
  frame
}

variable_frame <- function(piece, data) {
  values <- eval(piece$variable, data, piece$env)
  name <- deparse1(piece$variable, backtick = is.call(piece$variable))
  if (NROW(values) != nrow(data) || !is.atomic(values)) {
    stop(name, " must be a vector with a value for each of the ", nrow(data), " rows", call. = FALSE)
  }
  if (NCOL(values) > 1) {
    return(response_pair(values, name, piece$role))
  }
  list2DF(stats::setNames(list(plain_values(values, piece$role)), name))
}

# A date or the like is a label in a group, and elsewhere a number.
plain_values <- function(values, role) {
  if (is.factor(values) || is.character(values) || is.logical(values)) {
    return(values)
  }
  if (role == "group" && is.object(values)) as.character(values) else as.double(values)
}

response_pair <- function(values, name, role) {
  is_survival <- inherits(values, "Surv")
  if (role != "response" || ncol(values) != 2 || is_survival && attr(values, "type") != "right") {
    stop(name, " has several columns, but is neither cbind(successes, failures) nor Surv(time, event)", call. = FALSE)
  }
  columns <- list(as.double(unclass(values)[, 1]), as.double(unclass(values)[, 2]))
  names(columns) <- if (is_survival) c("(time)", "(event)") else c("(successes)", "(failures)")
  list2DF(columns)
}

# As lm(), it drops the levels that no complete row has.
without_unused_levels <- function(frame, is_complete) {
  for (name in names(frame)[vapply(frame, function(values) is.factor(values) || is.character(values), TRUE)]) {
    values <- as.factor(frame[[name]])
    used <- levels(values)[tabulate(values[is_complete], nlevels(values)) > 0]
    if (length(used) < 2) {
      stop("the factor ", name, " needs two levels in the complete rows, but has ", length(used), call. = FALSE)
    }
    if (length(used) < nlevels(values) && !is.null(attr(values, "contrasts"))) {
      warning("the factor ", name, " has unused levels, so it loses its contrasts", call. = FALSE)
    }
    frame[[name]] <- if (length(used) < nlevels(values)) factor(values, levels = used) else values
  }
  frame
}

# Gives the `piece` with all that its frame settles, and its `columns`. The last of a matrix's may be its offset.
piece_columns <- function(piece, frame) {
  if (is.null(piece$terms)) {
    return(list(piece = piece, columns = as.list(frame)))
  }
  x <- stats::model.matrix(attr(frame, "terms"), frame, piece$contrasts)
  kept <- which(attr(x, "assign") > 0)
  piece$terms <- attr(frame, "terms")
  piece$levels <- stats::.getXlevels(piece$terms, frame)
  piece$contrasts <- attr(x, "contrasts")
  piece$labels <- colnames(x)[kept]
  piece$term_of_column <- attr(piece$terms, "term.labels")[attr(x, "assign")[kept]]
  dimnames(x) <- NULL
  columns <- stats::setNames(lapply(kept, function(j) x[, j]), piece$labels)
  columns[["(offset)"]] <- stats::model.offset(frame)
  list(piece = piece, columns = columns)
}

# Pieces share a column that has one name and the same values. Any other gets a name of its own.
distinct_names <- function(columns, known) {
  names <- gsub("`", "", names(columns), fixed = TRUE)
  is_shared <- names %in% names(known)
  is_shared[is_shared] <- as.logical(Map(identical, columns[is_shared], known[names[is_shared]]))
  names[!is_shared] <- utils::tail(make.unique(c(names(known), names[!is_shared])), sum(!is_shared))
  names
}

# Gives the fitted `pieces`, and all their `columns`.
fitted_columns <- function(pieces, data, contrasts) {
  frames <- lapply(pieces, piece_frame, data)
  is_complete <- Reduce(`&`, lapply(Filter(length, frames), stats::complete.cases))
  columns <- list()
  for (k in seq_along(pieces)) {
    frame <- frames[[k]]
    if (!is.null(pieces[[k]]$terms)) {
      frame <- without_unused_levels(frame, is_complete)
      own <- contrasts[names(contrasts) %in% names(frame)]
      pieces[[k]]$contrasts <- if (length(own) > 0) own
    }
    made <- piece_columns(pieces[[k]], frame)
    pieces[[k]] <- made$piece
    pieces[[k]]$names <- distinct_names(made$columns, columns)
    columns[pieces[[k]]$names] <- made$columns
  }
  list(pieces = pieces, columns = columns)
}

# The columns of fitted pieces for other rows. The first counts the rows, as an intercept alone has no column.
new_columns <- function(pieces, data) {
  columns <- list("(row)" = seq_len(nrow(data)))
  for (piece in pieces) {
    # The piece has the contrasts, and model.frame() would warn that it drops the factor's own.
    for (name in intersect(names(piece$levels), names(data))) attr(data[[name]], "contrasts") <- NULL
    columns[piece$names] <- piece_columns(piece, piece_frame(piece, data))$columns
  }
  columns
}
