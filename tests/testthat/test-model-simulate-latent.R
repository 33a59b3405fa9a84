# Each simulated moment, less the value typed, in standard errors over the independent clusters.
moment_errors <- function(trial, phi = 1) {
  typed <- trial$trial
  study <- simulate(trial, 1500, seed = 1)
  mean <- trial$family$linkinv(trial$eta)
  spread <- sqrt(phi * trial$family$variance(mean))
  scaled <- (as.matrix(study[-seq_along(trial$data)]) - mean) / spread
  size <- typed$size[1]
  scaled <- array(scaled, c(size, 3, length(scaled) / size / 3))
  totals <- colSums(scaled)
  same <- function(a, b) colSums(scaled[, a, ] * scaled[, b, ])
  others <- function(a, b) (totals[a, ] * totals[b, ] - same(a, b)) / (size * (size - 1))
  far <- typed$icc * typed$cac^(1 + typed$decay)
  errors <- cbind(
    t(totals), same(3, 3) / size - 1, others(3, 3) - typed$icc,
    others(1, 2) - typed$icc * typed$cac, others(1, 3) - far,
    same(1, 3) / size - far - (1 - typed$icc) * if (is.null(typed$iac)) 0 else typed$iac
  )
  colMeans(errors) / apply(errors, 2, stats::sd) * sqrt(nrow(errors))
}

small_wedge <- function(...) wedge_trial(layout = trial_layout(), clusters = 4, size = 6, ...)

test_that("binary outcomes have the risks and the three correlations that were typed", {
  for (risk in c(0.02, 0.15, 0.5)) {
    for (decay in c(FALSE, TRUE)) {
      trial <- small_wedge(
        control = risk, treated = 0.7 * risk, family = binomial(), cac = 0.6, decay = decay,
        iac = if (!decay) 0.3
      )
      expect_lt(max(abs(moment_errors(trial))), 4)
    }
  }
})

test_that("counts and skewed outcomes have their means, variances and correlations", {
  counts <- function(...) small_wedge(family = poisson(), icc = 0.1, ...)
  expect_lt(max(abs(moment_errors(counts(control = c(0.2, 0.4, 0.6), treated = 0.1)))), 4)
  expect_lt(max(abs(moment_errors(counts(control = 3, treated = 2, iac = 0.5), phi = 2))), 4)
  expect_lt(max(abs(moment_errors(counts(control = 40, sd = 20, decay = TRUE), phi = 10))), 4)
  costs <- small_wedge(control = 10, treated = 8, sd = 5, family = Gamma("log"), iac = 0.4)
  expect_lt(max(abs(moment_errors(costs, phi = 0.25))), 4)
})

test_that("correlations that cannot be reached are reported, and so is what cannot be drawn", {
  rare <- small_wedge(control = 0.02, treated = 0.015, family = binomial(), cac = 0.5, iac = 0.7)
  expect_cautions(simulate(rare, seed = 1))
  expect_refusals(
    simulate(update(rare, r2 = 0.3)),
    simulate(small_wedge(control = 4, sd = 1, family = poisson()))
  )
})
