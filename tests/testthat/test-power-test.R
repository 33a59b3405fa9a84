test_that("a stepped wedge has the powers that pbkrtest's variance and df give", {
  data <- nelder(~ (cl(12) * t(5)) > ind(10))
  data$int <- as.numeric(data$t > ceiling(data$cl / 3))
  model <- glmm_model(~ int + factor(t) + (1 | cl / t), data, c(0.04, 0.01), var_par = 0.95)
  powers <- vapply(list(Inf, "satterthwaite", "kenward-roger"), function(df) {
    design_power(model, "int", 0.4, df = df)
  }, 1)
  expect_equal(powers, c(0.8273236, 0.8136919, 0.7866525), tolerance = 1e-6)
})

test_that("every kind of df gives a parallel trial the t test on its clusters' means", {
  model <- parallel_trial(10)
  rule <- function(rows) length(unique(rows$cl)) - 2
  for (df in list("satterthwaite", "kenward-roger", rule)) {
    expect_equal(design_power(model, "int", 0.6, df = df), cluster_mean_power(5, 0.6))
    expect_equal(
      design_power(model, "int", -0.6, model$data$cl <= 6, df = df, alternative = "one.sided"),
      cluster_mean_power(3, 0.6, alternative = "one.sided")
    )
    expect_equal(design_power(model, "int", 9, model$data$cl <= 2, df = df), 0.05)
    expect_equal(cluster_mean_power(5, detectable_effect(model, "int", 0.9, df = df)), 0.9)
    expect_equal(detectable_effect(model, "int", rows = model$data$cl <= 2, df = df), Inf)
  }
})

test_that("a one-sided z test has its closed form", {
  rows <- rep(1:2, 10)
  one_sided <- function(f, ...) f(two_arms(), "int", ..., rows = rows, alternative = "one.sided")
  expect_equal(one_sided(design_power, 0.3), pnorm(0.3 / sqrt(0.2) - qnorm(0.95)))
  expect_equal(one_sided(design_power, 0), 0.05)
  expect_equal(one_sided(detectable_effect), (qnorm(0.95) + qnorm(0.8)) * sqrt(0.2))
})

test_that("a joint test is the analysis of variance, or its chi-squared limit", {
  exact <- power.anova.test(4, 5, var(c(0, 1, 0, -1)), 1)$power
  expect_equal(exact, 0.6442332, tolerance = 1e-7)
  for (df in list(16, "satterthwaite", "kenward-roger")) {
    expect_equal(design_power(four_groups(), four_contrasts, df = df), exact)
  }
  named <- c(arm4 = -1, arm2 = 1, arm3 = 0)
  limit <- pchisq(qchisq(0.95, 3), 3, ncp = 10, lower.tail = FALSE)
  expect_equal(design_power(four_groups(), four_contrasts, named), limit)
  redundant <- cbind(diag(4)[, -1], c(0, 1, 0, -1))
  expect_equal(design_power(four_groups(), redundant, df = "kenward-roger"), exact)
  models <- list(a = four_groups(), b = four_groups())
  effects <- list(b = c(0, 0, 0), a = c(1, 0, -1))
  expect_equal(design_power(models, four_contrasts, effects), c(a = limit, b = 0.05))
})

test_that("the effect is taken from each model's mean, or from a sample size's target", {
  models <- lapply(1:2, function(effect) update(two_arms()$models[[1]], mean = c(5, effect)))
  expect_equal(design_power(models, "int"), normal_power(1:2, 2))
  design <- sample_size(parallel_space(), "int", 0.6, df = 8, alpha = 0.1)
  expect_equal(design_power(design), design$power)
  expect_equal(design_power(design, df = Inf, alpha = 0.05), normal_power(0.6, design$value))
  expect_refusals(sample_size(models, "int", capacity = Inf))
})

