test_that("a named test is designed for, unless a criterion is given", {
  size <- function(...) sample_size(parallel_space(), "int", 0.6, seed = 1, threads = 1, ...)
  expect_identical(size(df = "kenward-roger")$criterion, small_sample())
  expect_identical(
    size(df = "satterthwaite", alpha = 0.01, power = 0.9, alternative = "one.sided")$criterion,
    small_sample("satterthwaite", 0.02, 0.9)
  )
  expect_identical(size(df = "kenward-roger", criterion = "variance")$criterion, "variance")
  shifts <- vapply(c(18, 2e9), function(df) {
    power.t.test(df / 2 + 1, power = 0.8, strict = TRUE, tol = 1e-12)$delta * sqrt(df / 4 + 0.5)
  }, 1)
  curve <- design_curve(parallel_space(), 20, "int", effect = 0.6, df = "kenward-roger", seed = 1)
  expect_equal(curve$variance, (0.05 + 0.95 / 30) / 5)
  expect_equal(curve$criterion, curve$variance * (shifts[1] / shifts[2])^2, tolerance = 1e-6)
  expect_identical(attr(curve, "criterion"), small_sample())
})

test_that("the bound of a criterion for another test rules out no size", {
  # The z test needs 8 clusters, although the proven optimum of small_sample() is too high below 10.
  design <- sample_size(parallel_space(), "int", 0.6, criterion = small_sample(), seed = 1)
  expect_identical(c(design$n, design$needed), c(8, 8))
  expect_true(all(is.na(design$searches$lower_bound)))
})

test_that("the smallest design for a Kenward-Roger test is that of brute force", {
  skip_on_cran()
  cells <- transform(nelder(~ cl(3) * t(3)), int = as.numeric(t > cl - 1))
  model <- glmm_model(~ int + t + (1 | cl), cells, covariance = 0.3)
  taken <- as.matrix(expand.grid(rep(list(c(FALSE, TRUE)), 9)))[-1, ]
  powers <- apply(taken, 1, function(rows) {
    design_power(model, "int", 6, rows = which(rows), df = "kenward-roger")
  })
  design <- sample_size(model, "int", 6, power = 0.6, df = "kenward-roger", seed = 1, threads = 1)
  expect_equal(design$n, min(rowSums(taken)[powers >= 0.6]))
  expect_lte(design$needed, design$n)
})
