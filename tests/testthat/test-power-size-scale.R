test_that("costs move in steps of their greatest common divisor", {
  expect_equal(engine_cost_unit(c(250, 100, 75)), 25)
  expect_equal(engine_cost_unit(c(12.37, 250)), 0.01)
  expect_equal(engine_cost_unit(c(0.1 + 0.2, 0.7)), 0.1)
  expect_equal(engine_cost_unit(c(1 / 3, 1)), 1 / 3)
  expect_equal(engine_cost_unit(c(1, pi, sqrt(2))), 1e-7)
})

test_that("costs with no common divisor give the cheapest design that brute force finds", {
  counts <- expand.grid(1:60, 1:60)
  is_enough <- normal_power(1, rowSums(1 / counts)) >= 0.8
  design <- sample_size(two_arms(), "int", 1, constraints = budget(1e6, cost = c(1, pi)), seed = 1)
  expect_equal(design$spent, min(as.matrix(counts[is_enough, ]) %*% c(1, pi)))
  expect_lte(nrow(design$searches), 10)
})
