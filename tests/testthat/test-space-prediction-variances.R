test_that("each model has a column, and a target of no weight has no variance", {
  # The mean of m independent observations has variance var_par / m. Arm c has none.
  model <- glmm_model(~arm, data.frame(arm = c("a", "a", "b", "c")))
  space <- design_space(low = model, high = update(model, var_par = 3))
  expected <- c(1 / 2, 1 / 2, 1, NA)
  expect_equal(
    prediction_variances(space, prediction(weights = c(1, 5, 1, 0), average = TRUE), 1:3),
    cbind(low = expected, high = 3 * expected)
  )
  expect_equal(prediction_variances(model, rows = 1:3), rep(Inf, 4))
  expect_refusals(prediction_variances(model, "armb"))
})
