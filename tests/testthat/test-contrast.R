test_that("names, named vectors, full vectors and matrices all mean c' inverse(M) c", {
  data <- small_study()
  model <- glmm_model(~ z + arm, data)
  covariance <- solve(crossprod(model.matrix(~ z + arm, data)))
  variance <- function(contrast) design_variance(model, contrast)
  difference <- c(0, 0, 1, -1)
  expected <- drop(difference %*% covariance %*% difference)
  expect_equal(variance("z"), covariance[2, 2])
  expect_equal(variance(difference), expected)
  expect_equal(variance(c(armc = -1, armb = 1)), expected)
  expect_equal(variance(c("armc", "z")), covariance[4, 4] + covariance[2, 2])
  expect_equal(variance(cbind(difference, c(0, 2, 0, 0))), expected + 4 * covariance[2, 2])
  expect_equal(variance(rbind(armc = c(-1, 1), armb = c(1, 0))), expected + covariance[4, 4])
})

test_that("a name is found under each model, and a list gives each model its own", {
  data <- small_study()
  models <- list(glmm_model(~z, data), glmm_model(~ w + z, data))
  as_vectors <- function(contrast) lapply(contrast_matrices(contrast, models), as.vector)
  expect_identical(as_vectors("z"), list(c(0, 1), c(0, 0, 1)))
  expect_identical(as_vectors(list("z", c(w = 2))), list(c(0, 1), c(0, 2, 0)))
})

test_that("a factor with two levels, or a name that needs backticks, is a contrast", {
  data <- data.frame(arm = c("old", "new"), `dose mg` = c(1, 1, 2, 2), check.names = FALSE)
  model <- glmm_model(~ arm + `dose mg`, data)
  # Each is a difference between two means of two observations.
  expect_equal(design_variance(model, "arm"), 1)
  expect_equal(design_variance(model, "dose mg"), 1)
})

test_that("bad contrasts are refused", {
  model <- glmm_model(~ z + arm, small_study())
  expect_refusals(
    design_variance(model), design_variance(model, "zz"), design_variance(model, "arm"),
    design_variance(model, c(0, 1)), design_variance(model, diag(3)),
    design_variance(model, c(z = 0)), design_variance(model, c(z = NA_real_)),
    design_variance(model, c(z = 1, z = 2)), design_variance(model, TRUE),
    design_variance(model, list("z", "armb"))
  )
})
