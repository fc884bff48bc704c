needs_executable()

# The new arm is better at stage 2 only, which no line through the stages' numbers can show.
set.seed(7)
trial <- data.frame(arm = c("new", "usual"), stage = factor(sample(1:3, 900, replace = TRUE)), dose = rexp(900))
is_suited <- (trial$arm == "new") == (trial$stage == 2)
trial$time <- rexp(900, ifelse(is_suited, 0.3, 1.5))
trial$status <- 1
trial$id <- 1900:1001
folder <- tempfile()
fit <- sojourn(Surv(time, status) ~ stage + scale(dose), trial, "arm", tau = 2, treated = "new", data_dir = folder,
               states = c("alive", "dead"), progress = FALSE)

test_that("the methods agree with each other and with the executable's own numbers", {
  estimates <- as.data.frame(fit)
  validated <- estimates[estimates$estimator == "validated" & estimates$quantity == "versus:usual", ]
  gain <- fit$analysis$rules[[1]]$validated$versusControl

  expect_output(print(fit), "Tailor by this rule")
  expect_output(print(summary(fit)), "plug-in")
  expect_identical(summary(fit)$verdicts$verdict, "tailor")
  expect_identical(c(validated$estimate, validated$lower), c(gain$estimate, gain$lower))
  expect_named(coef(fit), c("all:new", "all:usual", "difference", "rule", "versus:new", "versus:usual"))
  expect_identical(unname(confint(fit, "versus:usual")[1, ]), c(gain$lower, gain$upper))
  expect_identical(tidy(fit)$conf.high, estimates$upper)
  expect_error(confint(fit, level = 0.9), "95%")
})

test_that("a result that was saved without the table of estimates gives the same rows", {
  # Only the results of versions 1 and 2 of the algorithms were ever saved so.
  fit <- sojourn(Surv(time, status) ~ stage + dose, trial, "arm", tau = 2, algorithm_version = 2, store = FALSE)
  saved <- fit
  saved$analysis$estimates <- NULL
  saved$json <- sub('(?s),\\s*"estimates": \\[.*\\]', "", fit$json, perl = TRUE)

  expect_null(jsonlite::parse_json(saved$json)$estimates)
  expect_identical(as.data.frame(saved), as.data.frame(fit))
  expect_true(any(startsWith(as.data.frame(fit)$group, "stage = "), na.rm = TRUE))
})

test_that("new patients are coded as the trial's were", {
  advice <- predict(fit, data.frame(stage = c(1, 2, 3), dose = 1, row.names = c("a", "b", "c")))
  own <- predict(fit)

  expect_identical(advice$patient, c("a", "b", "c"))
  expect_identical(advice$advised_arm, c("usual", "new", "usual"))
  expect_equal(advice$`time:new:alive` + advice$`time:new:dead`, rep(2, 3))
  expect_equal(advice$gain, advice$`value:new` - advice$`value:usual`)
  expect_identical(own$patient, as.character(trial$id))
  expect_equal(mean(own$arm == "new"), fit$analysis$rules[[1]]$treatedShare)
  expect_error(predict(fit, data.frame(stage = 1)), "no column 'dose'", class = "sojourn_error")
})

test_that("an analysis that was not stored still advises and writes its files, and leaves nothing behind", {
  home <- tempfile()
  before <- list.files(tempdir())
  saved <- Sys.getenv("XDG_DATA_HOME")
  on.exit(Sys.setenv(XDG_DATA_HOME = saved))
  Sys.setenv(XDG_DATA_HOME = home)
  linear <- quick(Surv(time, status) ~ dose + I(dose^2), trial, "arm", tau = 2, method = "augmented")
  score <- coef(linear, type = "rule")[c("(Intercept)", "dose", "dose^2"), ]

  expect_equal(predict(linear, data.frame(dose = 2))$decision_value, sum(score * c(1, 2, 4)))
  expect_identical(list.files(tempdir()), before)

  report <- write_report(linear, tempfile(fileext = ".html"))
  expect_match(paste(readLines(report, warn = FALSE), collapse = ""), linear$analysis_id)
})

test_that("the bundle verifies", {
  bundle <- write_bundle(fit, tempfile(fileext = ".zip"))

  expect_identical(processx::run(Sys.which("sojourn"), c("verify", bundle))$status, 0L)
})

test_that("the plots name the states and the gains, and leave the device as it was", {
  path <- tempfile(fileext = ".pdf")
  grDevices::pdf(path, compress = FALSE, useKerning = FALSE)
  plot(fit)
  plot(fit, "values")
  layout <- graphics::par("mfrow")
  grDevices::dev.off()
  drawn <- readLines(path, warn = FALSE)

  expect_identical(layout, c(1L, 1L))
  for (label in c("(alive)", "(dead)", "(new over usual)", "(rule over usual)")) {
    expect_true(any(grepl(label, drawn, fixed = TRUE, useBytes = TRUE)), label = label)
  }
})
