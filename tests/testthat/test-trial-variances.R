test_that("under control the correlations are those of Hooper et al. (2016), in every family", {
  outcomes <- list(
    list(sd = 3), list(control = 0.3, family = binomial()), list(control = 2, family = poisson()),
    list(control = 0.3, family = binomial("identity")),
    list(control = 5, sd = 2, family = Gamma("log")),
    list(control = 0.4, sd = 0.1, family = beta_family())
  )
  layout <- trial_layout("parallel", periods = 3)
  for (outcome in outcomes) {
    for (decay in c(FALSE, TRUE)) {
      trial <- do.call(cluster_trial, c(list(layout, 1, 2, 0.1, 0.8, decay, iac = 0.4), outcome))
      data <- trial$data[1:6, ]
      lag <- abs(outer(data$period, data$period, "-"))
      expected <- 0.1 * 0.8^(if (decay) lag else lag > 0) + 0.9 * 0.4 * same_value(data$person)
      diag(expected) <- 1
      sigma <- unname(covariance_matrix(trial, 1:6))
      expect_equal(cov2cor(sigma), expected)
      if (!is.null(outcome$sd)) {
        expect_equal(sqrt(sigma[1, 1]) * trial$family$mu.eta(trial$eta[1]), outcome$sd)
      }
    }
  }
})

test_that("a binary outcome's ICC is read on the scale that was named", {
  variance <- function(link, scale) {
    cluster_trial(
      trial_layout(), 1, 2, 0.05,
      control = 0.3, family = binomial(link), icc_scale = scale
    )$covariance
  }
  expect_equal(variance("logit", "outcome"), 0.05 / 0.21)
  expect_equal(variance("identity", "outcome"), 0.05 * 0.21)
  expect_equal(variance("logit", "latent"), pi^2 / 3 / 19)
  expect_equal(variance("probit", "latent"), 1 / 19)
})

test_that("correlations that cannot be, or cannot apply, are refused", {
  trial <- function(..., layout = trial_layout()) cluster_trial(layout, 2, 10, ...)
  expect_refusals(
    trial(),
    trial(icc = 5),
    trial(icc = 1),
    trial(icc = -0.01),
    trial(icc = 0.05, cac = 1.2),
    trial(icc = 0.05, iac = 1),
    trial(icc = 0.05, decay = 0.8),
    trial(icc = 0.05, cac = 0.8, layout = trial_layout("parallel")),
    trial(icc = 0.05, icc_scale = "latent"),
    trial(icc = 0.05, churn = 0.2),
    trial(icc = 0.05, iac = 0.5, churn = 20),
    trial(icc = 0.05, outcome_cv = 0.2, control = 2, family = poisson()),
    trial(outcome_cv = 0.2),
    trial(outcome_cv = 0.2, control = 0.3, family = binomial(), icc_scale = "latent"),
    trial(outcome_cv = 2, control = 0.3, family = binomial()),
    trial(icc = 0.05, r2 = c(0.5, 0.3)),
    trial(icc = 0.05, r2 = c(school = 0.5)),
    trial(icc = 0.05, r2 = 1),
    trial(icc = 0.05, cac = 0.5, r2 = 0.6),
    trial(icc = 0.05, iac = 0.5, r2 = c(person = 0.6)),
    trial(icc = 0.05, cac = 0.8, decay = TRUE, r2 = 0.3),
    trial(icc = 0.05, r2 = 0.3, control = 0.3, family = binomial(), icc_scale = "latent"),
    trial(icc = 0.05, control = 0.5, sd = 0.6, family = beta_family())
  )
  expect_warning(trial(icc = 0.05, decay = TRUE), "no effect", class = "glmmdesign_warning")
})

test_that("each further input has the variance of dense algebra, or its closed form", {
  arms <- trial_layout("parallel")
  expect_equal(design_variance(wedge_trial()), 0.01112207, tolerance = 1e-6)
  expect_equal(design_variance(wedge_trial(heterogeneity = 0.15)), 0.01312195, tolerance = 1e-6)
  expect_equal(design_variance(wedge_trial(delay = 0.5)), 0.01969244, tolerance = 1e-6)
  expect_equal(design_variance(wedge_trial(iac = 0.6, churn = 0.25)), 0.007501097, tolerance = 1e-6)
  adjusted <- cluster_trial(arms, 15, 20, 0.15, r2 = c(person = 0.3, cluster = 0.6))
  expect_equal(design_variance(adjusted), 2 / 15 * (0.15 * 0.4 + 0.85 * 0.7 / 20))
  rates <- function(link) {
    design_variance(cluster_trial(
      arms, 6, 1000,
      control = 0.01, treated = 0.005, family = poisson(link), follow_up = 2, outcome_cv = 0.25
    ))
  }
  expect_equal(rates("log"), (1 / 20 + 1 / 10 + 2 * 0.25^2) / 6)
  # Equation 2 of Hayes and Bennett (1999).
  expect_equal(rates("identity"), (0.015 / 2000 + 0.25^2 * (0.01^2 + 0.005^2)) / 6)
  # The powers of swCRTdesign.
  power <- function(...) design_power(wedge_trial(...), effect = 0.3)
  expect_equal(power(heterogeneity = 0.15), 0.74504, tolerance = 1e-5)
  expect_equal(power(delay = 0.5), 0.5706036, tolerance = 1e-6)
})

test_that("the inputs work together, as in dense algebra", {
  withr::local_seed(1)
  sometimes <- function(value) if (runif(1) < 0.5) value
  for (case in 1:30) {
    outcome <- list(
      list(treated = 0.3, sd = 2),
      list(
        control = runif(4, 0.3, 0.4), treated = 0.3, family = binomial(sample(c("logit", "log"), 1))
      ),
      list(
        control = runif(4, 1, 2), treated = 1.2, family = poisson(sample(c("log", "identity"), 1)),
        follow_up = 3, sd = sometimes(4)
      )
    )[[case %% 3 + 1]]
    iac <- sometimes(0.4)
    decay <- runif(1) < 0.3
    arguments <- Filter(length, c(outcome, list(
      layout = trial_layout(sequences = 3), clusters = 2, size = 4, cac = 0.7, decay = decay,
      iac = iac, churn = if (!is.null(iac)) sometimes(0.3), delay = sometimes(c(0.2, 0.6)),
      r2 = sometimes(c(cluster = 0.5 * !decay, person = 0.25)), heterogeneity = sometimes(0.2),
      retention = if (is.null(iac)) sometimes(c(0.8, 0.9, 0.7, 1))
    ), if (case %% 3 > 0 && runif(1) < 0.5) list(outcome_cv = 0.3) else list(icc = 0.1)))
    expect_equal(
      design_variance(do.call(cluster_trial, arguments)), do.call(dense_cells, arguments)
    )
  }
})
