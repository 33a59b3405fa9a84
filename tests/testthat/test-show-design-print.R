test_that("a trial prints its variance, its proof and its counts", {
  expect_snapshot(fixed_design())
  expect_output(expect_invisible(print(fixed_design())))
})

test_that("the status is put in words, and the efficiency is rounded down", {
  design <- fixed_design()
  quality <- function(...) describe_quality(utils::modifyList(design, list(...)))
  expect_equal(
    quality(status = "time_limit", efficiency = 0.99999),
    "at least 99.9% efficient; the search ran out of time"
  )
  expect_equal(
    quality(status = "interrupted", efficiency = NA),
    "the search was interrupted; no bound is known"
  )
  expect_match(describe_quality(fixed_design(algorithm = "III")), "greedy.*no bound was sought")
})

test_that("spending and the limits that bind are shown", {
  limits <- list(budget(250, setup = list(cl = 25)), group_limit(~ cl, max = 21))
  expect_snapshot(fixed_design(constraints = limits))
})

test_that("several models, several contrasts, a prior and a sample size are described", {
  model <- two_arms()$models[[1]]
  space <- design_space(model, update(model, var_par = 2), weights = c(3, 1), capacity = Inf)
  expect_snapshot({
    sample_size(space, "int", 1)
    sample_size(two_arms(), "int", 1, df = 20, constraints = budget(500, cost = c(1, 4)))
    sample_size(two_arms(), "int", 1, algorithm = "I", seed = 1)
    given_design(update(model, prior_cov = diag(2)), c(2, 3), c("(Intercept)", "int"))
  })
})

test_that("a search that effort cut short says how to finish it", {
  design <- replace(fixed_design(), c("status", "efficiency"), list("effort_limit", 0.9))
  text <- paste(trimws(design_heading(design, is_brief = TRUE)), collapse = " ")
  expect_match(text, "90.0% efficient; the search was still improving.*`starts = 1`")
})

test_that("conditions are named for what they are", {
  cohort <- cluster_trial(trial_layout(sequences = 2), 2, 3, icc = 0.05, cac = 0.8, iac = 0.5)
  size <- function(n, ...) {
    design <- optim_design(cohort, n, ..., algorithm = "I", seed = 1)
    sub("A design of ", "", design_heading(design)[1])
  }
  expect_equal(size(9, conditions = ~ cluster, copies = Inf), "9 clusters with 81 observations")
  expect_match(size(9, conditions = ~ cluster + period), "^9 cluster-periods with 27 observations")
  expect_match(size(9, conditions = ~ person), "^9 people with 27 observations, chosen from 12 c")
  expect_match(size(2, conditions = ~ period), "^2 values of period with 24 observations")
  # Repeats that share their random effects are not nine clusters.
  expect_match(size(9, conditions = ~ cluster, capacity = Inf), "^9 conditions")
  expect_output(
    print(optim_design(warfarin(4), 2, ~ log(V), conditions = ~ id, algorithm = "I", seed = 1)),
    "^A design of 2 values of id with 16 observations"
  )
})

test_that("a sample size gives the answer first, and on a trial points to plans", {
  trial <- cluster_trial(trial_layout("parallel"), size = 10, icc = 0.1, treated = 1 / sqrt(5))
  # clusterPower gives 16 clusters an arm, with a power of 0.801767.
  design <- sample_size(trial, conditions = ~ cluster, copies = Inf, df = "kenward-roger", seed = 1)
  expect_snapshot(design)
  expect_output(print(summary(design)), "Criterion:")
})
