#' Plot an analysis
#'
#' @param x A result of [sojourn()].
#' @param type `"states"` draws each arm's Aalen-Johansen probability of being in each state. `"values"` draws the
#'   estimates of [coef.sojourn()] that are differences, with their 95% intervals.
#' @param ... Graphical parameters, for [graphics::par()].
#' @return `x`, invisibly.
#' @export
plot.sojourn <- function(x, type = c("states", "values"), ...) {
  saved <- graphics::par(no.readonly = TRUE)
  on.exit(graphics::par(saved))
  graphics::par(las = 1, bty = "l", ...)
  if (match.arg(type) == "states") plot_states(x$analysis) else plot_values(x)
  invisible(x)
}

plot_states <- function(analysis) {
  states <- state_names(analysis)
  arms <- vapply(analysis$arms, `[[`, "", "arm")
  colours <- grDevices::hcl.colors(length(arms), "Dark 3")
  graphics::par(mfrow = rev(grDevices::n2mfrow(length(states))))
  for (state in seq_along(states)) {
    graphics::plot(
      NULL,
      xlim = c(0, analysis$plan$cohort$tau), ylim = c(0, 1),
      main = states[state], xlab = with_unit("Time", analysis), ylab = "Probability"
    )
    for (arm in seq_along(arms)) {
      curves <- analysis$arms[[arm]]
      probabilities <- unlist(curves$occupation[[state]]$probabilities)
      graphics::lines(unlist(curves$times), probabilities, type = "s", col = colours[arm], lty = arm, lwd = 2)
    }
  }
  graphics::legend("topleft", legend = arms, col = colours, lty = seq_along(arms), lwd = 2, bty = "n")
}

# An analysis with several arms and no validation has no differences, so its values stand in.
plot_values <- function(fit) {
  estimates <- main_estimates(fit, with_adjusted = TRUE)
  is_gain <- estimates$quantity == "difference" | startsWith(estimates$quantity, "versus:")
  if (any(is_gain)) {
    estimates <- estimates[is_gain, ]
  }

  cohort <- fit$analysis$plan$cohort
  labels <- sub("^versus:", "rule over ", rownames(estimates))
  is_difference <- estimates$quantity == "difference"
  preference <- sub("^(adjusted )?difference", "", labels[is_difference])
  adjusted <- ifelse(estimates$estimator[is_difference] == "adjusted", ", adjusted", "")
  labels[is_difference] <- paste0(cohort$treated, " over ", cohort$control, adjusted, preference)
  rows <- rev(seq_along(labels))
  margins <- graphics::par("mai")
  widest <- max(graphics::strwidth(labels, "inches"))
  gap <- 2 * graphics::par("csi")
  # Labels that would take over half the width are set smaller.
  size <- min(1, (graphics::par("fin")[1] / 2 - gap) / widest)
  margins[2] <- size * widest + gap
  graphics::par(mai = margins)
  graphics::plot(
    estimates$estimate, rows,
    xlim = range(0, estimates$lower, estimates$upper, finite = TRUE), ylim = range(rows) + c(-0.5, 0.5),
    pch = 19, yaxt = "n", ylab = "", xlab = with_unit(if (any(is_gain)) "Gain" else "Value", fit$analysis)
  )
  graphics::segments(estimates$lower, rows, estimates$upper, rows, lwd = 2)
  graphics::abline(v = 0, lty = 2)
  graphics::axis(2, at = rows, labels = labels, tick = FALSE, cex.axis = size)
}

with_unit <- function(label, analysis) {
  if (nzchar(analysis$plan$timeUnit)) paste0(label, ", ", analysis$plan$timeUnit) else label
}
