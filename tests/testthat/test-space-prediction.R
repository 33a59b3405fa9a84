# Right answers come from dense R (helper-prediction.R), gstat, and closed forms. bench/prediction.R
# runs the same comparison with brute force on 500 problems.

small_field <- function(...) {
  field <- expand.grid(x = 1:6, y = 1:6)
  glmm_model(~ x + (1 | fexp(x, y)), field, covariance = c(1, 3), var_par = 0.2, ...)
}

test_that("every score equals dense R, and \"exact\" equals brute force", {
  skip_on_cran()
  expect_no_faults(1:24, prediction_faults)
})

test_that("so they do without noise, and over several tiles of candidates", {
  skip_on_cran()
  expect_no_faults(1:6, function(seed) {
    case <- prediction_case(seed, size = 40, noiseless = seed > 3, random = "spatial", models = 1)
    path <- random_path(case, 5)
    if (!is.null(path)) score_faults(case, rep(path, 5))
  })
})

test_that("targets that are observed without noise are known, whatever the rounding", {
  expect_no_faults(c(1005:1008, 1029), function(seed) {
    design <- search_case(prediction_case(seed, noiseless = TRUE), algorithm = "exact", starts = 1)
    is_known <- design$value < 1e-10 && design$status == "optimal"
    fault_unless(is_known, design$status, design$value)
  })
})

test_that("the weights have the dense value, and close the gap", {
  expect_no_faults(1:8, function(seed) {
    case <- prediction_case(seed, noiseless = FALSE, repeats = FALSE, random = "spatial")
    found <- optim_weights(case$space, case$contrast, case$n, case$robust)
    value <- oracle_relaxed(case, found$weights * case$n)
    is_moved <- !case$contrast$random
    c(
      fault_unless(is_moved || is_near(found$value, value, 1e-7), "value", found$value, value),
      fault_unless(is_near(found$lower_bound, found$value, 1e-8), "gap", found$lower_bound)
    )
  })
})

test_that("the variances are gstat's, for points and for a block", {
  skip_if_not_installed("gstat")
  withr::local_seed(1)
  sites <- data.frame(x = stats::runif(25), y = stats::runif(25), z = 0)
  grid <- expand.grid(x = 1:7 / 8, y = 1:7 / 8)
  kriged <- function(variogram, newdata, ...) {
    gstat::krige(z ~ x, ~ x + y, sites, newdata, variogram, debug.level = 0, ...)$var1.var
  }
  terms <- list(
    list(~ x + (1 | fexp(x, y)), c(0.7, 0.3), gstat::vgm(0.7, "Exp", 0.3, 0.1)),
    list(~ x + (1 | sqexp(x, y)), c(0.7, 0.3), gstat::vgm(0.7, "Gau", 0.3, 0.1)),
    list(~ x + (1 | spherical(x, y)), c(0.7, 0.5), gstat::vgm(0.7, "Sph", 0.5, 0.1)),
    list(~ x + (1 | matern(x, y)), c(0.7, 2, 0.6), gstat::vgm(0.7, "Mat", 0.3, 0.1, kappa = 2))
  )
  for (term in terms) {
    model <- glmm_model(term[[1]], sites, covariance = term[[2]], var_par = 0.1)
    points <- kriged(term[[3]], grid) - 0.1
    expect_equal(prediction_variances(model, prediction(grid)), points, tolerance = 1e-9)
    expect_equal(design_variance(model, prediction(grid)), mean(points), tolerance = 1e-9)
    # gstat keeps the weights of a block's points in single precision, which holds 1 / 16 exactly.
    block <- expand.grid(x = c(-3, -1, 1, 3) / 16, y = c(-3, -1, 1, 3) / 16)
    expect_equal(
      design_variance(model, prediction(block + 0.5, average = TRUE)),
      kriged(term[[3]], data.frame(x = 0.5, y = 0.5), block = block),
      tolerance = 1e-9
    )
  }
})

test_that("a quadratic's I-optimal weights are 1/4, 1/2 and 1/4, with a mean variance of 32/15", {
  # Three Gauss-Legendre nodes integrate a quartic over [-1, 1] exactly.
  nodes <- data.frame(dose = c(-1, 0, 1) * sqrt(0.6))
  model <- glmm_model(~ poly(dose, 2), data.frame(dose = seq(-1, 1, by = 0.25)))
  found <- optim_weights(model, prediction(nodes, weights = c(5, 8, 5)))
  expect_equal(found$weights, c(1, 0, 0, 0, 2, 0, 0, 0, 1) / 4, tolerance = 1e-6)
  expect_equal(found$value, 32 / 15)
  expect_output(print(found), "Prediction variance 2.1333")
})

