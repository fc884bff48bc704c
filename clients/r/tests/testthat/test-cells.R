cells_of <- function(column, is_covariate = TRUE) {
  encode(column, coding_of(column, is_covariate))
}

test_that("numbers come back exactly, and as they were typed", {
  set.seed(1)
  numbers <- c(rnorm(1000) * 10^sample(-200:200, 1000, replace = TRUE), 1 / 3, 0.1 + 0.2)

  # jsonlite reads numbers with the C library, which rounds correctly, as the executable does.
  read_back <- jsonlite::parse_json(paste0("[", toString(cells_of(numbers)), "]"), simplifyVector = TRUE)

  expect_identical(read_back, numbers)
  expect_identical(cells_of(c(0.1, 1e5, -3, NA, NaN)), c("0.1", "100000", "-3", "", ""))
})

test_that("levels stay levels, and only missing values are missing", {
  expect_identical(cells_of(factor(c(1, 2, 4, NA))), c("level 1", "level 2", "level 4", ""))
  expect_identical(cells_of(factor(c(1, 2, 4)), is_covariate = FALSE), c("1", "2", "4"))
  expect_identical(cells_of(c("EU", "NA", NA, "")), c("level EU", "level NA", "", ""))
  expect_identical(cells_of(as.Date(c("2021-03-04", NA))), c("2021-03-04", ""))
  expect_identical(cells_of(as.POSIXct("2021-03-04 23:30:00", tz = "America/Lima")), "2021-03-04T23:30:00")
})

test_that("a number with a few labels stays a number, without its user-defined missing values", {
  skip_if_not_installed("haven")
  age <- haven::labelled_spss(c(61, 999, 47.5, -8), c(unknown = 999), na_values = 999, na_range = c(-9, -1))

  expect_identical(cells_of(age), c("61", "", "47.5", ""))
})

test_that("what haven reads from Stata, SPSS and SAS gives the analysis of the data frame", {
  needs_executable()
  skip_if_not_installed("haven")
  trial <- veteran[c("time", "status", "age", "celltype")]
  trial$arm <- factor(veteran$trt, labels = c("usual", "new \"\u03b2\", 5 mg"))
  trial$age[1:4] <- NA
  labelled <- trial
  labelled$status <- haven::labelled(trial$status, c(alive = 0, dead = 1))
  text <- transform(trial, arm = as.character(arm), celltype = as.character(celltype))
  path <- tempfile()
  on.exit(unlink(path))
  analyse <- function(data) {
    quick(Surv(time, status) ~ age + celltype, data, "arm", tau = 200, control = "usual", validation = FALSE)
  }

  expected <- analyse(trial)
  haven::write_dta(labelled, path)
  expect_identical(analyse(haven::read_dta(path))$analysis_id, expected$analysis_id)
  haven::write_sav(labelled, path)
  expect_identical(analyse(haven::read_sav(path))$analysis_id, expected$analysis_id)
  haven::write_xpt(text, path, name = "trial")
  expect_identical(analyse(haven::read_xpt(path))$analysis_id, expected$analysis_id)
  expect_identical(expected$analysis$plan$cohort$treated, levels(trial$arm)[2])
})
