test_that("each study draws its own sizes, and a cohort keeps them", {
  trial <- wedge_trial(layout = trial_layout(), clusters = 5, size = 10, iac = 0.5, size_cv = 0.6)
  study <- simulate(trial, 200, seed = 1)
  expect_equal(anyDuplicated(study[c("person", "period")]), 0)
  seen <- 1 - is.na(as.matrix(study[paste0("sim_", 1:200)]))
  sizes <- lapply(1:3, function(period) rowsum(seen * (study$period == period), study$cluster))
  expect_equal(sizes[[1]], sizes[[3]])
  # Their standard errors are 0.13 and 0.012.
  expect_equal(mean(sizes[[1]]), 10, tolerance = 0.04)
  expect_equal(sd(sizes[[1]]) / mean(sizes[[1]]), 0.6, tolerance = 0.06)
})

test_that("the people of a cell have effects of their own, and leave one by one", {
  trial <- wedge_trial(
    layout = trial_layout(), clusters = 1, size = 4000, icc = 0, iac = 0.6, retention = c(1, 1, 0.7)
  )
  study <- simulate(rebuild_trial(trial, by_cells = TRUE), seed = 1)
  expect_equal(study[names(trial$data)], trial$data, ignore_attr = TRUE)
  outcomes <- split(study$sim_1, study$period)
  expect_equal(cor(outcomes[[1]], outcomes[[2]]), 0.6, tolerance = 0.04)
  expect_equal(mean(is.na(outcomes[[3]])), 0.3, tolerance = 0.06)
})

test_that("simulated studies have the variance that is stated, for each input", {
  skip_on_cran()
  inputs <- list(
    list(heterogeneity = 0.6), list(delay = 0.3), list(iac = 0.8, churn = 0.5), list(r2 = 0.6),
    list(control = 0.3, treated = 0.2, family = binomial(), iac = 0.4, churn = 0.2, delay = 0.5)
  )
  for (given in inputs) {
    trial <- do.call(wedge_trial, c(list(layout = trial_layout(), size = 5), given))
    # The standard error is sqrt(2 / 4000), or 2.2%.
    expect_equal(simulated_share(trial, 4000), 1, tolerance = 0.08)
  }
  rates <- cluster_trial(
    trial_layout("parallel"), 3, 10,
    control = 0.5, treated = 0.3, family = poisson(), follow_up = 2, outcome_cv = 0.5
  )
  expect_equal(simulated_share(rates, 4000), 1, tolerance = 0.08)
  rates <- update(rates, family = poisson("identity"))
  expect_equal(simulated_share(rates, 4000), 1, tolerance = 0.08)
})

test_that("and so do studies with drawn sizes and missing outcomes", {
  skip_on_cran()
  trial <- cluster_trial(trial_layout("parallel"), 6, 8, 0.1, size_cv = 0.5, retention = 0.6)
  # The standard error is 4.5%, and the expected information is a few percent optimistic.
  expect_equal(simulated_share(trial, 1000), 1, tolerance = 0.15)
})
