# The p-values of the translated analysis and of a fit written by hand, on the same studies.
expect_same_analysis <- function(x, by_hand, ..., tolerance = 1e-4) {
  run <- function(fit) simulate_power(x, ..., nsim = 2, fit = fit, seed = 1)$studies
  ours <- run("packages")
  testthat::expect_false(any(ours$failed))
  testthat::expect_equal(ours$p_value, run(by_hand)$p_value, tolerance = tolerance)
}

wald_p <- function(fit) {
  table <- coef(summary(fit))
  (if (is.list(table) && !is.data.frame(table)) table$cond else table)["int", 4]
}

test_that("independent arms have the power and size of the t test", {
  rows <- rep(1:2, 8)
  result <- simulate_power(two_arms(), "int", 1, 200, fit = "packages", seed = 1, rows = rows)
  exact <- power.t.test(8, 1, strict = TRUE)$power
  expect_equal(result$analytic, c(power = exact, sd = 0.5))
  expect_true(all(result$intervals[, 1] < c(exact, 0.05) & c(exact, 0.05) < result$intervals[, 2]))
  expect_equal(c(result$estimate, result$sd), c(1, 0.5), tolerance = 0.1)
  expect_equal(unname(result$intervals["power", ]), c(binom.test(result$power * 200, 200)$conf.int))
  expect_snapshot(result)
})

test_that("one-sided and joint tests are those of t.test() and anova()", {
  less <- function(study) {
    t.test(.outcome ~ int, study, var.equal = TRUE, alternative = "greater")$p.value
  }
  expect_same_analysis(two_arms(), less, "int", -1, rows = rep(1:2, 5), alternative = "one.sided")
  by_anova <- function(study) anova(lm(.outcome ~ arm, study))[1, "Pr(>F)"]
  expect_same_analysis(four_groups(), by_anova, four_contrasts)
})

test_that("a test against a margin is that of t.test(), on the side that was asked for", {
  # t.test() takes the second group from the first.
  by_t <- function(study, side = "greater") {
    t.test(.outcome ~ int, study, mu = -0.4, var.equal = TRUE, alternative = side)$p.value
  }
  expect_same_analysis(two_arms(), by_t, "int", 0.6, rows = rep(1:2, 5), alternative = "less",
                       margin = 0.4)
  skip_on_cran()
  skip_if_not_installed("lmerTest")
  skip_if_not_installed("pbkrtest")
  by_means <- function(study) by_t(aggregate(.outcome ~ int + cl, study, mean), "less")
  for (df in df_methods()) {
    expect_same_analysis(update(parallel_trial(8, 4), covariance = 2), by_means, "int", 1, df = df,
                         alternative = "greater", margin = 0.4)
  }
})

test_that("people in cells, and sizes that vary, are fitted as their rows would be", {
  skip_on_cran()
  skip_if_not_installed("lmerTest")
  layout <- trial_layout("crossover")
  trial <- cluster_trial(layout, 3, 5, 0.2, iac = 0.5, treated = 0.5, size_cv = 0.5)
  for (model in list(trial, rebuild_trial(trial, by_cells = TRUE))) {
    expect_same_analysis(model, tolerance = 1e-3, function(study) {
      lme4::lmer(.outcome ~ treated + factor(period) + (1 | cluster) + (1 | person), study)
    })
  }
})

test_that("a Gaussian model is fitted as lmerTest and pbkrtest would fit it", {
  skip_on_cran()
  skip_if_not_installed("lmerTest")
  skip_if_not_installed("pbkrtest")
  data <- nelder(~ (cl(6) * t(4)) > ind(3))
  data <- transform(data, int = as.numeric(t >= cl), w = 1 + ind %% 3, base = sin(ind))
  model <- glmm_model(
    ~ int + factor(t) + offset(base) + (1 + int || cl) + (1 | gr(cl, t)), data, c(1, 0.5, 0.5),
    weights = "w"
  )
  # Period 1 is not chosen, so the model matrix is short of rank.
  expect_same_analysis(model, contrast = "int", effect = 1, rows = data$t > 1, function(study) {
    formula <- .outcome ~ int + factor(t) + offset(base) + (1 + int || cl) + (1 | cl:t)
    coef(summary(lmerTest::lmer(formula, study, weights = w)))["int", 5]
  }, tolerance = 1e-3)

  space <- design_space(parallel_trial(2, 4), conditions = ~ cl, copies = Inf)
  design <- optim_design(space, 7, "int", seed = 1)
  by_hand <- function(study) {
    fit <- lme4::lmer(.outcome ~ int + (1 | cl:.copy), study)
    pbkrtest::KRmodcomp(fit, rbind(c(0, 1)))$test$p.value[1]
  }
  expect_same_analysis(design, by_hand, effect = 1, df = "kenward-roger")
  whole_fit <- function(study) lme4::lmer(.outcome ~ int + (1 | cl:.copy), study)
  expect_same_analysis(design, whole_fit, effect = 1)

  model <- glmm_model(~ factor(t) + (1 | cl), data[-(1:4), ], 1)
  expect_same_analysis(model, diag(4)[, -1], 1:3 / 5, df = "kenward-roger", by_hand = function(x) {
    fit <- lmerTest::lmer(.outcome ~ factor(t) + (1 | cl), x)
    anova(fit, ddf = "Kenward-Roger")[1, "Pr(>F)"]
  })
})

