# From what a trialist knows to a simulated check, as a new user would run it.

binary_wedge <- function(treated) {
  cluster_trial(
    trial_layout("stepped_wedge", sequences = 4), clusters = 3, size = 40,
    icc = 0.05, cac = 0.8, control = 0.30, treated = treated, family = binomial()
  )
}

cheapest_design <- function(trial) {
  costs <- budget(2e5, cost = 50, setup = list(cluster = 4000))
  sample_size(trial, power = 0.8, df = "kenward-roger", constraints = costs, seed = 1, threads = 1)
}

test_that("a trial whose every row gives too little power is refused", {
  skip_on_cran()
  trial <- binary_wedge(0.22)
  power <- normal_power(qlogis(0.22) - qlogis(0.3), do.call(dense_cells, trial$trial$arguments))
  expect_equal(design_power(trial), power)
  expect_lt(power, 0.6)
  expect_error(cheapest_design(trial), "more `clusters`", class = "glmmdesign_no_design")
})

test_that("a costed design for a binary outcome is found, and simulated with its own test", {
  skip_on_cran()
  skip_if_not_installed("lme4")
  design <- cheapest_design(binary_wedge(0.18))
  rows <- as.data.frame(design)
  expect_lte(50 * nrow(rows) + 4000 * length(unique(rows$cluster)), 2e5)
  expect_gte(design_power(design), 0.8)

  checked <- simulate_power(design, nsim = 2, seed = 1)
  expect_identical(checked$failed, 0L)
  expect_identical(checked$test$df, "kenward-roger")
  expect_equal(checked$test$effect, qlogis(0.18) - qlogis(0.30), ignore_attr = TRUE)
})
