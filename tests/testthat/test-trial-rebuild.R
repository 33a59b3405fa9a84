test_that("update() of a trial gives the trial that its new arguments would", {
  expect_same <- function(updated, ...) {
    fresh <- wedge_trial(...)
    fields <- c("data", "x", "terms", "noise", "mean", "prior_cov")
    expect_equal(updated[fields], fresh[fields])
  }
  trial <- wedge_trial(size = 3, treated = 0.2, control = 0.3)
  expect_same(update(trial, icc = 0.1, clusters = 2, size = 2, treated = NULL), icc = 0.1,
              clusters = 2, size = 2, control = 0.3)
  binary <- update(trial, family = binomial())
  expect_same(binary, size = 3, treated = 0.2, control = 0.3, family = binomial())
  expect_same(update(binary, outcome_cv = 0.2), size = 3, treated = 0.2, control = 0.3,
              family = binomial(), icc = NULL, outcome_cv = 0.2)
  expect_same(update(trial, layout = trial_layout("crossover")), size = 3, treated = 0.2,
              control = 0.3, layout = trial_layout("crossover"))
})

test_that("earlier changes, and a randomised order, survive", {
  trial <- wedge_trial(size = 3, clusters = 1)
  informed <- update(trial, prior_cov = diag(6), clusters = 2)
  expect_equal(
    design_variance(update(informed, icc = 0.2)),
    design_variance(update(wedge_trial(size = 3, clusters = 2, icc = 0.2), prior_cov = diag(6)))
  )
  expect_equal(update(update(trial, covariance = 1:2), size = 5)$covariance, 1:2)
  shuffled <- randomise_clusters(update(trial, size = 1:4), efficiency = 0, seed = 1)$model
  expect_equal(update(shuffled, icc = 0.2)$data, shuffled$data)
})

test_that("a size may be a schedule of sequences by periods", {
  schedule <- rbind(c(2, 3, 0), c(0, 4, 5))
  trial <- wedge_trial(layout = trial_layout(), clusters = 1:2, size = schedule)
  expect_equal(unname(unclass(table(trial$data[c("cluster", "period")]))), schedule[c(1, 2, 2), ])
  expect_equal(trial_schedule(update(trial, clusters = 3)), schedule)
  expect_equal(trial_clusters(trial), 1:2)
  expect_null(trial_schedule(update(trial, size = 1:3)))
})

test_that("changes that contradict each other are refused, and traps get a warning", {
  trial <- wedge_trial(size = 2, treated = 0.3)
  expect_refusals(
    update(trial, ic = 0.1),
    update(trial, icc = 0.1, covariance = 1:2),
    update(update(trial, covariance = 1:2), cac = 0.5),
    update(update(trial, weights = 1:120), clusters = 4),
    update(update(trial, ~ . - factor(period), mean = 0:1), iac = 0.5),
    update(glmm_model(~treated, trial$data), icc = 0.1),
    rebuild_trial(trial, list(cacc = 0.5))
  )
  counts <- update(trial, control = 1, family = poisson())
  expect_cautions(update(counts, follow_up = 2), update(trial, family = binomial()))
  expect_no_warning(update(counts, follow_up = 2, icc = 0.1))
})
