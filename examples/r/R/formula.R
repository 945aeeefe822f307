# A formula taken apart into what model.matrix() can make, and the terms that it cannot.

is_call_of <- function(expression, names) {
  is.call(expression) && is.name(expression[[1]]) && as.character(expression[[1]]) %in% names
}

# The right side as `fixed`, in which NULL is no term at all, and as lists of its `bars` and its `smooths`.
split_terms <- function(side) {
  if (is_call_of(side, c("|", "||"))) {
    return(list(bars = list(side)))
  }
  if (is_call_of(side, "s")) {
    return(list(smooths = list(side)))
  }
  if (is_call_of(side, c("(", "+", "-")) && has_special_term(side)) {
    return(split_sum(side))
  }
  if (has_special_term(side)) {
    stop("a random term or a smooth must be added on its own, but the formula has ", deparse1(side), call. = FALSE)
  }
  list(fixed = side)
}

has_special_term <- function(side) {
  is_call_of(side, c("|", "||", "s")) ||
    is_call_of(side, c("(", "+", "-", "*", ":", "/", "^", "%in%")) && any(vapply(side[-1], has_special_term, TRUE))
}

split_sum <- function(side) {
  parts <- lapply(side[-1], split_terms)
  last <- parts[[length(parts)]]
  if (is_call_of(side, "-") && length(c(last$bars, last$smooths)) > 0) {
    stop("the formula cannot subtract a random term or a smooth", call. = FALSE)
  }
  gather <- function(name) do.call(c, lapply(parts, function(part) as.list(c(part[[name]]))))
  fixed <- gather("fixed")
  keeps_operator <- length(fixed) == length(parts) || is_call_of(side, "-")
  list(
    fixed = if (length(fixed) > 0) (if (keeps_operator) as.call(c(side[[1]], fixed)) else fixed[[1]]),
    bars = gather("bars"),
    smooths = gather("smooths")
  )
}

# The variables after a bar, which : and / join.
grouping_variables <- function(grouping) {
  if (is_call_of(grouping, c(":", "/", "("))) do.call(c, lapply(grouping[-1], grouping_variables)) else list(grouping)
}

# The same text, with name_of(variable) for each of those.
grouping_text <- function(grouping, name_of) {
  if (!is_call_of(grouping, c(":", "/", "("))) {
    return(name_of(grouping))
  }
  parts <- vapply(grouping[-1], grouping_text, "", name_of)
  if (length(parts) == 1) paste0("(", parts, ")") else paste(parts, collapse = as.character(grouping[[1]]))
}

smooth_arguments <- function(smooth) {
  tryCatch(
    as.list(match.call(function(x, k, by) NULL, smooth))[-1],
    error = function(error) stop("a smooth is s(x, k, by), but the formula has ", deparse1(smooth), call. = FALSE)
  )
}

# As the library's formulas write a column.
quoted <- function(names) ifelse(make.names(names) == names & names != ".", names, paste0("`", names, "`"))
