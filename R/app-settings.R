#' The value of every field, from what the browser sent. An empty number is `NA`.
#'
#' @param input (`list`) What it sent. A field that is missing from it has its default.
#' @noRd
app_values <- function(input) {
  fields <- app_fields()
  lapply(rlang::set_names(names(fields)), function(id) {
    value <- input[[id]] %||% fields[[id]]$value
    if (is.numeric(value)) as.double(value) else value
  })
}

#' Which fields are on show
#'
#' @param values (`list`) A result of `app_values()`.
#' @noRd
app_is_shown <- function(values) {
  fields <- app_fields()
  values$is_repeated <- isTRUE(grepl("[01]-*[01]", values$layout))
  vapply(names(fields), function(id) {
    is_shown <- isTRUE(eval(fields[[id]]$when[[2]], values, baseenv()))
    values[[id]] <<- if (is_shown) values[[id]] else NA
    is_shown
  }, TRUE)
}

#' All that the form says, checked. A field that is hidden or empty is `NULL`.
#'
#' @inheritParams app_is_shown
#' @returns An element for each field, with proportions for percentages and a matrix for the
#'   `layout`. A list of clusters gives `sizes` and `clusters`; the outcome gives `control` and
#'   `treated`; and `notes` are for the user.
#' @noRd
app_settings <- function(values) {
  fields <- app_fields()
  shown <- setdiff(names(which(app_is_shown(values))), c("seed", "efficiency"))
  settings <- lapply(fields, function(field) NULL)
  settings[shown] <- lapply(shown, app_value, values = values, fields = fields)
  settings$layout <- app_grid_layout(values$layout)
  means <- switch(settings$outcome,
    continuous = list(0, settings$difference), binary = settings[c("risk_control", "risk_treated")],
    count = settings[c("rate_control", "rate_treated")]
  )
  settings[c("control", "treated", "sizes", "problem")] <- c(means, list(NULL, NULL))
  if (identical(means[[1]], means[[2]]) && is.null(settings$limit)) {
    app_abort(
      "The treatment has no effect. Give the smallest that the trial should detect.",
      field = intersect(c("difference", "risk_treated", "rate_treated"), shown)
    )
  }
  for (id in intersect(c("clusters", "quotas", "ratio"), shown)) {
    if (!length(settings[[id]]) %in% c(id == "clusters", 1, nrow(settings$layout))) {
      app_abort(
        "%s must be one number, or one for each of the %d sequences.",
        format_quoted(fields[[id]]$label), nrow(settings$layout), field = id
      )
    }
  }
  app_check_limit(settings)
  if (is.null(settings$listed)) settings else app_with_list(settings)
}

#' The value of one field, once it is known to be allowed; `NULL` for an optional one that is empty
#'
#' @param id (`string`) Its name.
#' @inheritParams app_is_shown
#' @param fields (`list`) A result of `app_fields()`.
#' @noRd
app_value <- function(id, values, fields = app_fields()) {
  field <- fields[[id]]
  value <- values[[id]]
  if (!app_has_type(value, field)) {
    app_abort("%s has a value that is not offered.", format_quoted(field$label), field = id)
  }
  if (isTRUE(field$is_list)) {
    words <- strsplit(trimws(value), "[[:space:];:]+|,\\s*")[[1]]
    return(unlist(Map(app_number, suppressWarnings(as.double(words)), words, id, list(field))))
  }
  if (app_is_number(field) && !(is.na(value) && is.na(field$value))) {
    return(app_number(value, format(value, scientific = 8), id, field))
  }
  if (!is.na(value)) value
}

#' Whether a field holds a number, and whether a value is of the type that it holds
#'
#' @param field (`list`) A result of `app_field()`.
#' @param value (any) A value.
#' @noRd
app_is_number <- function(field) {
  is.numeric(field$value) || is.na(field$value)
}

#' @rdname app_is_number
#' @noRd
app_has_type <- function(value, field) {
  if (app_is_number(field)) {
    return(rlang::is_scalar_double(value) || identical(value, NA))
  }
  is_typed <- if (is.character(field$value)) rlang::is_string(value) else rlang::is_bool(value)
  is_typed && value %in% (field$choices %||% value)
}

