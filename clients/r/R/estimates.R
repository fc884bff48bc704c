#' The estimates of an analysis
#'
#' A value is the mean time per patient up to `tau`, with each state counted at its weight. `as.data.frame()` and
#' `tidy()` have a row for every estimate. `coef()` and `confint()` have those on which the verdict rests, which are the
#' estimators `arms`, `regimes` and `validated`.
#'
#' | `estimator` | Is |
#' |---|---|
#' | `arms`, `regimes` | The value of one arm or regime for everyone, from all patients |
#' | `validated` | The learned rule's value on patients that it had not seen |
#' | `plugIn`, `jackknife` | The paper's estimates. The first flatters the rule |
#' | `givenRule` | The value of the `rule` that was given |
#' | `earliest`, `latest` | With `seen_at_visits`, the arms' values if every change came as early or late as it can |
#'
#' The `quantity` is `rule`, `all:ARM` for one arm for everyone, `versus:ARM` for the rule's gain over that, or
#' `difference` for the treated arm less the control arm.
#'
#' @param x,object A result of [sojourn()].
#' @param row.names,optional,... Not used.
#' @param type `"rule"` gives a matrix with the linear score of each preference's rule, which treats where it is at
#'   least 0. Under the method auto it is that of the simpler rule, if that is a score.
#' @param parm The estimates, by their names or positions.
#' @param level,conf.level The executable gives 95% intervals only.
#' @return `as.data.frame()` has the columns `preference`, `estimator`, `quantity`, `estimate`, `standard_error`,
#'   `lower`, `upper`, `simultaneous_lower`, `simultaneous_upper` and `verdict`. `tidy()` has broom's names for them.
#' @export
as.data.frame.sojourn <- function(x, row.names = NULL, optional = FALSE, ...) { # nolint: object_name_linter.
  do.call(rbind, lapply(x$analysis$rules, rule_estimates, analysis = x$analysis))
}

#' @rdname as.data.frame.sojourn
#' @importFrom stats coef
#' @export
coef.sojourn <- function(object, type = c("estimates", "rule"), ...) {
  if (match.arg(type) == "rule") {
    return(rule_coefficients(object$analysis))
  }
  estimates <- main_estimates(object)
  stats::setNames(estimates$estimate, rownames(estimates))
}

#' @rdname as.data.frame.sojourn
#' @importFrom stats confint
#' @export
confint.sojourn <- function(object, parm, level = 0.95, ...) {
  require_usual_level(level)
  limits <- as.matrix(main_estimates(object)[c("lower", "upper")])
  colnames(limits) <- c("2.5 %", "97.5 %")
  if (missing(parm)) limits else limits[parm, , drop = FALSE]
}

#' @importFrom generics tidy
#' @export
generics::tidy

#' @rdname as.data.frame.sojourn
#' @export
tidy.sojourn <- function(x, conf.level = 0.95, ...) { # nolint: object_name_linter.
  require_usual_level(conf.level)
  estimates <- as.data.frame(x)
  data.frame(
    preference = estimates$preference,
    estimator = estimates$estimator,
    term = estimates$quantity,
    estimate = estimates$estimate,
    std.error = estimates$standard_error,
    conf.low = estimates$lower,
    conf.high = estimates$upper
  )
}

require_usual_level <- function(level) {
  if (!isTRUE(all.equal(level, 0.95))) {
    fail("Sojourn gives 95% intervals only.")
  }
}

# The validated values of single arms come from part of the patients, and `arms` has them from all.
main_estimates <- function(fit) {
  estimates <- as.data.frame(fit)
  is_of_rule <- estimates$estimator == "validated" & !startsWith(estimates$quantity, "all:")
  estimates <- estimates[estimates$estimator %in% c("arms", "regimes") | is_of_rule, ]
  names <- estimates$quantity
  if (length(fit$analysis$rules) > 1) {
    names <- paste0(names, " (", estimates$preference, ")")
  }
  rownames(estimates) <- make.unique(names)
  estimates
}

rule_estimates <- function(rule, analysis) {
  cohort <- analysis$plan$cohort
  given <- rule$givenRule
  by_estimator <- list(
    arms = c(by_label(rule$armValues, "all:"), list(difference = rule$armDifference)),
    regimes = by_label(rule$regimes, "all:", label = "label"),
    validated = rule_values(rule$validated, cohort),
    plugIn = rule_values(rule$plugIn, cohort),
    jackknife = rule_values(rule$jackknife, cohort),
    givenRule = c(rule_values(given$values, cohort), list(learnedGain = given$learnedGain)),
    earliest = by_label(rule$earliest$armValues, "all:"),
    latest = by_label(rule$latest$armValues, "all:")
  )
  by_estimator <- lapply(by_estimator, Filter, f = Negate(is.null))
  estimates <- do.call(c, unname(by_estimator))
  field <- function(name) vapply(unname(estimates), function(estimate) number_or_na(estimate[[name]]), 0)

  data.frame(
    preference = preference_label(rule$weights, analysis),
    estimator = rep(names(by_estimator), lengths(by_estimator)),
    quantity = names(estimates),
    estimate = field("estimate"),
    standard_error = field("standardError"),
    lower = field("lower"),
    upper = field("upper"),
    simultaneous_lower = field("simultaneousLower"),
    simultaneous_upper = field("simultaneousUpper"),
    verdict = verdict_name(rule$advice$verdict)
  )
}

by_label <- function(items, prefix, label = "arm", field = "value") {
  labels <- vapply(items, `[[`, "", label)
  stats::setNames(lapply(items, `[[`, field), paste0(prefix, labels, recycle0 = TRUE))
}

rule_values <- function(values, cohort) {
  if (length(values$arms) > 0) {
    gains <- by_label(values$arms, "versus:", field = "gain")
    return(c(list(rule = values$rule), by_label(values$arms, "all:"), gains))
  }

  arms <- c(cohort$treated, cohort$control)
  estimates <- list(values$rule, values$allTreated, values$allControl, values$versusTreated, values$versusControl)
  stats::setNames(estimates, c("rule", paste0("all:", arms), paste0("versus:", arms)))
}

rule_coefficients <- function(analysis) {
  score_of <- function(rule) {
    score <- if (is.null(rule$simpleRule)) rule else rule$simpleRule
    if (length(score$coefficients) == 0) {
      fail("The rule for ", preference_label(rule$weights, analysis), " is no linear score. summary() describes it.")
    }
    c("(Intercept)" = score$intercept, unlist(score$coefficients))
  }

  scores <- lapply(analysis$rules, score_of)
  terms <- unique(unlist(lapply(scores, names)))
  labels <- vapply(analysis$rules, function(rule) preference_label(rule$weights, analysis), "")
  slopes <- vapply(scores, function(score) ifelse(terms %in% names(score), score[terms], 0), numeric(length(terms)))
  matrix(slopes, nrow = length(terms), dimnames = list(terms, labels))
}
