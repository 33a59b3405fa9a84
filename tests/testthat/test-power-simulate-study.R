engine_tests <- function(study, contrast = "treated") {
  fits <- lapply(df_methods(), engine_fit, model = study$model, outcome = study$data$y,
                 contrast = contrast)
  c(
    satterthwaite = fits[[1]]$p_value, `kenward-roger` = fits[[2]]$p_value,
    singular = fits[[1]]$singular
  )
}

test_that("on the same data, the p-values are those of lmerTest and pbkrtest", {
  skip_on_cran()
  skip_if_not_installed("lmerTest")
  skip_if_not_installed("pbkrtest")
  studies <- lapply(1:14, random_study)
  theirs <- vapply(studies, lmer_tests, numeric(3))
  expect_lt(max(abs(vapply(studies, engine_tests, numeric(3)) - theirs)), 1e-4)
  expect_setequal(theirs["singular", ], 0:1)
  periods <- diag(5)[, 3:5]
  for (study in studies[c(1, 3, 5)]) {
    expect_lt(max(abs(engine_tests(study, periods) - lmer_tests(study, t(periods)))), 1e-4)
  }
})

test_that("decaying and spatial correlation are fitted as by nlme", {
  skip_if_not_installed("nlme")
  expect_as_gls <- function(model, correlation) {
    data <- transform(model$data, y = simulate(model, seed = 3)$sim_1)
    fit <- nlme::gls(y ~ treated, data, correlation, control = list(tolerance = 1e-10))
    ours <- engine_fit(model, data$y, df = Inf)
    expect_equal(ours$estimate, coef(fit)[[2]], tolerance = 1e-4)
    expect_equal(ours$variance, vcov(fit)[2, 2], tolerance = 1e-4)
  }
  visits <- transform(nelder(~ id(20) * t(5)), treated = as.numeric(t > id %% 5))[-c(3, 17, 50), ]
  decaying <- glmm_model(~ treated + (1 | gr(id) * ar0(t)), visits, c(2, 0.7), var_par = 0.5)
  expect_as_gls(decaying, nlme::corExp(c(3, 0.2), ~ t | id, nugget = TRUE))
  expect_as_gls(update(decaying, var_par = 0), nlme::corAR1(0.5, ~ t | id))
  sites <- transform(expand.grid(u = 1:7, v = 1:7), treated = (u * v) %% 2)
  spatial <- glmm_model(~ treated + (1 | sqexp(u, v)), sites, c(3, 2), var_par = 0.5)
  expect_as_gls(spatial, nlme::corGaus(c(2, 0.15), ~ u + v, nugget = TRUE))
})

test_that("weights, offsets and a known covariance give generalised least squares", {
  data <- data.frame(treated = rep(0:1, 6), w = rep(1:3, 4), base = sin(1:12), y = cos(1:12 * 2))
  model <- glmm_model(~ treated + offset(base), data, weights = "w")
  by_lm <- coef(summary(lm(y ~ treated + offset(base), data, weights = w)))
  expect_equal(engine_fit(model, data$y)$p_value, by_lm["treated", 4], tolerance = 1e-5)
  known <- 0.5^abs(outer(1:12, 1:12, "-"))
  fit <- engine_fit(glmm_model(~treated, data, known_cov = known, var_par = 0), data$y)
  x <- cbind(1, data$treated)
  covariance <- solve(crossprod(x, solve(known, x)))
  expect_equal(fit$estimate, (covariance %*% crossprod(x, solve(known, data$y)))[2])
  expect_equal(c(fit$variance, fit$df), c(covariance[2, 2], Inf))
})

test_that("penalised quasi-likelihood is that of dense R", {
  same <- function(...) outer(paste(...), paste(...), "==") + 0
  cells <- transform(nelder(~ cl(8) * t(3)), treated = as.numeric(t > cl %% 3), m = 20 + 5 * cl)
  x <- model.matrix(~ treated + factor(t), cells)
  formula <- ~ treated + factor(t) + (1 | cl) + (1 | cl:t)
  shared <- list(same(cells$cl), same(cells$cl, cells$t))
  expect_as_dense <- function(model, y, ...) {
    ours <- unlist(engine_fit(model, y, df = Inf)[c("estimate", "variance")])
    expect_equal(ours, dense_pql(y, model$x, model$family, ...), tolerance = 1e-3)
  }
  for (link in c("logit", "probit", "cloglog", "log", "identity")) {
    family <- binomial(link)
    slope <- family$mu.eta(family$linkfun(0.3))
    mean <- c(family$linkfun(0.3), 0, 0, 0)
    model <- glmm_model(formula, cells, c(4e-3, 2e-3) / slope^2, mean, family, trials = "m")
    y <- simulate(model, seed = 1)$sim_1[, 1] / cells$m
    expect_as_dense(model, y, shared, size = cells$m)
  }
  counts <- glmm_model(formula, cells, c(0.3, 0.1), c(-3, 0, 0, 0), poisson(), offset = ~ log(m))
  y <- simulate(counts, seed = 2)$sim_1
  expect_true(any(y == 0))
  expect_as_dense(counts, y, shared, offset = log(cells$m))

  cohort <- cluster_trial(trial_layout("crossover"), 3, 6,
    icc = 0.1, iac = 0.4, control = 0.4, treated = 0.5, family = binomial()
  )
  people <- cohort$data
  personal <- list(same(people$person), diag(nrow(people)))
  strata <- lapply(split(seq_len(nrow(people)), people$cluster), function(rows) {
    do.call(rbind, split(rows, people$person[rows], drop = TRUE))
  })
  y <- simulate(cohort, seed = 1)$sim_1
  expect_as_dense(cohort, y, list(same(people$cluster)), personal, strata)
})

test_that("a cohort keeps its level when most clusters have no events", {
  cohort <- cluster_trial(trial_layout("crossover"), 26, 10,
    icc = 0.2, cac = 1, iac = 0.4, control = 0.05, treated = 0.08, family = binomial()
  )
  found <- simulate_power(cohort, nsim = 1000, fit = "pql", df = "kenward-roger", seed = 1)
  expect_lt(found$intervals["type_1", "lower"], 0.05)
  expect_gt(found$type_1, 0.02)
})

test_that("people who are alike become one class, however the model is written", {
  units <- function(model) {
    rows <- seq_len(nrow(model$x))
    contrast <- contrast_matrix("treated", model)
    engine_study(model, model, contrast, rows, rep(1L, length(rows)))$people
  }
  wedge <- function(...) cluster_trial(trial_layout("stepped_wedge", 3), 2, 9, 0.1, 0.8, ...)
  expect_equal(units(wedge()), rep(9, 24))
  expect_equal(units(wedge(iac = 0.5, retention = c(1, 0.9, 0.8, 0.7))), rep(9, 24))
  shuffled <- withr::with_seed(1, wedge(iac = 0.5)$data[sample(216), ])
  names(shuffled)[names(shuffled) == "person"] <- "id"
  model <- glmm_model(~ treated + factor(period) + (1 | id) + (1 | cluster), shuffled, c(1, 1))
  expect_equal(units(model), rep(9, 24))
})
