# R's values as the cells of a CSV file that the executable reads back unchanged.

# The executable takes these for missing values, whatever R took them for.
missing_spellings <- c("NA", ".", "N/A", "n/a", "#N/A", "NaN", "nan", "NULL", "<NA>")

# How a column is written, which new patients' values must follow too.
coding_of <- function(column, is_covariate) {
  values <- without_labels(column)
  coding <- list(labels = complete_labels(column), prefix = "")
  is_category <- !is.null(coding$labels) || is.factor(values) || is.character(values)
  if (is_category && would_be_misread(setdiff(encode(unique(values), coding), ""), is_covariate)) {
    coding$prefix <- "level "
  }
  coding
}

# The labels of a column from haven, if each of its values has one of its own.
complete_labels <- function(column) {
  labels <- attr(column, "labels", exact = TRUE)
  values <- without_labels(column)
  if (all(values[!is.na(values)] %in% labels) && !anyDuplicated(names(labels))) labels
}

# Two numbers for levels give the same model either way. More would be taken for points on a line.
would_be_misread <- function(levels, is_covariate) {
  looks_numeric <- length(levels) > 2 && all(grepl("^[-+]?[0-9.,' ]+([eE][-+]?[0-9]+)?$", levels))
  any(levels %in% missing_spellings) || (is_covariate && looks_numeric)
}

# A labelled column's values may be given by their codes or by their labels.
encode <- function(column, coding) {
  values <- without_labels(column)
  cells <- as_cells(values)
  position <- match(cells, as_cells(without_labels(coding$labels)), incomparables = "")
  is_labelled <- !is.na(position) & !is.factor(values)
  cells[is_labelled] <- as_cells(names(coding$labels)[position[is_labelled]])
  ifelse(cells == "", "", paste0(coding$prefix, cells))
}

# The bare values of a column from haven, with SPSS's user-defined missing values as NA.
without_labels <- function(column) {
  if (inherits(column, "difftime")) {
    return(as.numeric(column))
  }
  if (!inherits(column, "haven_labelled")) {
    return(column)
  }

  values <- as.vector(unclass(column))
  range <- attr(column, "na_range")
  values[values %in% attr(column, "na_values")] <- NA
  if (!is.null(range)) {
    values[which(values >= range[1] & values <= range[2])] <- NA
  }
  values
}

# A column of states as a factor, by its labels if it has them.
as_levels <- function(column) {
  if (is.factor(column)) {
    return(column)
  }
  coding <- coding_of(column, is_covariate = FALSE)
  factor(encode(column, coding), levels = encode(sort(unique(without_labels(column)), method = "radix"), coding))
}

as_cells <- function(values) {
  cells <- if (inherits(values, "Date")) {
    format(values, "%Y-%m-%d")
  } else if (inherits(values, "POSIXct")) {
    sub("T00:00:00$", "", format(values, "%Y-%m-%dT%H:%M:%S"))
  } else if (is.double(values) && !inherits(values, "integer64")) {
    exact_digits(as.vector(values))
  } else {
    trimws(enc2utf8(as.character(values)))
  }
  cells[is.na(values) | is.na(cells)] <- ""
  cells
}

# 15 digits spell a number as it was typed, and 17 are enough for any.
exact_digits <- function(numbers) {
  text <- sprintf("%.15g", numbers)
  is_rounded <- which(suppressWarnings(as.numeric(text)) != numbers)
  text[is_rounded] <- sprintf("%.17g", numbers[is_rounded])
  text
}

# Calls `use` with the path of a CSV file that exists only meanwhile.
with_table_file <- function(table, name, use) {
  folder <- tempfile("sojourn-")
  dir.create(folder, mode = "0700")
  on.exit(unlink(folder, recursive = TRUE))

  quoted <- function(cells) paste0('"', gsub('"', '""', cells, fixed = TRUE), '"', recycle0 = TRUE)
  header <- paste(quoted(enc2utf8(names(table))), collapse = ",")
  rows <- do.call(paste, c(unname(lapply(table, quoted)), sep = ","))
  path <- file.path(folder, paste0(name, ".csv"))
  write_utf8(c(header, rows), path)
  use(path)
}

write_utf8 <- function(lines, path) {
  connection <- file(path, open = "wb")
  on.exit(close(connection))
  writeLines(enc2utf8(lines), connection, useBytes = TRUE)
}
