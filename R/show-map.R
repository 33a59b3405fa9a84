#' The chosen points among the candidates, in space or over two covariates
#'
#' @inheritParams study_display
#' @returns A `glmm_map` or a table. It has the names of its `axes`; `is_spatial` if they share a
#'   unit; and any `geometry`. Its cells have `x`, `y` and the `details` to list.
#' @noRd
map_display <- function(study) {
  roles <- study$roles
  is_spatial <- setequal(roles$axes, roles$plane)
  hidden <- hidden_columns(study, implying = if (is_spatial) roles$axes)
  mixed <- mixed_share(study)
  if (!is_spatial && needs_table(study, hidden, mixed > 0)) {
    return(table_display(study))
  }
  cells <- place_cells(study, roles$axes)
  places <- vctrs::vec_slice(study$data[roles$axes], cells$row)
  cells[c("x", "y")] <- places
  cells$details <- replace(places, roles$treatment, list(cells$treatment))
  new_display(
    "glmm_map", study, cells, c(hidden, if (mixed == 1) roles$treatment),
    axes = roles$axes, is_spatial = is_spatial,
    geometry = if (is_spatial) attr(study$data, "geometry")
  )
}

# All the chosen sites if they are few, and otherwise their extent.
#' @export
format.glmm_map <- function(x, lines = Inf, ...) {
  chosen <- x$cells[x$cells$amount > 0, c("x", "y")]
  if (!x$is_spatial || nrow(chosen) <= min(lines - 2, 30)) {
    return(NextMethod())
  }
  extents <- paste(x$axes, "from", vapply(chosen, format_span, ""), collapse = " and ")
  strwrap(width = getOption("width"), sprintf(
    "It uses %s of %s, with %s. See plot() for the map.", format_count(nrow(chosen)),
    format_counted(nrow(x$cells), "location"), extents
  ))
}

# Sites with the area of their amounts, over the unused candidates and a survey's variances.
#' @exportS3Method autoplot glmm_map
autoplot.glmm_map <- function(object, ...) {
  shading <- object$shading
  places <- object$cells[c("x", "y", "treatment")]
  existing <- object$cells$existing %||% 0
  sites <- rbind(
    cbind(places, amount = existing, site = "Existing"),
    cbind(places, amount = signif(object$cells$amount - existing, 7), site = "New")
  )
  sites <- sites[sites$amount > 0, ]
  is_shaded <- if (is.null(shading)) FALSE else vctrs::vec_in(places[1:2], shading[c("x", "y")])
  unused <- places[object$cells$amount == 0 & !is_shaded, ]
  is_survey <- any(existing > 0) || !is.null(shading)
  # A survey's sites are small, so that they hide little.
  size <- if (is_survey) c(22 / sqrt(nrow(sites)), 1.2, 3) else c(70 / sqrt(nrow(places)), 1.6, 5)
  size <- stats::median(size)
  is_even <- object$measure != "Weight" && all(sites$amount == sites$amount[1])
  # Each key needs a value for what the others show.
  key <- function(is_shown, order, ...) {
    if (is_shown) ggplot2::guide_legend(order = order, override.aes = list(...)) else "none"
  }
  has_arms <- any(nzchar(levels(places$treatment)))
  fill <- if (has_arms) "grey60" else treatment_colours(1)
  is_longlat <- isTRUE(object$geometry$is_longlat)
  aspect <- if (is_longlat) ggplot2::coord_quickmap() else ggplot2::coord_equal()
  ggplot2::ggplot(sites, ggplot2::aes(.data$x, .data$y)) +
    shading_layers(shading) +
    ggplot2::geom_point(
      data = unused, shape = 16, size = size / if (is_survey) 4 else 2.5,
      colour = if (is_survey) "grey55" else if (nrow(places) > 5000) "grey85" else "grey70"
    ) +
    ggplot2::geom_point(
      ggplot2::aes(size = .data$amount, fill = .data$treatment, shape = .data$site),
      stroke = 0.35
    ) +
    ggplot2::scale_shape_manual("Sites", values = c(Existing = 2, New = 21)[unique(sites$site)]) +
    ggplot2::scale_size_area(
      object$measure,
      max_size = if (is_even) size else 1.5 * size, breaks = measure_breaks(object$measure)
    ) +
    treatment_fill(object) +
    ggplot2::guides(
      shape = key(any(existing > 0), 1, size = 2.5, fill = fill),
      fill = key(has_arms, 2, size = 3, shape = 21),
      size = key(!is_even, 3, shape = 21, fill = "grey50")
    ) +
    (if (object$is_spatial && is.null(shading$area)) aspect) +
    ggplot2::labs(
      x = object$axes[1], y = object$axes[2],
      caption = map_caption(sites, is_survey, nrow(unused) > 0, object$measure)
    ) +
    plot_theme("")
}

#' @param sites (`data.frame`) The `amount` at each of a map's sites, and the kind of `site`.
#' @param is_survey,has_unused (`flag`) Whether to count the sites, and whether there are dots.
#' @inheritParams new_study
#' @noRd
map_caption <- function(sites, is_survey, has_unused, measure) {
  counts <- table(sites$site)
  kinds <- paste(format_count(as.vector(counts)), tolower(names(counts)), collapse = " and ")
  noun <- if (nrow(sites) == 1) "site" else "sites"
  amount <- unique(sites$amount)
  is_each <- length(amount) == 1 && amount > 1
  if (is_survey || has_unused || is_each) {
    paste0(
      if (is_survey) paste(kinds, noun) else "Large points are chosen",
      if (is_each) paste(", with", format_count(amount), tolower(measure), "each"), ".",
      if (has_unused) " Grey dots are unused candidates."
    )
  }
}
