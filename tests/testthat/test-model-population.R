test_that("a binary stepped wedge has the marginal variance, and the power of swdpwr 1.11", {
  # The variances are from dense algebra on cell means.
  cases <- data.frame(
    link = rep(c("logit", "log", "identity"), 2), iac = rep(c(NA, 0.3), each = 3),
    variance = c(0.06136283, 0.03550683, 0.002061791, 0.04926662, 0.02873791, 0.001655359),
    power = c(0.585, 0.576, 0.596, 0.680, 0.667, 0.691)
  )
  for (case in split(cases, 1:6)) {
    trial <- wedge_trial(
      layout = trial_layout(sequences = 3), clusters = 4, size = 30, control = 0.3, treated = 0.2,
      family = binomial(case$link), iac = if (!is.na(case$iac)) case$iac
    )
    expect_equal(design_variance(trial) / case$variance, 1, tolerance = 3e-7)
    expect_equal(round(unname(design_power(trial)), 3), case$power)
  }
})

test_that("a parallel binary trial has the design effect, and swapping its arms changes no power", {
  withr::local_seed(1)
  for (link in rep(c("logit", "log", "identity", "probit", "cloglog"), 2)) {
    family <- binomial(link)
    risks <- runif(2, 0.02, 0.9)
    counts <- sample(3:15, 2)
    size <- sample(2:40, 1)
    icc <- runif(1, 0, 0.3)
    trials <- lapply(list(1:2, 2:1), function(arms) {
      cluster_trial(
        trial_layout("parallel"), counts[arms], size, icc,
        control = risks[arms[1]], treated = risks[arms[2]], family = family
      )
    })
    independent <- risks * (1 - risks) / family$mu.eta(family$linkfun(risks))^2 / (counts * size)
    expect_equal(design_variance(trials[[1]]), (1 + (size - 1) * icc) * sum(independent))
    for (df in list(Inf, "kenward-roger")) {
      expect_equal(design_power(trials[[1]], df = df), design_power(trials[[2]], df = df))
    }
  }
})

test_that("a control that varies by period does not cancel the clusters' effects", {
  # No analysis of a parallel trial can beat the clusters' own variance, 0.1 / (p (1 - p)) or more.
  trial <- cluster_trial(
    trial_layout("parallel", periods = 2), 5, 2000, 0.1,
    control = c(0.05, 0.5), treated = 0.05, family = binomial()
  )
  expect_gt(design_variance(trial), 2 / 5 * 0.1 / 0.25)
})

test_that("a population follows its mean, and yields to a random part that is given", {
  trial <- wedge_trial(control = 0.3, treated = 0.2, family = binomial(), iac = 0.4)
  other <- update(trial, control = 0.1, treated = 0.15)
  expect_equal(design_variance(update(trial, mean = other$mean)), design_variance(other))
  expect_equal(design_variance(update(trial, data = trial$data)), design_variance(trial))

  mixed <- function(covariance = trial$covariance, ...) {
    glmm_model(trial$formula, trial$data, covariance, trial$mean, binomial(), ...)
  }
  changes <- list(covariance = c(0.2, 0.1, 1), var_par = 2, attenuate = TRUE)
  for (change in split(changes, 1:3)) {
    expect_equal(
      design_variance(do.call(update, c(list(trial), change))),
      design_variance(do.call(mixed, change), "treated")
    )
  }
  at <- function(...) design_variance(trial, prediction(...))
  expect_equal(at(trial$data), at())
  expect_equal(conditional_model(trial)[c("terms", "noise")], mixed()[c("terms", "noise")])
})
