wedge_trial <- function(...) cluster_trial(trial_layout("stepped_wedge", 4), ...)

# The rates lie within four Monte Carlo standard errors of some others, whose own is `error`.
expect_rates <- function(result, expected, error = 0) {
  rates <- unlist(result[names(expected)])
  own <- apply(result$intervals[names(expected), , drop = FALSE], 1, diff) / 3.92
  testthat::expect_lt(max(abs(rates - expected) / sqrt(own^2 + error^2 + 1e-12)), 4)
}

test_that("independent arms have the power of the t test, and the z test's is exact", {
  result <- simulate_power(two_arms(), "int", 1, 4000, seed = 1, rows = rep(1:2, 8))
  expect_rates(result, c(power = power.t.test(8, 1, strict = TRUE)$power, type_1 = 0.05))
  expect_equal(c(result$estimate, result$sd), c(1, 0.5), tolerance = 0.04)
  expect_equal(range(result$studies$df), c(14, 14), tolerance = 1e-4)
  expect_snapshot(result)
  known <- glmm_model(~int, data.frame(int = rep(0:1, 8)), known_cov = diag(16), var_par = 0)
  result <- simulate_power(known, "int", -1, 5, seed = 1, alternative = "one.sided")
  expect_equal(c(result$power, result$type_1), c(pnorm(2 - qnorm(0.95)), 0.05))
})

test_that("a joint test has the power of the analysis of variance", {
  result <- simulate_power(four_groups(), four_contrasts, nsim = 1500, seed = 1)
  # The analytic power of a linear model is the exact noncentral F.
  expect_rates(result, c(power = result$analytic[["power"]], type_1 = 0.05))
  expect_identical(result$interval_method, "exact")
})

test_that("a wedge has the rates of an independent simulation in C", {
  trial <- wedge_trial(2, 11, 0.05, 0.8, treated = 0.5)
  result <- simulate_power(trial, nsim = 4000, df = "kenward-roger", seed = 1)
  expect_rates(result, c(power = 0.814, type_1 = 0.04), error = 0.001)
  expect_equal(result$singular / 8000, 0.44, tolerance = 0.07)
  # The chances and the rejections that they stand for have one mean.
  with_effect <- result$studies[!result$studies$null, ]
  expect_rates(result, c(power = mean(with_effect$p_value <= 0.05)), error = 0.006)
  expect_identical(glance(result)$power_lower, result$intervals["power", "lower"])
})

test_that("the truth generates the outcomes, and the model is still the analysis", {
  trial <- wedge_trial(3, 12, 0.2, 1, treated = 0.35)
  run <- function(...) {
    simulate_power(trial, nsim = 1000, df = "kenward-roger", seed = 1, truth = update(trial, ...))
  }
  # An independent simulation by lmer() and pbkrtest gave 14.0%.
  expect_rates(run(cac = 0.8, decay = TRUE), c(type_1 = 0.14), error = 0.005)
  expect_equal(run(treated = 0.2)$test$effect, 0.2)

  late <- run(delay = 0.5)
  inverse <- solve(covariance_matrix(trial))
  weights <- solve(crossprod(trial$x, inverse %*% trial$x), crossprod(trial$x, inverse))
  bias <- sum(weights["treated", ] * update(trial, delay = 0.5)$eta)
  expect_equal(late$estimate, bias, tolerance = 0.08)
  expect_rates(late, c(type_1 = 0.05), error = 0.001)
  expect_snapshot(late)
})

test_that("cells, copies and people give the same studies", {
  trial <- wedge_trial(3, 10, 0.05, 0.8, iac = 0.5, treated = 0.3)
  test <- list(alpha = 0.05, df = "kenward-roger", alternative = "two.sided", margin = 0)
  run <- function(model) simulate_test(model, NULL, test, 20, 1)$studies
  cells <- sequence_model(trial)
  cells$data[c("people", "copies")] <- list(10, 3)
  cells <- compile_people(cells)
  expect_equal(run(rebuild_trial(trial, by_cells = TRUE)), run(trial), tolerance = 1e-6)
  expect_equal(run(cells), run(trial), tolerance = 1e-6)
  # The analysis is the same whether or not it knows that the sizes vary.
  varying <- update(trial, size_cv = 0.5)
  expect_equal(simulate_test(trial, NULL, test, 20, 1, varying)$studies, run(varying))
})

test_that("each study draws its own drop-out and sizes", {
  # A z test with known variances has a closed form, given the numbers who stay.
  data <- data.frame(id = 1:12, int = rep(0:1, 6))
  model <- glmm_model(~int, data, known_cov = diag(12), var_par = 0, dropout = dropout(~id, 0.5))
  error <- sqrt(outer(1 / 0:6, 1 / 0:6, "+"))
  power <- (pnorm(2 / error - qnorm(0.975)) + pnorm(-2 / error - qnorm(0.975))) * is.finite(error)
  result <- simulate_power(model, "int", 2, 4000, Inf, seed = 1)
  expect_rates(result, c(power = sum(tcrossprod(dbinom(0:6, 6, 0.5)) * power)))
  expect_equal(result$failed / 8000, 1 - (1 - 0.5^6)^2, tolerance = 0.3)

  # With no variance between clusters, the estimate's follows from the arms' gamma totals.
  trial <- cluster_trial(trial_layout("parallel"), 4, 500, 0, treated = 0.1, size_cv = 1)
  analysis <- update(trial, formula = ~treated, covariance = NULL)
  expect_equal(simulate_power(analysis, nsim = 4000, seed = 1)$sd^2, 2 / 500 / 3, tolerance = 0.1)
})

