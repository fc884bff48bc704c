#' Print an analysis
#'
#' `print()` shows each preference's verdict and the value of each arm, and the counts that were read.
#' `summary()` adds the rule's value by every estimator, who benefits, and the warnings.
#'
#' @param x,object A result of [sojourn()].
#' @param ... Not used.
#' @return `summary()` returns an object that prints its `text`, and that has the `verdicts` and the `estimates` as data
#'   frames.
#' @export
summary.sojourn <- function(object, ...) {
  analysis <- object$analysis
  verdicts <- data.frame(
    preference = vapply(analysis$rules, function(rule) preference_label(rule$weights, analysis), ""),
    verdict = vapply(analysis$rules, function(rule) verdict_name(rule$advice$verdict), ""),
    arm = vapply(analysis$rules, function(rule) text_or_na(rule$advice$arm), "")
  )
  parts <- list(
    text = in_r_names(show_analysis(object, "--details")),
    read = object$read,
    warnings = in_r_names(as.character(analysis$warnings)),
    verdicts = verdicts,
    estimates = as.data.frame(object)
  )
  structure(parts, class = "summary.sojourn")
}

#' @rdname summary.sojourn
#' @export
print.sojourn <- function(x, ...) {
  writeLines(c(x$text, paste("Read     ", x$read, recycle0 = TRUE)))
  invisible(x)
}

#' @export
print.summary.sojourn <- function(x, ...) {
  notes <- c(paste("Read:", x$read, recycle0 = TRUE), paste("Warning:", x$warnings, recycle0 = TRUE))
  writeLines(c(x$text, "", strwrap(notes, width = 100, exdent = 2)))
  invisible(x)
}

state_names <- function(analysis) {
  vapply(analysis$states, `[[`, "", "name")
}

preference_label <- function(weights, analysis) {
  paste0(state_names(analysis), "=", signif(as.numeric(weights), 4), collapse = ", ")
}

# VERDICT_ONE_ARM is "one-arm", as in the command line's CSV.
verdict_name <- function(verdict) {
  if (is.null(verdict)) NA_character_ else chartr("_", "-", tolower(sub("^VERDICT_", "", verdict)))
}

text_or_na <- function(text) {
  if (is.null(text) || !nzchar(text)) NA_character_ else text
}

# JSON spells NaN and infinity as text.
number_or_na <- function(number) {
  if (is.null(number)) NA_real_ else as.numeric(number)
}
