test_that("rows, conditions and counts describe the same design", {
  model <- twelve_cells()
  space <- design_space(near = model, far = twelve_cells(var_par = 3), conditions = ~cl, copies = 4)
  design <- optim_design(space, 7, "int", seed = 1)
  expect_identical(design$conditions, rep(1:4, design$counts))
  expect_identical(design$rows, rep(1:12, design$counts[model$data$cl]))
  expect_named(design$variance, c("near", "far"))
  expect_equal(design$value, mean(design$variance))
  expect_identical(design$efficiency, design$lower_bound / design$value)

  # Each copy is a cluster of its own in the data that the design hands over.
  chosen <- as.data.frame(design)
  chosen$cl <- paste(chosen$cl, chosen$.copy)
  expect_length(unique(chosen$cl), 7)
  expect_equal(design_variance(update(model, data = chosen), "int"), design$variance[["near"]])
})

test_that("a named heuristic has no bound, and its status says how it ended", {
  statuses <- c(
    I = "local_optimum", II = "local_optimum", III = "greedy", IV = "local_optimum",
    greedy = "greedy", reverse = "greedy"
  )
  for (algorithm in names(statuses)) {
    design <- optim_design(twelve_cells(), 6, "int", algorithm = algorithm, seed = 1)
    expect_identical(design$status, statuses[[algorithm]])
    expect_identical(c(design$lower_bound, design$efficiency), c(NA_real_, NA_real_))
    expect_identical(nrow(design$runs), 1L)
  }
})

test_that("\"optimal\" needs a gap of at most 1e-6", {
  expect_identical(design_status(1 - 0.9e-6, "time_limit", "auto"), "optimal")
  expect_identical(design_status(1 - 1.1e-6, NULL, "auto"), "local_optimum")
  expect_identical(design_status(1 - 1.1e-6, "time_limit", "exact"), "time_limit")
})

test_that("a saved design is whole, and its seed repeats it", {
  design <- optim_design(example_model("A"), 30, "int", algorithm = "I")
  saved <- unserialize(serialize(design, NULL))
  expect_identical(design_variance(saved), design$value)
  expect_identical(optim_design(saved, 30, algorithm = "I", seed = saved$seed)$rows, design$rows)
})

test_that("a design too large to list is refused", {
  expect_refusals(optim_design(twelve_cells(), 1e9, "int", capacity = Inf, time_limit = 0))
})

test_that("a bound above a design's variance is an internal error, unless it is rounding", {
  expect_identical(checked_bound(c(1 + 1e-9, 0.5, NA, 1), c(1, 1, 1, NA)), c(1, 0.5, NA, NA))
  # A copy of `caller` to which `callee` gives a bound that is 50% too high.
  misled <- function(caller, callee) {
    inflated <- function(...) {
      found <- get(callee)(...)
      replace(found, "lower_bound", 1.5 * found$lower_bound)
    }
    rlang::set_env(caller, list2env(rlang::set_names(list(inflated), callee), NULL, environment()))
  }
  internal <- "glmmdesign_internal_error"
  search <- misled(optim_design.default, "search_objective")
  expect_error(search(two_arms(), 4, "int"), "is above the variance", class = internal)
  expect_error(misled(optim_weights, "engine_weights")(two_arms(), "int"), class = internal)
  points <- data.frame(variance = c(4, 6), lower_bound = c(NA, 6), status = "local_optimum")
  expect_error(share_bounds(points), class = internal)
})

test_that("a budget that buys more than could be listed is refused before any search", {
  search <- function(...) optim_design(twelve_cells(), contrast = "int", capacity = Inf, ...)
  expect_error(search(constraints = budget(1e12)), "Listing the design", class = "glmmdesign_error")
  expect_equal(search(constraints = list(budget(1e12), group_limit(~t, max = 3)), seed = 1)$n, 9)
})

test_that("a design that does no better than the prior alone says so", {
  sites <- glmm_model(
    ~ 1 + (1 | fexp(x)), data.frame(x = c(0, 0.3, 0.6, 1)), c(0.05, 0.6),
    mean = 0, family = binomial(), prior_cov = matrix(1.39)
  )
  find <- function(...) optim_design(sites, contrast = "(Intercept)", seed = 1, ...)
  expect_warning(find(constraints = budget(0.5)), "empty: its value, 1.39,.*limits allow")
  expect_warning(find(constraints = budget(2), criterion = "kenward-roger"), "empty.*Allow more")
  expect_warning(find(n = 2, criterion = "kenward-roger"), "adds nothing")
  expect_no_warning(find(n = 2))

  # Under independent priors, controls say nothing of the effect.
  arms <- glmm_model(~ int, data.frame(int = 0:1), prior_cov = diag(2))
  expect_warning(optim_design(arms, 3, "int", capacity = 3, exclude = 2), "adds nothing.* 1 by")
})
