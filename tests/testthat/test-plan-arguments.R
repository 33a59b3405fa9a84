test_that("a request that has no meaning is refused", {
  trial <- small_wedge(size = 10)
  known <- update(trial, size = 1:8 * 5)
  expect_refusals(
    plan_trial(two_arms()$models[[1]]), plan_trial(trial, "cell"),
    plan_trial(trial, c("size", "cells")), plan_trial(trial, c("clusters", "size")),
    plan_trial(trial, power = 0.9, budget = 100), plan_trial(trial, power = 80),
    plan_trial(small_wedge()), plan_trial(small_wedge(size = 10, treated = NULL)),
    plan_trial(trial, alternative = "less", margin = 0.2), plan_trial(trial, costs = 10),
    plan_trial(trial, "cells", costs = trial_costs(period = 1, measurement = 0)),
    plan_trial(trial, "cells", keep = c(TRUE, FALSE)),
    plan_trial(trial, "size", min_size = 11, max_size = 14, step = 5),
    plan_trial(trial, max_clusters = 3), plan_trial(known),
    plan_trial(update(trial, clusters = c(1, 0, 1, 1))),
    plan_trial(trial, plausible = list(ICC = 0.1)), plan_trial(trial, plausible = c(icc = 0.1)),
    plan_trial(trial, plausible = list(icc = 2)), plan_trial(trial, plausible = list(clusters = 2)),
    plan_trial(trial, plausible = list(treated = 0)),
    plan_trial(trial, layouts = list(trial_layout())),
    plan_trial(trial, layouts = list(same = rbind(c(0, 1), c(0, 1)))),
    plan_trial(trial, maxsize = 3)
  )
})

test_that("limits that can do nothing, and a `cac` left out, get a warning", {
  expect_cautions(
    plan <- plan_trial(small_wedge(size = 10), max_size = 5, keep = matrix(TRUE, 4, 5), nsim = 0),
    plan <- plan_trial(update(small_wedge(), cac = NULL), "cells", nsim = 0)
  )
})
