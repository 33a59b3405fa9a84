#' Fill the form from the usual layouts, and from uploaded tables
#'
#' @param input,output,session As for any Shiny server.
#' @noRd
app_serve_tables <- function(input, output, session) {
  report <- app_serve_upload("layout_file", input, output, function(path, choices) {
    layout <- read_layout(path, choices$sheet)
    clusters <- attr(layout, "clusters")
    app_fill(session, c(
      list(layout = app_grid_text(layout)),
      if (!is.null(clusters)) list(clusters = toString(clusters), quotas = toString(clusters))
    ))
    sprintf(
      "%d sequences and %s%s", nrow(layout), format_counted(ncol(layout), "period"),
      if (is.null(clusters)) "" else paste(", with clusters", toString(clusters))
    )
  })
  # The browser asks only when the user changes the layout's fields, and not when a file does.
  shiny::observeEvent(input$usual_layout, {
    values <- app_values(input$usual_layout)
    read <- app_read(function() {
      shown <- names(which(app_is_shown(values)[c("sequences", "periods", "transition")]))
      arguments <- lapply(rlang::set_names(c("type", shown)), app_value, values)
      app_fill(session, list(layout = app_grid_text(do.call(trial_layout, arguments))))
    })
    report(if (!is.null(read$problem)) app_upload_report("That layout", read))
  })
  app_serve_upload("clusters_file", input, output, function(path, choices) {
    sizes <- read_clusters(path, choices$sheet, choices$name, choices$size)
    app_fill(session, list(sizing = "listed", listed = app_cluster_lines(sizes)))
    sprintf("%d clusters, with %s people in all", length(sizes), format_count(sum(sizes)))
  })
}

#' Read a table when it is uploaded, and again when its sheet or a column is chosen
#'
#' @param id (`string`) The file input.
#' @inheritParams app_serve_tables
#' @param use (`function`) Takes the path and the choices, fills the form, and says with what.
#' @returns A reactive value, which is shown beneath the input.
#' @noRd
app_serve_upload <- function(id, input, output, use) {
  report <- shiny::reactiveVal()
  read <- function(choices) {
    upload <- shiny::req(input[[id]])
    read <- app_read(use, upload$datapath[1], choices)
    menu <- function(part, label, options) {
      if (length(options) > 1) {
        options <- c("As found" = "", options)
        shiny::tags$label(label, shiny::tags$select(
          class = "form-control", `data-shiny-no-bind-input` = NA, `data-upload` = id, name = part,
          unname(Map(names(options), options, f = function(text, value) {
            shiny::tags$option(text, value = value, selected = if (value %in% choices[[part]]) NA)
          }))
        ))
      }
    }
    sheets <- rlang::set_names(seq_along(read$sheets), read$sheets)
    columns <- read$columns
    names(columns) <- if (!is.null(columns)) trimws(paste(columns, names(columns)))
    report(list(app_upload_report(format_quoted(upload$name[1]), read), shiny::div(
      class = "fields", menu("sheet", "Sheet", sheets), menu("name", "Names", columns),
      menu("size", "Sizes", columns)
    )))
  }
  shiny::observeEvent(input[[id]], read(list()))
  shiny::observeEvent(input[[paste0(id, "_choices")]], {
    read(lapply(Filter(nzchar, input[[paste0(id, "_choices")]]), as.double))
  })
  output[[paste0(id, "_report")]] <- shiny::renderUI(report())
  report
}

#' What was read and left out, or why nothing was
#'
#' @param name (`string`) What to call the file.
#' @param read (`list`) A result of `app_read()`, whose `value` is a few words.
#' @noRd
app_upload_report <- function(name, read) {
  if (!is.null(read$problem)) {
    return(shiny::p(class = "report refused", role = "alert", name, "was not used.", read$problem))
  }
  shiny::p(class = "report", sprintf("Read %s: %s.", name, read$value), as.list(read$notes))
}

#' Set some fields of the form
#'
#' @inheritParams app_serve_tables
#' @param values (`list`) Their values, by name.
#' @noRd
app_fill <- function(session, values) {
  for (id in names(values)) {
    session$sendInputMessage(id, list(value = if (is.na(values[[id]])) "" else values[[id]]))
  }
}

#' Clusters as the lines of the form's list, which read back as the same clusters
#'
#' @param sizes (`numeric`) Their named sizes.
#' @noRd
app_cluster_lines <- function(sizes) {
  labels <- ifelse(grepl("[\",;|]", names(sizes)), app_csv_quote(names(sizes)), names(sizes))
  lines <- c("cluster, size", sprintf("%s, %.0f", labels, sizes))
  # A true total shows that a cluster which happens to be the sum of the others is not one.
  is_misread <- length(app_read(read_clusters, I(lines))$value) < length(sizes)
  paste(c(lines, if (is_misread) sprintf("Total, %.0f", sum(sizes))), collapse = "\n")
}

#' Save the form to a file and to the browser's tab, and fill it from either
#'
#' @inheritParams app_serve_tables
#' @param values (reactive) A result of `app_values()`.
#' @param state (reactive values) They hold the `allocation`.
#' @noRd
app_serve_plan_file <- function(input, output, session, values, state) {
  text <- shiny::reactive(app_plan_text(values(), state$allocation))
  output$save <- app_download("plan.json", text)
  open <- function(bytes) {
    plan <- app_open_plan(bytes)
    app_fill(session, plan$values)
    state$allocation <- plan$allocation
    if (is.null(plan$allocation)) "a plan" else "a plan and its allocation"
  }
  report <- shiny::reactiveVal()
  output$plan_file_report <- shiny::renderUI(report())
  shiny::observeEvent(input$plan_file, {
    read <- app_read(open, readBin(input$plan_file$datapath[1], "raw", app_limits()$bytes + 1))
    report(app_upload_report(format_quoted(input$plan_file$name[1]), read))
  })
  shiny::observeEvent(input$kept_plan, app_read(open, charToRaw(input$kept_plan)))
  shiny::observeEvent(text(), ignoreInit = TRUE, {
    session$sendCustomMessage("glmmdesign-keep", text())
  })
}
