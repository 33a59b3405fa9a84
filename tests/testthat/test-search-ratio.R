# With k rounds of 1:1 the cost is 5 k and the variance 2 / k. Free controls leave 4 k.
test_that("a budget with a fixed ratio buys as many whole rounds as it can", {
  find <- function(cost, ...) {
    limits <- list(budget(52, cost), group_ratio(~ int))
    optim_design(two_arms(), contrast = "int", constraints = limits, seed = 1, ...)
  }
  design <- find(c(1, 4))
  expect_equal(c(design$counts, design$spent, design$lower_bound), c(10, 10, 50, 0.2))
  expect_identical(design$status, "optimal")
  expect_equal(design$constraints$min, c(0, 10, 10))
  expect_equal(find(c(0, 4))$counts, c(13, 13))
  expect_equal(find(c(1, 4), algorithm = "IV", starts = 3)$runs$value, rep(0.2, 3))
})

test_that("the best design in a ratio under set-up costs equals brute force", {
  counts <- as.matrix(expand.grid(rep(list(0:2), 6)))[-1, ]
  for (seed in 1:3) {
    trial <- enumerated_trial(seed)
    late <- drop(counts %*% (trial$space$models[[1]]$data$t == 2))
    total <- 12 + 4 * seed
    limits <- list(group_ratio(~ t, c(2, 1)), budget(total, ~ price, list(cl = 3)))
    design <- optim_design(trial$space, contrast = "int", constraints = limits, seed = seed)
    best <- min(trial$value$mean[trial$size == 3 * late & trial$cost <= total])
    expect_equal(c(design$value, design$lower_bound), c(best, best), tolerance = 1e-6)
  }
})

# Nine people at 2:1 have a variance of 1 / 6 + 1 / 3; without the ratio it is 1 / 4 + 1 / 5.
test_that("a comparison of algorithms keeps a ratio, at a size or under a budget", {
  ratio <- group_ratio(~ int, c(2, 1))
  compare <- function(...) compare_algorithms(two_arms(), contrast = "int", starts = 3, ...)
  expect_equal(compare(n = 9, constraints = ratio)$min_variance, rep(0.5, 4))
  expect_equal(compare(constraints = list(ratio, budget(11)))$min_variance, rep(0.5, 4))
})
