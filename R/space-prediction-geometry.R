#' The geometry of some targets, in the candidates' reference system
#'
#' @param own (`sfc`) The candidates' geometry.
#' @param newdata (`data.frame`) The targets. Their own geometry may have another name.
#' @param name (`string`) The candidates' column.
#' @noRd
target_geometry <- function(own, newdata, name) {
  check_sf_installed(name, "data")
  column <- if (is.null(newdata[[name]])) attr(newdata, "sf_column") else name
  new <- if (!is.null(column)) newdata[[column]]
  if (!is_geometry(new)) {
    glmm_abort(c(
      "{.arg newdata} has no geometry, but the model's formula uses {.var {name}}.",
      i = "Make it an sf object, with {.fn sf::st_as_sf}."
    ))
  }
  # This refuses a faulty geometry by the targets' own row numbers.
  geometry_points(new, column, "newdata")
  if (are_points(own) && !are_points(new)) {
    glmm_abort(c(
      "{.arg newdata} has lines or areas, but the candidates are points.",
      i = "For the map or the mean of an area, fill it with points, as in
           {.code sf::st_sample(area, 1000, type = \"regular\")}.",
      i = "For the centre of each, use {.fn sf::st_centroid}."
    ))
  }
  if (is.na(sf::st_crs(own)) != is.na(sf::st_crs(new))) {
    glmm_abort(c(
      "Only one of {.arg data} and {.arg newdata} has a coordinate reference system.",
      i = "Give {.arg {if (is.na(sf::st_crs(own))) 'data' else 'newdata'}} its own, with
           {.fn sf::st_set_crs}."
    ))
  }
  if (sf::st_crs(own) == sf::st_crs(new)) {
    return(new)
  }
  try_geometry(sf::st_transform(new, sf::st_crs(own)), column, "newdata")
}

#' @param geometry (`sfc`) A geometry.
#' @noRd
are_points <- function(geometry) {
  inherits(geometry, "sfc_POINT") || all(sf::st_is(geometry, "POINT"))
}
