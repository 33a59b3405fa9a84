test_that("models can be added, shown and removed", {
  first <- wedge_model()
  second <- wedge_model(0.5)
  space <- DesignSpace$new(first)
  expect_equal(space$experimental_condition, 1:36)
  expect_equal(space$add(second)$n(), c(n.designs = 2, n = 36))
  expect_equal(space$weights, c(0.5, 0.5))
  expect_identical(space$show(2), second)
  expect_output(print(space), "Model 2, with weight 0.5")
  space$remove(1)
  expect_identical(space$show(1), second)
  expect_equal(space$weights, 1)
})

test_that("a space sees later changes to its models and its fields", {
  model <- wedge_model()
  space <- DesignSpace$new(model, wedge_model(0.5))
  model$update_parameters(cov.pars = 0.02)
  space$weights <- c(0.9, 0.1)
  space$experimental_condition <- glmmr_wedge()$t
  found <- space$optimal(3, c(0, 0, 0, 1), verbose = FALSE)
  expect_equal(
    found$val, 0.9 * wedge_variance(variance = 0.02) + 0.1 * wedge_variance(variance = 0.5)
  )
})

test_that("keep cuts each model down to the design, once", {
  model <- wedge_model(mean = 1:4)
  space <- DesignSpace$new(model, model)
  found <- space$optimal(10, c(0, 0, 0, 1), rm_cols = list(1, 1), keep = TRUE, verbose = FALSE)
  expect_equal(model$mean$data, glmmr_wedge()[found$rows, ])
  expect_equal(model$power()$Value, 2:4)
  expect_equal(model$power()["int", "SE"]^2, wedge_variance(found$rows))
  expect_equal(space$experimental_condition, found$rows)

  clusters <- DesignSpace$new(wedge_model(), experimental_condition = glmmr_wedge()$cl)
  expect_warning(clusters$optimal(4, c(0, 0, 0, 1), keep = TRUE, verbose = FALSE), "no effect")
})

test_that("bad arguments are explained", {
  space <- DesignSpace$new(wedge_model())
  expect_refusals(
    DesignSpace$new(),
    DesignSpace$new(wedge_model()$model),
    DesignSpace$new(wedge_model(), weights = c(1, 2)),
    DesignSpace$new(wedge_model(), experimental_condition = 1:3),
    space$add(wedge_model(data = glmmr_wedge()[-1, ])),
    space$show(2),
    space$optimal(10, c(0, 0, 0, 1), kr = TRUE, algo = "girling"),
    space$optimal(10, c(0, 1)),
    space$optimal(10, list(c(0, 0, 0, 1), c(0, 0, 0, 1))),
    space$optimal(37, c(0, 0, 0, 1)),
    space$optimal(10, c(0, 0, 0, 1), algo = 4),
    space$optimal(10, c(0, 0, 0, 1), rm_cols = list(1:3))
  )
})
