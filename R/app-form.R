#' The whole page, before it has any results
#' @noRd
app_page <- function() {
  tags <- shiny::tags
  quiet <- function(id) shiny::uiOutput(id, `aria-live` = "off")
  download <- function(id, label) shiny::downloadButton(id, label, icon = NULL)
  row <- app_row_maker()
  shiny::bootstrapPage(
    title = "Plan a cluster trial", lang = "en-GB",
    tags$head(
      tags$link(rel = "icon", href = "data:,"),
      shiny::includeCSS(app_asset("results.css")), shiny::includeCSS(app_asset("page.css")),
      shiny::includeScript(app_asset("page.js"))
    ),
    tags$header(
      tags$h1("Plan a cluster trial"), tags$a(class = "skip", href = "#output", "Go to the answer")
    ),
    tags$main(
      shiny::div(
        id = "form", role = "form", `aria-label` = "Your trial", app_form(row),
        tags$section(
          shiny::h2("Keep this plan"), download("save", "Save to a file"),
          app_file_input("plan_file", "Open a saved plan", ".json")
        )
      ),
      shiny::div(
        id = "output", tabindex = "-1", `aria-busy` = "true",
        shiny::div(
          id = "working", shiny::textOutput("progress"), shiny::actionButton("stop", "Stop")
        ),
        shiny::uiOutput("answer"),
        shiny::div(
          id = "results", hidden = NA,
          shiny::div(
            class = "downloads", download("report", "Report (HTML)"),
            download("script", "R script"), download("schedule_csv", "Schedule (CSV)")
          ),
          quiet("details")
        ),
        tags$section(
          id = "randomisation", class = "card", hidden = NA, tags$h3("Allocation"),
          row("seed", "efficiency"),
          shiny::div(
            class = "downloads", shiny::actionButton("draw", "Draw an allocation"),
            download("allocation_csv", "Allocation (CSV)")
          ),
          quiet("allocation")
        )
      )
    )
  )
}

#' A function that takes the names of fields, and sets their inputs side by side
#' @noRd
app_row_maker <- function() {
  fields <- app_fields()
  is_shown <- app_is_shown(app_values(list()))
  function(...) {
    shiny::div(class = "fields", Map(app_input, c(...), fields[c(...)], is_shown[c(...)]))
  }
}

#' The sections of the form
#'
#' @param row (`function`) A result of `app_row_maker()`.
#' @noRd
app_form <- function(row) {
  tags <- shiny::tags
  section <- function(title, ...) tags$section(shiny::h2(title), ...)
  folded <- function(id, title, ...) tags$details(id = id, tags$summary(title), ...)
  tables <- ".csv,.tsv,.txt,.xlsx,.xls"
  list(
    tags$section(row("question")),
    section(
      "Layout", row("type"), row("sequences", "periods", "transition"),
      shiny::div(class = "scrolls", tags$table(
        id = "layout", class = "layout-grid", `data-value` = app_fields()$layout$value,
        `aria-label` = "Layout", `aria-describedby` = "grid_help"
      )),
      shiny::p(
        id = "grid_help", class = "help",
        "Click a cell, or use the arrow keys and the space bar, to make it control (0), treated (1)
         or not observed (\u2013)."
      ),
      app_file_input("layout_file", "Or upload a layout (CSV or Excel)", tables)
    ),
    section(
      "Clusters", row("sizing"), row("vary_clusters"), row("clusters", "size"), row("listed"),
      row("quotas"),
      shiny::div(
        `data-field` = "sizing", hidden = NA,
        app_file_input("clusters_file", "Or upload a list of clusters (CSV or Excel)", tables)
      )
    ),
    section(
      "Outcome", row("outcome", "link"), row("difference", "sd"),
      row("risk_control", "risk_treated"), row("rate_control", "rate_treated", "direction"),
      row("icc", "cac"), row("decay"), row("cohort"), row("iac"), row("power", "alpha")
    ),
    tags$section(
      `data-field` = "budget", hidden = NA, shiny::h2("Costs and limits"), row("vary_people"),
      row("keep_baseline"), row("keep_switch"),
      row("cost_cluster", "cost_period"), row("cost_measurement", "treated_measurement"),
      row("cost_treatment", "cost_person"), row("min_size", "max_size"),
      row("max_clusters", "budget")
    ),
    folded(
      "more", "Drop-out, uneven sizes, covariates and more", row("retention"),
      row("size_cv", "heterogeneity"), row("r2_cluster", "r2_person"), row("churn", "follow_up"),
      row("outcome_cv"), row("exposure"), row("delay"), row("other_icc", "other_cac"), row("ratio")
    ),
    folded(
      "testing", "Test", row("test"), row("alternative"), row("limit"), row("nsim", "time_limit")
    )
  )
}

#' One input, with its label and its help
#'
#' @inheritParams app_number
#' @param is_shown (`flag`) Is it on show at first?
#' @noRd
app_input <- function(id, field, is_shown) {
  control <- if (id == "question") {
    shiny::radioButtons(id, field$label, field$choices, field$value)
  } else if (!is.null(field$choices)) {
    shiny::selectInput(id, field$label, field$choices, field$value, selectize = FALSE)
  } else if (!is.null(field$rows)) {
    shiny::textAreaInput(id, field$label, field$value, rows = field$rows, resize = "vertical")
  } else if (app_is_number(field)) {
    shiny::numericInput(id, field$label, field$value, step = field$step)
  } else if (is.character(field$value)) {
    shiny::textInput(id, field$label, field$value)
  } else {
    shiny::checkboxInput(id, field$label, field$value)
  }
  help <- paste0(id, "_help")
  whole <- shiny::div(
    class = "field", `data-field` = id, hidden = if (!is_shown) NA, control,
    shiny::p(id = help, class = "help", field$help)
  )
  shiny::tagAppendAttributes(whole, `aria-describedby` = help, .cssSelector = paste0("#", id))
}

#' A file input, with a place to say what was read
#'
#' Shiny's own hides the control far off the screen, to which the page jumps when it has the focus.
#'
#' @param id,label,accept (`string`) Its name, what the form says, and the extensions to offer.
#' @noRd
app_file_input <- function(id, label, accept) {
  shiny::div(
    class = "field upload", shiny::tags$label(`for` = id, label),
    shiny::tags$input(id = id, type = "file", accept = accept, `data-most` = app_limits()$bytes),
    shiny::uiOutput(paste0(id, "_report"))
  )
}
