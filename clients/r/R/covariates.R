# The right side of a formula as the executable's list of covariates. It knows columns, their powers and their products.
# Any other expression, such as log(bili), is computed here as a column of its own.
covariate_terms <- function(formula, data, roles) {
  available <- data[setdiff(names(data), c(unlist(roles), id_column(data, roles)))]
  terms <- stats::terms(formula, data = available, specials = c("strata", "cluster", "offset", "frailty", "tt"))
  specials <- names(Filter(Negate(is.null), as.list(attr(terms, "specials"))))
  if (length(specials) > 0) {
    argument <- switch(specials[1], strata = "strata", cluster = , frailty = "cluster", "confounders")
    fail("`formula` cannot have ", specials[1], "(). Name the column in `", argument, "`.")
  }

  # Rebuilt from its labels, so that what `-` took out is no variable any more.
  labels <- attr(terms, "term.labels")
  terms <- stats::terms(stats::reformulate(c("1", labels), env = environment(formula)))
  variables <- as.list(attr(terms, "variables"))[-1]
  parts <- lapply(variables, covariate_part, data = data)
  entries <- vapply(parts, `[[`, "", "entry")
  in_term <- attr(terms, "factors") > 0

  # The model frame remembers what a function such as scale() took from these data, for new patients.
  frame <- evaluate_terms(terms, data, "data")
  list(
    terms = attr(frame, "terms"),
    entries = if (length(labels) > 0) apply(in_term, 2, function(used) paste(entries[used], collapse = ":")),
    columns = vapply(parts, `[[`, "", "column"),
    is_derived = vapply(parts, `[[`, TRUE, "is_derived")
  )
}

covariate_part <- function(variable, data) {
  # These signs mean something in a list of covariates.
  reserved <- "[,:^=]"
  text <- if (is.name(variable)) as.character(variable) else deparse1(variable)
  is_column <- function(name) name %in% names(data) && !grepl(reserved, name)
  if (is_column(text)) {
    return(list(entry = text, column = text, is_derived = FALSE))
  }

  base <- sub("^I\\((.+)\\^[23]\\)$", "\\1", text)
  if (is_column(base) && is.numeric(data[[base]]) && is.null(attr(data[[base]], "labels"))) {
    return(list(entry = sub("^I\\((.+)\\)$", "\\1", text), column = base, is_derived = FALSE))
  }

  name <- gsub(reserved, "_", text)
  list(entry = name, column = name, is_derived = TRUE)
}

derived_columns <- function(covariates, data, argument = "data") {
  frame <- evaluate_terms(covariates$terms, data, argument)
  columns <- stats::setNames(as.list(frame), covariates$columns)
  Map(require_usable, columns, names(frame))[covariates$is_derived]
}

evaluate_terms <- function(terms, data, argument) {
  tryCatch(
    stats::model.frame(terms, data, na.action = stats::na.pass),
    error = function(cause) fail("`formula` does not fit `", argument, "`: ", conditionMessage(cause))
  )
}

require_usable <- function(column, name) {
  if (NCOL(column) > 1) {
    fail(name, " in `formula` has several columns. Give the covariate itself: the method auto finds curves.")
  }
  if (is.double(column) && any(is.infinite(column))) {
    fail(name, " in `formula` is infinite in row ", which(is.infinite(column))[1], ".")
  }
  if (is.matrix(column)) column[, 1] else column
}
