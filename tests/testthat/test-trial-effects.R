test_that("the model's means are those that were given", {
  control <- c(0.3, 0.35, 0.4, 0.45)
  layout <- trial_layout("crossover", periods = 3, transition = 1)[, c(2, 1:3)]
  trial <- cluster_trial(layout, 1, 1, 0.05, control = control, treated = 0.2, family = binomial())
  shift <- qlogis(0.2) - qlogis(0.3)
  expect_equal(trial$eta, qlogis(control[trial$data$period]) + shift * trial$data$treated)

  withr::local_options(contrasts = c("contr.sum", "contr.poly"))
  trial <- cluster_trial(
    trial_layout(sequences = 3), 1, 1, 0.05,
    control = 2, treated = 3:5, family = poisson(), exposure = TRUE
  )
  expect_equal(exp(trial$eta), c(2, 3, 4, 5, 2, 2, 3, 4, 2, 2, 2, 3))
})

test_that("with exposure the contrast is the mean of the effects, as in dense algebra", {
  trial <- cluster_trial(trial_layout(sequences = 3), 2, 2, icc = 0.1, exposure = TRUE)
  data <- trial$data
  x <- cbind(outer(data$period - data$sequence, 1:3, "=="), outer(data$period, 1:4, "=="))
  sigma <- 0.1 * same_value(data$cluster) + diag(0.9, nrow(data))
  expect_equal(design_variance(trial), mean(solve(crossprod(x, solve(sigma, x)))[1:3, 1:3]))
})

test_that("impossible means and confounded layouts are refused", {
  trial <- function(..., layout = trial_layout()) cluster_trial(layout, 2, 10, 0.05, ...)
  expect_refusals(
    trial(control = 30, family = binomial()),
    trial(control = 0.3, treated = -0.4, family = binomial()),
    trial(family = binomial()),
    trial(family = poisson()),
    trial(control = 1:2),
    trial(treated = 1:3),
    trial(treated = 1:3, exposure = TRUE),
    trial(control = c(0.3, 0.2, 0.05), treated = 0.2, family = binomial("identity")),
    trial(control = 0.3, sd = 2, family = binomial()),
    trial(control = 3, family = Gamma("log")),
    trial(sd = 0),
    trial(follow_up = 2, control = 0.3, family = binomial()),
    trial(heterogeneity = -0.1),
    trial(delay = 50),
    trial(delay = c(0.2, 0.5, 0.8)),
    trial(delay = 0.5, exposure = TRUE),
    trial(layout = rbind(c(0, 0), c(0, 0))),
    trial(layout = rbind(c(0, 1), c(0, 1))),
    trial(layout = rbind(c(0, 1, 1), c(0, 0, NA)), exposure = TRUE)
  )
})
