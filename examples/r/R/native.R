# The calls of the library, and the forms that they take and give.

# The numbers are those of FrameColumn::Kind.
native_column <- function(values) {
  if (is.numeric(values)) {
    return(list(as.double(values), 0L, character()))
  }
  kind <- if (is.ordered(values)) 3L else if (is.factor(values)) 2L else 1L
  if (!is.factor(values)) {
    values <- factor(values, levels = unique(values))
  }
  list(as.double(values) - 1, kind, enc2utf8(replace(levels(values), is.na(levels(values)), "<NA>")))
}

native_columns <- function(columns) {
  stats::setNames(lapply(columns, native_column), enc2utf8(names(columns)))
}

native_covariance <- function(covariance) {
  covariance <- as.matrix(covariance)
  levels <- rownames(covariance)
  if (is.null(levels) || anyDuplicated(levels) || !identical(sort(levels), sort(colnames(covariance)))) {
    stop("a covariance needs each level once as a row name, and once as a column name", call. = FALSE)
  }
  native_columns(as.data.frame(covariance[levels, levels, drop = FALSE], optional = TRUE))
}

native_arguments <- function(arguments) {
  if (any(names(arguments) == "")) {
    stop("each further argument needs a name", call. = FALSE)
  }
  if (anyDuplicated(names(arguments))) {
    stop("`", names(arguments)[anyDuplicated(names(arguments))], "` is given twice", call. = FALSE)
  }
  arguments <- Filter(length, arguments)
  as.character(jsonlite::toJSON(arguments, auto_unbox = TRUE, digits = I(17), na = "string"))
}

# The library's errors and warnings name no call, since the user wrote none of these.
call_native <- function(routine, ...) {
  list(...) # An error in an argument is not the library's.
  reply <- withCallingHandlers(
    .Call(routine, ...),
    error = function(error) stop(errorCondition(conditionMessage(error), class = "hs_error"))
  )
  for (message in reply$warnings) {
    warning(warningCondition(message, class = "hs_warning"))
  }
  reply
}

as_frame <- function(columns) {
  list2DF(lapply(columns, function(values) replace(values, is.na(values), NA)))
}
