# R's arguments as the executable's flags.

# These flags are given once for each value. The others take a list with commas.
repeated_options <- c("weights", "enters", "where", "column", "missing_code", "censored", "decision")

# These flags take no value. For the others, TRUE and FALSE are "on" and "off".
switches <- "match_case"

# The package sets these itself. Each has what to use instead.
reserved_options <- c(
  covariates = "the right side of `formula`",
  format = "as.data.frame()",
  report = "write_report()",
  details = "summary()",
  no_store = "`store = FALSE`",
  snapshot = "`data`",
  na_action = "`missing = \"impute\"` or `missing = \"complete-cases\"`"
)

named_options <- function(...) {
  options <- list(...)
  if (length(options) > 0 && (is.null(names(options)) || !all(nzchar(names(options))))) {
    fail("Every further argument needs a name, as in `censoring = \"by-arm\"`.")
  }

  names(options) <- chartr(".-", "__", names(options))
  for (name in intersect(names(options), names(reserved_options))) {
    fail("There is no argument `", name, "`. Use ", reserved_options[[name]], ".")
  }
  Filter(Negate(is.null), options)
}

as_flags <- function(options) {
  options <- Filter(function(value) length(value) > 0, options)
  as.character(unlist(Map(as_flag, names(options), options), use.names = FALSE))
}

as_flag <- function(name, value) {
  flag <- paste0("--", chartr("_", "-", name))
  if (!is.atomic(value) || anyNA(value)) {
    fail("`", name, "` must be numbers or text, without NA.")
  }
  if (name %in% switches) {
    return(if (isTRUE(value)) flag)
  }

  texts <- if (is.logical(value)) ifelse(value, "on", "off") else as_cells(value)
  if (name == "data_dir") {
    texts <- absolute_path(texts)
  }
  if (!name %in% repeated_options) {
    return(c(flag, paste(texts, collapse = ",")))
  }
  rbind(flag, with_names(texts, names(value)))
}

# A result must find its store from any working folder.
absolute_path <- function(path) {
  is_absolute <- grepl("^([/\\\\~]|[A-Za-z]:)", path)
  if (is_absolute) path.expand(path) else file.path(getwd(), path)
}

with_names <- function(texts, names) {
  if (is.null(names)) texts else ifelse(nzchar(names), paste0(names, "=", texts), texts)
}

# One text for each preference. Weights go by name where the states are known, since the executable may put the states
# in another order than survival does.
preferences <- function(weights, states, unvisited) {
  one_preference <- function(weights) {
    if (!is.numeric(weights) || anyNA(weights)) {
      fail("`weights` must be numbers that say what each state is worth, or a list of such vectors.")
    }
    if (is.null(names(weights)) && !is.null(states)) {
      if (length(weights) != length(states)) {
        fail("`weights` has ", length(weights), " numbers, and needs one for each state: ", toString(states), ".")
      }
      names(weights) <- states
    }
    if (!is.null(names(weights))) {
      weights <- weights[!names(weights) %in% unvisited]
    }
    paste(with_names(as_cells(weights), names(weights)), collapse = ",")
  }

  if (is.null(weights)) NULL else unname(vapply(if (is.list(weights)) weights else list(weights), one_preference, ""))
}