#' A number that is in its field's range
#'
#' @param written (`string`) How the user wrote it.
#' @inheritParams app_value
#' @inheritParams app_is_number
#' @noRd
app_number <- function(value, written, id, field) {
  is_allowed <- is.finite(value) & value >= field$min & value <= field$max &
    !value %in% unlist(field[field$open]) & (is.null(field$whole) | value == round(value))
  if (!is_allowed) {
    ends <- c(field$min, field$max)
    words <- ifelse(c("min", "max") %in% field$open, c("above", "below"), c("at least", "at most"))
    limits <- paste(words, format_count(ends))[is.finite(ends)]
    app_abort(
      "%s must be a %snumber%s%s.", format_quoted(field$label),
      if (is.null(field$whole)) "" else "whole ",
      paste0(c(", ", " and ")[seq_along(limits)], limits, collapse = ""),
      if (written == "NA") "" else paste(", not", substr(written, 1, 40)), field = id
    )
  }
  if (grepl("%", field$label, fixed = TRUE)) value / 100 else value
}

#' Refuse a non-inferiority limit that the outcome cannot take
#'
#' @param settings (`list`) A result of `app_settings()`.
#' @noRd
app_check_limit <- function(settings) {
  ends <- switch(settings$outcome, continuous = c(-Inf, Inf), binary = c(0, 100), count = c(0, Inf))
  if (!is.null(settings$limit)) {
    field <- app_field("Non-inferiority limit", NA, min = ends[1], max = ends[2])
    app_number(settings$limit, settings$limit, "limit", c(field, list(open = c("min", "max"))))
  }
}

#' The layout that the grid holds, with its arms named if it has just a control and a treated one
#'
#' @param text (any) What the grid sent: a word for each sequence, as in `"011 0-1"`.
#' @noRd
app_grid_layout <- function(text) {
  words <- if (rlang::is_string(text) && grepl("^[01-]+( [01-]+)+$", text)) strsplit(text, " ")[[1]]
  if (length(unique(nchar(words))) != 1) {
    app_abort("The layout could not be read.")
  }
  layout <- matrix(match(unlist(strsplit(words, "")), 0:1) - 1, length(words), byrow = TRUE)
  app_grid_text(layout)
  is_treated <- grepl("1", words, fixed = TRUE)
  if (length(words) == 2 && sum(is_treated) == 1) {
    rownames(layout) <- c("control", "treated")[is_treated + 1]
  }
  layout
}

#' @param layout (`matrix`) A layout, which is returned as the grid's text if the page can hold it.
#' @noRd
app_grid_text <- function(layout) {
  limits <- app_limits()
  if (!nrow(layout) %in% 2:limits$sequences || ncol(layout) > limits$periods) {
    app_abort(
      "This layout has %s and %s. The page takes 2 to %d sequences, and up to %d periods.",
      format_counted(nrow(layout), "sequence"), format_counted(ncol(layout), "period"),
      limits$sequences, limits$periods
    )
  }
  paste(apply(ifelse(is.na(layout), "-", layout), 1, paste, collapse = ""), collapse = " ")
}

#' The settings with the `sizes` of the listed clusters, and the `clusters` that each sequence takes
#'
#' @inheritParams app_check_limit
#' @noRd
app_with_list <- function(settings) {
  refuse <- function(...) app_abort(..., field = "listed")
  if (!nzchar(trimws(settings$listed))) {
    refuse("List the clusters, each on a line as in \u201cAsh Surgery, 40\u201d, or upload a list.")
  }
  read <- app_read(read_clusters, I(settings$listed))
  if (!is.null(read$problem)) {
    refuse("In the list of clusters: %s", read$problem)
  }
  total <- length(read$value)
  count <- nrow(settings$layout)
  if (total < count || total > app_limits()$clusters) {
    refuse("The list must have %d to %d clusters, not %d.", count, app_limits()$clusters, total)
  }
  # Any that are left over go to the first and last sequences.
  from_end <- rank(pmin(seq_len(count), rev(seq_len(count))), ties.method = "first")
  clusters <- rep_len(settings$quotas %||% (total %/% count + (from_end <= total %% count)), count)
  if (sum(clusters) != total) {
    app_abort(
      "The sequences take %d clusters in all, but %d are listed.", sum(clusters), total,
      field = "quotas"
    )
  }
  replace(settings, c("sizes", "clusters", "notes"), list(read$value, clusters, read$notes))
}

#' What a reader makes of a file: its `value` or `problem`, `notes`, and any `sheets` and `columns`
#'
#' @param reader (`function`) Such as `read_clusters()`.
#' @param ... Its arguments.
#' @noRd
app_read <- function(reader, ...) {
  read <- list()
  tryCatch(
    withCallingHandlers(
      {
        value <- reader(...)
        c(read, list(value = value))
      },
      glmmdesign_choices = function(offer) read[names(offer$choices)] <<- offer$choices,
      glmmdesign_message = function(message) {
        read$notes <<- message$notes
        invokeRestart("muffleMessage")
      }
    ),
    error = function(error) c(read, problem = app_message(error))
  )
}
