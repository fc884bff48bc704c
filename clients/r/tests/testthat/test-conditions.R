test_that("flags become arguments", {
  expect_identical(
    in_r_names("Use --censoring by-arm or --tau 365.5, or add it to --covariates. See --missing-code for age--sex."),
    "Use `censoring = \"by-arm\"` or `tau = 365.5`, or add it to `formula`. See `missing_code` for age--sex."
  )
})

test_that("bad input is an error in R's own names and rows", {
  needs_executable()
  refused <- function(call, pattern) expect_error(call, pattern, class = "sojourn_error")
  model <- Surv(time, status) ~ age
  negative <- transform(veteran, time = replace(time, 3, -1))

  refused(quick(model, negative, "trt"), "`data` has 1 fault.*row 3,")
  refused(quick(model, veteran, "trt", censring = "cox"), "no argument `censring`.*`censoring`")
  refused(quick(model, transform(veteran, time = replace(time, 5, NA)), "trt"), "first in row 5")
  refused(quick(model, veteran, "treatment"), "`arm` names the column 'treatment'")
  refused(quick(model, veteran, "trt", weights = veteran$karno), "one for each state")
  refused(quick(Surv(time, status) ~ age + strata(celltype), veteran, "trt"), "strata")
  refused(quick(Surv(time, status) ~ log(prior), veteran, "trt"), "infinite in row 1")
  refused(quick(Surv(time, status) ~ poly(age, 2), veteran, "trt"), "several columns")
  refused(quick(Surv(tstart, tstop, status) ~ age, cgd, "treat"), "`id`")
  refused(quick(Surv(time, factor(status, 1:0, c("Death", "lost"))) ~ 1, veteran, "trt"), "'Death'.*censoring")
  refused(quick(model, veteran, "trt", na.action = na.omit), "complete-cases")
})

test_that("weights that may not be what was meant get a warning", {
  analysis <- list(
    states = list(list(name = "(s0)", absorbing = FALSE), list(name = "death", absorbing = TRUE)),
    plan = list(preferences = list(list(weights = list(0, 1))))
  )

  expect_match(doubts_about_weights(c(death = 1), analysis), "leaves out the starting state")
  expect_match(doubts_about_weights(c(0, 1), analysis), "final state worth more.*death = 1")
  expect_null(doubts_about_weights(c("(s0)" = 0, death = 1), analysis))
})

test_that("a warning has its code", {
  needs_executable()

  warning <- expect_warning(
    sojourn(Surv(time, status) ~ 1, veteran, "trt", store = FALSE),
    "`tau`",
    class = "sojourn_warning"
  )

  expect_identical(warning$code, "TAU_CHOSEN")
})

test_that("progress shows, and an interrupt stops the work and its database", {
  needs_executable()
  skip_on_os("windows")
  folder <- tempfile()
  on.exit(unlink(folder, recursive = TRUE))
  set.seed(1)
  size <- 5000
  trial <- data.frame(time = rexp(size), status = 1, arm = 0:1, x = matrix(rnorm(10 * size), size))
  interrupt_when_fitting <- function(progress) {
    if (grepl("Fitting", conditionMessage(progress))) {
      tools::pskill(Sys.getpid(), tools::SIGINT)
    }
    invokeRestart("muffleMessage")
  }

  ending <- tryCatch(
    withCallingHandlers(
      sojourn(Surv(time, status) ~ ., trial, "arm", tau = 1, method = "owl", kernel = "gaussian", data_dir = folder),
      message = interrupt_when_fitting
    ),
    interrupt = function(condition) "interrupted"
  )

  expect_identical(ending, "interrupted")
  expect_true(file.exists(file.path(folder, "postgres", "data", "PG_VERSION")))
  expect_false(file.exists(file.path(folder, "postgres", "data", "postmaster.pid")))
})
