#' The amount at each value of one column, or in each condition. Bars keep the treatments apart.
#'
#' @inheritParams study_display
#' @returns A `glmm_bars`, with the name `x`, or a table. Its cells have the `details` to list.
#' @noRd
bars_display <- function(study) {
  roles <- study$roles
  hidden <- hidden_columns(study)
  if (needs_table(study, hidden)) {
    return(table_display(study))
  }
  x <- roles$axes %||% "condition"
  study$data[[x]] <- if (is.null(roles$axes)) study$space$condition else study$data[[x]]
  cells <- place_cells(study, c(x, roles$treatment), roles$cluster)
  details <- setdiff(c(x, roles$treatment), roles$cluster)
  cells$details <- vctrs::vec_slice(study$data[details], cells$row)
  new_display("glmm_bars", study, merge_alike(cells, study), hidden, x = x)
}

#' @exportS3Method autoplot glmm_bars
autoplot.glmm_bars <- function(object, ...) {
  cells <- object$cells[c("amount", "treatment")]
  cells$x <- object$cells$details[[object$x]] %||% annotated_clusters(object$cells)
  values <- unique(cells$x)
  is_numbering <- is.numeric(values) && length(values) <= 25 && all(diff(sort(values)) == 1)
  is_continuous <- (is.numeric(values) || inherits(values, c("Date", "POSIXt"))) && !is_numbering
  if (!is_continuous) {
    cells$x <- ordered_levels(cells$x)
  }
  chosen <- cells[cells$amount > 0, ]
  plot <- ggplot2::ggplot(chosen, ggplot2::aes(.data$x, .data$amount, fill = .data$treatment))
  plot <- if (is_continuous) {
    # Stems keep their width however close the values are. Arms at one value stand side by side.
    arm <- as.integer(chosen$treatment) - (nlevels(chosen$treatment) + 1) / 2
    is_shared <- chosen$x %in% chosen$x[duplicated(chosen$x)]
    plot$data$x <- chosen$x + is_shared * arm * diff(range(as.double(values))) / 50
    plot +
      ggplot2::geom_rug(ggplot2::aes(.data$x), cells, colour = "grey60", inherit.aes = FALSE) +
      ggplot2::geom_linerange(ggplot2::aes(ymin = 0, ymax = .data$amount), colour = "grey30") +
      ggplot2::geom_point(shape = 21, size = 3, stroke = 0.3) +
      ggplot2::labs(caption = "Ticks mark the candidates.")
  } else {
    plot + ggplot2::geom_col(width = 0.7) + category_axis(levels(cells$x))
  }
  plot +
    ggplot2::scale_y_continuous(breaks = measure_breaks(object$measure)) +
    treatment_fill(object) +
    ggplot2::labs(x = object$x, y = paste0(object$measure, object$each)) +
    plot_theme("y")
}