test_that("several models' power is that at the combined variance, or the least under max", {
  test <- list(effect = 1, alpha = 0.05)
  combine <- function(robust, df) {
    statistics <- data.frame(shift = 1 / sqrt(c(0.1, 0.3)), rank = 1, df = df)
    combined_power(test, statistics, new_objective(NULL, robust), c(0.5, 0.5))
  }
  expect_equal(combine("mean", Inf), normal_power(1, 0.2))
  few <- pf(qf(0.95, 1, 2), 1, 2, ncp = 10, lower.tail = FALSE)
  expect_equal(combine("max", c(2, Inf)), min(few, normal_power(1, 0.3)))
})

test_that("the size is sought with the degrees of freedom of each design", {
  expect_equal(cluster_mean_power(4:5, 0.6), c(0.698, 0.827), tolerance = 1e-3)
  expect_equal(sample_size(parallel_space(), "int", 0.6)$n, 8)
  rule <- function(rows) nrow(unique(rows[c("cl", ".copy")])) - 2
  for (df in list("satterthwaite", "kenward-roger", rule)) {
    design <- sample_size(parallel_space(), "int", 0.6, df = df, seed = 1)
    expect_equal(design$counts, c(5, 5))
    expect_equal(c(design$power, glance(design)$power), rep(cluster_mean_power(5, 0.6), 2))
    # A search of the variance rules a size out only by the z test.
    expect_lte(design$needed, if (is.function(df)) 8 else 10)
    expect_identical(design$minimal, !is.function(df))
    curve <- design_curve(parallel_space(), c(6, 10), "int", effect = 0.6, df = df, seed = 1)
    expect_equal(curve$power, cluster_mean_power(c(3, 5), 0.6))
    expect_equal(drawn(autoplot(curve), 2)$y, curve$power)
  }
})

test_that("a one-sided test and a joint test need the sizes that R's own calculators give", {
  design <- sample_size(
    two_arms(), "int", 1,
    df = "satterthwaite", alternative = "one.sided", constraints = group_ratio(~ int), seed = 1
  )
  each <- ceiling(power.t.test(delta = 1, power = 0.8, alternative = "one.sided")$n)
  expect_equal(design$counts, c(each, each))

  design <- sample_size(
    four_groups(1), four_contrasts,
    df = "satterthwaite", capacity = Inf, constraints = group_ratio(~ arm), seed = 1
  )
  each <- ceiling(power.anova.test(4, NULL, var(c(0, 1, 0, -1)), 1, power = 0.8)$n)
  expect_equal(design$counts, rep(each, 4))
  expect_false(design$minimal)
})

test_that("too few clusters end the search, although a z test would have the power", {
  model <- parallel_trial(4, size = 1)
  expect_gt(normal_power(0.7, 0.05), 0.8)
  expect_error(
    sample_size(model, "int", 0.7, df = "kenward-roger", capacity = Inf, seed = 1),
    "was found that reaches",
    class = "glmmdesign_no_design"
  )
})

test_that("curves and comparisons give a power only on request", {
  model <- update(parallel_trial(10), mean = c(0, 0.6))
  six <- model$data$cl <= 6
  expect_null(compare_designs(model, "int", six = six)$power)
  expect_null(design_curve(model, 4, "int", conditions = ~ cl)$power)
  table <- compare_designs(model, "int", six = six, all = 1:300, df = "kenward-roger")
  expect_equal(table$power, cluster_mean_power(c(3, 5), 0.6))
  curve <- design_curve(model, 4, "int", conditions = ~ cl, alternative = "two.sided")
  expect_equal(curve$power, normal_power(0.6, 0.05 + 0.95 / 30))
})

