test_that("a computed column of nothing but rounding error is zero", {
  # Readings at noon and midnight say nothing of the sine, and each gives 1 / 6 of the cosine.
  readings <- data.frame(h = 12 * 0:5)
  model <- glmm_model(~ sin(2 * pi * h / 24) + cos(2 * pi * h / 24), readings)
  expect_identical(unname(model$x[, 2]), rep(0, 6))
  expect_equal(design_variance(model, c(0, 0, 1)), 1 / 6)
  expect_identical(design_variance(model, c(0, 1, 0)), Inf)
})

test_that("values that are tiny but real are kept", {
  data <- data.frame(t = c(1, 30, 60), level = 1:3)
  model <- glmm_model(~ exp(-t) + I(t * 1e-11) + I(c(1, 1e-12, 2)[level]), data)
  expect_identical(unname(model$x[, -1]), cbind(exp(-data$t), data$t * 1e-11, c(1, 1e-12, 2)))
})

test_that("a given column that looks like rounding error gets a warning", {
  expect_cautions(model <- glmm_model(~sine, data.frame(sine = sin(pi * 0:3))))
})
