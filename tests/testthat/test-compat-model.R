test_that("a model's matrices are those of plain dense R", {
  model <- wedge_model(var_par = 2)
  sigma <- 0.1 * outer(glmmr_wedge()$cl, glmmr_wedge()$cl, "==") + diag(2, 36)
  expect_identical(model$n(), 36L)
  expect_equal(model$Sigma(), sigma)
  expect_equal(model$Sigma(inverse = TRUE), solve(sigma))
  expect_equal(unname(model$information_matrix()), wedge_information(noise = 2))
  expect_output(print(model), "36 candidate rows")
})

test_that("power has the closed form of a two-arm trial", {
  # Ten observations in each arm: the effect has variance 1 / 10 + 1 / 10.
  arms <- data.frame(int = rep(0:1, 10))
  model <- Model$new(~int, mean = c(0, -1.2), data = arms, family = gaussian())
  z <- 1.2 / sqrt(0.2)
  expect_equal(
    unlist(model$power()["int", ]), c(Value = -1.2, SE = sqrt(0.2), Power = pnorm(z - qnorm(0.975)))
  )
  expect_equal(model$power(0.1, FALSE, "neg")$Power[2], pnorm(z - qnorm(0.9)))
  expect_equal(model$power(0.1, FALSE, "pos")$Power[2], pnorm(-z - qnorm(0.9)))
})

test_that("parameters change in place, by method or by assignment, but not in a clone", {
  model <- wedge_model()
  copy <- model$clone()
  model$update_parameters(mean.pars = 1:4, cov.pars = 0.3, var.par = 2)
  expect_equal(unname(model$information_matrix()), wedge_information(variance = 0.3, noise = 2))
  expect_equal(model$power()$Value, 1:4)

  model$covariance$parameters <- 0.2
  model$mean$parameters[4] <- 7
  model$mean$offset <- 10
  model$var_par <- 3
  model$weights <- rep(2, 36)
  expect_equal(unname(model$information_matrix()), wedge_information(variance = 0.2, noise = 1.5))
  expect_equal(model$fitted()[1], 1 + 7 + 10)
  expect_equal(unname(copy$information_matrix()), wedge_information())
})

test_that("trials and attenuation reach the weights", {
  model <- wedge_model(family = binomial())
  model$trials <- rep(8, 36)
  expect_equal(model$w_matrix(), rep(8 / 4, 36))
  expect_equal(model$fitted("response"), rep(0.5, 36))
  # The marginal mean under the log link is exp(0 + 0.1 / 2).
  expect_equal(wedge_model(family = poisson())$use_attenuation(TRUE)$w_matrix(), rep(exp(0.05), 36))
})

test_that("simulated outcomes have the model's mean and residual variance", {
  withr::local_seed(1)
  data <- data.frame(int = rep(0:1, 5000))
  model <- Model$new(~int, mean = c(1, 2), data = data, family = gaussian(), var_par = 4)
  residuals <- model$sim_data() - (1 + 2 * data$int)
  # Four standard errors.
  expect_lt(abs(mean(residuals)), 4 * 2 / 100)
  expect_lt(abs(var(residuals) - 4), 4 * 4 * sqrt(2) / 100)
  expect_named(model$sim_data("data"), c("y", "int"))

  successes <- wedge_model(family = binomial(), trials = 20)$sim_data()
  expect_length(successes, 36)
  expect_true(all(successes %in% 0:20) && max(successes) > 1)
})

test_that("what is not offered is an error that says so", {
  model <- wedge_model()
  expect_refusals(
    model$MCML(y = 1:36),
    model$information_matrix(theta = TRUE),
    model$sim_data("all"),
    model$covariance$Z,
    model$mean$X <- diag(36),
    model$update_parameters(mean.pars = 1)
  )
  expect_error(model$LA(), class = "glmmdesign_error")
  expect_error(model$fit(), class = "glmmdesign_error")
})
