test_that("example D has its known weights", {
  found <- optim_weights(design_space(example_model("D"), conditions = ~cl), "int")
  expect_identical(round(found$weights, 4), c(0.3597, 0.0846, 0.0557, 0.0557, 0.0846, 0.3597))
  expect_equal(found$value, 0.1550137, tolerance = 5e-7)
})

test_that("the weights of Lawrie, Carlin and Forbes (2015) are reproduced", {
  data <- nelder(~ cl(5) * t(6))
  data$int <- as.numeric(data$t > data$cl)
  model <- glmm_model(~ int + factor(t) + (1 | cl), data, covariance = 0.05, var_par = 0.95 / 20)
  found <- optim_weights(design_space(model, conditions = ~cl), "int")
  expect_equal(found$weights, c(0.2841727, rep(0.1438849, 3), 0.2841727), tolerance = 5e-7)
})

test_that("Chebyshev's designs are found among thousands of candidates", {
  data <- data.frame(x = seq(-1, 1, length.out = 4001))
  near <- function(found, points) {
    vapply(points, function(x) sum(found$weights[abs(data$x - x) < 0.01]), 1)
  }
  expect_no_warning(square <- optim_weights(glmm_model(~ x + I(x^2), data), "I(x^2)"))
  expect_equal(c(square$value, square$lower_bound), c(4, 4), tolerance = 1e-8)
  expect_equal(near(square, -1:1), c(1, 2, 1) / 4, tolerance = 1e-4)
  expect_no_warning(cube <- optim_weights(glmm_model(~ x + I(x^2) + I(x^3), data), "I(x^3)"))
  expect_equal(c(cube$value, cube$lower_bound), c(16, 16), tolerance = 1e-8)
  expect_equal(near(cube, c(-1, -0.5, 0.5, 1)), c(1, 2, 2, 1) / 6, tolerance = 1e-4)
})

test_that("a singular optimum is found", {
  # The mean at a point within the range is best estimated at that point alone.
  found <- optim_weights(glmm_model(~ x + I(x^2), data.frame(x = -2:2)), c(1, 1, 1))
  expect_equal(found$weights, c(0, 0, 0, 1, 0), tolerance = 1e-7)
  expect_equal(found$value, 1, tolerance = 1e-8)
})

# Sagnol (2011): maximise c'h subject to |Z_J h| <= 1 for each condition, where M_J = Z_J' Z_J. The
# variance is the square of the maximum, and the weights are proportional to the multipliers.
cone_weights <- function(roots, contrast) {
  sizes <- vapply(roots, nrow, 1L) + 1L
  heads <- cumsum(sizes) - sizes + 1
  solved <- ECOSolveR::ECOS_csolve(
    c = -contrast, G = do.call(rbind, lapply(roots, function(root) rbind(0, -root))),
    h = as.numeric(seq_len(sum(sizes)) %in% heads), dims = list(l = 0L, q = sizes, e = 0L)
  )
  list(value = sum(contrast * solved$x)^2, weights = prop.table(solved$z[heads]))
}

test_that("the weights agree with an independent cone solver", {
  skip_if_not_installed("ECOSolveR")
  withr::local_seed(1)
  for (index in 1:10) {
    data <- random_data(60)
    data$cl <- sample(12, 60, TRUE)
    truth <- random_truth(data, pick(c("cluster", "decaying", "slopes", "matern")), prior = FALSE)
    space <- design_space(truth$model, conditions = ~cl)
    roots <- lapply(split(1:60, space$condition), oracle_root, truth = truth)
    expected <- cone_weights(unname(roots), unname(truth$contrast[, 1]))
    found <- optim_weights(space, truth$contrast[, 1])
    expect_equal(found$value, expected$value, tolerance = 1e-7)
    expect_lt(max(abs(found$weights - expected$weights)), 1e-3)
  }
})

test_that("without n, random problems reach a gap of 1e-8", {
  skip_on_cran()
  expect_no_faults(c(1:60, 206), function(seed) {
    case <- random_case(seed, noiseless = FALSE, random = "none", repeats = FALSE)
    case$upper[] <- Inf
    if (is.finite(oracle_relaxed(case, rep(1, length(case$upper))))) weights_faults(case, NULL)
  })
})

test_that("with n, random problems reach a gap of 1e-8", {
  skip_on_cran()
  expect_no_faults(1:80, function(seed) {
    case <- random_case(seed, size = pick(c(10, 40)), noiseless = FALSE)
    if (is.finite(oracle_value(case, pmin(case$upper, 1)))) weights_faults(case, case$n)
  })
})

test_that("thousands of correlated candidates reach it too", {
  skip_on_cran()
  case <- random_case(
    1, 2000, "cluster",
    noiseless = FALSE, models = 1, single_rows = TRUE, repeats = FALSE
  )
  expect_identical(weights_faults(case, 40), character())
})

test_that("the relaxations of the examples have their known values", {
  relaxed <- function(x, n) optim_weights(x, "int", n)$value
  expect_equal(relaxed(example_model("A"), 100), 0.0465106, tolerance = 2e-6)
  expect_equal(relaxed(example_models("E"), 100), 0.0479185, tolerance = 2e-6)
  expect_equal(relaxed(example_models("H"), 100), 0.0399728, tolerance = 2e-6)
})

test_that("weights print", {
  found <- optim_weights(glmm_model(~x, data.frame(x = -1:1)), "x")
  found$lower_bound <- found$value * (1 - 1e-10)
  expect_snapshot(found)
})

test_that("problems with no weights are refused", {
  model <- twelve_cells()
  expect_refusals(
    optim_weights(model, "int"), optim_weights(model, "int", 13), optim_weights(model),
    optim_weights(design_space(model, conditions = ~cl, capacity = 2), "int"),
    optim_weights(twelve_cells(var_par = 0), "int", 4)
  )
})

test_that("weights for too large a map are refused before anything is computed", {
  model <- glmm_model(~ 1 + (1 | fexp(x, y)), expand.grid(x = 1:100, y = 1:100), c(1, 20))
  expect_error(
    optim_weights(model, prediction(), n = 100), "10,000 candidates for 10,000 targets",
    class = "glmmdesign_error"
  )
  model <- update(model, data = expand.grid(x = 1:200, y = 1:200))
  expect_error(
    optim_weights(model, prediction(average = TRUE), n = 100), "average of 40,000 targets",
    class = "glmmdesign_error"
  )
})
