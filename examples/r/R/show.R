print.hs_fit <- function(x, digits = 3, ...) {
  most_rows <- 25
  sizes <- dim(as.array(x))
  cat(sprintf("%s: %s\n%d rows; ", x$title, deparse1(x$formula), nobs(x)))
  cat(sprintf("%d %s of %d draws\n\n", sizes[2], ngettext(sizes[2], "chain", "chains"), sizes[1]))
  shown <- x$summary[!is_effect(x), c("mean", "sd", "lower", "upper", "ess_bulk", "rhat")]
  record <- record_of(x)
  names(shown)[3:4] <- percent_ends(if (is.null(record$request$level)) 0.9 else record$request$level)
  shown$ess_bulk <- round(shown$ess_bulk)
  shown$rhat <- sprintf("%.3f", shown$rhat)
  print(utils::head(shown, most_rows), digits = digits)
  if (nrow(shown) > most_rows) {
    cat("and", nrow(shown) - most_rows, "more, in summary(fit)$table\n")
  }
  writeLines(c("", strwrap(c(paste(record$certificate$verdict, collapse = " "), warning_lines(x)), exdent = 2)))
  invisible(x)
}

record_of <- function(fit) jsonlite::parse_json(readable(fit)$record)

warning_lines <- function(fit) sprintf("Warning: %s.", fit$warnings)

percent_ends <- function(level) paste(format(50 * c(1 - level, 1 + level), trim = TRUE, digits = 10), "%")

summary.hs_fit <- function(object, ...) {
  structure(c(list(table = readable(object)$summary), object[c("rows", "warnings", "printed")]), class = "hs_summary")
}

print.hs_summary <- function(x, ...) {
  cat(x$printed)
  writeLines(strwrap(warning_lines(x), exdent = 2))
  invisible(x)
}

hs_report <- function(fit, file = tempfile("report", fileext = ".html"), open = interactive()) {
  writeLines(readable(fit)$report, file, sep = "", useBytes = TRUE)
  if (open) {
    utils::browseURL(file)
  }
  invisible(file)
}

plot.hs_fit <- function(x, variables = NULL, ...) {
  most_rows <- 40
  if (is.null(variables)) {
    is_slope <- readable(x)$names$stem == "beta"
    is_shown <- if (any(is_slope)) is_slope else !is_effect(x)
    variables <- utils::head(rownames(x$summary)[is_shown], most_rows)
  }
  shown <- x$summary[rev(known_variables(x, variables)), ]
  settings <- list(
    labels = rownames(shown), xlim = range(0, shown$lower, shown$upper), pch = 19, xlab = "Median and interval"
  )
  do.call(graphics::dotchart, c(list(shown$q50), utils::modifyList(settings, list(...))))
  graphics::segments(shown$lower, seq_len(nrow(shown)), shown$upper)
  graphics::abline(v = 0, lty = 3)
  invisible(x)
}

known_variables <- function(fit, variables) {
  unknown <- setdiff(variables, rownames(readable(fit)$summary))
  if (length(unknown) > 0) {
    stop("the fit has no variable ", unknown[1], "; summary(fit)$table lists them", call. = FALSE)
  }
  variables
}
