library(testthat)
library(sojourn)

test_check("sojourn")
