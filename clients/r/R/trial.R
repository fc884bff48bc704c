# Turns a formula and a data frame into the table that the executable reads, and the options that say how.
prepare_trial <- function(formula, data, roles, states, options) {
  covariates <- covariate_terms(formula, data, roles)
  response <- response_columns(formula, data, roles, states)

  columns <- c(plain_columns(data), derived_columns(covariates, data))
  modelled <- c(covariates$columns, unlist(options[c("confounders", "decision_covariates", "cluster", "strata")]))
  columns <- columns[!names(columns) %in% setdiff(response$replaces, c(modelled, roles$arm))]
  codings <- Map(coding_of, columns, is_covariate = names(columns) %in% modelled)
  table <- Map(encode, columns, codings)

  # The response's columns get names that no baseline column has.
  role_names <- utils::tail(make.unique(tolower(c(names(table), names(response$columns))), "_"),
                            length(response$columns))
  table[role_names] <- lapply(response$columns, as_cells)
  reading <- response$options(as.list(stats::setNames(role_names, names(response$columns))))

  id <- id_column(data, roles)
  needed <- intersect(all.vars(covariates$terms), names(data))
  list(
    table = table,
    options = c(reading, table_options, list(arm = roles$arm, id = roles$id, covariates = covariates$entries)),
    arm = list(values = columns[[roles$arm]], coding = codings[[roles$arm]]),
    covariates = covariates,
    codings = codings,
    states = response$states,
    unvisited = response$unvisited,
    id = id,
    needed = needed,
    patients = data[response$first_rows, union(id, needed), drop = FALSE]
  )
}

# R has already told labels and numbers apart, so the executable has nothing to guess.
table_options <- list(decimal = "point", header_row = 1, match_case = TRUE)

# The name of a column that was given by its name or, as survival's functions take it, without quotes.
column_argument <- function(expression, argument, data, caller) {
  if (is.name(expression) && as.character(expression) %in% names(data)) {
    return(as.character(expression))
  }

  name <- tryCatch(eval(expression, caller), error = function(cause) deparse1(expression))
  if (is.null(name) && argument != "arm") {
    return(NULL)
  }
  if (!is.character(name) || length(name) != 1) {
    fail("`", argument, "` must be the name of a column of `data`.")
  }
  if (!name %in% names(data)) {
    fail("`", argument, "` names the column '", name, "', which `data` does not have.")
  }
  name
}

# The column that was named, or else one called id, which the executable takes by itself. NULL if there is neither.
id_column <- function(data, roles) {
  if (!is.null(roles$id)) roles$id else Find(function(name) tolower(name) == "id", names(data))
}

# Lists and matrices have no place in a table.
plain_columns <- function(data) {
  columns <- lapply(data, function(column) if (inherits(column, "POSIXlt")) as.POSIXct(column) else column)
  Filter(function(column) is.atomic(column) && is.null(dim(column)), columns)
}

choose_arms <- function(trial, treated, control, arms) {
  label <- function(given) if (!is.null(given)) encode(given, trial$arm$coding)
  if (!is.null(arms)) {
    chosen <- if (identical(arms, "all")) arms else label(arms)
    return(list(arms = chosen, treated = label(treated), control = label(control)))
  }

  values <- without_labels(trial$arm$values)
  found <- label(sort(unique(values), method = "radix"))
  found <- unique(found[nzchar(found)])
  treated <- label(treated)
  control <- label(control)
  others <- setdiff(found, c(treated, control))
  if (length(found) > 2 && is.null(c(treated, control))) {
    return(list(arms = "all"))
  }
  if (length(others) != 2 - length(c(treated, control)) && length(c(treated, control)) < 2) {
    fail("`treated` and `control` must name two arms. The column of `arm` has: ", toString(found), ".")
  }

  list(
    control = if (is.null(control)) others[1] else control,
    treated = if (is.null(treated)) others[length(others)] else treated
  )
}
