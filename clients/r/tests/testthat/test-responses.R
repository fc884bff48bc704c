needs_executable()

test_that("time and status give survfit's restricted means, and the command line's ids", {
  fit <- quick(Surv(time, status) ~ age + celltype, veteran, "trt", tau = 200, censoring = "by-arm")
  means <- summary(survfit(Surv(time, status) ~ trt, veteran), rmean = 200)$table[, "rmean"]
  same <- command_line(
    veteran, "--initial-state", "event-free", "--enters", "event=time:status", "--arm", "trt", "--treated", "2",
    "--control", "1", "--covariates", "age,celltype", "--tau", "200", "--method", "auto", "--censoring", "by-arm"
  )

  expect_equal(arm_values(fit, 1:2), unname(means), tolerance = 1e-9)
  expect_identical(c(fit$snapshot_id, fit$analysis_id), c(same$snapshotId, same$analysisId))
})

test_that("every form of a multistate history gives survfit's time in each state", {
  stays <- myeloid_stays()
  stays <- stays[rev(seq_len(nrow(stays))), ]
  curves <- survfit(Surv(start, stop, event) ~ trt, stays, id = id, istate = from)
  times <- matrix(summary(curves, rmean = 700)$table[, "rmean"], nrow = 2, dimnames = list(NULL, curves$states))
  worth <- c(entry = 0.5, death = 0, relapse = 0.25, response = 1)
  analyse <- function(formula, data, ...) {
    quick(formula, data, "trt", tau = 700, censoring = "by-arm", method = "augmented", validation = FALSE, ...)
  }

  # These weights are in survival's order of the states, which is not the executable's.
  with_istate <- analyse(Surv(start, stop, event) ~ sex, stays, id = "id", istate = "from", weights = unname(worth))
  without <- analyse(Surv(start, stop, event) ~ sex, stays[names(stays) != "from"], id = "id",
                     weights = c("(s0)" = 0.5, worth[-1]))

  states <- c("entry", "response", "relapse", "death")
  long <- merge(stays, data.frame(to = 2:4))
  long <- data.frame(
    id = long$id, from = match(long$from, states), to = long$to, Tstart = long$start, Tstop = long$stop,
    status = as.numeric(states[long$to] == long$event), trt = long$trt, sex = long$sex
  )
  msdata <- structure(long[long$from < long$to, ], class = c("msdata", "data.frame"))
  attr(msdata, "trans") <- matrix(NA, 4, 4, dimnames = list(from = states, to = states))
  from_mstate <- analyse(~ sex, msdata, weights = worth)

  expect_identical(curves$states, names(worth))
  expect_equal(arm_values(with_istate, c("A", "B")), as.vector(times %*% worth), tolerance = 1e-9)
  expect_equal(coef(without), coef(with_istate))
  expect_identical(from_mstate$analysis_id, with_istate$analysis_id)
})

test_that("competing risks give survfit's time in each state, and a cause that nobody has is left out", {
  trial <- pbc[!is.na(pbc$trt), ]
  trial$cause <- factor(trial$status, c(0, 3, 1, 2), c("censored", "other", "transplant", "death"))
  curves <- survfit(Surv(time, cause) ~ trt, trial)
  times <- matrix(summary(curves, rmean = 3000)$table[, "rmean"], nrow = 2)
  worth <- c(1, 0.3, 0.8, 0)

  fit <- quick(Surv(time, cause) ~ 1, trial, "trt", tau = 3000, weights = worth, censoring = "by-arm")

  expect_equal(arm_values(fit, 1:2), as.vector(times %*% worth), tolerance = 1e-9)
})

test_that("start and stop with a plain status follow each patient to the first event", {
  first <- cgd[cgd$enum == 1, ]
  means <- summary(survfit(Surv(tstop, status) ~ treat, first), rmean = 250)$table[, "rmean"]

  fit <- suppressWarnings(sojourn(Surv(tstart, tstop, status) ~ 1, cgd, treat, tau = 250, id = id,
                                  censoring = "by-arm", store = FALSE))

  expect_equal(arm_values(fit, c("placebo", "rIFN-g")), unname(means), tolerance = 1e-9)
  expect_identical(fit$analysis$censored, sum(first$status == 0 & first$tstop < 250))
  expect_identical(fit$trial$patients$id, first$id)
})

test_that("dates and their differences give the same snapshot as days", {
  trial <- veteran[c("trt", "time", "status")]
  dated <- data.frame(trt = trial$trt, status = trial$status, entry = as.Date("2001-03-04") + seq_len(nrow(trial)))
  dated$exit <- dated$entry + trial$time

  by_days <- quick(Surv(time, status) ~ 1, trial, "trt", tau = 200)
  by_difference <- quick(Surv(exit - entry, status == 1) ~ 1, dated, "trt", tau = 200)
  by_dates <- quick(~ 1, dated, "trt", tau = 200, enters = c(event = "exit:status"), enrolment = "entry")

  expect_identical(by_difference$snapshot_id, by_days$snapshot_id)
  expect_identical(coef(by_dates), coef(by_days))
})

test_that("three arms are all compared unless two are named", {
  deaths <- colon[colon$etype == 2, ]
  means <- summary(survfit(Surv(time, status) ~ rx, deaths), rmean = 1825)$table[, "rmean"]

  fit <- sojourn(Surv(time, status) ~ 1, colon, rx, tau = 1825, censoring = "by-arm", subset = etype == 2,
                 store = FALSE, progress = FALSE)

  expect_equal(arm_values(fit, levels(deaths$rx)), unname(means), tolerance = 1e-9)
  expect_error(quick(Surv(time, status) ~ 1, deaths, "rx", treated = "Lev"), "Obs, Lev, Lev\\+5FU")
})