test_that("tests that cannot be made are refused", {
  expect_refusals(
    design_power(two_arms(), "int", 1, df = "kenward_roger"),
    design_power(two_arms(), "int", 1, df = function(rows) "3"),
    design_power(two_arms(), "int", 1, df = function(rows) stop("no clusters")),
    design_power(two_arms(), "int", 1, alternative = "above"),
    design_power(two_arms(), "int", 1, margin = 0.1),
    design_power(two_arms(), "int", 1, margin = NA, alternative = "less"),
    sample_size(two_arms(), "int", 1, margin = 0.5, alternative = "less"),
    design_power(four_groups(), "arm3"),
    design_power(four_groups(), four_contrasts, alternative = "one.sided"),
    design_power(four_groups(), cbind(diag(4)[, 2], 2 * diag(4)[, 2]), c(1, 1)),
    detectable_effect(four_groups(), four_contrasts),
    detectable_effect(two_arms(), "int", power = 80)
  )
})

test_that("an argument that is given changes only its own part of a design's test", {
  model <- update(parallel_trial(2), mean = c(2, 0.6))
  space <- design_space(model, conditions = ~ cl, copies = Inf)
  design <- sample_size(space, "int", 0.6, alpha = 0.1, df = "kenward-roger", seed = 1)
  each <- design$n / 2
  # power.t.test() on the clusters' means.
  exact <- function(effect, alpha = 0.1, ...) {
    power.t.test(each, effect, sqrt(0.05 + 0.95 / 30), alpha, strict = TRUE, ...)$power
  }
  expect_equal(design$counts, c(each, each))
  expect_equal(design_power(design, effect = 0.4), exact(0.4))
  expect_equal(design_power(design, "int"), exact(0.6))
  expect_equal(design_power(design, alpha = 0.01), exact(0.6, 0.01))
  expect_equal(design_power(design, alternative = "greater"), exact(0.6, alternative = "one.sided"))
  expect_equal(exact(detectable_effect(design, "int")), 0.8)
  expect_equal(compare_designs(design, effect = 0.4)$power, exact(0.4))
  expect_equal(design_curve(design, design$n, seed = 1)$power, exact(0.6))
  parts <- c("alpha", "df")
  expect_identical(sample_size(design, effect = 1, seed = 1)$target[parts], design$target[parts])

  # Another contrast has its own effect, and the same test.
  small <- replace(design, "target", list(replace(design$target, "effect", 0.1)))
  expect_equal(design_power(small, "int"), exact(0.1))
  expect_equal(design_power(small, c(int = 2)), exact(0.6))
})

test_that("a test against a margin has its closed form, on either side of it", {
  rows <- rep(1:2, 10)
  for (side in c(less = -1, greater = 1)) {
    name <- if (side < 0) "less" else "greater"
    ask <- function(f, ...) f(two_arms(), "int", ..., alternative = name, margin = -side * 0.9)
    for (effect in c(0, 0.4, -side * 0.9, -side * 1.5)) {
      shift <- (side * effect + 0.9) / sqrt(0.2)
      expect_equal(ask(design_power, effect, rows), pnorm(shift - qnorm(0.95)))
      exact <- pt(qt(0.95, 18), 18, shift, lower.tail = FALSE)
      expect_equal(ask(design_power, effect, rows, df = "kenward-roger"), exact)
    }
    least <- side * ((qnorm(0.95) + qnorm(0.8)) * sqrt(0.2) - 0.9)
    expect_equal(ask(detectable_effect, rows = rows), least)
    each <- power.t.test(NULL, 0.9, power = 0.8, alternative = "one.sided")$n
    design <- ask(sample_size, 0, df = "satterthwaite", constraints = group_ratio(~ int), seed = 1)
    expect_equal(design$counts, rep(ceiling(each), 2))
  }
})

test_that("a margin written into a one-sided contrast gets a warning", {
  model <- update(two_arms()$models[[1]], mean = c(0, 0.14))
  expect_warning(
    design_power(model, ~ int - 0.07, alternative = "one.sided"), "non-inferiority",
    class = "glmmdesign_warning"
  )
  expect_lt(design_power(model, ~ int - 0.07, alternative = "less"), 0.05)
})
