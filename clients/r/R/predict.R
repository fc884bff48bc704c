#' Advise patients
#'
#' Gives the arm that the evidence supports for each patient and, under the method auto, what they can expect. A stored
#' analysis logs each piece of advice in its audit trail, without the patient's values.
#'
#' @param object A result of [sojourn()].
#' @param newdata A data frame with a row for each patient and the covariates of the formula. By default it is the
#'   trial's own patients.
#' @param weights What each state is worth to these patients. By default, every fitted preference advises.
#' @param ... Any other option of `sojourn recommend --help`, such as `arms` or `decision`.
#' @return A data frame with a row for each patient and preference:
#' * `patient` is the patient's id, or if `newdata` lacks the trial's column of ids, the row's name.
#' * `advised_arm` is the arm that the evidence supports, or `NA` if it supports none.
#' * `arm` is the fitted rule's arm. Unless the `verdict` is `"tailor"`, it is exploratory.
#' * Under the method auto, `gain` is the predicted value of the treated arm less the control arm's, or with more arms
#'   the best arm's lead, between `gain_lower` and `gain_upper`. The columns `value:ARM` and `time:ARM:STATE` have the
#'   expected value under each arm, and the expected time in each state.
#' @importFrom stats predict
#' @export
predict.sojourn <- function(object, newdata = object$trial$patients, weights = NULL, ...) {
  if (!is.data.frame(newdata) || nrow(newdata) == 0) {
    fail("`newdata` must be a data frame with at least one row.")
  }

  trial <- object$trial
  preference <- preferences(weights, trial$states, trial$unvisited)
  if (length(preference) > 1) {
    fail("`weights` must be one preference.")
  }

  table <- patient_table(trial, newdata)
  options <- c(table_options[c("decimal", "header_row")], list(id = row_column, preference = preference))
  flags <- c(as_flags(c(options, named_options(...))), "--format", "json")
  run <- with_store(object, function(store) {
    with_table_file(table, "newdata", function(path) {
      run_sojourn(c("recommend", object$analysis_id, path, flags, store), files = c(newdata = path))
    })
  })

  signal_warnings(run$warnings)
  advice_table(jsonlite::parse_json(run$output)$recommendations, object$analysis)
}

row_column <- "sojourn_row"

patient_table <- function(trial, newdata) {
  # A variable of the same name elsewhere in the session must not stand in for a patient's value.
  absent <- setdiff(trial$needed, names(newdata))
  if (length(absent) > 0) {
    fail("`newdata` has no column ", toString(sQuote(absent, q = FALSE)), ", which the rule needs.")
  }

  columns <- c(plain_columns(newdata), derived_columns(trial$covariates, newdata, "newdata"))
  table <- Map(function(column, name) encode(column, trial$codings[[name]]), columns, names(columns))
  has_ids <- !is.null(trial$id) && trial$id %in% names(newdata)
  table[[row_column]] <- if (has_ids) table[[trial$id]] else rownames(newdata)
  table
}

advice_table <- function(recommendations, analysis) {
  text <- function(read) vapply(recommendations, read, "")
  number <- function(read) vapply(recommendations, function(advice) number_or_na(read(advice)), 0)
  weights_of <- function(advice) if (length(advice$ownWeights) > 0) advice$ownWeights else advice$weights
  table <- data.frame(
    patient = text(function(advice) advice$patientId),
    preference = text(function(advice) preference_label(weights_of(advice), analysis)),
    verdict = text(function(advice) verdict_name(advice$verdict)),
    advised_arm = text(function(advice) text_or_na(advice$advisedArm)),
    arm = text(function(advice) text_or_na(advice[["arm"]])),
    decision_value = number(function(advice) advice$decisionValue)
  )

  forecasts <- lapply(recommendations, forecast_of, states = state_names(analysis))
  for (name in unique(unlist(lapply(forecasts, names)))) {
    table[[name]] <- vapply(forecasts, function(forecast) number_or_na(forecast[[name]]), 0)
  }
  table
}

forecast_of <- function(advice, states) {
  if (length(advice$expected) == 0) {
    return(list())
  }

  gain <- advice[["gain"]]
  times <- lapply(advice$expected, function(outcome) {
    stats::setNames(outcome$timeInStates, paste("time", outcome$arm, states, sep = ":"))
  })
  values <- lapply(advice$expected, function(outcome) {
    stats::setNames(list(outcome$value), paste0("value:", outcome$arm))
  })
  c(
    list(gain = gain$estimate, gain_lower = gain$lower, gain_upper = gain$upper),
    do.call(c, values),
    do.call(c, times)
  )
}
