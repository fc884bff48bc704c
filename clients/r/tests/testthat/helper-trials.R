# Without the executable these tests are skipped, except under CI, which must have it.
needs_executable <- function() {
  is_absent <- !nzchar(Sys.which("sojourn"))
  testthat::skip_if(is_absent && Sys.getenv("CI") != "true", "The sojourn executable is not on the PATH")
}

quick <- function(...) {
  suppressWarnings(sojourn(..., store = FALSE, progress = FALSE))
}

arm_values <- function(fit, arms) {
  unname(coef(fit)[paste0("all:", arms)])
}

# The analysis that the command line gives for a file that write.csv() made.
command_line <- function(data, ...) {
  path <- tempfile(fileext = ".csv")
  on.exit(unlink(path))
  utils::write.csv(data, path, row.names = FALSE)
  run <- processx::run(Sys.which("sojourn"), c("analyze", path, "--no-store", "--format", "json", ...))
  jsonlite::parse_json(run$stdout)
}

# The myeloid trial in survival's multistate form: entry, response, relapse and death.
myeloid_stays <- function() {
  patients <- survival::myeloid
  is_tied <- function(first, second) !is.na(first) & !is.na(second) & first >= second
  patients <- patients[!is_tied(patients$crtime, patients$rltime) & !is_tied(patients$rltime, patients$futime) &
                         !is_tied(patients$crtime, patients$futime), ]
  stays <- rbind(
    data.frame(id = patients$id, stop = patients$crtime, event = "response"),
    data.frame(id = patients$id, stop = patients$rltime, event = "relapse"),
    data.frame(id = patients$id, stop = patients$futime, event = ifelse(patients$death == 1, "death", "censored"))
  )
  stays <- stays[!is.na(stays$stop), ]
  stays <- stays[order(stays$id, stays$stop), ]
  is_first <- !duplicated(stays$id)
  stays$start <- ifelse(is_first, 0, c(0, utils::head(stays$stop, -1)))
  previous <- ifelse(is_first, "entry", c("", utils::head(stays$event, -1)))
  stays$from <- factor(previous, c("unused", "response", "entry", "relapse"))
  stays$event <- factor(stays$event, c("censored", "death", "relapse", "response"))
  merge(stays, patients[c("id", "trt", "sex")])
}
