#' The estimates of an analysis
#'
#' A value is the mean time per patient up to `tau`, with each state counted at its weight. `as.data.frame()` and
#' `tidy()` have a row for every estimate. `coef()` and `confint()` have the estimators `arms`, `regimes` and
#' `validated`. The adjusted difference, on which a verdict for one arm rests by default, is under `adjusted`.
#'
#' | `estimator` | Is |
#' |---|---|
#' | `arms`, `regimes` | The value of one arm or regime for everyone, from all patients |
#' | `adjusted` | The arms' values and differences, adjusted for the covariates |
#' | `validated` | The learned rule's value on patients that it had not seen |
#' | `plugIn`, `jackknife` | The paper's estimates. The first flatters the rule |
#' | `givenRule` | The value of the `rule` that was given |
#' | `earliest`, `latest` | With `seen_at_visits`, the arms' values if every change came as early or late as it can |
#' | `subgroups`, `benefitGroups`, `gainCurve` | Under the method auto, the gain in the patients of a `group` |
#'
#' The `quantity` is `rule`, `all:ARM` for one arm for everyone, `versus:ARM` for the rule's gain over that,
#' `difference` for `arm` less `versus`, `lead` for the leading arm or regime less its closest rival,
#' or `learnedGain` for the learned rule's gain over the given one.
#'
#' @param x,object A result of [sojourn()].
#' @param row.names,optional,... Not used.
#' @param type `"rule"` gives a matrix with the linear score of each preference's rule, which treats where it is at
#'   least 0. Under the method auto it is that of the simpler rule, if that is a score.
#' @param parm The estimates, by their names or positions.
#' @param level,conf.level The executable gives 95% intervals only.
#' @return `as.data.frame()` has the columns `preference`, `estimator`, `quantity`, `estimate`, `standard_error`,
#'   `lower`, `upper`, `simultaneous_lower`, `simultaneous_upper`, `verdict`, `arm`, `versus`, `state` and `group`.
#'   `tidy()` has broom's names for the first seven, and `group`.
#' @export
as.data.frame.sojourn <- function(x, row.names = NULL, optional = FALSE, ...) { # nolint: object_name_linter.
  entries <- estimate_entries(x)
  text <- function(name) vapply(entries, function(entry) text_or_na(entry[[name]]), "")
  number <- function(name) vapply(entries, function(entry) number_or_na(entry[[name]]), 0)

  # The table has the preferences in the order of the rules.
  rules <- x$analysis$rules[match(text("preference"), unique(text("preference")))]
  quantity <- text("quantity")
  quantity <- ifelse(quantity == "arm", paste0("all:", text("arm")), quantity)
  quantity <- ifelse(quantity == "gain", paste0("versus:", text("versus")), quantity)

  data.frame(
    preference = vapply(rules, function(rule) preference_label(rule$weights, x$analysis), ""),
    estimator = text("estimator"),
    quantity = quantity,
    estimate = number("estimate"),
    standard_error = number("standardError"),
    lower = number("lower"),
    upper = number("upper"),
    simultaneous_lower = number("simultaneousLower"),
    simultaneous_upper = number("simultaneousUpper"),
    verdict = vapply(rules, function(rule) verdict_name(rule$advice$verdict), ""),
    arm = text("arm"),
    versus = text("versus"),
    state = text("state"),
    group = text("group")
  )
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
    conf.high = estimates$upper,
    group = estimates$group
  )
}

require_usual_level <- function(level) {
  if (!isTRUE(all.equal(level, 0.95))) {
    fail("Sojourn gives 95% intervals only.")
  }
}

# The validated values of single arms come from part of the patients, and `arms` has them from all.
main_estimates <- function(fit, with_adjusted = FALSE) {
  estimates <- as.data.frame(fit)
  is_of_rule <- estimates$estimator == "validated" & !startsWith(estimates$quantity, "all:")
  is_fixed <- estimates$estimator %in% c("arms", "regimes") & estimates$quantity != "lead"
  is_adjusted <- estimates$estimator == "adjusted" & estimates$quantity == "difference"
  has_two_arms <- length(fit$analysis$arms) == 2
  estimates <- rbind(estimates[is_fixed | is_of_rule, ], estimates[with_adjusted & is_adjusted & has_two_arms, ])
  names <- ifelse(estimates$estimator == "adjusted", "adjusted difference", estimates$quantity)
  if (length(fit$analysis$rules) > 1) {
    names <- paste0(names, " (", estimates$preference, ")")
  }
  rownames(estimates) <- make.unique(names)
  estimates
}

# A result that an earlier release saved has no table, and the executable makes it one.
estimate_entries <- function(fit) {
  if (is.null(fit$analysis$estimates)) {
    return(jsonlite::parse_json(show_analysis(fit, "--format", "json"))$estimates)
  }
  fit$analysis$estimates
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
