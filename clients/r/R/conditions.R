# The executable's errors and warnings as R conditions, in the names of R's arguments.

fail <- function(...) {
  stop(errorCondition(paste0(...), class = "sojourn_error"))
}

# The stored warnings come first, and only they have codes.
signal_warnings <- function(messages, codes = character()) {
  for (i in seq_along(messages)) {
    warning(warningCondition(messages[i], code = as.character(codes)[i], class = "sojourn_warning"))
  }
}

# The words that follow a flag as its value in the executable's advice.
flag_values <- c(
  "auto", "augmented", "owl", "ico", "dr", "pooled", "by-arm", "by-state", "cox", "logistic", "known", "observed",
  "impute", "complete-cases", "refuse", "product-limit", "exponential", "all", "none", "off", "on", "stop", "continue",
  "as-listed", "linear", "gaussian", "ridge", "lasso", "tree", "dmy", "mdy", "first", "overlap", "treated", "adjusted",
  "unadjusted"
)

# The flags that stand for something else in R.
renamed_flags <- c(
  "--covariates" = "`formula`",
  "--no-store" = "`store = FALSE`",
  "--details" = "summary()",
  "--preference" = "`weights`",
  "--report" = "`file`",
  "--out" = "`file`",
  "`sojourn recommend`" = "predict()"
)

in_r_names <- function(text, files = character()) {
  text <- sub("\nSee: sojourn [a-z ]*--help$", "", text)
  text <- gsub("There is no option", "There is no argument", text, fixed = TRUE)
  for (argument in names(files)) {
    text <- gsub(basename(files[[argument]]), paste0("`", argument, "`"), text, fixed = TRUE)

    # The file's first row is its header.
    text <- replace_matches(text, "(?<=\\b[Rr]ow )[0-9]+", function(row) as.integer(row) - 1L)
  }

  text <- gsub("'(--[a-z-]+)'", "\\1", text)
  for (flag in names(renamed_flags)) {
    text <- gsub(flag, renamed_flags[[flag]], text, fixed = TRUE)
  }

  number <- "[0-9]+(\\.[0-9]+)?"
  values <- paste(c(flag_values, number), collapse = "|")
  replace_matches(text, paste0("(?<![\\w-])--[a-z]+(-[a-z]+)*(\\s+(", values, ")(?![\\w-]))?"), as_argument)
}

# "--censoring by-arm" is `censoring = "by-arm"`.
as_argument <- function(flag) {
  words <- strsplit(flag, "\\s+")[[1]]
  name <- chartr("-", "_", substring(words[1], 3))
  if (length(words) == 1) {
    return(paste0("`", name, "`"))
  }

  value <- if (grepl("^[0-9]", words[2])) words[2] else dQuote(words[2], q = FALSE)
  space <- if (grepl("\n", flag, fixed = TRUE)) gsub("\\S", "", flag) else " "
  paste0("`", name, " =", space, value, "`")
}

replace_matches <- function(text, pattern, replace) {
  matches <- gregexpr(pattern, text, perl = TRUE)
  regmatches(text, matches) <- lapply(regmatches(text, matches), function(found) {
    vapply(found, function(one) as.character(replace(one)), "")
  })
  text
}

# Weights can come out otherwise than they were meant, through a state that the user never named or an order that they
# did not expect.
doubts_about_weights <- function(weights, analysis) {
  states <- state_names(analysis)
  is_final <- vapply(analysis$states, `[[`, TRUE, "absorbing")
  doubt <- function(given, understood) {
    worth <- as.numeric(understood$weights)
    if (is.null(names(given)) && max(worth[is_final], 0) > min(worth[!is_final])) {
      reading <- toString(paste(states, "=", worth))
      paste0("`weights` makes a final state worth more than an earlier one: ", reading, ". Name the weights.")
    } else if (!is.null(names(given)) && unnamed_state %in% setdiff(states, names(given))) {
      paste0("`weights` leaves out the starting state, \"", unnamed_state, "\", so time in it is worth 0.")
    }
  }

  given <- if (is.list(weights)) weights else list(weights)
  if (!is.null(weights)) unique(unlist(Map(doubt, given, analysis$plan$preferences)))
}
