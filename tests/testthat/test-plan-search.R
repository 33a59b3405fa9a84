test_that("each kind of plan has the least cost of brute force, and a bound that is no higher", {
  skip_on_cran()
  varieties <- plan_varieties()
  for (index in seq_along(varieties)) {
    for (seed in 1000 * index + 1:2) {
      found <- plan_against_brute_force(seed, varieties[[index]])
      expect_equal(found[["cost"]], found[["least"]])
      expect_lte(found[["bound"]], found[["least"]] * (1 + 1e-9))
      expect_gte(found[["power"]], 0.8)
    }
  }
})

test_that("under a z test the bound is within 3% of a schedule's cost", {
  plan <- plan_trial(small_wedge(treated = 0.3), "schedule", max_size = 80, df = Inf, nsim = 0)
  expect_gt(plan$lower_bound, 0.97 * plan$cost)
  expect_lte(plan$lower_bound, plan$cost)
})

test_that("a plan is the same on any number of threads", {
  plans <- lapply(1:2, function(threads) {
    withr::local_options(glmmdesign.threads = threads)
    plan_trial(small_wedge(), c("clusters", "cells"), costs = trial_costs(50), nsim = 0)
  })
  expect_identical(plans[[1]][c("clusters", "schedule")], plans[[2]][c("clusters", "schedule")])
})

test_that("unequal costs give the square-root allocation", {
  # With many clusters, the cheapest ratio is the root of the ratio of their costs.
  costs <- trial_costs(measurement = c(1, 4))
  plan <- plan_trial(ten_an_arm(treated = 0.05), "allocation", costs = costs, df = Inf, nsim = 0)
  goal <- (0.05 / (qnorm(0.975) + qnorm(0.8)))^2
  expect_equal(plan$cost, 10 * 9 * 0.19 / goal, tolerance = 1e-3)
  expect_equal(plan$clusters[1] / plan$clusters[2], 2, tolerance = 0.05)
})
