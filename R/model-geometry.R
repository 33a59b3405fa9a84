#' Spatial data from sf
#'
#' The `data` of [glmm_model()] and the `newdata` of [prediction()] may be sf objects. Name the
#' geometry column in any of the [covariance_functions], as in `(1 | fexp(geometry))`.
#' [as.data.frame()][as.data.frame.glmm_design], [tidy()][tidy.glmm_design] and
#' [simulate()][simulate.glmm_model] then give sf objects too. Load sf before you use a saved one.
#'
#' @section Distances:
#' * **Projected** coordinates, or those with no reference system, keep their own unit, and a range
#'   is in that unit.
#' * **Longitude and latitude** become points on a sphere of radius 6,371,010 metres, and a range is
#'   in metres (gstat's is in kilometres). The distance is the straight line between two points,
#'   which keeps valid every function that is so in three dimensions. It is 0.1% shorter than the
#'   great circle at 1,000 km, and 2.5% at 5,000 km.
#' * A **line or polygon** counts as its centroid. To predict over an area from sites that are
#'   points, fill it with points, by `sf::st_make_grid()` or `sf::st_sample()`.
#' * Targets in another reference system are transformed to that of the candidates.
#'
#' The geometry has no other use in a formula. For a trend in the coordinates, anisotropy, a depth
#' or an area, make ordinary columns, as with `sf::st_coordinates()` or `sf::st_area()`.
#'
#' @name spatial_data
#' @seealso `vignette("survey")`
#' @examples
#' \donttest{
#' # Loading sf takes a few seconds.
#' if (requireNamespace("sf", quietly = TRUE)) {
#'   sites <- expand.grid(lon = 1:8 / 10, lat = 52 + 1:8 / 10)
#'   sites <- sf::st_as_sf(sites, coords = c("lon", "lat"), crs = 4326)
#'   model <- glmm_model(~ 1 + (1 | spherical(geometry)), sites, c(1, 40000), var_par = 0.1)
#'   as.data.frame(optim_design(model, 4, prediction(), algorithm = "I", seed = 1))
#' }
#' }
NULL

#' A data frame of no other class, unless it is an sf object and sf is installed
#'
#' @param data (`data.frame`) The data.
#' @noRd
plain_or_sf <- function(data) {
  is_sf <- inherits(data, "sf") && rlang::is_installed("sf")
  plain <- as.data.frame(data)
  if (!is_sf) {
    return(plain)
  }
  structure(
    plain,
    class = c("sf", "data.frame"), sf_column = attr(data, "sf_column"), agr = attr(data, "agr")
  )
}

#' A table made from some data, as an sf object if it has the data's geometry
#'
#' @param table,data (`data.frame`) The table and the data.
#' @noRd
keep_sf <- function(table, data) {
  name <- attr(data, "sf_column")
  is_sf <- inherits(data, "sf") && is_geometry(table[[name]]) && rlang::is_installed("sf")
  if (is_sf) sf::st_sf(table, sf_column_name = name) else table
}

#' Refuse a formula that has a geometry anywhere but as an argument of a function of distance
#'
#' @param expression (`language`) The formula's right-hand side.
#' @param data (`data.frame`) The candidates.
#' @noRd
check_geometry_use <- function(expression, data) {
  mentions <- all.vars(expression, unique = FALSE)
  for (name in Filter(function(name) is_geometry(data[[name]]), unique(mentions))) {
    kernels <- names(Filter(function(entry) !is.null(entry$kernel), covariance_table()))
    factors <- lapply(split_formula(expression)$bars, function(bar) split_at(bar[[3]], "*"))
    calls <- Filter(function(x) rlang::is_call(x, kernels), do.call(c, factors))
    arguments <- do.call(c, lapply(calls, function(call) as.list(call)[-1]))
    if (sum(vapply(arguments, rlang::is_symbol, TRUE, name)) < sum(mentions == name)) {
      abort_misplaced_geometry(name, "formula")
    }
  }
}

#' One argument of a function of distance: a number for each row, or a geometry's coordinates
#'
#' @inheritParams evaluate_rows
#' @noRd
evaluate_coordinates <- function(expression, scope) {
  name <- if (is.symbol(expression)) as.character(expression)
  geometry <- if (!is.null(name)) scope$columns[[name]]
  if (!is_geometry(geometry)) {
    return(evaluate_numbers(expression, scope))
  }
  points <- geometry_points(geometry, name, "data")
  if (is_longlat(geometry)) points_on_sphere(points) else points
}

#' @param geometry (`sfc`) A geometry.
#' @noRd
is_longlat <- function(geometry) {
  isTRUE(sf::st_crs(geometry)$IsGeographic)
}

#' Points in three dimensions, in metres, on the sphere that sf measures distances on
#'
#' @param degrees (`matrix`) Their longitudes and latitudes.
#' @noRd
points_on_sphere <- function(degrees) {
  radius <- 6371010
  east <- degrees[, 1] / 180
  north <- degrees[, 2] / 180
  radius * cbind(cospi(north) * cospi(east), cospi(north) * sinpi(east), sinpi(north))
}

#' The two coordinates of each point or centroid: in degrees, longitude first, if they are angles
#'
#' @param geometry (`sfc`) The geometry.
#' @param name,arg (`string`) Its column, and the argument that holds it.
#' @noRd
geometry_points <- function(geometry, name, arg) {
  check_sf_installed(name, arg)
  refuse <- function(problem, remedy) {
    glmm_abort(c(paste0("Column {.var {name}} of {.arg {arg}} ", problem, "."), i = remedy))
  }
  is_angular <- is_longlat(geometry)
  if (!inherits(geometry, "sfc_POINT")) {
    geometry <- try_geometry(sf::st_centroid(geometry), name, arg)
  }
  if (is_angular && (sf::st_axis_order() || sf::st_crs(geometry)$units_gdal != "degree")) {
    geometry <- try_geometry(sf::st_transform(geometry, "OGC:CRS84"), name, arg)
  }
  numbers <- as.double(unlist(geometry))
  if (length(numbers) != 2 * length(geometry)) {
    refuse(
      "has a third coordinate",
      "Remove it with {.fn sf::st_zm}. To measure distances in it too, make it a column, as in
       {.code fexp({name}, depth)}."
    )
  }
  points <- matrix(numbers, ncol = 2, byrow = TRUE)
  empty <- unusable_rows(points)
  if (length(empty) > 0) {
    refuse("is empty in {format_rows(empty)}", "Give every row a place, or remove those rows.")
  }
  beyond <- which(is_angular & (abs(points[, 1]) > 360 | abs(points[, 2]) > 90))
  if (length(beyond) > 0) {
    refuse(
      "should be longitude and latitude, but is {format_value(points[beyond[1], ])} in
       row {beyond[1]}",
      "Put the longitude first, or set the right reference system with {.fn sf::st_set_crs}."
    )
  }
  points
}

#' @inheritParams geometry_points
#' @noRd
check_sf_installed <- function(name, arg) {
  check_packages(
    "sf", "Column {.var {name}} of {.arg {arg}} is a geometry, which",
    "give the coordinates as columns"
  )
}

#' Run sf's code on a geometry, and explain any error in it
#'
#' @param code (any) The code, as a promise.
#' @inheritParams geometry_points
#' @noRd
try_geometry <- function(code, name, arg) {
  explain_error(
    code, "Column {.var {name}} of {.arg {arg}} cannot be turned into points.",
    "Check its reference system, and mend its shapes with {.fn sf::st_make_valid}."
  )
}
