test_that("sizes that vary have the expected information over a gamma distribution", {
  expect_equal(design_variance(wedge_trial(size_cv = 0.6)), 0.011695, tolerance = 0.005)
  arms <- cluster_trial(trial_layout("parallel"), 18, 25, 0.05, size_cv = 0.6)
  expect_equal(design_variance(arms), 0.010650, tolerance = 0.005)
  # A cluster of m has the information 1 / (icc + (1 - icc) / m), here integrated numerically.
  for (cv in c(1e-7, 0.05, 0.4, 0.9, 1.5, 3)) {
    for (icc in c(0.001, 0.05, 0.3)) {
      sizes <- 50 * qgamma((1:2e4 - 0.5) / 2e4, cv^-2, cv^-2)
      information <- mean(1 / (icc + (1 - icc) / sizes))
      trial <- cluster_trial(trial_layout("parallel"), 1, 50, icc, size_cv = cv)
      expect_equal(design_variance(trial) * information, 2, tolerance = 0.002)
    }
  }
})

test_that("varying sizes work with the other inputs, as in dense algebra", {
  trial <- wedge_trial(
    size = 8, size_cv = 0.5, control = 0.3, treated = 0.2, family = binomial(), iac = 0.4,
    churn = 0.2, decay = TRUE, heterogeneity = 0.2, delay = 0.5, r2 = c(person = 0.1)
  )
  arguments <- replace(trial$trial$arguments, "r2", list(c(cluster = 0, person = 0.1)))
  expect_equal(design_variance(trial), do.call(dense_cells, arguments), tolerance = 1e-3)
})

test_that("a trial by cells, or by sequences, has the variance and df of its people", {
  inputs <- list(
    list(), list(iac = 0.5, retention = c(1, 0.9, 0.8, 0.7, 0.7), exposure = TRUE),
    list(size_cv = 0.5, retention = 0.8, r2 = 0.4, heterogeneity = 0.2),
    list(control = 0.3, treated = 0.2, family = binomial(), decay = TRUE, delay = 0.5)
  )
  moments <- function(x) model_moments(as_space(x), list(contrast_matrix(x$contrast, x)), NULL)
  for (given in inputs) {
    trial <- do.call(wedge_trial, c(list(clusters = c(3, 1, 2, 2), size = 6), given))
    expect_equal(moments(rebuild_trial(trial, by_cells = TRUE)), moments(trial))
    sequences <- sequence_model(trial)
    expect_equal(nrow(sequences$data), 20)
    sequences$people <- trial_schedule(trial)[as.matrix(sequences$data[c("sequence", "period")])]
    sequences$copies <- as.double(trial_clusters(trial)[sequences$data$sequence])
    expect_equal(moments(sequences), moments(trial))
  }
})

test_that("a registry's trial has a row for each cell", {
  births <- round(seq(18000, 456000, length.out = 16))
  trial <- wedge_trial(
    clusters = 4, size = births, control = 0.02, treated = 0.018, family = binomial()
  )
  expect_equal(trial$data$people, rep(births, each = 5))
  # With so many people, only the clusters' effects are left.
  limit <- do.call(dense_cells, replace(trial$trial$arguments, "size", 1e9))
  expect_equal(design_variance(trial), limit, tolerance = 0.002)
  expect_output(print(trial), "80 candidate rows, for 18,960,000 observations")
  expect_cautions(optim_design(trial, 78, seed = 1))
  expect_equal(randomise_clusters(trial, efficiency = 0, seed = 1)$model$people, trial$people)
})

test_that("a trial with no size can only be printed, changed or planned", {
  trial <- wedge_trial(size = NULL, treated = 0.3)
  expect_snapshot(trial)
  expect_equal(design_variance(update(trial, size = 20)), design_variance(wedge_trial()))
  uses <- list(
    design_variance, design_df, design_power, detectable_effect, design_space, information_matrix,
    covariance_matrix, optim_weights, sample_size, simulate, simulate_power, summary, plot,
    randomise_clusters, function(x) optim_design(x, 5), function(x) design_curve(x, 5),
    function(x) update(x, data = x$data), function(x) design_power(update(x, covariance = 1:2))
  )
  for (use in uses) {
    expect_error(use(trial), "has no `size`", class = "glmmdesign_error")
  }
  expect_refusals(wedge_trial(size_cv = 60), wedge_trial(size = 1:12, size_cv = 0.5))
})

test_that("a cluster's covariate costs a degree of freedom, and a person's does not", {
  df <- function(r2) design_df(cluster_trial(trial_layout("parallel"), 5, 10, 0.1, r2 = r2))$df
  expect_equal(c(df(0.5), df(c(person = 0.5))), c(7, 8))
})
