test_that("the latent correlation of two binary outcomes is the tetrachoric one", {
  coefficients <- function(risk) hermite_coefficients(outcome_margin(risk, NA, binomial()))
  # Sheppard's formula, for risks of a half.
  expect_equal(latent_correlation(0.3, coefficients(0.5)^2), sin(0.3 * pi / 2))
  # The chance of both events, by integrating over the first latent variable.
  both <- integrate(function(z) dnorm(z) * pnorm((qnorm(0.1) - 0.6 * z) / 0.8), -Inf, qnorm(0.02))
  expect_equal(
    outcome_correlation(0.6, coefficients(0.02) * coefficients(0.1)),
    (both$value - 0.002) / sqrt(0.02 * 0.98 * 0.09),
    tolerance = 1e-6
  )
})

test_that("a count's margin is its quantile function", {
  z <- seq(-3, 3, 0.25)
  counts <- function(...) margin_outcomes(outcome_margin(..., poisson()), z)
  expect_equal(counts(200, 200), qpois(pnorm(z), 200))
  expect_equal(counts(2, 6), qnbinom(pnorm(z), size = 1, mu = 2))
})
