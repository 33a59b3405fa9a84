test_that("the table of a quadratic's D-optimal weights has a third at each end and the middle", {
  model <- glmm_model(~ x + I(x^2), data.frame(x = -5:5, weight = "heavy"))
  expected <- data.frame(condition = c(1, 6, 11), x = c(-5, 0, 5), weight.1 = "heavy")
  expected$weight <- 1 / 3
  expect_equal(tidy(optim_weights(model, criterion = "D")), expected, tolerance = 1e-6)
})

test_that("weights for a size have counts, which follow Neyman's allocation", {
  arms <- transform(nelder(~ arm(2) * visit(2)), precision = c(1, 1 / 9)[arm])
  model <- glmm_model(~arm, arms, weights = ~precision)
  found <- optim_weights(design_space(model, conditions = ~arm, capacity = Inf), "arm", n = 10)
  expected <- data.frame(
    condition = 1:2, arm = 1:2, precision = c(1, 1 / 9), weight = c(1, 3) / 4, count = c(2.5, 7.5)
  )
  expect_equal(tidy(found), expected, tolerance = 1e-6)
  expect_error(tidy(found, by = ~arm), "no argument `by`", class = "glmmdesign_error")
})

test_that("weights that are spread thinly are all counted", {
  found <- optim_weights(glmm_model(~arm, data.frame(arm = rep(0:1, 15000))), "arm")
  expect_output(print(found), "on 30000 of 30000 conditions")
})
