# A *study* is an amount in each candidate row, with the roles of the columns. A *display* is made
# from one. Each kind of display is a class in a file of its own, with a constructor, a `format()`
# method for its printed lines and an `autoplot()` method. None loses a variable without a word:
# if its axes are too few it gives way to a table, or else names what it has `omitted`.

#' A study, with the `data` that can be shown, their `roles`, and the `chosen` rows of those data
#'
#' @param space (`glmm_space`) The space.
#' @param amount (`numeric`) One for each row of the data.
#' @param measure (`string`) `"Weight"`, or a result of `design_measure()`.
#' @param contrasts (`list` or `NULL`) A matrix for each model.
#' @param counts (`numeric` or `NULL`) How often each condition is taken. Weights have none.
#' @noRd
new_study <- function(space, amount, measure, contrasts = NULL, counts = NULL) {
  data <- display_columns(space)
  list(
    space = space, data = data, amount = as.double(amount), measure = measure, counts = counts,
    roles = column_roles(space, data, contrasts[[1]]), chosen = vctrs::vec_slice(data, amount > 0)
  )
}

#' The study of a design
#'
#' @param design (`glmm_design`) The design, of which `space`, `counts` and `contrast` are read.
#' @noRd
design_study <- function(design) {
  space <- design$space
  new_study(space, row_amounts(design), design_measure(space), design$contrast, design$counts)
}

#' The candidates' columns that can be shown, and the coordinates of any geometry that a kernel uses
#'
#' @inheritParams new_study
#' @returns A data frame. Its `geometry` has that column's `name`, its `axes`, and `is_longlat`.
#' @noRd
display_columns <- function(space) {
  data <- as.list(space$models[[1]]$data)
  is_usable <- function(column) is_plain_column(column) && !is.complex(column) && !is.raw(column)
  columns <- Filter(is_usable, data[nzchar(names(data)) & !duplicated(names(data))])
  columns <- Map(function(column, name) {
    if (is.logical(column) || is.factor(column)) column else clean_column(column, name)
  }, columns, names(columns))
  name <- Find(function(name) is_geometry(data[[name]]), unlist(term_columns(space)$kernels))
  geometry <- NULL
  if (!is.null(name)) {
    points <- geometry_points(data[[name]], name, "data")
    geometry <- list(name = name, is_longlat = is_longlat(data[[name]]))
    axes <- if (geometry$is_longlat) c("Longitude", "Latitude") else c("X", "Y")
    geometry$axes <- utils::tail(make.unique(c(names(data), axes)), 2)
    columns[geometry$axes] <- list(points[, 1], points[, 2])
  }
  structure(vctrs::new_data_frame(columns, n = length(space$condition)), geometry = geometry)
}

#' The display that suits a study's axes
#'
#' @param study (`list`) A result of `new_study()`. It `is_fixed` if the user chose what to show.
#' @param is_map (`flag`) Whether two axes would both be continuous.
#' @noRd
study_display <- function(study, is_map = is.null(study$roles$cluster)) {
  if (length(study$roles$axes) < 2) {
    bars_display(study)
  } else if (is_map) {
    map_display(study)
  } else {
    grid_display(study)
  }
}

#' A display of some kind
#'
#' @param class (`string`) The kind.
#' @param cells (`data.frame`) A result of `place_cells()`, with whatever that kind adds.
#' @param omitted (`character`) The variables that it does not show.
#' @param ... Fields of that kind.
#' @inheritParams study_display
#' @noRd
new_display <- function(class, study, cells, omitted, ...) {
  roles <- study$roles
  each <- if (!is.null(cells$copies)) "copy" else if (!is.null(cells$alike)) roles$cluster
  structure(list(
    cells = cells, measure = study$measure, each = if (!is.null(each)) paste(" in each", each),
    cluster = roles$cluster, treatment = roles$treatment,
    note = if (length(omitted) > 0) paste0("Not shown: ", format_first(omitted, 6), "."), ...
  ), class = c(class, "glmm_display"))
}

#' The variables that are neither an axis nor the treatment, nor a function of some columns
#'
#' @param implying (`character` or `NULL`) Those columns.
#' @inheritParams study_display
#' @noRd
hidden_columns <- function(study, implying = NULL) {
  hidden <- setdiff(study$roles$variables, c(study$roles$axes, study$roles$treatment))
  setdiff(hidden, determined_columns(study$data, hidden, implying))
}

#' The share of the places in use that have several treatments
#'
#' @inheritParams study_display
#' @noRd
mixed_share <- function(study) {
  places <- vctrs::vec_unique(study$chosen[union(study$roles$axes, study$roles$treatment)])
  mean(vctrs::vec_count(places[study$roles$axes])$count > 1)
}

#' The lines that show where a design's observations are
#'
#' @param lines (`number`) The most lines to use.
#' @inheritParams design_study
#' @noRd
design_allocation <- function(design, lines) {
  display <- study_display(design_study(design))
  lines <- lines - length(display$note)
  table <- format(display, lines)
  c(table, long_label_lines(display$cells, lines - length(table)), display$note)
}

#' The plot of a display, which names what it leaves out
#'
#' @param display (`glmm_display`) The display.
#' @importFrom rlang .data
#' @noRd
draw_display <- function(display) {
  cells <- display$cells
  display$cells$treatment <- droplevels(cells$treatment %||% factor(character(nrow(cells))))
  plot <- autoplot(display)
  caption <- c(plot$labels$caption, display$note)
  plot + ggplot2::labs(caption = if (length(caption) > 0) paste(caption, collapse = "\n"))
}
