#' A download
#'
#' @param name (`string`) The file's name.
#' @param lines (`function`) Returns its lines.
#' @noRd
app_download <- function(name, lines) {
  shiny::downloadHandler(name, function(file) writeLines(enc2utf8(lines()), file, useBytes = TRUE))
}

#' The lines of a report, which needs no other file
#'
#' @inheritParams app_script
#' @noRd
app_report <- function(result, allocation) {
  tags <- shiny::tags
  result$is_stopped <- FALSE
  details <- app_details(result, allocation)
  body <- tags$body(
    class = "printed", tags$h1("The plan of a cluster trial"), app_answer(result),
    append(details, list(app_allocation(allocation, result)), length(details) - 1)
  )
  c(
    "<!DOCTYPE html>", "<html lang=\"en-GB\">", "<head>", "<meta charset=\"utf-8\">",
    "<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">",
    "<title>The plan of a cluster trial</title>",
    as.character(shiny::includeCSS(app_asset("results.css"))), "</head>", as.character(body),
    "</html>"
  )
}

#' A plan, with a row for each sequence and period that the layout observes
#'
#' @inheritParams app_schedule
#' @noRd
app_schedule_rows <- function(schedule) {
  cells <- which(!is.na(t(schedule$layout)), arr.ind = TRUE, useNames = FALSE)[, 2:1]
  data.frame(
    sequence = app_sequence_names(schedule$layout)[cells[, 1]],
    clusters = schedule$clusters[cells[, 1]], period = cells[, 2], treated = schedule$layout[cells],
    people = schedule$people[cells]
  )
}

#' An allocation, with a row for each cluster that says when it is treated
#'
#' @inheritParams app_plan_text
#' @noRd
app_allocation_rows <- function(allocation) {
  layout <- app_grid_layout(allocation$values$layout)
  when <- apply(layout, 1, function(states) {
    periods <- which(states == 1)
    if (length(periods) == 0) {
      "never"
    } else if (length(periods) == length(states)) {
      "throughout"
    } else if (length(periods) > 1 && all(diff(periods) == 1)) {
      sprintf("in periods %d to %d", min(periods), max(periods))
    } else {
      paste(if (length(periods) == 1) "in period" else "in periods", toString(periods))
    }
  })
  data.frame(
    cluster = allocation$cluster, allocation = app_sequence_names(layout)[allocation$sequence],
    treated = unname(when)[allocation$sequence]
  )
}

#' The lines of a CSV file
#'
#' A spreadsheet would run text that begins as a formula does, so such text gets an apostrophe
#' first. The byte-order mark tells Excel that the file is UTF-8.
#'
#' @param data (`data.frame`) Text and whole numbers.
#' @noRd
app_csv <- function(data) {
  columns <- lapply(unname(data), function(column) {
    if (!is.character(column)) {
      return(sprintf("%.0f", column))
    }
    # A spreadsheet that splits at semicolons would begin a cell after one.
    app_csv_quote(gsub("(^|; *\"*)([-=+@])", "\\1'\\2", column))
  })
  c(paste0("\ufeff", paste(names(data), collapse = ",")), do.call(paste, c(columns, sep = ",")))
}

#' @param text (`character`) Text, which is returned as quoted fields of a CSV file.
#' @noRd
app_csv_quote <- function(text) {
  paste0("\"", gsub("\"", "\"\"", text, fixed = TRUE), "\"")
}
