#' What each step gives to the page and the report, as text, numbers and tables
#'
#' @param objects (`list`) The script's variables.
#' @inheritParams app_check_limit
#' @noRd
app_show_plan <- function(objects, settings) {
  withr::local_options(width = 1e4)
  plan <- objects$plan
  lines <- format(plan)
  facts <- lines[cumsum(lines == "") == 0]
  answer <- switch(settings$question,
    power = paste("This trial has", format_percent(plan$power), "power"),
    effect = app_effect_headline(objects$treated, plan$power, settings)
  )
  is_elsewhere <- startsWith(facts, "Simulated") |
    startsWith(facts, "Cheapest") & settings$question != "cost"
  facts <- c(answer, facts[!is_elsewhere])
  list(
    headline = facts[1], facts = facts[-1], cautions = plan$notes,
    schedule = list(
      layout = settings$layout, clusters = unname(plan$clusters), people = unname(plan$schedule),
      is_limit = !is.null(settings$sizes)
    ),
    simulated = if (!is.null(plan$simulated)) utils::capture.output(print(plan$simulated)),
    paragraph = as.character(objects$paragraph)
  )
}

#' @rdname app_show_plan
#' @noRd
app_show_curve <- function(objects, settings) {
  path <- withr::local_tempfile(fileext = ".png")
  ggplot2::ggsave(path, objects$curve, width = 6.4, height = 3.2, dpi = 180)
  picture <- jsonlite::base64_enc(readBin(path, "raw", file.size(path)))
  list(curve = paste0("data:image/png;base64,", gsub("\n", "", picture, fixed = TRUE)))
}

#' @rdname app_show_plan
#' @noRd
app_show_checks <- function(objects, settings) {
  tables <- unclass(objects$checks)[c("plans", "guesses", "analyses")]
  if (settings$question != "cost" || identical(tables$plans$cost, tables$plans$measurements)) {
    tables$plans$cost <- NULL
  }
  if (identical(tables$plans$people, tables$plans$measurements)) {
    tables$plans$people <- NULL
  }
  lapply(Filter(length, tables), function(table) {
    is_total <- names(table) %in% c("clusters", "people", "measurements", "cost")
    table[] <- Map(table, is_total, f = function(column, is_total) {
      if (is.character(column)) {
        return(column)
      }
      text <- if (is_total) format_count(round(column, 2)) else format_percent(column)
      replace(text, is.na(column), "\u2013")
    })
    table[names(table) != "plan" | nrow(tables$plans) > 1]
  })
}

#' @rdname app_show_plan
#' @noRd
app_show_allocation <- function(objects, settings) {
  drawn <- objects$drawn$allocation
  listed <- names(settings$sizes) %||% seq_len(nrow(drawn))
  list(
    cluster = if (is.character(listed)) listed else paste("Cluster", listed),
    sequence = as.integer(drawn$sequence[match(listed, drawn$cluster)])
  )
}

#' The least effect that can be detected, in a sentence
#'
#' @param treated,power (`number`) The mean under treatment at that effect, and its power.
#' @inheritParams app_check_limit
#' @noRd
app_effect_headline <- function(treated, power, settings) {
  means <- format_count(signif(c(settings$control, treated), 3))
  risks <- format_target(signif(c(settings$control, treated), 3))
  effect <- switch(settings$outcome,
    continuous = paste("a difference of", means[2]),
    binary = sprintf("a treated risk of %s, against %s", risks[2], risks[1]),
    count = sprintf("a treated rate of %s, against %s", means[2], means[1])
  )
  sprintf(
    "This trial has %s power %s %s", format_percent(power),
    if (is.null(settings$limit)) "to detect" else "to rule out the limit, given", effect
  )
}
