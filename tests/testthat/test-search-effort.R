# Expected variances are by generalised least squares on the cell means, in plain R.

trial <- costed_trial("cells", 8, 4, FALSE)
cells <- trial$x$models[[1]]$data

# Twelve runs of Algorithm I, within an allowance.
restarts_within <- function(allowance, threads = 1) {
  limits <- design_limits(trial$x, trial$n, constraints = trial$constraints)
  objective <- new_objective(contrast_matrices("int", trial$x$models), "mean")
  problem <- build_problem(problem_statement(trial$x, objective, limits))
  plan <- list(algorithm = "I", seed = 1, allowance = allowance)
  join_runs(list(engine_restarts(problem$pointer, plan, 1, 12, NULL, engine_settings(threads))))
}

# Inf for counts that pass the capacity or the budget.
affordable_variance <- function(counts) {
  used <- cells[counts > 0, ]
  cost <- 50 * sum(counts) + 400 * nrow(used) + 3000 * length(unique(used$cl))
  if (max(counts) > 20 || cost > 5000 * 8) {
    return(Inf)
  }
  sigma <- 0.05 * 0.8^abs(outer(used$t, used$t, "-")) * outer(used$cl, used$cl, "==")
  x <- cbind(used$int, outer(used$t, unique(used$t), "=="))
  solve(crossprod(x, solve(sigma + diag(1 / counts[counts > 0]), x)))[1, 1]
}

lowest_after_swap <- function(counts) {
  swaps <- expand.grid(drop = which(counts > 0), add = seq_along(counts))
  min(mapply(function(...) affordable_variance(moved(counts, ...)), swaps$drop, swaps$add))
}

test_that("an allowance ends the restarts between runs, alike on any number of threads", {
  found <- restarts_within(1e7)
  expect_true(nrow(found$runs) %in% 2:11)
  expect_identical(restarts_within(1e7, threads = 3), found)
  expect_true(found$is_local_optimum)
  expect_equal(affordable_variance(found$counts), min(found$runs$value))
  expect_equal(lowest_after_swap(found$counts), min(found$runs$value))
})

test_that("a search that is cut short ends within the limits, and admits that it could improve", {
  found <- restarts_within(1)
  expect_equal(affordable_variance(found$counts), found$runs$value)
  expect_lt(lowest_after_swap(found$counts), found$runs$value * 0.999)
  expect_false(found$is_local_optimum)
})

# Neyman: with standard deviations 1 and 3, a quarter of n goes to the first arm, and the variance
# is the square of their sum, over n.
test_that("a million people are allocated exactly, in far fewer steps", {
  model <- glmm_model(~int, data.frame(int = 0:1), weights = c(1, 1 / 9))
  for (algorithm in c("I", "IV", "reverse")) {
    design <- optim_design(model, 1e6, "int", capacity = 1e6, algorithm = algorithm, seed = 1)
    expect_equal(design$value, 16 / 1e6, tolerance = 1e-9)
    expect_lt(design$evaluations, 2e4)
  }
})
