#' Write the report or the audit bundle
#'
#' The report is one HTML file that works offline, and holds no patient ids. The bundle is a zip file with which
#' `sojourn verify` repeats the analysis. It holds the patients' data.
#'
#' @param fit A result of [sojourn()].
#' @param file Where to write.
#' @return `file`, invisibly.
#' @export
write_report <- function(fit, file) {
  require_fit(fit)
  show_analysis(fit, "--report", path.expand(file))
  invisible(file)
}

#' @rdname write_report
#' @export
write_bundle <- function(fit, file) {
  require_fit(fit)
  with_store(fit, function(store) run_sojourn(c("export", fit$analysis_id, "--out", path.expand(file), store)))
  invisible(file)
}

require_fit <- function(fit) {
  if (!inherits(fit, "sojourn")) {
    fail("`fit` must be a result of sojourn().")
  }
}