test_that("binary and count outcomes have the power of their formulas, at a margin too", {
  run <- function(treated) {
    trial <- cluster_trial(trial_layout("parallel"), 20, 50, 0.02,
      control = 0.2, treated = treated, family = binomial("identity")
    )
    simulate_power(trial,
      nsim = 1000, df = Inf, fit = "pql", seed = 1, alpha = 0.025, alternative = "less",
      margin = 0.07
    )
  }
  # These are the closed forms of the design-effect formula.
  expect_rates(run(0.2), c(power = 0.794168, type_1 = 0.025))
  expect_rates(run(0.22), c(power = 0.496555))
  expect_equal(run(0.34)$power, 0)

  arms <- glmm_model(~int, data.frame(int = rep(0:1, 40)), NULL, log(c(2, 1.4)), poisson())
  result <- simulate_power(arms, "int", nsim = 4000, fit = "pql", seed = 1)
  expect_equal(result$sd^2, 1 / 80 + 1 / 112, tolerance = 0.08)
  counts <- cluster_trial(trial_layout("parallel"), 15, 20, 0.05,
    control = 3, treated = 2.4, sd = 2.5, family = poisson()
  )
  result <- simulate_power(counts, nsim = 1000, fit = "pql", seed = 1)
  expect_equal(result$sd, result$analytic[["sd"]], tolerance = 0.08)
  expect_rates(result, c(type_1 = 0.05))
})

test_that("studies with no events in a cell or an arm are counted and kept", {
  arms <- glmm_model(~int, data.frame(int = 0:1), NULL, c(0, -2), binomial(), trials = 12)
  result <- simulate_power(arms, "int", nsim = 1000, fit = "pql", seed = 1)
  with_effect <- result$studies[!result$studies$null, ]
  expect_equal(mean(with_effect$empty), plogis(2)^12, tolerance = 0.2)
  expect_true(all((with_effect$warned | with_effect$failed)[with_effect$empty]))
  expect_equal(sum(with_effect$rejection[with_effect$empty]), 0)
  expect_snapshot(result)
})

test_that("a seed gives one result on any number of threads", {
  cohort <- wedge_trial(2, 6, 0.1, 0.8, iac = 0.4, retention = 10:6 / 10, treated = 0.4)
  binary <- wedge_trial(2, 9, 0.1, control = 0.3, treated = 0.5, family = binomial(), size_cv = 0.5)
  for (case in list(list(cohort, fit = "reml"), list(binary, fit = "pql"))) {
    run <- function(...) do.call(simulate_power, c(case, nsim = 70, ...))
    expect_identical(run(seed = 1, threads = 2), run(seed = 1, threads = 1))
    expect_length(intersect(run(seed = 1)$studies$estimate, run(seed = 2)$studies$estimate), 0)
  }
})

test_that("lme4 fits a large crossed model by default, and the engine on request", {
  skip_on_cran()
  skip_if_not_installed("lmerTest")
  skip_if_not_installed("pbkrtest")
  data <- transform(nelder(~ row(20) * column(20)), int = sin(row * column))
  model <- glmm_model(~ int + (1 | row) + (1 | column), data, c(1, 1))
  expect_identical(simulate_power(model, "int", 1, 1, seed = 1)$fit, "packages")
  expect_identical(simulate_power(model, "int", 1, 1, seed = 1, rows = 1:60)$fit, "reml")
})

test_that("an analysis or a truth that does not fit the model is refused", {
  trial <- wedge_trial(1, 4, 0.1, 0.8, treated = 0.4)
  binary <- update(trial, family = binomial(), control = 0.3)
  wild <- glmm_model(~ treated + (1 | cluster), trial$data, 1, c(0.3, 0.1), binomial("identity"))
  expect_refusals(
    simulate_power(trial, fit = "pql"), simulate_power(binary, fit = "reml"),
    simulate_power(trial, truth = binary), simulate_power(trial, truth = update(trial, size = 5)),
    simulate_power(trial, truth = glmm_model(~period, trial$data)),
    simulate_power(trial, truth = 1),
    simulate_power(wild, "treated", fit = "pql"),
    check_lmer_test(package_version("2.0-1"), package_version("3.1-3"))
  )
  test <- list(alpha = 0.05, df = "kenward-roger", alternative = "two.sided")
  gamma <- update(trial, family = Gamma("log"), control = 1, sd = 1)
  for (model in list(gamma, update(binary, r2 = 0.2))) {
    expect_error(simulate_test(model, NULL, test, 5, 1), class = "glmmdesign_cannot_simulate")
  }
})
