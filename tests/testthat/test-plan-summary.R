test_that("each wrong guess has the power that dense formulas give it", {
  plan <- plan_trial(small_wedge(), "cells", max_size = 20, step = 5, nsim = 0)
  guesses <- summary(plan)$guesses
  expect_equal(guesses$plan, c("this plan", "complete, one size"))
  for (row in 1:2) {
    own <- list(plan, plan$other_plans[[1]])[[row]]
    power <- function(icc = 0.05, cac = 0.8, ...) {
      dense_plan_power(utils::modifyList(unclass(own), list(...)), icc, cac, 0.5)
    }
    lost <- vapply(1:4, function(sequence) power(clusters = own$clusters - (1:4 == sequence)), 1)
    expected <- c(power(), power(0.1), power(cac = 0.6), power(schedule = 0.8 * own$schedule))
    expect_equal(unlist(guesses[row, -1]), c(expected, min(lost)), ignore_attr = TRUE)
  }
  expect_null(summary(plan)$analyses)
})

test_that("a wrong analysis shows in the type I error, and a late effect in the power", {
  # Analysed as if `cac` were 1 when it decays by 0.8, lmer() with pbkrtest rejects 14% of trials.
  trial <- update(small_wedge(3, size = 12), icc = 0.2, cac = 1)
  analyses <- summary(plan_trial(trial, NULL, nsim = 0), nsim = 2000)$analyses
  ignored <- c("decaying correlation", "an effect that varies", "a late effect")
  expect_equal(analyses$ignored, ignored)
  expect_lt(abs(analyses$`type I error`[1] - 0.14), 0.015)
  expect_lt(abs(analyses$`type I error`[3] - 0.05), 0.01)
  expect_lt(analyses$power[3], design_power(trial, df = "kenward-roger") - 0.2)
})

test_that("a plan's curve is the t test's power at each number of clusters", {
  plan <- plan_trial(ten_an_arm(treated = 0.5), plausible = list(icc = 0.2), nsim = 0)
  curve <- plan_curve(plan)
  exact <- function(icc) power.t.test(curve$x / 2, 0.5, sqrt(0.1 + 0.9 * icc), strict = TRUE)$power
  expect_equal(c(curve$power, curve$low), c(exact(0.1), exact(0.2)))
  expect_equal(curve$low[curve$x == attr(curve, "at")], plan$power)
})
