#' Learn which treatment suits which patient
#'
#' Fits a treatment rule for each preference, estimates what it is worth on patients that it has not seen, and gives a
#' verdict. The work is done by the `sojourn` executable, which is looked for in `options(sojourn.executable = )`, in
#' the environment variable `SOJOURN_EXECUTABLE`, and on the `PATH`.
#'
#' @section The response:
#' * `Surv(time, status)` has two states, which `states` names.
#' * `Surv(time, event)` with a factor has competing risks. The factor's first level is censoring.
#' * `Surv(start, stop, event)` with a factor, `id` and perhaps `istate` is any multistate history. Without `istate`,
#'   patients start in the state `(s0)`.
#' * `Surv(start, stop, status)` with `id` follows each patient to their first event.
#' * An `msdata` object of the package mstate needs no response, as in `~ age + sex`.
#' * For any other layout, such as dates or a column for each state, leave out the response and give the command
#'   line's options for reading a file, such as `enters = c(relapse = "rltime", death = "futime:death")`.
#'
#' @section The data:
#' All columns of `data` are passed on, so the result has the same ids as the command line gives for the same data in a
#' file. Leave out of `data` whatever must not be stored. Numbers keep their full precision. A column from haven is a
#' factor if all its values have labels, and its user-defined missing values are missing. So is empty text. Levels that
#' would be taken for numbers or for missing values are written as `level 2`, in `rule` too.
#'
#' @param formula The response, and the baseline covariates that a rule may use. They may have interactions and
#'   functions such as `log(bili)`. With `~ 1` the arms are only compared.
#' @param data A data frame.
#' @param arm The column of the arm, by its name.
#' @param tau The horizon, in the unit of the times. By default it is the 90th percentile of follow-up.
#' @param weights What time in each state is worth: a vector that is named by the states, or in their order, or a list
#'   of such vectors for several preferences. A state that is left out is worth 0. These are not case weights. A trial
#'   with one living state needs none.
#' @param method The learner: `"auto"`, `"augmented"`, `"owl"`, `"ico"` or `"dr"`.
#' @param treated,control The two arms to compare. By default the second of two levels is the treated arm, and more than
#'   two are all compared.
#' @param id,istate The columns of the patient and of the state at the start of each row, as in [survival::survfit()].
#' @param subset A condition that chooses rows of `data`.
#' @param states For a response with one kind of event, the names of the states before and after it.
#' @param ... Any other option of `sojourn analyze --help`, with `_` for `-`: for example `censoring = "by-arm"`,
#'   `confounders = c("site", "year")`, `rule = "age < 65"` or `time_unit = "days"`. One of `data_dir`, `database` and
#'   `server` says where the analysis is kept.
#' @param store Whether to keep the data and the analysis in Sojourn's database. If not, [predict.sojourn()] and
#'   [write_bundle()] repeat the analysis in a temporary database, which they delete.
#' @param progress Whether to show how far long work has come.
#'
#' @return An object of class `sojourn`. Its `analysis` is the executable's JSON as a list, and `analysis_id` and
#'   `snapshot_id` name the analysis and its data. It also holds the data. Errors have the class `sojourn_error`, and
#'   warnings have the class `sojourn_warning` and a `code`.
#' @seealso [summary.sojourn()], [as.data.frame.sojourn()], [predict.sojourn()], [plot.sojourn()], [write_report()]
#' @examplesIf nzchar(Sys.which("sojourn"))
#' fit <- sojourn(Surv(time, status) ~ age + karno, data = veteran, arm = "trt", tau = 200, store = FALSE)
#' fit
#' confint(fit)
#' @import survival
#' @export
sojourn <- function(formula, data, arm, tau = NULL, weights = NULL, method = "auto", ...,
                    treated = NULL, control = NULL, id = NULL, istate = NULL, subset = NULL,
                    states = c("event-free", "event"), store = TRUE, progress = TRUE) {
  if (!inherits(formula, "formula")) {
    fail("`formula` must be a formula, such as Surv(time, status) ~ age + sex.")
  }
  if (missing(data) || !is.data.frame(data)) {
    fail("`data` must be a data frame.")
  }
  if (missing(arm)) {
    fail("`arm` must name the column that says which treatment each patient had.")
  }

  caller <- parent.frame()
  roles <- list(
    arm = column_argument(substitute(arm), "arm", data, caller),
    id = column_argument(substitute(id), "id", data, caller),
    istate = column_argument(substitute(istate), "istate", data, caller)
  )
  options <- named_options(...)
  trial <- prepare_trial(formula, chosen_rows(data, eval(substitute(subset), data, caller)), roles, states, options)
  trial$name <- trial_name(substitute(data))

  arms <- choose_arms(trial, treated, control, options[["arms"]])
  plan <- list(tau = tau, method = method, weights = preferences(weights, trial$states, trial$unvisited))
  location <- options[names(options) %in% store_options]
  further <- options[!names(options) %in% c(store_options, "arms")]
  arguments <- as_flags(utils::modifyList(c(trial$options, arms, plan), further))
  if (!isTRUE(store) && length(location) > 0) {
    fail("`store = FALSE` keeps nothing, so it does not go with `", names(location)[1], "`.")
  }

  fit <- list(call = match.call(), trial = trial, arguments = arguments, progress = isTRUE(progress))
  fit$store <- if (isTRUE(store)) as_flags(location)
  run <- analyze(fit, if (isTRUE(store)) fit$store else "--no-store")
  fit <- new_sojourn(fit, run)
  signal_warnings(doubts_about_weights(weights, fit$analysis))
  fit
}

chosen_rows <- function(data, subset) {
  if (is.null(subset)) data else data[if (is.logical(subset)) which(subset) else subset, , drop = FALSE]
}

store_options <- c("data_dir", "database", "server")

# The stored trial is named after its file, and so after the data frame.
trial_name <- function(expression) {
  is_plain <- is.name(expression) && grepl("^[A-Za-z][A-Za-z0-9_.]*$", as.character(expression))
  if (is_plain) as.character(expression) else "data"
}

analyze <- function(fit, store) {
  with_table_file(fit$trial$table, fit$trial$name, function(path) {
    arguments <- c("analyze", path, fit$arguments, store, "--format", "json")
    run_sojourn(arguments, fit$progress, files = c(data = path))
  })
}

new_sojourn <- function(fit, run) {
  fit$json <- run$output
  fit$analysis <- jsonlite::parse_json(run$output)
  fit$analysis_id <- fit$analysis$analysisId
  fit$snapshot_id <- fit$analysis$snapshotId
  fit$read <- run$read

  # Kept, so that a saved result can be printed where there is no executable.
  fit$text <- in_r_names(show_analysis(fit))
  signal_warnings(run$warnings, unlist(fit$analysis$warningCodes))
  structure(fit, class = "sojourn")
}

show_analysis <- function(fit, ...) {
  path <- tempfile(fileext = ".json")
  on.exit(unlink(path))
  write_utf8(fit$json, path)
  run_sojourn(c("show", path, ...))$output
}

# Calls `use` with the flags of a store that has the analysis.
with_store <- function(fit, use) {
  if (!is.null(fit$store)) {
    return(use(fit$store))
  }

  folder <- tempfile("sojourn-store-")
  on.exit(unlink(folder, recursive = TRUE, force = TRUE))
  store <- c("--data-dir", folder)
  repeated <- jsonlite::parse_json(analyze(fit, store)$output)
  if (repeated$analysisId != fit$analysis_id) {
    fail("This version of the executable gives another analysis of these data. Call sojourn() again.")
  }
  use(store)
}
