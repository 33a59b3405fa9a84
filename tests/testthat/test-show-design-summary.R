test_that("summary() gives the variance under each model and the use of each limit", {
  model <- two_arms()$models[[1]]
  space <- design_space(low = model, high = update(model, var_par = 4), capacity = 20)
  design <- optim_design(space, 8, c(int = -2), constraints = budget(10), algorithm = "I", seed = 1)
  summary <- summary(design)
  # Four in each arm give 4 * (1 / 4 + 1 / 4) times the residual variance.
  expect_equal(summary$models$std_error, sqrt(c(2, 8)))
  expect_snapshot(summary, transform = function(x) sub("[0-9]+ evaluations?", "<effort>", x))
})

test_that("tidy() lists the chosen conditions with the columns that describe them", {
  model <- example_model("D")
  design <- optim_design(model, 3, "int", conditions = ~ cl, copies = 2, include = c(1, 1, 300))
  expect_equal(
    tidy(design),
    data.frame(condition = c(1, 6), cl = c(1, 6), count = 2:1, observations = c(100, 50))
  )
  expect_equal(tidy(design, by = ~ int), data.frame(int = 1:0, observations = c(100, 50)))
})

test_that("tidy() keeps its own names, and copes with missing values in unused columns", {
  model <- glmm_model(~ int, data.frame(int = 0:1, count = c(NA, 7)))
  table <- tidy(given_design(model, 2:3, "int"))
  expect_equal(table$count, 2:3)
  expect_equal(table$count.1, c(NA, 7))
})

test_that("glance() gives the same columns for every design", {
  plain <- glance(optim_design(two_arms(), 4, c("(Intercept)", "int"), algorithm = "I"))
  sized <- glance(sample_size(two_arms(), "int", 1, constraints = budget(99, 2)))
  table <- rbind(plain, sized)
  expect_equal(table$n, c(4, 32))
  expect_equal(table$std_error, c(NA, sqrt(1 / 8)))
  expect_equal(table$spent, c(NA, 64))
  expect_equal(table$power, c(NA, normal_power(1, 1 / 8)))
})

test_that("unknown arguments are refused", {
  design <- fixed_design()
  expect_refusals(tidy(design, by = ~ clinic), glance(design, 1))
})

test_that("a contrast loses its rounding error, but not a term that is small by its units", {
  data <- data.frame(x = c(0, 1, 3), seconds = c(1, 4, 2) * 1e15)
  model <- glmm_model(~ x + seconds, data)
  describe <- function(...) describe_contrast(list(contrast_matrix(c(...), model)), list(model))
  expect_equal(describe(6e-34, 1 - 1e-16, 0), "x")
  expect_equal(describe(1, 0, 2e15), "(Intercept) + 2e+15 seconds")
})

test_that("a variance is the estimate's, and a small-sample criterion has its own column", {
  # Four clusters an arm, whose means have a variance of 0.05 + 0.95 / 30.
  variance <- (0.05 + 0.95 / 30) / 2
  for (criterion in list("kenward-roger", small_sample())) {
    design <- optim_design(parallel_space(), 8, "int", criterion = criterion, seed = 1)
    for (table in list(glance(design), summary(design)$models)) {
      expect_equal(c(table$variance, table$std_error^2), rep(variance, 2))
      expect_equal(table$criterion, design$value)
    }
    expect_output(print(design), "Variance: +0.04083 \\(standard error 0.2021\\)\nCriterion:")
    expect_match(plot(design)$labels$subtitle, "variance 0.04083")
  }
  expect_gt(design$value, 1.3 * variance)
})
