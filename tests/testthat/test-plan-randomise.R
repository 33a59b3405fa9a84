test_that("the draw is even among the allocations that qualify, and a seed repeats it", {
  skip_on_cran()
  case <- dense_allocations(0.9)
  draws <- lapply(1:150, function(seed) randomise_clusters(case$trial, 0.9, seed))
  keys <- vapply(draws, function(draw) paste(draw$allocation$sequence, collapse = ""), "")
  expect_true(all(keys %in% case$qualifying))
  counts <- table(factor(keys, case$qualifying))
  expect_gt(withr::with_seed(1, chisq.test(counts, simulate.p.value = TRUE))$p.value, 0.001)
  expect_equal(vapply(draws, `[[`, 1, "value"), unname(case$values[keys]))
  expect_equal(draws[[1]]$best, min(case$values))
  expect_equal(draws[[1]]$share, length(case$qualifying) / 90)
  unseeded <- randomise_clusters(case$trial, 0.9)
  expect_equal(randomise_clusters(case$trial, 0.9, unseeded$seed), unseeded)
})

test_that("the model is the trial under the allocation, with its labels, drop-out and prior", {
  trial <- cluster_trial(
    trial_layout(sequences = 4), c(2, 0, 1, 2), c(e = 2, d = 3, c = 5, b = 8, a = 9), 0.1, 0.8,
    decay = TRUE, iac = 0.5, retention = 10:6 / 10, exposure = TRUE
  )
  drawn <- randomise_clusters(update(trial, prior_cov = diag(9)), efficiency = 0, seed = 1)
  expect_equal(drawn$share, 1)
  expect_equal(design_variance(drawn$model), drawn$value)
  expect_equal(unique(drawn$model$data[2:1]), drawn$allocation, ignore_attr = "row.names")
  expect_equal(table(drawn$model$data$cluster), table(trial$data$cluster))
  expect_equal(sort(drawn$allocation$sequence), c(1, 1, 3, 4, 4))
  expect_snapshot(drawn)
})

test_that("sixty clusters are randomised by rejection, which refuses what it cannot reach", {
  skip_on_cran()
  trial <- cluster_trial(trial_layout("parallel"), 30, 1:60, 0.01)
  drawn <- randomise_clusters(trial, 0.999, seed = 1)
  expect_false(drawn$enumerated)
  expect_equal(design_variance(drawn$model), drawn$value)
  # The variance is 1 / w0 + 1 / w1, for the total precisions of the two arms' cluster means.
  expect_equal(drawn$best, 4 / sum(1 / (0.01 + 0.99 / 1:60)), tolerance = 1e-5)
  expect_gte(drawn$best / drawn$value, 0.999)
  uneven <- cluster_trial(trial_layout("parallel"), c(10, 50), 1:60, 0.01)
  expect_error(randomise_clusters(uneven, seed = 1), "Lower it", class = "glmmdesign_error")
})

test_that("there is a warning when little is left to chance", {
  expect_warning(randomise_clusters(dense_allocations()$trial, 1), "Only \\d of 90 possible")
  trial <- cluster_trial(trial_layout("parallel"), c(3, 9), c(200, rep(20, 11)), 0.001)
  expect_warning(randomise_clusters(trial), "Cluster 1 takes sequence 1 in 100")
})

test_that("a trial whose clusters cannot be moved is refused", {
  trial <- cluster_trial(trial_layout(), 2, 1:4, 0.1)
  stairs <- cluster_trial(trial_layout("staircase"), 1, rbind(c(2, 2, NA), c(NA, 3, 3)), 0.1)
  expect_refusals(
    randomise_clusters(trial, efficiency = 99),
    randomise_clusters(update(trial, data = trial$data[-1, ])),
    randomise_clusters(update(trial, weights = 1:30)),
    randomise_clusters(update(trial, ~ . + (1 | period), covariance = c(0.1, 0.1))),
    randomise_clusters(stairs)
  )
})
