# The expected columns are written out by hand, from the rules in vignette("glmmr").

columns <- function(formula, ...) {
  unname(Model$new(formula, data = glmmr_wedge(), family = gaussian(), ...)$mean$X)
}

test_that("linear formulas have the columns of model.matrix()", {
  data <- glmmr_wedge()
  periods <- outer(data$t, 1:3, "==") + 0
  expect_equal(columns(~ factor(t) + int - 1 + (1 | gr(cl))), cbind(periods, data$int))
  expect_equal(columns(~ int + factor(t) + (1 | gr(cl))), cbind(1, data$int, periods[, 2:3]))
  expect_equal(columns(~ int:t + t + (1 | gr(cl))), cbind(1, data$t, data$int * data$t))
  expect_silent(decaying <- columns(~ -1 + int + factor(t) + (1 | gr(cl) * ar0(t))))
  expect_equal(decaying, cbind(data$int, periods))
})

test_that("beside an intercept and a product, a factor omits its last level, and says so", {
  data <- glmmr_wedge()
  formula <- ~ factor(t) + int + (1 | gr(cl) * ar0(t))
  expect_message(
    model <- Model$new(formula, mean = c(1, 0.2, 0.4, -1), data = data, family = poisson()),
    "last level"
  )
  expect_named(model$mean$parameters, c("(Intercept)", "factor(t)1", "factor(t)2", "int"))
  expect_equal(model$fitted(), 1 + c(0.2, 0.4, 0)[data$t] - data$int)
})

test_that("non-linear parameters follow the intercept, in order of appearance", {
  data <- glmmr_wedge()
  decay <- exp(-0.5 * data$t)
  expect_equal(
    columns(~ int + size * exp(-rate * t) + (1 | gr(cl)), mean = c(1, 2, 3, 0.5)),
    cbind(1, data$int, decay, -3 * data$t * decay, deparse.level = 0)
  )
  expect_equal(
    columns(~ exp(-rate * t) * size - 1 + (1 | gr(cl)), mean = c(0.5, 3)),
    cbind(-3 * data$t * decay, decay, deparse.level = 0)
  )
  expect_equal(
    columns(~ factor(t) + exp(b * int) + (1 | gr(cl)), mean = c(0, 0, 0, 1)),
    cbind(1, data$t == 1, data$t == 2, data$int * exp(data$int))
  )
})

test_that("a misspelt column is not taken for a parameter", {
  expect_error(columns(~ itn + (1 | gr(cl))), "Did you mean `int`", class = "glmmdesign_error")
})
