statement_of <- function(space, contrast) {
  contrasts <- contrast_matrices(contrast, space$models)
  problem_statement(space, new_objective(contrasts, "mean"), design_limits(space, 4))
}

test_that("equal models are merged, and those with no weight are left out", {
  one <- twelve_cells()
  other <- twelve_cells(var_par = 2)
  space <- design_space(twelve_cells(var_par = 3), one, other, one, weights = c(0, 1, 2, 5))
  statement <- statement_of(space, "int")
  expect_equal(statement$weights, c(6, 2) / 8)
  expect_identical(statement$numbers, 2:3)
  expect_identical(lapply(statement$models, `[[`, "noise"), list(one$noise, other$noise))
})

test_that("equal models with different contrasts stay apart", {
  space <- design_space(twelve_cells(), twelve_cells())
  contrasts <- list("int", "factor(t)2")
  expect_length(statement_of(space, contrasts)$models, 2)
  # With every row taken, the mean of two entries of the dense covariance.
  cells <- twelve_cells()$data
  x <- stats::model.matrix(~ int + factor(t), cells)
  covariance <- solve(crossprod(x, solve(0.1 * outer(cells$cl, cells$cl, "==") + diag(12), x)))
  design <- optim_design(space, 12, contrasts)
  expect_equal(c(design$value, design$lower_bound), rep(mean(diag(covariance)[2:3]), 2))
})

test_that("a model with no weight cannot spoil the worst case", {
  model <- twelve_cells()
  useless <- glmm_model(~ int + I(2 * int), model$data)
  design <- optim_design(design_space(model, useless, weights = 1:0), 5, "int", robust = "max")
  expect_equal(design$value, optim_design(model, 5, "int")$value)
  expect_identical(design$variance[2], Inf)
})

test_that("a model with a tiny weight must still be estimable", {
  expect_no_faults(1:20, function(seed) {
    case <- random_case(seed, models = 2)
    case$robust <- c("mean", "log")[seed %% 2 + 1]
    case$weights <- case$space$weights <- c(1 - 1e-9, 1e-9)
    optimum <- oracle_optimum(case)
    c(proof_faults(case, optimum), design_faults(case, search_case(case, algorithm = "I"), optimum))
  })
})
