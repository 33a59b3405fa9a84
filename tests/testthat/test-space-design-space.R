test_that("identical rows collapse, and correlation between conditions is detected", {
  model <- example_model("A")
  layout <- function(...) unclass(design_space(model, ...))[c("distinct", "uncorrelated")]
  expect_equal(layout(), list(distinct = 30, uncorrelated = FALSE))
  expect_equal(layout(conditions = ~cl), list(distinct = 6, uncorrelated = TRUE))
})

test_that("conditions are called uncorrelated only when the dense covariance says so", {
  expect_no_faults(1:40, function(seed) {
    case <- random_case(seed)
    fault_unless(!case$space$uncorrelated || case$uncorrelated, "called uncorrelated")
  })
})

test_that("capacity = k is k repeated rows, and copies = k is k repeated clusters", {
  withr::local_seed(1)
  for (index in 1:12) {
    data <- random_data(10, repeats = FALSE)
    part <- pick(random_parts(data)[c("cluster", "nested", "decaying", "matern", "slopes")])
    model <- glmm_model(reformulate(c("int + z", part$text)), data, part$covariance)
    best <- function(...) optim_design(..., contrast = "int", algorithm = "exact")$value
    repeats <- sample(1:3, 10, TRUE)
    expect_equal(
      best(model, 7, capacity = repeats), best(update(model, data = data[rep(1:10, repeats), ]), 7),
      tolerance = 1e-6
    )
    tripled <- transform(data[rep(1:10, 3), ], cl = cl + rep(c(0, 10, 20), each = 10))
    expect_equal(
      best(model, 5, conditions = ~cl, copies = 3),
      best(update(model, data = tripled), 5, conditions = ~cl),
      tolerance = 1e-6
    )
  }
})

test_that("weights are equal by default, scaled to 1, and taken from a prior", {
  model <- twelve_cells()
  expect_identical(design_space(model, list(model, model, model))$weights, rep(0.25, 4))
  expect_equal(design_space(model, model, weights = c(1, 3))$weights, c(0.25, 0.75))
  build <- function(variance) update(model, covariance = variance)
  prior <- prior_models(build, variance = qunif, points = 3, rule = "gauss")
  # The weights of three-point Gauss-Legendre quadrature.
  expect_equal(design_space(prior)$weights, c(5, 8, 5) / 18)
})

test_that("models may recode a column, but rows in another order get a warning", {
  model <- twelve_cells()
  lagged <- update(model, data = transform(model$data, int = as.numeric(t > cl)))
  reversed <- update(model, data = model$data[12:1, ])
  expect_no_warning(design_space(model, lagged))
  expect_cautions(space <- design_space(model, lagged, reversed))
})

test_that("a space prints its conditions, repeats and models", {
  model <- twelve_cells()
  expect_snapshot({
    design_space(model, capacity = rep(c(2, 1000), 6))
    design_space(model, capacity = rep(c(2, Inf), 6))
    design_space(model, model, weights = 1:2, conditions = ~cl, copies = Inf)
  })
})

test_that("bad spaces are refused", {
  model <- twelve_cells()
  shorter <- update(model, data = model$data[1:9, ])
  later <- replace(design_space(model), "format_version", 2L)
  expect_refusals(
    design_space(), design_space(model$data), design_space(model, capcity = 2),
    design_space(model, shorter), design_space(model, weights = 1:2),
    design_space(model, weights = 0), design_space(model, capacity = 1:2),
    design_space(model, copies = 1.5), design_space(model, capacity = 2, copies = 2),
    design_space(model, copies = 2),
    design_variance(later, "int"), design_variance(model$data, "int")
  )
})
