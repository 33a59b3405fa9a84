#' The answer in a sentence, with its facts and notes; or else why there is none
#'
#' @inheritParams app_script
#' @noRd
app_answer <- function(result) {
  show <- result$show
  if (!is.null(result$problem)) {
    return(shiny::div(class = "problem", role = "alert", app_form_remedies(result$problem)))
  }
  # A plan's own notes repeat its warnings, in fewer words.
  cautions <- as.character(show$cautions)
  is_said <- vapply(result$notes, function(note) any(startsWith(note, cautions)), TRUE)
  shiny::div(
    class = "verdict", shiny::h2(show$headline %||% "Stopped"), lapply(show$facts, shiny::p),
    app_notes(app_form_remedies(c(cautions, result$notes[!is_said]))),
    if (isTRUE(result$is_stopped)) {
      shiny::tags$button(id = "resume_button", class = "btn btn-default", "Start again")
    }
  )
}

#' @param text (`character`) Messages, which are returned with the form's remedies in place of R's.
#' @noRd
app_form_remedies <- function(text) {
  tick <- function(id) sprintf("To prevent that, tick %s.", format_quoted(app_fields()[[id]]$label))
  remedies <- c(
    "To prevent that, give keep.*" = tick("keep_baseline"),
    "To prevent that, .*in keep.*" = tick("keep_switch"),
    "To prevent that, .*exposure = .*" = tick("exposure"),
    "or add .clusters. to vary" = "or ask how many clusters you need",
    "^vary has .*, but a cluster costs" = "A cluster costs",
    "Give costs = .*max_clusters" = "Give a cluster a cost, or set the most clusters"
  )
  for (pattern in names(remedies)) {
    text <- sub(pattern, remedies[[pattern]], text)
  }
  text
}

#' @param notes (`character` or `NULL`) What the user should know, which is returned as a list.
#' @noRd
app_notes <- function(notes) {
  if (length(notes) > 0) shiny::tags$ul(class = "notes", lapply(notes, shiny::tags$li))
}

#' All that follows the answer, as far as it has been worked out
#'
#' @inheritParams app_script
#' @noRd
app_details <- function(result, allocation) {
  show <- result$show
  shiny::tagList(
    app_card("schedule", "The plan", app_schedule(show$schedule)),
    if (NROW(show$plans) > 1) app_card("plans", "Beside the simpler plans", app_table(show$plans)),
    if (!is.null(show$curve)) {
      app_card("curve", "Power curve", shiny::img(
        src = show$curve, alt = "Power against the size of the trial, with this plan marked."
      ))
    },
    app_card("simulated", "Checked by simulation", lapply(show$simulated, shiny::p)),
    app_card("guesses", "Power if a guess is wrong", app_table(show$guesses)),
    app_card("analyses", "If the analysis ignores something", app_table(show$analyses)),
    app_card("paragraph", "For the protocol", shiny::p(show$paragraph)),
    app_card("code", "The R script", shiny::tags$pre(
      .noWS = "inside", paste(app_script(result, allocation), collapse = "\n")
    ))
  )
}

#' A section, or `NULL` if it has no `content`
#'
#' @param id,title (`string`) Its name and its heading.
#' @param content (tags) What it holds.
#' @noRd
app_card <- function(id, title, content) {
  if (length(content) > 0) shiny::tags$section(id = id, class = "card", shiny::h3(title), content)
}

#' What each sequence of a layout is called
#'
#' @inheritParams app_grid_text
#' @noRd
app_sequence_names <- function(layout) {
  rownames(layout) %||% paste("sequence", seq_len(nrow(layout)))
}

#' A plan as a grid. It is a table, so that it fits any screen and can be read aloud.
#'
#' @param schedule (`list`) The `layout`, the `clusters`, the `people`, and whether that `is_limit`.
#' @noRd
app_schedule <- function(schedule) {
  tags <- shiny::tags
  states <- c("control", "treated")
  cell <- function(count, state) {
    tags$td(
      `data-state` = if (is.na(state)) "-" else state, class = if (count == 0) "unused",
      if (count == 0) "\u2013" else format_count(count),
      shiny::span(class = "sr-only", if (count == 0) "not observed" else states[state + 1])
    )
  }
  rows <- lapply(seq_along(schedule$clusters), function(sequence) {
    name <- app_sequence_names(schedule$layout)[sequence]
    clusters <- format_counted(schedule$clusters[sequence], "cluster")
    tags$tr(
      tags$th(scope = "row", paste0(tools::toTitleCase(name), ": ", clusters)),
      Map(cell, schedule$people[sequence, ], schedule$layout[sequence, ])
    )
  })
  headings <- lapply(c("Period", seq_len(ncol(schedule$layout))), tags$th, scope = "col")
  key <- function(state) shiny::span(class = "key", `data-state` = state, states[state + 1])
  list(
    shiny::div(class = "scrolls", tags$table(
      class = "schedule", tags$thead(tags$tr(headings)), tags$tbody(rows)
    )),
    shiny::p(
      class = "help", if (schedule$is_limit) "The most people" else "The people",
      "that each cluster measures, when", key(0), "or", key(1)
    )
  )
}

#' An allocation, with a warning if the plan has since changed under it
#'
#' @inheritParams app_script
#' @noRd
app_allocation <- function(allocation, result) {
  if (is.null(allocation)) {
    return(NULL)
  }
  then <- app_settings(allocation$values)
  now <- result$show$schedule
  counts <- tabulate(allocation$sequence, nrow(then$layout))
  fits <- identical(then$layout, now$layout) && all(counts == now$clusters) &&
    identical(then$sizes, result$settings$sizes)
  app_card("drawn", "Allocation", list(
    app_notes(if (!fits && !is.null(now)) {
      "This was drawn for an earlier plan, with other clusters or another layout. Draw again."
    }),
    shiny::p(class = "help", sprintf("Drawn with seed %.0f.", allocation$values$seed)),
    app_table(app_allocation_rows(allocation))
  ))
}

#' @param table (`data.frame` or `NULL`) Text, which is returned as an HTML table.
#' @noRd
app_table <- function(table) {
  if (is.null(table)) {
    return(NULL)
  }
  tags <- shiny::tags
  kinds <- lapply(table, function(column) if (all(grepl("^[0-9.,%\u2013]+$", column))) "number")
  row <- function(tag, cells, ...) tags$tr(unname(Map(tag, cells, class = kinds, ...)))
  shiny::div(class = "scrolls listing", tabindex = "0", tags$table(
    tags$thead(row(tags$th, sub("(.)", "\\U\\1", names(table), perl = TRUE), scope = "col")),
    tags$tbody(lapply(seq_len(nrow(table)), function(i) row(tags$td, lapply(table, `[`, i))))
  ))
}