test_that("new rows are coded as the candidates were", {
  data <- expand.grid(dose = 1:6, arm = c("b", "a", "c"), site = c("p", "q"))
  data$site <- as.character(data$site)
  models <- list(
    glmm_model(~ poly(dose, 2) + arm + (1 | site), data, 0.3, prior_cov = diag(5)),
    glmm_model(~ splines::ns(dose, 3) + (0 + scale(dose) | site), data, 0.3),
    glmm_model(~ e * dose / (k + dose) + (1 | site), data, 0.3, c(e = 1, k = 2), poisson())
  )
  at <- c(14, 15, 15, 31)
  newdata <- transform(data[at, ], arm = as.character(arm), site = factor(site))
  for (model in models) {
    expected <- prediction_variances(model, rows = 1:20)[at]
    expect_equal(prediction_variances(model, prediction(newdata), 1:20), expected)
  }
})

test_that("a new group has its whole variance, and a known one is shrunk", {
  model <- glmm_model(~ 1 + (1 | cl), data.frame(cl = rep(1:4, each = 5)), covariance = 0.3)
  shrinkage <- 0.3 / (0.3 + 1 / 5)
  of_mean <- (0.3 + 1 / 5) / 4
  expect_equal(
    prediction_variances(model, prediction(data.frame(cl = c(9, 2)))),
    c(0.3 + of_mean, shrinkage / 5 + (1 - shrinkage)^2 * of_mean)
  )
})

test_that("a row that cannot be observed is still a target", {
  model <- small_field(weights = rep(c(0, 1), c(6, 30)))
  expect_equal(
    design_variance(model, prediction(), rows = c(1, 2, 10, 20, 30)),
    design_variance(small_field(), prediction(), rows = c(10, 20, 30))
  )
})

test_that("a design keeps its prediction for curves, comparisons and printing", {
  model <- small_field()
  arguments <- list(model, 4, prediction(), algorithm = "I", starts = 8, include = 1, seed = 1)
  design <- do.call(optim_design, c(arguments, threads = 1))
  expect_identical(do.call(optim_design, c(arguments, threads = 2))$rows, design$rows)
  expect_equal(mean(prediction_variances(design)), design$value)
  expect_equal(compare_designs(design, row = 1:4)$variance[1], design$value)
  curve <- design_curve(design, 3:4, algorithm = "I", starts = 8, include = 1, seed = 1)
  expect_equal(curve$variance[2], design$value)
  expect_identical(ggplot2::autoplot(curve)$labels$y, "Prediction variance")
  expect_output(print(design), "the mean prediction variance at 36 targets")
  expect_identical(glance(design)$std_error, NA_real_)
})

test_that("a loose bound says so, and a map has no least effect", {
  design <- optim_design(update(small_field(), var_par = 0.01), 6, prediction(), time_limit = 0)
  design[c("efficiency", "status")] <- list(0.1, "local_optimum")
  expect_match(describe_quality(design), "by a loose bound")
  expect_error(detectable_effect(design), "has no test", class = "glmmdesign_error")
})

test_that("the products of the targets need not fit in memory", {
  model <- update(small_field(), data = expand.grid(x = 1:20, y = 1:20))
  search <- function() optim_design(model, 4, prediction(), algorithm = "I", seed = 1, threads = 1)
  expected <- search()$value
  withr::local_options(glmmdesign.memory_limit = 2e6)
  expect_equal(search()$value, expected)
})

test_that("what has no meaning is refused", {
  model <- small_field()
  arms <- glmm_model(~ arm + (1 | cl), data.frame(arm = c("a", "b"), cl = 1:4), covariance = 1)
  centred <- update(model, ~ I(x - mean(x)) + (1 | fexp(x, y)))
  far <- data.frame(x = 20, y = 1)
  expect_refusals(
    prediction(far[0, ]),
    prediction(far, weights = 0),
    prediction(far, weights = -1),
    design_power(model, prediction(), effect = 1),
    design_df(model, prediction()),
    design_variance(model, prediction(far["x"])),
    design_variance(model, prediction(transform(far, y = NA))),
    design_variance(model, prediction(transform(far, y = "north"))),
    design_variance(centred, prediction(far)),
    design_variance(update(model, known_cov = diag(36)), prediction(far)),
    design_variance(arms, prediction(data.frame(arm = "c", cl = 1))),
    design_variance(update(model, ~ . + log(y)), prediction(transform(far, y = 0))),
    design_variance(list(model, model), list(prediction(), "x")),
    optim_design(arms, 3, prediction(), copies = 2)
  )
})