test_that("binary and count data in cells give the fit to their rows", {
  skip_on_cran()
  skip_if_not_installed("lme4")
  data <- transform(parallel_trial(8, 12)$data, time = 1 + ind %% 4)
  for (family in list(binomial(), poisson())) {
    model <- glmm_model(~ int + (1 | cl), data, 0.5, c(-1, 0.5), family, offset = ~ log(time))
    expect_same_analysis(model, contrast = "int", df = Inf, function(study) {
      wald_p(lme4::glmer(.outcome ~ int + offset(log(time)) + (1 | cl), study, family))
    }, tolerance = 1e-3)
    plan <- analysis_plan(model, 1:96, rep(1L, 96), list(df = Inf))
    cells <- prepare_study(plan$data, rep(1, 96), plan)
    expect_equal(nrow(cells), if (family$family == "poisson") 8 else 32)
  }
  model <- glmm_model(~ int + (1 | cl), data, 0.5, c(-1, 0.5), binomial(), trials = "time")
  expect_same_analysis(model, contrast = "int", tolerance = 1e-3, function(study) {
    z <- coef(summary(lme4::glmer(.outcome ~ int + (1 | cl), study, binomial)))["int", 3]
    2 * pt(-abs(z), design_df(model, "int")$df)
  })
})

test_that("decaying and spatial correlation are fitted by glmmTMB", {
  skip_on_cran()
  skip_if_not_installed("glmmTMB")
  data <- nelder(~ (cl(12) * t(4)) > ind(2))
  data$int <- as.numeric(data$t > data$cl %% 4)
  model <- glmm_model(~ int + (1 | gr(cl) * ar0(t)), data, c(3, 0.6))
  expect_same_analysis(model, contrast = "int", effect = 0.5, df = Inf, function(study) {
    wald_p(glmmTMB::glmmTMB(.outcome ~ int + ar1(0 + factor(t) | cl), study, REML = TRUE))
  }, tolerance = 1e-3)

  sites <- transform(expand.grid(x = 1:4, y = 1:4, int = 0:1), all = 1)
  model <- glmm_model(~ int + (1 | fexp(x, y)), sites, c(3, 2))
  expect_same_analysis(model, contrast = "int", effect = 0.5, df = Inf, function(study) {
    study$place <- glmmTMB::numFactor(study$x, study$y)
    wald_p(glmmTMB::glmmTMB(.outcome ~ int + exp(0 + place | all), study, REML = TRUE))
  }, tolerance = 1e-3)
})

test_that("failed, singular and warning fits are counted, and a failure finds no effect", {
  calls <- rlang::env(count = 0)
  flaky <- function(study) {
    calls$count <- calls$count + 1
    switch(calls$count %% 5 + 1,
      stop("did not converge"),
      NA,
      list(p_value = 0, singular = TRUE),
      0,
      as.numeric(nchar(warning("a gradient")) == 0)
    )
  }
  expect_silent(result <- simulate_power(two_arms(), "int", 1, 10, Inf, flaky, seed = 1))
  expect_equal(
    unlist(result[c("power", "type_1", "failed", "singular", "warned")]),
    c(power = 0.6, type_1 = 0.6, failed = 8, singular = 4, warned = 4)
  )
  expect_snapshot(result)
})

test_that("unobserved rows are left out, and a sample size supplies its test", {
  model <- glmm_model(~ int, data.frame(int = c(0, 0, 1, 1, 1)), weights = c(1, 1, 1, 1, 0))
  result <- simulate_power(model, "int", 1, 1, fit = function(study) nrow(study) / 10)
  expect_equal(result$studies$p_value, c(0.4, 0.4))
  design <- sample_size(two_arms(), "int", 2, alpha = 0.1, df = 7, alternative = "one.sided")
  expect_equal(
    simulate_power(design, nsim = 1)$test,
    list(effect = 2, alpha = 0.1, df = 7, alternative = "one.sided", margin = 0)
  )
})

test_that("a seed gives one result under any plan, and leaves R's generator alone", {
  skip_on_cran()
  skip_if_not_installed("future")
  run <- function() simulate_power(four_groups(), "arm2", nsim = 7, fit = "packages", seed = 3)
  withr::local_seed(1)
  before <- .Random.seed
  alone <- run()
  expect_identical(.Random.seed, before)
  plan <- future::plan(future::multisession, workers = 2)
  withr::defer(future::plan(plan))
  expect_identical(run(), alone)
})

test_that("what has no translation is refused, and so is a useless fit", {
  data <- nelder(~ cl(4) * t(3))
  simulate_model <- function(...) {
    simulate_power(glmm_model(..., data = data), "t", 1, nsim = 1, fit = "packages")
  }
  expect_refusals(
    simulate_model(~ t + (1 | cauchy3(t)), covariance = c(1, 1)),
    simulate_model(~ t, prior_cov = diag(2)),
    simulate_power(two_arms(), "int", 1, rows = 1),
    simulate_power(four_groups(), "arm2", nsim = 1, fit = function(study) 7),
    simulate_power(four_groups(), "arm2", nsim = 1, fit = function(study) stop("no outcome")),
    simulate_power(four_groups(), "arm2", fit = "lmer"),
    simulate_power(four_groups(), "arm2", sims = 9)
  )
})
