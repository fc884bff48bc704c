# Runs the executable, and returns its output, its warnings and its account of what it read. `files` has the paths of
# the data frames that it is given, by the names of their arguments.
run_sojourn <- function(arguments, progress = FALSE, files = character()) {
  output <- tempfile()
  on.exit(unlink(output))
  process <- processx::process$new(
    find_executable(),
    enc2utf8(arguments),
    stdout = output,
    stderr = "|",
    env = c("current", SOJOURN_PROGRESS = "lines"),
    encoding = "UTF-8",
    windows_hide_window = TRUE
  )
  on.exit(stop_process(process), add = TRUE, after = FALSE)

  lines <- follow(process, progress)
  told <- lapply(parse_messages(lines), in_r_names, files = files)
  status <- process$get_exit_status()
  if (status != 0) {
    cause <- if (length(told$error) > 0) told$error else c(paste("The executable ended with status", status), lines)
    fail(paste(cause, collapse = "\n"))
  }

  list(
    output = paste(readLines(output, encoding = "UTF-8", warn = FALSE), collapse = "\n"),
    warnings = told$warning,
    read = told$read
  )
}

find_executable <- function() {
  named <- getOption("sojourn.executable", Sys.getenv("SOJOURN_EXECUTABLE"))
  path <- Sys.which(if (nzchar(named)) path.expand(named) else "sojourn")
  if (!nzchar(path)) {
    fail("The sojourn executable was not found", if (nzchar(named)) paste(" at", named), ". ",
         "Put its folder on the PATH, or name it with options(sojourn.executable = \"/path/to/sojourn\").")
  }
  unname(path)
}

# Short enough for an interrupt to be noticed at once.
poll_milliseconds <- 200

# Reads standard error until the process ends, and returns the lines that are not about progress.
follow <- function(process, progress) {
  lines <- character()
  shown <- NULL
  while (process$is_incomplete_error() && (process$is_alive() || process$poll_io(0)[["error"]] == "ready")) {
    process$poll_io(poll_milliseconds)
    new_lines <- process$read_error_lines()
    is_progress <- startsWith(new_lines, "progress: ")
    lines <- c(lines, new_lines[!is_progress])
    if (progress && any(is_progress)) {
      shown <- show_progress(sub("^progress: ", "", utils::tail(new_lines[is_progress], 1)), shown)
    }
  }

  if (!is.null(shown) && interactive()) {
    message("\r", strrep(" ", progress_width), "\r", appendLF = FALSE)
  }
  process$wait()
  lines
}

progress_width <- 50

# At the console one line is rewritten. A log gets a line for each step.
show_progress <- function(text, shown) {
  step <- sub("(:|\u2026).*", "", text)
  if (interactive()) {
    message("\r", formatC(text, width = -progress_width), appendLF = FALSE)
  } else if (!identical(step, shown)) {
    message(step)
  }
  step
}

# The executable needs a moment to cancel a server's work and to stop its database.
stop_milliseconds <- 30000

stop_process <- function(process) {
  # A Ctrl+C at a terminal does not reach the process, which has a session of its own.
  if (process$is_alive()) {
    process$interrupt()
    process$wait(stop_milliseconds)
    process$kill()
  }
}

# Each message begins with its kind, and may go on over further lines.
parse_messages <- function(lines) {
  kinds <- "^(error|warning|read): "
  messages <- vapply(split(lines, cumsum(grepl(kinds, lines))), paste, "", collapse = "\n")
  messages <- unname(messages[grepl(kinds, messages)])
  split(sub(kinds, "", messages), sub(":.*", "", messages))
}
