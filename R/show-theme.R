#' The look of every plot
#'
#' @param grid (`string`) The axes that have grid lines: `"xy"`, `"x"`, `"y"` or `""`.
#' @param ... More for [ggplot2::theme()].
#' @noRd
plot_theme <- function(grid = "xy", ...) {
  blank <- ggplot2::element_blank()
  ggplot2::theme_minimal() + ggplot2::theme(
    panel.grid.minor = blank, panel.grid.major.x = if (!grepl("x", grid)) blank,
    panel.grid.major.y = if (!grepl("y", grid)) blank,
    plot.background = ggplot2::element_rect(fill = "white", colour = NA),
    plot.caption = ggplot2::element_text(colour = "grey30"), plot.title.position = "plot",
    plot.caption.position = "plot", ...
  )
}

#' Colours from light to dark, so that they differ in grey and for colour-blind readers
#'
#' @param count (`count`) How many. A single one is dark.
#' @noRd
treatment_colours <- function(count) {
  rev(grDevices::colorRampPalette(c("#1B3A6B", "#2F9599", "#F0B545"), space = "Lab")(count))
}

#' The scale that fills a display's cells by their treatment
#'
#' @inheritParams draw_display
#' @noRd
treatment_fill <- function(display) {
  levels <- levels(display$cells$treatment)
  key <- ggplot2::guide_legend(override.aes = list(size = 3))
  ggplot2::scale_fill_manual(
    display$treatment,
    values = treatment_colours(length(levels)), limits = levels,
    guide = if (any(nzchar(levels))) key else "none"
  )
}

#' Evenly spaced labels of a discrete axis
#'
#' @param labels (`character`) All of them.
#' @param most (`number`) The most to keep.
#' @noRd
spaced_labels <- function(labels, most) {
  gaps <- as.vector(outer(c(1, 2, 5), 10^(0:8)))
  gap <- gaps[length(labels) / gaps <= most][1]
  labels[seq(gap, length(labels), by = gap)]
}

#' A horizontal axis of categories, slanted when their labels would collide
#'
#' @param labels (`character`) The categories.
#' @noRd
category_axis <- function(labels) {
  breaks <- spaced_labels(labels, 25)
  is_crowded <- length(breaks) * (max(nchar(breaks, "width")) + 1) > 75
  ggplot2::scale_x_discrete(
    limits = labels, breaks = breaks, guide = ggplot2::guide_axis(angle = if (is_crowded) 45)
  )
}

#' The breaks for an axis of counts or weights
#'
#' @inheritParams new_study
#' @noRd
measure_breaks <- function(measure) {
  if (measure == "Weight") ggplot2::waiver() else count_breaks
}

#' Whole-numbered breaks for an axis of counts
#'
#' @param limits (`numeric`) The axis's range.
#' @noRd
count_breaks <- function(limits) {
  unique(round(pretty(limits)))
}

#' @param amount (`numeric`) Counts or weights.
#' @inheritParams new_study
#' @noRd
format_amount <- function(amount, measure) {
  if (measure == "Weight") sprintf("%.3f", amount) else format_count(amount)
}

#' The axes of a curve against a size
#'
#' @param label (`string`) What the size counts.
#' @param test (`list` or `NULL`) The test, if the curve is of its power.
#' @noRd
curve_axes <- function(label, test) {
  size <- list(
    ggplot2::scale_x_continuous(breaks = count_breaks, labels = format_count),
    ggplot2::labs(x = label)
  )
  if (is.null(test)) {
    return(c(size, ggplot2::expand_limits(y = 0)))
  }
  c(size, list(
    ggplot2::scale_y_continuous(limits = 0:1, breaks = 0:5 / 5, labels = format_target),
    ggplot2::labs(y = "Power"), plot_subtitle(paste("Power for", describe_test(test)))
  ))
}

#' @param text (`string`) A subtitle, which is wrapped to fit a plot.
#' @noRd
plot_subtitle <- function(text) {
  ggplot2::labs(subtitle = paste(strwrap(text, 70), collapse = "\n"))
}
