test_that("clusters are numbered by sequence, and people are counted as the sizes say", {
  layout <- trial_layout("staircase", 3)
  data <- cluster_trial(layout, c(2, 1, 1), c(d = 1, c = 2, b = 3, a = 4), icc = 0.1)$data
  expect_named(data, c("sequence", "cluster", "period", "person", "treated"))
  expect_equal(levels(data$cluster), c("d", "c", "b", "a"))
  expect_equal(data$sequence, rep(1:3, c(6, 6, 8)))
  expect_equal(data$treated, layout[cbind(data$sequence, data$period)])
  expect_equal(data$person, 1:20)

  size <- rbind(c(2, 3, NA, NA), c(9, 0, 1, 9), c(0, 0, 4, 5))
  data <- cluster_trial(layout, size = size, icc = 0.1)$data
  counts <- table(data$period, data$cluster)
  expect_equal(as.vector(counts), c(2, 3, 0, 0, 0, 0, 1, 0, 0, 0, 4, 5))
})

test_that("a cohort's people return, and belong to one cluster", {
  data <- cluster_trial(trial_layout("crossover"), size = 2:3, icc = 0.1, iac = 0.5)$data
  expect_equal(data$person, c(1, 2, 1, 2, 3, 4, 5, 3, 4, 5))
})

test_that("layouts, clusters and sizes that do not fit are refused", {
  wedge <- trial_layout(sequences = 3)
  expect_refusals(
    cluster_trial("stepped_wedge", 2, 10, 0.05),
    cluster_trial(rbind(c(0, 1), c(0, 2)), 2, 10, 0.05),
    cluster_trial(rbind(wedge, NA), 2, 10, 0.05),
    cluster_trial(wedge, c(2, 2), 10, 0.05),
    cluster_trial(wedge, 0, 10, 0.05),
    cluster_trial(wedge, 2, 10.5, 0.05),
    cluster_trial(wedge, 2, c(10, 20, 30), 0.05),
    cluster_trial(wedge, 2, matrix(10, 4, 6), 0.05),
    cluster_trial(wedge, 1, matrix(c(NA, 1:11), 3), 0.05),
    cluster_trial(wedge, 1, c(a = 1, b = 2, a = 3), 0.05),
    cluster_trial(wedge, 1, matrix(1:12, 3), 0.05, iac = 0.5)
  )
})

test_that("a layout's own numbers of clusters are the default", {
  layout <- structure(trial_layout(), clusters = 2:3)
  expect_equal(trial_clusters(cluster_trial(layout, size = 1, icc = 0.1)), 2:3)
  expect_equal(trial_clusters(cluster_trial(layout, 4, size = 1, icc = 0.1)), c(4, 4))
})
