# Variances are checked against gstat in test-space-prediction.R; here, that each is in its place.

grid <- expand.grid(x = 1:6 * 2, y = 1:5)
survey_model <- function(data = grid, range = 4) {
  glmm_model(~ 1 + (1 | fexp(x, y)), data, c(1, range), var_par = 0.2)
}

test_that("a map tells existing sites from new ones", {
  design <- given_design(survey_model(), c(2, 1, 0, 1, numeric(26)), "(Intercept)")
  map <- plot(design, existing = c(1, 2))
  expect_equal(nrow(drawn(map, 1)), 27)
  expect_equal(
    drawn(map, 2)[c("x", "shape")], data.frame(x = c(2, 4, 2, 8), shape = c(2, 2, 21, 21))
  )
  expect_match(map$labels$caption, "2 existing and 2 new sites")
  expect_equal(drawn(plot(design, existing = design$rows), 2)$shape, c(2, 2, 2))
  expect_refusals(plot(design, existing = 3), plot(design, existing = "old"))
  expect_warning(plot(fixed_design(), existing = 1), "unless the plot is a map")
})

test_that("the sites that were included are the existing ones", {
  design <- optim_design(survey_model(), 5, "(Intercept)", include = c(9, 8), seed = 1)
  expect_identical(design$included, 8:9)
  expect_match(plot(design)$labels$caption, "2 existing and 3 new sites")
})

test_that("the key to the treatments has their colours", {
  model <- update(survey_model(), ~ . + arm, data = transform(grid, arm = x > 6))
  map <- plot(given_design(model, tabulate(c(1, 2, 6), 30), "arm"), existing = 1)
  expect_length(unique(drawn(map, 2)$fill), 2)
  withr::local_pdf(NULL)
  keys <- function(grob) {
    parts <- lapply(c(grob$grobs, grob$children), keys)
    # A key is a single point.
    is_key <- inherits(grob, "points") && identical(as.double(grob$pch), 21)
    c(if (is_key) grob$gp$fill, unlist(parts))
  }
  expect_true(all(treatment_colours(2) %in% substr(keys(ggplot2::ggplotGrob(map)), 1, 7)))
})

test_that("a grid of targets is tiled with its variances, darkest where they are highest", {
  design <- given_design(survey_model(), tabulate(c(8, 23), 30), prediction())
  map <- plot(design)
  tiles <- drawn(map, 1)
  expect_equal(map$layers[[1]]$data, cbind(grid, variance = prediction_variances(design)))
  expect_equal(c(unique(tiles$xmax - tiles$xmin), unique(tiles$ymax - tiles$ymin)), c(2, 1))
  lightness <- colSums(grDevices::col2rgb(tiles$fill))
  expect_lt(cor(lightness, prediction_variances(design)), -0.95)
  expect_equal(nrow(drawn(map, 2)), 0)
})

test_that("the shading follows the targets, their weights and the models", {
  targets <- data.frame(x = c(3.1, 3.1, 7.7, 9), y = c(1.5, 1.5, 2.2, 4))
  space <- design_space(survey_model(), survey_model(range = 9), weights = c(1, 3))
  request <- prediction(targets, weights = c(1, 2, 1, 0))
  design <- optim_design(space, 2, request, algorithm = "I", seed = 1)
  map <- plot(design)
  shading <- map$layers[[1]]$data
  expect_equal(drawn(map, 1)$x, c(3.1, 7.7))
  expect_equal(sum(shading$variance * c(3, 1) / 4), design$value)
  expect_equal(nrow(drawn(map, 2)), 28)

  unplaced <- prediction(data.frame(other = 1), random = FALSE)
  expect_length(plot(optim_design(space, 2, unplaced, algorithm = "I", seed = 1))$layers, 2)
})

test_that("a geometry is mapped in its own coordinates, and areas as areas", {
  skip_if_not_installed("sf")
  points <- sf::st_as_sf(transform(grid, y = y + 58), coords = c("x", "y"), crs = 4326)
  model <- glmm_model(~ 1 + (1 | fexp(geometry)), points, c(1, 3e5))
  map <- plot(given_design(model, tabulate(8, 30), prediction()))
  expect_equal(map$labels[c("x", "y")], list(x = "Longitude", y = "Latitude"))
  expect_equal(unlist(drawn(map, 3)[c("x", "y")]), c(x = 4, y = 60))
  expect_s3_class(map$coordinates, "CoordQuickmap")
  expect_equal(sum(drawn(plot(optim_weights(model, 1, n = 30)), 2)$x), sum(grid$x))

  cells <- sf::st_sf(geometry = sf::st_make_grid(points, n = 3))
  map <- plot(given_design(update(model, data = cells), tabulate(5, 9), prediction()))
  expect_equal(sf::st_coordinates(drawn(map, 1)$geometry), sf::st_coordinates(cells))
})
