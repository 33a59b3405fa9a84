test_that("correlations beyond the Frechet bounds get a warning that says what is allowed", {
  # Risks of 0.3 and 0.05 allow sqrt(0.05 * 0.7 / (0.95 * 0.3)) = 0.350 = 0.04 + 0.95 * 0.3267.
  trial <- function(...) wedge_trial(control = 0.3, treated = 0.05, family = binomial(), ...)
  expect_no_warning(trial(iac = 0.326))
  expect_cautions(trial(iac = 0.327), trial(icc = 0.5))
})

test_that("a search that leans on a `cac` that was left out warns once", {
  trial <- wedge_trial(cac = NULL, clusters = 1, size = 5, treated = 1.2)
  expect_cautions(
    optim_design(update(trial, icc = 0.1), 40, seed = 1),
    sample_size(trial, seed = 1)
  )
  expect_no_warning({
    design_power(trial)
    optim_design(update(trial, cac = 1), 40)
    optim_design(update(trial, covariance = 0.1), 40)
    optim_design(update(trial, layout = trial_layout("parallel")), 6)
  })
})

test_that("a changing control is questioned where it leaves out much variation", {
  trial <- function(size, ...) {
    wedge_trial(size = size, control = 2:6, treated = 1.5, family = poisson(), clusters = 1, ...)
  }
  expect_cautions(trial(500, cac = 1))
  expect_no_warning(list(trial(20, cac = 1), trial(500, cac = 0.5)))
})
