test_that("a ratio fixes each group's count at a given size", {
  counts <- function(n, ...) {
    optim_design(two_arms(), n, "int", constraints = group_ratio(~ int, ...))$counts
  }
  expect_equal(counts(12, c(2, 1)), c(8, 4))
  expect_equal(counts(9, c(`1` = 4, `0` = 2)), c(3, 6))
  expect_equal(counts(10), c(5, 5))
})

test_that("two arms at 2:1 need the size of the closed form", {
  ratio <- group_ratio(~ int, c(1, 2))
  k <- min(which(normal_power(0.5, 1.5 / 1:200) >= 0.8))
  design <- sample_size(two_arms(), "int", 0.5, constraints = ratio, seed = 1)
  expect_equal(c(design$counts, design$needed), c(1, 2, 3) * k)
  expect_true(design$minimal)
  expect_equal(design$constraints$max, c(1, 2) * k)

  costs <- budget(1e4, cost = c(1, 4))
  design <- sample_size(two_arms(), "int", 0.5, constraints = list(ratio, costs), seed = 1)
  expect_equal(c(design$counts, design$spent), c(1, 2, 9) * k)
  expect_true(design$minimal)

  curve <- design_curve(two_arms(), c(2, 3, 11, 12), "int", constraints = ratio, seed = 1)
  expect_equal(curve$size, c(NA, 3, 9, 12))
  expect_equal(curve$variance, 1.5 / c(NA, 1, 3, 4))
})

test_that("the smallest and the cheapest design in a ratio equal brute force", {
  counts <- as.matrix(expand.grid(rep(list(0:2), 6)))[-1, ]
  for (seed in 1:4) {
    trial <- enumerated_trial(seed)
    late <- drop(counts %*% (trial$space$models[[1]]$data$t == 2))
    is_allowed <- trial$size == 3 * late
    passes <- is_allowed & normal_power(3.5, trial$value$mean) >= 0.8
    ratio <- group_ratio(~ t, c(2, 1))
    find <- function(...) sample_size(trial$space, "int", 3.5, constraints = list(...), seed = seed)
    expect_equal(find(ratio)$n, min(trial$size[passes]))
    design <- find(ratio, budget(99, ~ price, list(cl = 3)))
    expect_equal(design$spent, min(trial$cost[passes]))
    expect_true(design$minimal)

    limits <- list(ratio, budget(17, ~ price, list(cl = 3)))
    curve <- design_curve(trial$space, 9, "int", constraints = limits, seed = seed)
    best <- min(trial$value$mean[is_allowed & trial$cost <= 17])
    expect_equal(c(curve$variance, curve$lower_bound), c(best, best), tolerance = 1e-5)
  }
})

test_that("ratios that cannot be kept are refused", {
  ratio <- group_ratio(~ int, c(1, 2))
  expect_refusals(
    group_ratio(~ int, c(1.5, 1)),
    optim_design(two_arms(), 10, "int", constraints = ratio),
    optim_design(two_arms(), contrast = "int", constraints = list(ratio, budget(2))),
    optim_design(two_arms(), 6, "int", constraints = group_ratio(~ int, 1:3)),
    optim_design(cell_model(), 3, "int", conditions = ~ cl, constraints = ratio),
    sample_size(two_arms(20), "int", 1, constraints = ratio)
  )
})
