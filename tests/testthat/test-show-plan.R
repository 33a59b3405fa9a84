test_that("a plan's first line is the answer", {
  plan <- plan_trial(ten_an_arm(treated = 1 / sqrt(5)), nsim = 0)
  expect_identical(format(plan)[1], "16 clusters in each arm, of 10 people: 320 in all")
  expect_snapshot(plan)
})

test_that("a plan prints its saving, its schedule and what it gives up", {
  plan <- plan_trial(small_wedge(), "cells", max_size = 20, nsim = 0)
  expect_snapshot(plan)
  expect_snapshot(summary(plan))
  expect_snapshot(plan_trial(
    ten_an_arm(treated = 0.4), "allocation",
    costs = trial_costs(100, measurement = c(5, 40)), budget = 9000, plausible = list(icc = 0.15),
    nsim = 0
  ))
})

test_that("the argument that a note names prevents what it says", {
  notes <- function(trial = small_wedge(), ...) {
    plan_trial(trial, "cells", max_size = 40, nsim = 0, ...)$notes
  }
  says <- function(notes) {
    vapply(c("baseline", "never seen", "time since"), function(x) any(grepl(x, notes)), TRUE)
  }
  layout <- trial_layout(sequences = 4)
  expect_true(all(says(notes())))
  expect_false(says(notes(keep = col(layout) == 1))[["baseline"]])
  around <- array((col(layout) - row(layout)) %in% 0:1, dim(layout))
  expect_false(says(notes(keep = around))[["never seen"]])
  expect_false(says(notes(small_wedge(exposure = TRUE, treated = 0.8)))[["time since"]])
})
