test_that("with few clusters of unknown size, a small-sample power is the mean over their sizes", {
  arms <- function(size, ...) {
    cluster_trial(trial_layout("parallel"), 3, size, 0.02, treated = 1.1, ...)
  }
  trial <- arms(20, size_cv = 0.7)
  withr::local_seed(1)
  before <- .Random.seed
  power <- design_power(trial, df = "kenward-roger")
  expect_identical(.Random.seed, before)
  # Trials of known sizes, drawn afresh: one model, whose rows are taken as often as a size says.
  known <- design_space(arms(1), capacity = Inf)
  powers <- replicate(300, {
    sizes <- round(20 * rgamma(6, 0.7^-2, 0.7^-2))
    design_power(known, rows = rep(1:6, sizes), df = "kenward-roger")
  })
  expect_lt(abs(power - mean(powers)), 4 * sd(powers) / sqrt(100))
  effect <- detectable_effect(trial, df = "kenward-roger")
  expect_equal(design_power(trial, effect = effect, df = "kenward-roger"), 0.8)
  # Six clusters of equal size have 4 degrees of freedom, and unequal ones somewhat fewer.
  expect_equal(design_df(trial)$df, 3, tolerance = 0.25)
})
