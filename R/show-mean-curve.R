#' The chosen points on the non-linear mean of the likeliest model, or `NULL` if curves do not suit
#'
#' A spatial model stays a map, and a trial whose clusters switch treatment stays a grid. Within
#' clusters the covariate is the grid's own. Any other must leave at most eight curves.
#'
#' @inheritParams study_display
#' @returns A `glmm_mean_curve`, with its `lines`, the names `x` and `shading`, and the `model` if
#'   there are several. Its cells have the `x`, `mean`, `curve` and `shade` of each candidate.
#' @noRd
mean_curve_display <- function(study) {
  roles <- study$roles
  index <- which.max(study$space$weights)
  model <- study$space$models[[index]]
  is_grid <- !is.null(roles$cluster) && length(roles$axes) == 2
  if (any(model$linear, !is.null(roles$plane), is_grid && roles$is_switching)) {
    return(NULL)
  }
  data <- as.data.frame(model$data)
  counts <- value_counts(data, intersect(fixed_variables(model$formula[[2]]), names(data)))
  numbers <- Filter(function(name) is.numeric(study$data[[name]]), names(sort(-counts[counts > 2])))
  time <- intersect(if (is_grid) roles$axes[1], numbers)
  x <- Find(nzchar, c(time, numbers))
  by <- setdiff(names(counts)[counts > 1], x)
  is_few <- function(names) vctrs::vec_unique_count(data[names]) <= 8
  if (is.null(x) || (length(time) == 0 && !is_few(by))) {
    return(NULL)
  }
  shading <- Find(is_few, list(Find(nzchar, setdiff(roles$treatment, x)) %||% by))
  shades <- lapply(study$data[intersect(shading, names(study$data))], ordered_levels)
  shades <- if (length(shades) > 0) shades else list("")
  offset <- round(model$eta - fixed_predictor(model, data), 10)
  points <- data.frame(
    x = as.double(data[[x]]), mean = model$family$linkinv(model$eta),
    curve = group_index(c(data[union(by, shading)], list(offset))),
    shade = interaction(shades, sep = ", ", drop = TRUE, lex.order = TRUE)
  )
  place <- group_index(points[c("x", "curve")])
  cells <- cbind(points[!duplicated(place), ], amount = as.vector(rowsum(study$amount, place)))
  new_display(
    "glmm_mean_curve", study, cells, omitted = NULL, x = x, shading = shading,
    lines = smooth_curves(model, x, points, offset) %||% cells,
    model = if (length(study$space$models) > 1) model_labels(study$space)[index]
  )
}

#' @exportS3Method autoplot glmm_mean_curve
autoplot.glmm_mean_curve <- function(object, ...) {
  chosen <- object$cells[object$cells$amount > 0, ]
  chosen <- chosen[order(-chosen$amount), ]
  shades <- levels(chosen$shade)
  measure <- object$measure
  caption <- paste0(
    "Points are at ", object$x, " ", format_first(format_estimate(sort(unique(chosen$x))), 8),
    ". Ticks mark the candidates.", sprintf("\nThe mean is that of model %s.", object$model)
  )
  ggplot2::ggplot(chosen, ggplot2::aes(.data$x, .data$mean, colour = .data$shade)) +
    ggplot2::geom_rug(data = object$cells, sides = "b", colour = "grey60") +
    ggplot2::geom_line(ggplot2::aes(group = .data$curve), object$lines, alpha = 0.6) +
    ggplot2::geom_point(ggplot2::aes(size = .data$amount)) +
    ggplot2::geom_text(
      ggplot2::aes(label = paste0("   ", format_estimate(.data$x))),
      colour = "grey20", size = 3.2, hjust = 0, vjust = -0.3, check_overlap = TRUE
    ) +
    ggplot2::scale_x_continuous(expand = ggplot2::expansion(c(0.03, 0.15))) +
    ggplot2::scale_y_continuous(expand = ggplot2::expansion(c(0.06, 0.08))) +
    ggplot2::scale_colour_manual(
      toString(object$shading),
      values = treatment_colours(length(shades)), limits = shades,
      guide = if (length(shades) > 1) "legend" else "none"
    ) +
    ggplot2::scale_size_area(measure, max_size = 4, breaks = measure_breaks(measure)) +
    ggplot2::labs(x = object$x, y = "Mean", caption = caption) +
    plot_theme()
}

#' The fixed part of a non-linear model on some rows, without offsets; `NA` where it has no value
#'
#' @param model (`glmm_model`) The model.
#' @param data (`data.frame`) The rows.
#' @noRd
fixed_predictor <- function(model, data) {
  scope <- suppressWarnings(fixed_scope(model, data))
  without_output(attempt_numbers(scope$expression, scope))
}

#' The curves between the candidates too, or `NULL` if the formula cannot be trusted there
#'
#' @param model (`glmm_model`) The model.
#' @param x (`string`) The covariate.
#' @param points (`data.frame`) The `x`, `mean`, `curve` and `shade` of each candidate.
#' @param offset (`numeric`) The offset of each.
#' @noRd
smooth_curves <- function(model, x, points, offset) {
  if (max(points$curve) > 200) {
    return(NULL)
  }
  curves <- split(seq_len(nrow(points)), points$curve)
  grids <- lapply(curves, function(rows) {
    known <- sort(unique(points$x[rows]))
    # Candidates are close where the mean changes fast, so each gap gets as many points.
    shares <- seq(0, 1, length.out = ceiling(300 / length(known)) + 1)[-1]
    c(known[1], rep(known[-1], each = length(shares)) - outer(1 - shares, diff(known)))
  })
  rows <- rep(vapply(curves, `[`, 1L, 1), lengths(grids))
  data <- model$data[rows, , drop = FALSE]
  lines <- points[rows, ]
  lines$x <- data[[x]] <- unlist(grids, use.names = FALSE)
  lines$mean <- suppressWarnings(model$family$linkinv(fixed_predictor(model, data) + offset[rows]))
  at_candidates <- lines$mean[vctrs::vec_match(points[c("x", "curve")], lines[c("x", "curve")])]
  is_same <- isTRUE(all.equal(at_candidates, points$mean, tolerance = 1e-3))
  # A covariate that is used as an index gives a staircase, with no value of its own in between.
  has_slope <- length(unique(lines$mean)) > length(unique(points$mean))
  if (is_same && has_slope && all(is.finite(lines$mean))) lines
}
