test_that("the power is that of power.t.test(), and of the normal test in the limit", {
  sizes <- c(2, 3, 10, 200)
  expected <- power.t.test(sizes, delta = 0.9, strict = TRUE)$power
  expect_equal(t_power(0.9 * sqrt(sizes / 2), 2 * sizes - 2, 0.05), expected, tolerance = 1e-10)
  expect_equal(t_power(c(-2, 50, Inf), Inf, 0.05), normal_power(c(2, 50, Inf), 1))
  expect_identical(t_power(c(3, 0, NA, Inf), c(0, 5, 5, 5), 0.05), c(0.05, 0.05, NA, 1))
})

test_that("heavy tails agree with the closed form on 2 df, and with integration below 1", {
  for (alpha in c(0.05, 1e-4, 1e-7)) {
    shift <- c(0.5, 5, 29, 31, 100, 4000)
    expected <- 1 - (1 - alpha) * exp(-shift^2 * alpha * (2 - alpha) / 2)
    expect_equal(t_power(shift, 2, alpha) / expected, rep(1, 6), tolerance = 1e-7)
  }
  for (df in c(0.1, 0.4, 0.996)) {
    critical <- qt(0.975, df)
    # Over the logarithm of the estimated standard error.
    density <- function(s) {
      chance <- pnorm(3 - critical * exp(s)) + pnorm(-3 - critical * exp(s))
      chance * dchisq(df * exp(2 * s), df) * 2 * df * exp(2 * s)
    }
    expect_equal(t_power(3, df, 0.05), sum(density(seq(-300, 5, by = 0.01))) * 0.01)
  }
})

test_that("the shift gives the power that was asked for", {
  df <- c(0.02, 0.3, 1, 4, 30, 1e6, Inf)
  for (power in c(0.06, 0.8, 0.999)) {
    expect_equal(t_power(t_shift(df, 0.05, power), df, 0.05), rep(power, 7), tolerance = 1e-10)
  }
  expect_identical(t_shift(c(0, 1e-4), 0.05, 0.8), c(Inf, Inf))
})
