test_that("a plan's totals are those counted by hand", {
  costs <- trial_costs(100, c(treated = 7, control = 5), 3, c(1, 2), 11)
  layout <- rbind(c(0, NA, 1, NA), c(NA, 0, 0, 1), c(0, 0, 0, 0))
  totals <- function(...) {
    trial <- cluster_trial(layout, 2, 10, icc = 0.1, cac = 0.8, treated = 1, ...)
    unlist(plan_trial(trial, NULL, costs = costs, nsim = 0)[c("people", "measurements", "cost")])
  }
  # One cluster of each: 7 cells under control and 2 treated, and 3 periods under treatment.
  fixed <- 3 * 100 + 7 * (5 + 10) + 2 * (7 + 20) + 3 * 11
  expected <- function(people) 2 * c(people = people, measurements = 90, cost = fixed + 3 * people)
  expect_equal(totals(), expected(90))
  expect_equal(totals(iac = 0.5), expected(30))
  expect_equal(totals(iac = 0.5, churn = 0.5), expected(30 + 5 * 6))
})

test_that("a washout is not under treatment", {
  trial <- list(layout = trial_layout("crossover", transition = 1))
  prices <- sequence_prices(trial_costs(treatment = 1), trial)
  expect_equal(vapply(prices, `[[`, 1, "cluster"), c(1, 1))
})

test_that("costs print, and bad ones are refused", {
  expect_snapshot(trial_costs(2500, c(0, 200), measurement = 40))
  expect_refusals(
    trial_costs(cluster = -1), trial_costs(period = 1:3), trial_costs(measurement = 0),
    trial_costs(measurement = c(treated = 2)), trial_costs(person = "5")
  )
})
