# The left side of a formula as columns in one of the executable's layouts. The result has
#   columns     the columns, by their roles;
#   options     a function from the names that those get to the options that read them;
#   replaces    the columns of the data that they come from, which are no baseline values;
#   states      the states in survival's order, if they are known, and `unvisited`, those that nobody enters;
#   first_rows  a row for each patient.
response_columns <- function(formula, data, roles, states) {
  if (inherits(data, "msdata")) {
    return(msdata_response(data))
  }

  id <- id_column(data, roles)
  patient <- if (is.null(id)) seq_len(nrow(data)) else data[[id]]
  if (length(formula) == 2) {
    return(list(columns = list(), options = function(named) list(), first_rows = !duplicated(patient)))
  }

  surv <- evaluate_surv(formula, data)
  if (attr(surv, "type") %in% c("counting", "mcounting") && is.null(roles$id)) {
    fail("With start and stop times, `id` must name the column that says whose row each is.")
  }

  istate <- if (!is.null(roles$istate)) as_levels(data[[roles$istate]])
  response <- surv_response(surv, patient, istate, states)
  response$replaces <- c(all.vars(formula[[2]]), roles$istate)
  response$first_rows <- !duplicated(patient)
  response
}

surv_response <- function(surv, patient, istate, states) {
  type <- attr(surv, "type")
  if (type %in% c("right", "counting")) {
    if (!is.null(istate)) {
      fail("`istate` needs a response whose status is a factor of states.")
    }
    return(one_event_response(surv, states))
  }
  if (type == "mright" && is.null(istate)) competing_response(surv) else interval_response(surv, patient, istate)
}

# What survival calls the state that patients start in, where the data do not name it.
unnamed_state <- "(s0)"

evaluate_surv <- function(formula, data) {
  # Surv() takes neither haven's labelled numbers nor, in every form, differences of dates.
  scope <- new.env(parent = environment(formula))
  scope$Surv <- function(...) { # nolint: object_name_linter.
    parts <- lapply(list(...), without_labels)
    lapply(Filter(is.factor, parts), require_censoring_first)
    do.call(survival::Surv, parts)
  }
  surv <- tryCatch(
    eval(formula[[2]], data, scope),
    error = function(cause) fail("The response of `formula` cannot be made: ", conditionMessage(cause))
  )

  if (!inherits(surv, "Surv") || !attr(surv, "type") %in% c("right", "counting", "mright", "mcounting")) {
    fail("The response of `formula` must be a right-censored Surv(), such as Surv(time, status).")
  }
  if (nrow(surv) != nrow(data)) {
    fail("The response of `formula` has ", nrow(surv), " rows, and `data` has ", nrow(data), ".")
  }

  # Dropping such rows, as na.omit does, would cut holes in a history or change the population without a word.
  unknown <- which(is.na(surv))
  if (length(unknown) > 0) {
    fail("The response is missing in ", length(unknown), " of the rows of `data`, first in row ", unknown[1], ". ",
         "Mend them or leave those patients out. For more than one kind of event, the status must be a factor.")
  }
  surv
}

# factor() sorts its levels, which easily puts "dead" where survival expects censoring.
require_censoring_first <- function(status) {
  censoring <- "^(0$|cens|alive|lost|withdr|none$|no event)"
  first <- levels(status)[1]
  is_first_censoring <- grepl(censoring, first, ignore.case = TRUE)
  is_other_censoring <- any(grepl(censoring, levels(status)[-1], ignore.case = TRUE))
  is_first_event <- grepl("^(dea[dt]|died|relaps|recurr|progress)", first, ignore.case = TRUE)
  if (is_first_event || (is_other_censoring && !is_first_censoring)) {
    fail("the status's first level, '", first, "', would be taken for censoring. ",
         "Put the level for censoring first, as relevel() does.")
  }
}

one_event_response <- function(surv, states) {
  if (!is.character(states) || length(states) != 2) {
    fail("`states` must be two names: that of the state before the event, and that of the state after it.")
  }

  has_start <- attr(surv, "type") == "counting"
  options <- function(named) {
    time <- if (has_start) named$stop else named$time
    list(
      layout = if (has_start) "counting" else "wide",
      column = if (has_start) unlist(named),
      initial_state = states[1],
      enters = paste0(states[2], "=", time, ":", named$status, "=1")
    )
  }
  list(columns = as.list(as.data.frame(unclass(surv))), options = options, states = states)
}

competing_response <- function(surv) {
  events <- attr(surv, "states")
  codes <- sort(setdiff(surv[, "status"], 0))
  options <- function(named) {
    list(
      layout = "wide",
      initial_state = unnamed_state,
      enters = paste0(events[codes], "=", named$time, ":", named$status, "=", codes)
    )
  }
  columns <- list(time = surv[, "time"], status = surv[, "status"])
  list(columns = columns, options = options, states = c(unnamed_state, events), unvisited = events[-codes])
}

# A row that ends in its own state is one in which nothing happened.
interval_response <- function(surv, patient, istate) {
  has_start <- attr(surv, "type") == "mcounting"
  start <- if (has_start) surv[, "start"] else rep(0, nrow(surv))
  stop <- surv[, if (has_start) "stop" else "time"]
  events <- attr(surv, "states")
  entered <- c(NA, events)[surv[, "status"] + 1]
  from <- if (is.null(istate)) states_at_start(entered, patient, start) else as.character(istate)
  to <- ifelse(is.na(entered), from, entered)

  # As in survfit(), the states that no event leads to come first.
  starting <- if (is.null(istate)) unnamed_state else levels(droplevels(istate))
  states <- c(setdiff(starting, events), events)
  list(
    columns = list(start = start, stop = stop, from = from, to = to),
    options = function(named) list(layout = "intervals", column = unlist(named)),
    states = states,
    unvisited = setdiff(states, c(from, to))
  )
}

# Each row begins in the state that the patient last entered.
states_at_start <- function(entered, patient, start) {
  in_order <- order(patient, start)
  before <- c(NA, utils::head(entered[in_order], -1))
  before[!duplicated(patient[in_order])] <- unnamed_state
  last_known <- cummax(ifelse(is.na(before), 0, seq_along(before)))
  before[last_known][order(in_order)]
}

# mstate numbers the states, and keeps their names in the matrix of transitions.
msdata_response <- function(data) {
  states <- rownames(attr(data, "trans"))
  name <- function(numbers) if (is.null(states)) numbers else states[numbers]
  columns <- list(from = name(data$from), to = name(data$to), start = data$Tstart, stop = data$Tstop)
  columns$status <- data$status
  list(
    columns = columns,
    options = function(named) list(layout = "msdata", column = unlist(named)),
    replaces = c("from", "to", "Tstart", "Tstop", "status", "trans", "time"),
    states = states,
    unvisited = setdiff(states, c(columns$from, columns$to[data$status == 1])),
    first_rows = !duplicated(data[[1]])
  )
}
