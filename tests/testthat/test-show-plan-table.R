test_that("tidy() lists a plan's cells, and glance() its totals", {
  # By dense generalised least squares, this wedge needs four clusters on each sequence.
  layout <- trial_layout("stepped_wedge", 4)
  trial <- cluster_trial(layout, size = 20, icc = 0.05, cac = 0.8, treated = 0.3)
  plan <- plan_trial(trial, costs = trial_costs(cluster = 100), nsim = 0)
  expected <- expand.grid(period = 1:5, sequence = 1:4, KEEP.OUT.ATTRS = FALSE)[2:1]
  expect_equal(tidy(plan), transform(
    expected,
    treated = as.double(period > sequence), clusters = 4, size = 20, measurements = 80
  ))
  expect_equal(glance(plan), data.frame(
    clusters = 16, people = 1600, measurements = 1600, cost = 3200, lower_bound = 3200,
    power = design_power(update(trial, clusters = 4), df = "kenward-roger"),
    simulated_power = NA_real_, type_1 = NA_real_
  ))
})

test_that("with known sizes, a cell's measurements are the mean over the allocations", {
  sizes <- rep(c(5, 40), 6)
  trial <- cluster_trial(trial_layout("parallel"), 6, sizes, icc = 0.05, treated = 0.7)
  plan <- plan_trial(trial, vary = "size", nsim = 0)
  table <- tidy(plan)
  expect_true(all(table$size > 5 & table$size < 40))
  expect_equal(table$measurements, 6 * (5 + table$size) / 2)
  expect_equal(sum(table$measurements), glance(plan)$measurements, tolerance = 0.01)
})
