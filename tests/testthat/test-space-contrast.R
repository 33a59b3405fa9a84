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

test_that("a contrast's names may be empty, where that leaves no doubt", {
  model <- glmm_model(~ z + w, small_study())
  variances <- unname(diag(solve(crossprod(model$x))))
  both <- cbind(slope = c(0, 1, 0), c(0, 0, 1))
  expect_equal(design_variance(model, both), sum(variances[2:3]))
  expect_identical(colnames(contrast_matrix(both, model)), c("slope", "contrast 2"))
  expect_equal(design_variance(model, rbind(0, z = 0, 1)), variances[3])
  expect_equal(design_variance(model, c(0, z = 1)), variances[2])
  expect_error(design_variance(model, c(w = 1, -1)), "no name in row 2", class = "glmmdesign_error")
  expect_error(design_variance(model, c("", "z", "w")), "not a coefficient")
  by_row <- rbind(c(`(Intercept)` = 0, z = 1, w = 0), c(0, 0, 1), c(1, 1, 1))
  expect_warning(design_variance(model, by_row), "transpose")
})

test_that("a list of contrasts is matched to named models", {
  data <- small_study()
  space <- design_space(first = glmm_model(~z, data), second = glmm_model(~w, data))
  expect_equal(
    design_variance(space, list(second = "w", first = "z")), design_variance(space, list("z", "w"))
  )
})
