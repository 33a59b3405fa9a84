test_that("a trial prints what its inputs became, and forgets them once changed", {
  trial <- cluster_trial(
    trial_layout("stepped_wedge", sequences = 4), 3, 40,
    icc = 0.05, cac = 0.8, control = 0.30, treated = 0.22, family = binomial()
  )
  expect_snapshot({
    trial
    update(trial, covariance = c(1, 0.5))
    update(trial, control = 0.02, treated = 0.01, icc = 0.2, icc_scale = "latent")
    update(
      trial, control = 2, treated = 1, family = poisson(), outcome_cv = 0.3, follow_up = 2,
      iac = 0.5, churn = 0.2, r2 = c(person = 0.3), heterogeneity = 0.1, delay = 0.5
    )
    cluster_trial(trial_layout(), 2, 5:8, 0.1, 0.9, TRUE, 0.5, 1:3, 2:3, sd = 2, exposure = TRUE)
  })
})
