#' Plot a design or its weights
#'
#' With no other arguments the plot suits the model:
#' * A **trial** is a grid of clusters by periods. The area of a tile is its count, and its shade is
#'   the treatment of its chosen rows. Times that are unevenly spaced are drawn to scale. A row's
#'   label gives what its cluster has throughout, such as the sequence that it was allocated.
#' * A **spatial** model, or a regression on two covariates, is a map of the chosen and unchosen
#'   points. For a [prediction()] it is shaded by [prediction_variances()], averaged over any
#'   models.
#' * A **non-linear mean** is a curve against time, or its main covariate, with the chosen points on
#'   it. Other covariates give a curve each.
#' * One covariate, or clusters without periods, have their counts as bars.
#' * A **factorial** or a **split plot**, or whatever else has too many factors for those, is a
#'   table of the distinct chosen rows.
#'
#' A [cluster_trial()] says which columns are its clusters, periods and treatment. In other models
#' they are found from the formula and from how the columns are nested and crossed, not their names.
#'
#' Clusters or people with the same pattern are shown once, with their number or that of their
#' `copies`. Name the `axes` to see each. The caption names any variable that is not shown. With
#' `trials`, the counts are of outcomes: one for each trial.
#'
#' Weights are drawn in the same way, or as a bar for each cluster when the conditions are whole
#' clusters. The colours differ in lightness, so they suit colour-blind readers and print in grey.
#'
#' @param object,x A design from [optim_design()] or [sample_size()], or a result of
#'   [optim_weights()].
#' @param axes The columns of the data to plot: `cl ~ t` for a grid or map with `cl` up the side and
#'   `t` along the bottom, or `~ dose` for counts against `dose`. Names do too, the horizontal one
#'   first: `c("t", "cl")`.
#' @param treatment The name of the column to shade by, or `FALSE` for none. By default it is the
#'   one that the contrast refers to, if that has few values.
#' @param ... `plot()` passes these to `autoplot()`, which takes no more.
#' @param existing The rows that a map shows as existing sites: row numbers or a logical vector. By
#'   default they are those in `include`, unless that was the whole design.
#' @returns A ggplot object, which is drawn when it is printed. Add to it with ggplot2, as in
#'   `+ ggplot2::labs(x = "Month")`.
#' @examples
#' trial <- nelder(~ (cl(6) * t(5)) > ind(10))
#' trial$int <- as.numeric(trial$t >= trial$cl)
#' model <- glmm_model(~ int + factor(t) + (1 | cl) + (1 | cl:t), trial, covariance = c(0.04, 0.01))
#'
#' plot(optim_design(model, 100, "int"))
#' @method autoplot glmm_design
#' @export
autoplot.glmm_design <- function(object, axes = NULL, treatment = NULL, ..., existing = NULL) {
  with_user_call({
    check_dots_empty(...)
    check_format_version(object)
    shown <- by_variance(object)
    # "Variance" loses its capital, and "D-criterion" keeps it.
    name <- sub("^(.[a-z])", "\\L\\1", design_labels(shown)$name, perl = TRUE)
    is_tight <- !is.na(object$efficiency) && is.null(design_labels(object)$caveat)
    subtitle <- toString(c(
      describe_amount(object),
      if (!is.null(object[["target"]])) paste(format_percent(reached_power(object)), "power"),
      paste(name, format_estimate(shown$value)),
      if (is_tight || object$status == "optimal") sub(";.*", "", describe_quality(object))
    ))
    design_plot(object, axes, treatment, existing) + plot_subtitle(subtitle)
  })
}

#' Draws where a design's observations are
#'
#' @param axes,treatment,existing (any) What the user gave.
#' @inheritParams design_study
#' @noRd
design_plot <- function(design, axes, treatment, existing = NULL) {
  study <- design_study(design)
  display <- chosen_display(study, axes, treatment)
  if (inherits(display, "glmm_map")) {
    display <- with_survey(display, study, design, existing)
  } else if (!is.null(existing)) {
    warn_unused("existing", "unless the plot is a map")
  }
  draw_display(display)
}

