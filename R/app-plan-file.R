#' The text of a plan file, which is JSON
#'
#' @inheritParams app_is_shown
#' @param allocation (`list` or `NULL`) Each `cluster` and its `sequence`, and the `values` that the
#'   form had when they were drawn.
#' @noRd
app_plan_text <- function(values, allocation) {
  plan <- list(format = "glmmdesign plan", format_version = 1, values = values)
  plan$allocation <- allocation[c("cluster", "sequence", "values")]
  as.character(jsonlite::toJSON(plan, auto_unbox = TRUE, digits = NA, na = "null", pretty = TRUE))
}

#' The `values` and any `allocation` in a plan file, once all of it is known to be sound
#'
#' @param bytes (`raw`) Its contents.
#' @noRd
app_open_plan <- function(bytes) {
  if (length(bytes) > app_limits()$bytes) {
    app_abort("The file is larger than 1 MB, so it is not a saved plan.")
  }
  plan <- tryCatch(error = function(error) NULL, {
    text <- decode_text(bytes)$text
    # The parser would follow any depth of brackets until R's stack ran out.
    brackets <- nchar(gsub("\"(?:[^\"\\\\]|\\\\.)*+\"|[^[{\"]+", "", text, perl = TRUE))
    if (brackets < 20) jsonlite::parse_json(sub("^\ufeff", "", text))
  })
  if (!is.list(plan) || !identical(plan[["format"]], "glmmdesign plan")) {
    app_abort("It is damaged, or is not a plan that this page saved.")
  }
  if (!identical(plan[["format_version"]], 1L)) {
    app_abort("Its format is not one that this release reads. Update glmmdesign.")
  }
  list(
    values = app_saved_values(plan[["values"]]),
    allocation = if (!is.null(plan[["allocation"]])) app_saved_allocation(plan[["allocation"]])
  )
}

#' The form's values from a file. One that is out of range is kept, for the form to point out.
#'
#' @param saved (any) What the file holds.
#' @noRd
app_saved_values <- function(saved) {
  fields <- app_fields()
  odd <- c(
    setdiff(names(fields), names(saved)), setdiff(names(saved), names(fields)),
    names(saved)[duplicated(names(saved))]
  )
  if (length(odd) > 0) {
    app_abort("It is damaged: the entry %s is missing, unknown or repeated.", format_quoted(odd[1]))
  }
  values <- app_values(lapply(saved, `%||%`, NA))
  bad <- match(FALSE, mapply(app_has_type, values, fields))
  if (!is.na(bad)) {
    label <- format_quoted(fields[[bad]]$label)
    app_abort("It is damaged: %s has a value that the page does not offer.", label)
  }
  app_grid_layout(values$layout)
  values
}

#' @inheritParams app_saved_values
#' @noRd
app_saved_allocation <- function(saved) {
  refuse <- function(...) app_abort("It is damaged: its allocation does not fit its trial.")
  tryCatch(error = refuse, {
    allocation <- list(
      cluster = vapply(saved[["cluster"]], identity, ""),
      sequence = vapply(saved[["sequence"]], identity, 1L), values = app_saved_values(saved$values)
    )
    stopifnot(
      length(allocation$cluster) > 1, length(allocation$cluster) == length(allocation$sequence),
      !anyDuplicated(allocation$cluster), !is.null(app_draw_step(allocation$values)),
      allocation$sequence %in% seq_len(nrow(app_settings(allocation$values)$layout))
    )
    allocation
  })
}
