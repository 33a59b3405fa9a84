#' Plan a cluster trial in a web page
#'
#' A page for those who would otherwise use a sample size calculator. It runs on your own computer,
#' and needs no network. It answers one of five questions:
#'
#' | question | from |
#' |---|---|
#' | How many clusters? How many people in each? What is the cheapest plan? | [plan_trial()] |
#' | What power has this trial? | [plan_trial()] with `vary = NULL` |
#' | What effect can it detect? | [detectable_effect()] |
#'
#' The page runs the very R script that it shows, and has no statistics of its own. Beneath the
#' answer are the simpler plans, a power curve, a check by simulation, and what happens if a guess
#' is wrong.
#'
#' @section Files:
#' * A layout and a list of clusters are read by [read_layout()] and [read_clusters()]. The page
#'   says what it read and left out, and lets you choose the sheet and the columns.
#' * **Save** writes the form and any allocation as JSON, which **Open** reads back. Nothing in that
#'   file is ever run. The form also survives a reload of its tab.
#' * The **report** is one HTML file, with the figures and the script.
#' * An **allocation** is drawn by [randomise_clusters()] when you ask, and stays until you ask
#'   again.
#'
#' @section Limits:
#' A file may hold 1 MB, and a layout 20 sequences and 24 periods. A list may have 500 clusters.
#' Each step of the work stops at a time limit that the form sets.
#'
#' @param background Should a second R process do the work? **Stop** then acts at once, and
#'   otherwise after the step in hand. By default one does, if the callr package is installed and
#'   this is not webR.
#' @returns A Shiny app, which starts when it is printed or given to [shiny::runApp()]. It needs the
#'   shiny package, and readxl for workbooks.
#' @export
#' @examples
#' if (interactive()) {
#'   design_app()
#' }
design_app <- function(background = NULL) {
  with_user_call({
    background <- background %||% (R.version$os != "emscripten" && rlang::is_installed("callr"))
    check_flag(background)
    check_packages(c("shiny", if (background) "callr"), "The page")
    shiny::shinyApp(app_page(), app_server(background), onStart = function() {
      before <- options(shiny.maxRequestSize = app_limits()$bytes)
      shiny::onStop(function() options(before))
    })
  })
}

#' The most that the page accepts
#' @noRd
app_limits <- function() {
  list(bytes = 2^20, sequences = 20, periods = 24, clusters = 500)
}

#' Stop with a sentence for the page. What a user wrote goes in `...`, so it is never a template.
#'
#' @param template (`string`) A format for `sprintf()`, which may run over several lines.
#' @param ... Its values.
#' @param field (`string` or `NULL`) The input at fault.
#' @noRd
app_abort <- function(template, ..., field = NULL) {
  stop(errorCondition(app_sentence(template, ...), field = field, class = "glmmdesign_error"))
}

#' @inheritParams app_abort
#' @noRd
app_sentence <- function(template, ...) {
  sprintf(gsub("\\s+", " ", template), ...)
}

#' The message of an error or a warning, without the console's colours and bullets
#'
#' @param condition (`condition`) Either.
#' @noRd
app_message <- function(condition) {
  text <- gsub("\n[i!x*\u2139\u2716\u2022] ", " ", cli::ansi_strip(conditionMessage(condition)))
  trimws(gsub("\\s+", " ", gsub("`", "", text, fixed = TRUE)))
}

#' The page's style sheet or script
#'
#' @param name (`string`) Its file.
#' @noRd
app_asset <- function(name) {
  system.file("app", name, package = "glmmdesign", mustWork = TRUE)
}
