#' A map with the `existing` amount in each of its cells, and the `shading` of any prediction
#'
#' @param map (`glmm_map`) The map of a study.
#' @param design (`glmm_design`) The study's design.
#' @param existing (any) What the user gave.
#' @inheritParams study_display
#' @noRd
with_survey <- function(map, study, design, existing) {
  space <- design$space
  included <- design[["included"]]
  existing <- existing %||% if (length(included) < length(design[["rows"]])) included
  counts <- condition_counts(existing, space)
  unchosen <- which((counts > design$counts)[space$condition])
  if (length(unchosen) > 0) {
    glmm_abort(c(
      "{.arg existing} takes {format_rows(unchosen)} more often than the design does.",
      i = "Give it the rows that {.fn optim_design} had in {.arg include}."
    ))
  }
  study$amount <- row_amounts(list(space = space, counts = counts))
  map$cells$existing <- place_cells(study, map$axes)$amount
  map$shading <- variance_shading(design, map)
  map
}

#' The prediction variance in each place that has a design's targets; `NULL` if there are none
#'
#' @inheritParams with_survey
#' @returns A result of `target_places()` with a row for each place. Its `variance` is the weighted
#'   mean over the models, and over the targets in that place.
#' @noRd
variance_shading <- function(design, map) {
  targets <- attr(design$contrast[[1]], "targets")
  places <- if (!is.null(targets)) target_places(design$space, map, targets$request$newdata)
  if (is.null(places)) {
    return(NULL)
  }
  shares <- design$space$weights
  variances <- as.matrix(prediction_variances(design))[, shares > 0, drop = FALSE]
  variance <- drop(variances %*% shares[shares > 0])
  kept <- !is.na(variance)
  place <- group_index(places[kept, c("x", "y")])
  sums <- rowsum(targets$weights[kept] * cbind(variance[kept], 1), place)
  places <- places[which(kept)[!duplicated(place)], ]
  places$variance <- unname(sums[, 1] / sums[, 2])
  places
}

#' Where on a map some targets are
#'
#' @inheritParams new_study
#' @inheritParams variance_shading
#' @param newdata (`data.frame` or `NULL`) The targets, if they are not the candidates.
#' @returns A data frame of `x` and `y`, and the `area` of each if they are polygons. It is `NULL`
#'   if the targets do not say, as they need not without the random effects.
#' @noRd
target_places <- function(space, map, newdata) {
  data <- space$models[[1]]$data
  name <- map$geometry$name
  if (is.null(name)) {
    axes <- lapply(c(x = 1, y = 2), function(side) (newdata %||% data)[[map$axes[side]]])
    is_placed <- all(vapply(axes, function(axis) is.numeric(axis) && is_plain_column(axis), TRUE))
    return(if (is_placed) data.frame(lapply(axes, as.double)))
  }
  geometry <- tryCatch(
    if (is.null(newdata)) data[[name]] else target_geometry(data[[name]], newdata, name),
    glmmdesign_error = function(error) NULL
  )
  if (is.null(geometry)) {
    return(NULL)
  }
  points <- geometry_points(geometry, name, "newdata")
  places <- data.frame(x = points[, 1], y = points[, 2])
  places$area <- if (all(sf::st_is(geometry, c("POLYGON", "MULTIPOLYGON")))) geometry
  places
}

#' The layer and the scale that shade a map: by areas, by the cells of a grid, or else by points
#'
#' The variance is mapped to `colour`, because the sites' `fill` is their treatment. The darkest
#' shade is light enough for the sites to show.
#'
#' @param shading (`data.frame` or `NULL`) A result of `variance_shading()`.
#' @noRd
shading_layers <- function(shading) {
  if (is.null(shading)) {
    return(NULL)
  }
  filled <- ggplot2::aes(colour = .data$variance, fill = ggplot2::after_scale(.data$colour))
  width <- grid_spacing(shading$x, shading$y)
  height <- grid_spacing(shading$y, shading$x)
  layer <- if (!is.null(shading$area)) {
    ggplot2::geom_sf(filled, sf::st_sf(shading), inherit.aes = FALSE)
  } else if (!is.null(width) && !is.null(height)) {
    ggplot2::geom_tile(filled, shading, width = width, height = height)
  } else {
    size <- min(max(130 / sqrt(nrow(shading)), 0.5), 6)
    ggplot2::geom_point(filled, shading, shape = 22, size = size)
  }
  colours <- c("#FFFBEA", "#FBD98E", "#F0994A", "#D4552F")
  list(layer, ggplot2::scale_colour_gradientn("Prediction\nvariance", colours = colours))
}

#' The spacing along one axis of a grid that holds most of some points; `NULL` if none does
#'
#' @param along,across (`numeric`) The distinct points' coordinates on this axis and on the other.
#' @noRd
grid_spacing <- function(along, across) {
  sorted <- order(across, along)
  gaps <- signif(diff(along[sorted])[diff(across[sorted]) == 0], 6)
  counts <- vctrs::vec_count(gaps)
  if (isTRUE(counts$count[1] >= length(along) / 2)) counts$key[1]
}
