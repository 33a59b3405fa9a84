#' Plot a sample-size curve
#'
#' Draws the variance of the best design at each size, or its power. Where a design is not proven
#' optimal, a dashed line shows the most that any design could achieve.
#'
#' @param object,x A result of [design_curve()].
#' @param what `"variance"`, or `"power"`, which is the default if the curve has an `effect`.
#' @inheritParams autoplot.glmm_design
#' @inherit autoplot.glmm_design return
#' @examples
#' trial <- nelder(~ cl(4) * t(3))
#' trial$int <- as.numeric(trial$t >= trial$cl)
#' model <- glmm_model(~ int + factor(t) + (1 | cl), trial, covariance = 0.04)
#' plot(design_curve(model, c(20, 40, 80, 160), "int", capacity = 20, effect = 0.6))
#' @method autoplot glmm_curve
#' @export
autoplot.glmm_curve <- function(object, what = NULL, ...) {
  with_user_call({
    check_dots_empty(...)
    check_result_columns(object, c("n", "variance", "lower_bound", "status"))
    test <- attr(object, "test")
    what <- what %||% if (is.null(test)) "variance" else "power"
    is_power <- check_choice(what, c("variance", "power")) == "power"
    if (is_power && is.null(test)) {
      glmm_abort("This curve has no power to plot. Give {.fn design_curve} an {.arg effect}.")
    }
    found <- object[!is.na(object$variance), ]
    check_result_columns(object, what)
    found$variance <- found[["criterion"]] %||% found$variance
    limit <- found$lower_bound
    if (is_power) {
      # Only a bound on the variance of one contrast bounds the power.
      criterion <- attr(object, "criterion") %||% "variance"
      is_bounded <- !is.matrix(test$effect) && !criterion_entry(criterion)$is_estimated
      limit <- if (is_bounded) test_power(test, limit) else NA * limit
    }
    best <- data.frame(name = "Best design found", n = found$n, y = found[[what]])
    bound <- data.frame(name = "Bound on any design", n = found$n, y = limit)
    is_proven <- all(found$status == "optimal")
    lines <- rbind(best, if (!is_proven) bound[!is.na(bound$y), ])
    ink <- treatment_colours(1)
    ggplot2::ggplot(best, ggplot2::aes(.data$n, .data$y)) +
      (if (nrow(best) > 1) {
        ggplot2::geom_line(ggplot2::aes(linetype = .data$name), lines, colour = ink)
      }) +
      ggplot2::geom_point(colour = ink, size = 2) +
      ggplot2::scale_linetype_manual(
        NULL,
        values = c("solid", "dashed"), guide = if (nrow(lines) > nrow(best)) "legend" else "none"
      ) +
      ggplot2::labs(
        y = variance_name(object), caption = if (is_proven) "Every design is proven optimal."
      ) +
      curve_axes("Number of conditions, n", if (is_power) test) +
      plot_theme(legend.position = "bottom")
  })
}

#' @rdname autoplot.glmm_curve
#' @export
plot.glmm_curve <- plot.glmm_design

#' Plot a comparison of algorithms
#'
#' Shows, for each algorithm, how far its runs ended above the best value found and how many
#' designs they scored. A box holds the middle half of the runs, and its whiskers reach the
#' extremes.
#'
#' @param object,x A result of [compare_algorithms()].
#' @inheritParams autoplot.glmm_design
#' @inherit autoplot.glmm_design return
#' @examples
#' trial <- nelder(~ cl(4) * t(3))
#' trial$int <- as.numeric(trial$t >= trial$cl)
#' model <- glmm_model(~ int + factor(t) + (1 | cl), trial, covariance = 0.04)
#' space <- design_space(model, capacity = 10)
#' plot(compare_algorithms(space, 30, "int", starts = 20, algorithm = c("I", "III")))
#' @method autoplot glmm_comparison
#' @export
autoplot.glmm_comparison <- function(object, ...) {
  with_user_call({
    check_dots_empty(...)
    check_result_columns(object, c("algorithm", "share_best"), "runs")
    runs <- attr(object, "runs")
    labels <- paste0(object$algorithm, "\n", format_percent(object$share_best + 1e-12), " best")
    panels <- c("Excess over the best (%)", "Designs scored")
    values <- data.frame(
      algorithm = factor(runs$algorithm, rev(object$algorithm), rev(labels)),
      panel = factor(rep(panels, each = nrow(runs)), panels),
      value = c(round(100 * (runs$value / min(runs$value) - 1), 7), runs$evaluations)
    )
    values <- values[!is.na(values$algorithm), ]
    quartiles <- function(value) {
      ends <- c("ymin", "lower", "middle", "upper", "ymax")
      data.frame(as.list(rlang::set_names(stats::quantile(value), ends)))
    }
    ggplot2::ggplot(values, ggplot2::aes(.data$value, .data$algorithm)) +
      ggplot2::stat_summary(
        fun.data = quartiles, geom = "boxplot", orientation = "y", width = 0.5,
        colour = treatment_colours(1), fill = "grey90"
      ) +
      ggplot2::facet_wrap("panel", scales = "free_x", strip.position = "bottom") +
      ggplot2::scale_x_continuous(
        limits = c(0, NA), labels = format_count, guide = ggplot2::guide_axis(check.overlap = TRUE)
      ) +
      ggplot2::labs(
        x = NULL, y = "Algorithm",
        subtitle = paste("Runs against the best value found,", format_estimate(min(runs$value))),
        caption = "Boxes hold the middle half of the runs. Whiskers reach the extremes."
      ) +
      plot_theme(
        "x",
        strip.placement = "outside", strip.text = ggplot2::element_text(size = ggplot2::rel(1)),
        panel.spacing = ggplot2::unit(2, "lines"),
        # Room for half of the last label on the axis.
        plot.margin = ggplot2::margin(5.5, 20, 5.5, 5.5)
      )
  })
}

#' @rdname autoplot.glmm_comparison
#' @export
plot.glmm_comparison <- plot.glmm_design

#' Refuses a table that has lost what its plot needs, as selecting columns does
#'
#' @param table (`data.frame`) A curve or a comparison.
#' @param columns,attributes (`character`) What it must have.
#' @noRd
check_result_columns <- function(table, columns, attributes = NULL) {
  lost <- c(setdiff(columns, names(table)), setdiff(attributes, names(attributes(table))))
  if (length(lost) > 0) {
    glmm_abort(c(
      "The table has lost {.field {lost}}, which its plot needs.",
      i = "Plot the whole result, or use {.fn as.data.frame} for an ordinary plot of some columns."
    ))
  }
}
