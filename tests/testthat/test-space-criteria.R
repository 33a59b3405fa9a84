parallel_trial <- function(clusters) {
  trial <- data.frame(cl = rep(seq_len(clusters), each = 30))
  trial$int <- trial$cl %% 2
  glmm_model(~ int + (1 | cl), trial, covariance = 0.05, var_par = 0.95)
}

test_that("small_sample() is the variance at which a z test detects what the t test does", {
  # The t test on the means of 5 + 5 clusters.
  sd <- sqrt(0.05 + 0.95 / 30)
  for (test in list(c(0.05, 0.8), c(0.001, 0.95))) {
    effect <- power.t.test(5, NULL, sd, test[1], test[2], strict = TRUE, tol = 1e-12)$delta
    criterion <- small_sample(alpha = test[1], power = test[2])
    shift <- effect / sqrt(design_variance(parallel_trial(10), "int", criterion = criterion))
    power <- pnorm(shift + qnorm(test[1] / 2)) + pnorm(-shift + qnorm(test[1] / 2))
    expect_equal(power, test[2], tolerance = 1e-10)
  }
  for (criterion in list("kenward-roger", small_sample(), small_sample("satterthwaite"))) {
    expect_identical(design_variance(parallel_trial(2), "int", criterion = criterion), Inf)
  }
})

test_that("the two tests of a stepped wedge differ by the adjustment that pbkrtest gives", {
  trial <- transform(nelder(~ (cl(12) * t(5)) > ind(10)), int = t > (cl - 1) %/% 3 + 1)
  model <- glmm_model(~ int + factor(t) + (1 | cl / t), trial, c(0.04, 0.01), var_par = 0.95)
  value <- function(criterion) design_variance(model, "int", criterion = criterion)
  expect_equal(value("kenward-roger"), 0.020334270, tolerance = 1e-7)
  # The analytic powers for an effect of 0.4.
  criterion <- small_sample(power = 0.7866525)
  expect_equal(normal_power(0.4, value(criterion)), 0.7866525, tolerance = 1e-6)
  criterion <- small_sample("satterthwaite", power = 0.8136919)
  expect_equal(normal_power(0.4, value(criterion)), 0.8136919, tolerance = 1e-6)
})

test_that("a design remembers its criterion, and one saved without any has the variance", {
  design <- optim_design(cell_model(4, 3), 20, "int", capacity = 9, criterion = "kenward-roger")
  expect_identical(design$criterion, "kenward-roger")
  expect_equal(c(design$value, design_variance(design)), rep(design_df(design)$adjusted, 2))
  expect_equal(design_variance(design, criterion = "variance"), design_df(design)$variance)
  expect_identical(optim_design(design, 12, algorithm = "I")$criterion, "kenward-roger")
  saved <- readRDS(test_path("fixtures", "format-1", "design.rds"))
  expect_identical(optim_design(saved, 12, algorithm = "I")$criterion, "variance")
})

test_that("what is printed says what the value and the bound are", {
  counts <- c(9, 9, 0, 9, 9, 9, 9, 9, 9, 0, 9, 9)
  for (criterion in list("kenward-roger", small_sample())) {
    design <- given_design(cell_model(4, 3), counts, "int", criterion = criterion)
    expect_match(design_heading(design), "Kenward-Roger", all = FALSE)
    design[c("status", "efficiency")] <- list("local_optimum", 0.7)
    expect_match(describe_quality(design), "70.0% efficient, by a loose bound", fixed = TRUE)
  }
  expect_snapshot(small_sample("satterthwaite", power = 0.9))
})

test_that("bad criteria are explained", {
  model <- parallel_trial(4)
  expect_refusals(
    design_variance(model, "int", criterion = "small_sample"),
    design_variance(model, "int", criterion = small_sample),
    small_sample("residual"),
    small_sample(power = 80),
    small_sample(alpha = 0),
    optim_weights(model, "int", 20, criterion = small_sample()),
    optim_design(model, 2, "int", conditions = ~cl, criterion = small_sample()),
    optim_design(model, 2, "int", conditions = ~cl, criterion = small_sample(), algorithm = "I"),
    optim_design(model, 1, "int", conditions = ~cl, criterion = small_sample(), algorithm = "I")
  )
})

test_that("a prediction has no small-sample criterion", {
  expect_error(
    optim_design(parallel_trial(4), 9, prediction(), criterion = small_sample()),
    "which is for a test", class = "glmmdesign_error"
  )
})

test_that("glmmrOptim's kr = TRUE minimises the adjusted variance", {
  space <- DesignSpace$new(wedge_model())
  found <- withr::with_seed(1, space$optimal(14, c(0, 0, 0, 1), kr = TRUE, verbose = FALSE))
  expect_equal(found$val, design_df(wedge_model()$model, c(0, 0, 0, 1), found$rows)$adjusted)
  expect_identical(found$design$criterion, "kenward-roger")
})
