#' Plot a plan
#'
#' `plot(plan)` draws the schedule: a row for each sequence, and in each period the people that one
#' of its clusters measures. `plot(plan, "power")` draws the power, by the formula, against what the
#' plan varied. A band spans the powers under its `plausible` values, and a point marks the plan.
#'
#' @param object,x A result of [plan_trial()].
#' @param what `"schedule"` or `"power"`.
#' @inheritParams autoplot.glmm_design
#' @inherit autoplot.glmm_design return
#' @examples
#' wedge <- cluster_trial(trial_layout("stepped_wedge", 4), 2, icc = 0.05, cac = 0.8, treated = 0.5)
#' plot(plan_trial(wedge, vary = "cells", max_size = 20, nsim = 0))
#' plot(plan_trial(wedge, vary = "size", plausible = list(icc = c(0.02, 0.08)), nsim = 0), "power")
#' @method autoplot glmm_plan
#' @export
autoplot.glmm_plan <- function(object, what = c("schedule", "power"), ...) {
  with_user_call({
    check_dots_empty(...)
    check_format_version(object)
    is_power <- check_choice(what, c("schedule", "power")) == "power"
    if (is_power) plan_power_plot(object) else schedule_plot(object)
  })
}

#' @rdname autoplot.glmm_plan
#' @export
plot.glmm_plan <- plot.glmm_model

#' @param plan (`glmm_plan`) The plan.
#' @noRd
schedule_plot <- function(plan) {
  table <- tidy.glmm_plan(plan)
  labels <- dimnames(plan$schedule)
  counts <- vapply(plan$clusters, format_counted, "", "cluster")
  cells <- data.frame(
    x = factor(table$period, labels[[2]]), amount = table$size,
    cluster = factor(table$sequence, labels[[1]], paste0(labels[[1]], " (", counts, ")")),
    treatment = factor(table$treated, 0:1, c("Control", "Treated"))
  )
  grid <- new_display("glmm_grid", list(measure = "People"), cells, NULL)
  is_limit <- !is.null(plan[["available"]])
  caption <- paste0(
    "Solid area shows the ", if (is_limit) "most ", "people that each cluster measures; a full",
    " tile is ", format_count(max(cells$amount)), ".",
    if (any(cells$amount == 0)) "\nPale cells are not observed."
  )
  axes <- if (ncol(plan$schedule) > 1) {
    ggplot2::labs(x = "Period", y = "Sequence")
  } else {
    list(ggplot2::labs(x = NULL, y = "Arm"), ggplot2::guides(x = "none"))
  }
  draw_display(grid) + axes + plot_subtitle(format(plan)[1]) + ggplot2::labs(caption = caption)
}

#' @inheritParams schedule_plot
#' @noRd
plan_power_plot <- function(plan) {
  curve <- plan_curve(plan)
  ink <- treatment_colours(1)
  band <- ggplot2::aes(ymin = .data$low, ymax = .data$high)
  has_band <- length(plan$powers) > 1
  own <- data.frame(x = attr(curve, "at"), power = plan$power)
  caption <- c(
    if (has_band) "The band spans the plausible values, and the line is for the trial's own.\n",
    "The point is the plan", if (has_band) " at its least power", ", ", format_percent(plan$power),
    ".", if (!is.null(plan[["target"]])) " The dashed line is the target."
  )
  ggplot2::ggplot(curve, ggplot2::aes(.data$x, .data$power)) +
    ggplot2::geom_ribbon(band, fill = ink, alpha = 0.15) +
    ggplot2::geom_line(colour = ink) +
    ggplot2::geom_point(data = own, colour = ink, size = 2.5) +
    (if (!is.null(plan[["target"]])) {
      ggplot2::geom_hline(yintercept = plan$target, linetype = "dashed", colour = "grey40")
    }) +
    curve_axes(attr(curve, "label"), plan$test) +
    ggplot2::labs(caption = paste(caption, collapse = "")) +
    plot_theme()
}
