test_that("parameters that are left out are 0 and 0.5", {
  model <- Model$new(~ int + (1 | gr(cl) * ar0(t)), data = glmmr_wedge(), family = binomial())
  expect_equal(unname(model$mean$parameters), c(0, 0))
  expect_equal(model$covariance$parameters, c(0.5, 0.5))
  # The logit's noise at a probability of one half is 4.
  expect_equal(model$Sigma()[1, c(1, 2, 4, 7, 10)], c(4.5, 0.5, 0.25, 0.125, 0))
})

test_that("mean and covariance may be lists with their own formulas", {
  model <- Model$new(
    covariance = list(formula = ~ (1 | gr(cl)), parameters = 0.1),
    mean = list(formula = ~ factor(t) + int - 1, data = glmmr_wedge()), family = gaussian()
  )
  expect_equal(unname(model$information_matrix()), wedge_information())
})

test_that("var_par is a variance, a shape or a precision, and counts ignore it", {
  noise <- function(family) unique(1 / wedge_model(family = family, var_par = 4)$w_matrix())
  # V(mu) / (dmu / deta)^2 at a linear predictor of 0.
  expect_equal(noise(gaussian()), 4)
  expect_equal(noise(Gamma("log")), 1 / 4)
  expect_equal(noise(Beta()), 4 / (1 + 4))
  expect_warning(expect_equal(noise(poisson()), 1), "is ignored")
  expect_warning(expect_equal(noise(binomial()), 4), "is ignored")
})

test_that("an outcome of successes and failures sets the trials", {
  data <- data.frame(x = 1:3, y = c(0, 2, 5), size = c(4, 8, 12))
  model <- Model$new(cbind(y, size - y) ~ x, data = data, family = binomial())
  expect_equal(model$w_matrix(), c(4, 8, 12) / 4)
})

test_that("a subset keeps its coefficients, weights and offsets, even when a period goes", {
  model <- wedge_model(mean = 1:4 / 10, weights = 1:36, offset = 1:36 / 100, family = poisson())
  data <- glmmr_wedge()
  rows <- which(data$t > 1)
  eta <- (data$t / 10 + 0.4 * data$int + 1:36 / 100)[rows]
  model$subset_rows(rows)$update_parameters(cov.pars = 0.3)
  expect_equal(model$fitted(), eta)
  expect_equal(
    unname(model$information_matrix()), wedge_information(rows, 0.3, exp(-eta) / rows)
  )
})

test_that("bad arguments are explained", {
  expect_refusals(
    wedge_model(mean = c(0, 1)),
    wedge_model(covariance = "0.1"),
    wedge_model(family = NULL),
    wedge_model(model_fit = list()),
    Model$new(covariance = 0.1, data = glmmr_wedge(), family = gaussian())
  )
})