#' @rdname autoplot.glmm_design
#' @method autoplot glmm_weights
#' @export
autoplot.glmm_weights <- function(object, axes = NULL, treatment = NULL, ...) {
  with_user_call({
    check_dots_empty(...)
    check_format_version(object)
    space <- object$space
    weights <- visible_weights(object)
    study <- new_study(space, (weights / tabulate(space$condition))[space$condition], "Weight")
    display <- chosen_display(study, axes, treatment)
    is_grid <- is.null(axes) && inherits(display, "glmm_grid")
    if (is_grid && is_set_by(space$condition, study$data[display$cluster])) {
      study$roles[c("treatment", "variables")] <- list(NULL)
      display <- chosen_display(study, display$cluster, treatment)
    }
    size <- if (!is.null(object[["n"]])) paste(" for n =", format_count(object[["n"]]))
    draw_display(display) + ggplot2::labs(subtitle = paste0("Optimal weights", size))
  })
}

#' @rdname autoplot.glmm_design
#' @export
plot.glmm_design <- plot.glmm_model

#' @rdname autoplot.glmm_design
#' @export
plot.glmm_weights <- plot.glmm_model

#' @importFrom ggplot2 autoplot
#' @export
ggplot2::autoplot

#' The display to plot, with the axes and treatment that the user named
#'
#' @inheritParams study_display
#' @inheritParams design_plot
#' @noRd
chosen_display <- function(study, axes, treatment) {
  data <- study$space$models[[1]]$data
  study$is_fixed <- !is.null(axes) || rlang::is_string(treatment)
  if (isFALSE(treatment)) {
    study$roles$variables <- setdiff(study$roles$variables, study$roles$treatment)
  }
  if (!is.null(treatment)) {
    study$roles["treatment"] <- list(if (!isFALSE(treatment)) checked_treatment(treatment, data))
  }
  if (is.null(axes)) {
    return(mean_curve_display(study) %||% study_display(study))
  }
  names <- axis_names(axes)
  is_fractional <- function(column) is.numeric(column) && any(column != round(column))
  is_continuous <- all(vapply(data_columns(data, names, "axes"), is_fractional, TRUE))
  study$roles[c("axes", "cluster", "member")] <- list(names, NULL, NULL)
  study_display(study, is_map = is_continuous || setequal(names, study$roles$plane))
}

#' The columns that `axes` names, the horizontal one first
#'
#' @param axes (any) What the user gave.
#' @noRd
axis_names <- function(axes) {
  sides <- if (rlang::is_formula(axes)) rev(as.list(axes)[-1])
  names <- if (length(sides) > 0 && all(vapply(sides, is.symbol, TRUE))) {
    vapply(sides, as.character, "")
  } else {
    axes
  }
  if (!is.character(names) || !length(names) %in% 1:2 || anyNA(names) || anyDuplicated(names) > 0) {
    glmm_abort(c(
      "{.arg axes} must name one column or two different ones, not
       {if (is.null(sides)) format_value(axes) else deparse1(axes)}.",
      i = "Write {.code cl ~ t} for two axes, or {.code ~ dose} for one."
    ))
  }
  names
}

#' @param treatment (any) What the user gave.
#' @param data (`data.frame`) The candidates.
#' @noRd
checked_treatment <- function(treatment, data) {
  if (!rlang::is_string(treatment)) {
    glmm_abort(
      "{.arg treatment} must be the name of a column or FALSE, not {format_value(treatment)}."
    )
  }
  count <- vctrs::vec_unique_count(data_columns(data, treatment, "treatment")[[1]])
  if (count > 8) {
    glmm_abort(c(
      "{.arg treatment} names {.var {treatment}}, whose {count} values are too many to shade.",
      i = "Name a column with at most 8, or put this one in {.arg axes}."
    ))
  }
  treatment
}
