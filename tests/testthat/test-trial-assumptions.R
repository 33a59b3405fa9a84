test_that("a trial's assumptions are stated in full", {
  say <- function(trial) writeLines(trial_assumptions(trial))
  binary <- wedge_trial(control = 3:7 / 10, treated = 0.2, family = binomial(), decay = TRUE)
  expect_snapshot({
    say(cluster_trial(trial_layout("parallel"), 5, 20, 0.1, treated = 3, sd = 8, r2 = 0.4))
    say(binary)
    say(update(binary, covariance = c(0.3, 0.5)))
    say(update(binary, control = 0.3, icc_scale = "latent", exposure = TRUE))
    say(wedge_trial(
      icc = NULL, outcome_cv = 0.25, control = 0.01, treated = 0.005, family = poisson(),
      follow_up = 2, iac = 0.5, churn = 0.2, heterogeneity = 0.1, delay = c(0.3, 0.6),
      retention = c(1, 0.9, 0.9, 0.8, 0.8)
    ))
  })
})

test_that("a trial on the latent scale implies the population's values", {
  # Under the probit link, at a risk of a half, a latent correlation r is 2 asin(r) / pi.
  trial <- wedge_trial(
    icc = 0.2, iac = 0.5, control = 0.5, treated = 0.1, family = binomial("probit"),
    icc_scale = "latent"
  )
  outcome <- 2 * asin(c(0.2, 0.16, 0.16 + 0.8 * 0.5)) / pi
  expect_equal(implied_population(trial), tolerance = 1e-6, c(
    control = 0.5, treated = pnorm(qnorm(0.1) * sqrt(0.8 * 0.5)), icc = outcome[1],
    cac = outcome[2] / outcome[1], iac = (outcome[3] - outcome[2]) / (1 - outcome[1])
  ))
})
