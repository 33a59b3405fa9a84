test_that("the twelve hospitals have their known best, by enumeration and by the search", {
  skip_on_cran()
  trial <- cluster_trial(
    trial_layout(sequences = 4), 3, c(12, 15, 18, 20, 25, 30, 35, 45, 60, 80, 110, 150), 0.05, 0.8,
    control = 0.3, treated = 0.22, family = binomial()
  )
  problem <- allocation_problem(update(trial, covariance = c(0.2, 0.05)))
  pool <- allocation_pool(problem, 0.99)
  expect_equal(pool$evaluated, 369600)
  expect_equal(pool$best, 0.03535875, tolerance = 2e-7)
  expect_equal(best_allocation(problem)$value, 0.03535875, tolerance = 2e-7)
})

test_that("both routes give exactly the allocations that qualify, and sampling gives them evenly", {
  case <- dense_allocations()
  problem <- allocation_problem(case$trial)
  keys <- function(pool) apply(pool$allocations, 1, paste, collapse = "")
  listed <- allocation_pool(problem, case$efficiency)
  expect_equal(sort(keys(listed)), sort(case$qualifying))
  expect_equal(listed$values, unname(case$values[keys(listed)]))

  withr::local_seed(1)
  sampled <- allocation_pool(problem, case$efficiency, most_listed = 1)
  expect_false(sampled$enumerated)
  expect_equal(sampled$best, min(case$values))
  expect_setequal(keys(sampled), case$qualifying)
  expect_gt(chisq.test(table(keys(sampled)))$p.value, 0.001)
  share <- length(case$qualifying) / length(case$values)
  expect_gt(binom.test(length(sampled$values), sampled$evaluated, share)$p.value, 0.001)
})

test_that("a singular information matrix gives a variance only if it can estimate the contrast", {
  matrices <- cbind(c(2, 1, 1, 2), c(1, 1, 1, 1), c(0, 0, 0, 4), c(1e14, 0, 0, 1))
  expect_equal(engine_contrast_variances(matrices, c(0, 1)), c(2 / 3, Inf, 1 / 4, 1))
  expect_equal(engine_contrast_variances(matrices, c(1, 1)), c(2 / 3, 1, Inf, 1))
})
