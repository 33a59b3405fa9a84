test_that("the values in the SteppedPower vignette are reproduced", {
  power <- function(effect, ...) unname(design_power(cluster_trial(...), effect = effect))
  arms <- trial_layout("parallel")
  expect_equal(power(1.2, arms, 10, 1, icc = 0), 0.7652593, tolerance = 1e-7)
  wedge <- trial_layout(sequences = 3)
  expect_equal(power(0.2, wedge, 3, 49, icc = 0), 0.7995569, tolerance = 1e-7)
  expect_equal(power(0.2, wedge, 3, 50, icc = 0), 0.8074304, tolerance = 1e-7)
  long <- trial_layout("parallel", periods = 5)
  expect_equal(round(power(0.25, long, 10, 1, icc = 0, sd = 0.5), 4), 0.7054)
  expect_equal(round(power(0.25, long, 10, 1, icc = 0.04 / 0.29, sd = sqrt(0.29)), 4), 0.4616)
})

test_that("the variance of Hussey and Hughes (2007) is reproduced", {
  total <- 0.041 * 0.959 + 0.025^2
  trial <- cluster_trial(trial_layout(sequences = 4), 6, 100, 0.025^2 / total, sd = sqrt(total))
  expect_equal(design_variance(trial) / 4.0658473e-5, 1, tolerance = 1e-7)
})

test_that("the weights of Lawrie, Carlin and Forbes (2015) are reproduced", {
  trial <- cluster_trial(trial_layout(sequences = 5), size = 20, icc = 0.05, cac = 1)
  weights <- optim_weights(design_space(trial, conditions = ~cluster, copies = Inf))$weights
  expect_equal(unname(weights), c(0.2841727, rep(0.1438849, 3), 0.2841727), tolerance = 1e-6)
})

test_that("a parallel trial has the power of the t test on cluster means", {
  trial <- cluster_trial(trial_layout("parallel"), 5, 30, icc = 0.05)
  expected <- power.t.test(5, 0.6, sqrt(0.05 + 0.95 / 30), strict = TRUE)$power
  expect_equal(unname(design_power(trial, effect = 0.6, df = 8)), expected)
})

test_that("the classical cluster size is the best for its cost", {
  # sqrt(25 * 0.8 / 0.2) = 10 people in each of the four clusters that 140 buys.
  trial <- cluster_trial(trial_layout("parallel"), 4, 20, icc = 0.2)
  design <- optim_design(trial, constraints = budget(140, 1, list(cluster = 25)), threads = 1)
  expect_equal(as.vector(table(as.data.frame(design)$cluster)), rep(10, 4))
})

test_that("the contrast is remembered by updates, spaces and priors", {
  build <- function(icc) cluster_trial(trial_layout(sequences = 3), 1, 4, icc, cac = 1)
  trial <- build(0.1)
  remembers <- function(x) expect_equal(design_variance(x), design_variance(x, "treated"))
  remembers(update(trial, covariance = 0.3))
  remembers(update(trial, ~ . - factor(period)))
  remembers(update(trial, data = trial$data[-1, ]))
  remembers(design_space(trial, build(0.2), conditions = ~cluster))
  remembers(prior_models(build, icc = function(p) p / 5))
  expect_equal(optim_design(trial, 12)$value, optim_design(trial, 12, "treated")$value)
  expect_equal(design_curve(trial, 12)$variance, optim_design(trial, 12)$value)
  expect_equal(design_variance(trial, "(Intercept)"), solve(information_matrix(trial))[1, 1])
  expect_refusals(
    design_variance(update(trial, ~ . - treated)),
    design_variance(list(trial, glmm_model(~treated, trial$data)))
  )
})

test_that("a design on a trial is shown as clusters by periods", {
  for (iac in list(NULL, 0.5)) {
    for (exposure in c(FALSE, TRUE)) {
      layout <- trial_layout(sequences = 3)
      trial <- cluster_trial(layout, 2, 3, 0.1, 0.8, decay = exposure, iac, exposure = exposure)
      design <- optim_design(trial, nrow(trial$data), threads = 1)
      shown <- study_display(design_study(design))
      expect_equal(c(class(shown)[1], shown$y, shown$x), c("glmm_grid", "cluster", "period"))
    }
  }
})
