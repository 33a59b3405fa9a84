skip_on_cran()
skip_if_not_installed("glmmTMB")
skip_if_not_installed("MASS")

trial <- transform(nelder(~ (cl(30) * t(4)) > ind(3)), int = as.numeric(t > cl %% 4), n = 10)
trial$arm <- factor(trial$cl %% 2)
simulated <- function(formula, covariance, ..., data = trial) {
  simulate(glmm_model(formula, data, covariance, ...), seed = 1)$sim_1
}

# glmmTMB's vcov() also allows for estimating the variances. With those held at their estimates it
# is the inverse of the coefficients' own block of the Hessian.
known_covariance <- function(fit) {
  own <- rownames(fit$sdr$cov.fixed) == "beta"
  unname(solve(solve(fit$sdr$cov.fixed)[own, own]))
}
model_covariance <- function(fit, data) unname(solve(information_matrix(as_glmm_model(fit, data))))
error_ratios <- function(fit, data) {
  unname(sqrt(diag(model_covariance(fit, data)) / diag(vcov(fit)$cond)))
}

test_that("each covariance structure of a Gaussian pilot gives its vcov()", {
  trial$y <- simulated(~ int + (1 + t || cl) + (1 | gr(cl) * ar0(t)), c(0.5, 0.2, 2, 0.6))
  trial$when <- glmmTMB::numFactor(trial$t^2)
  formulas <- c(
    y ~ int + (t | cl), y ~ int + (1 | cl / t) + offset(t), y ~ poly(t, 2) + (1 + t || cl),
    y ~ int + cs(0 + factor(t) | cl), y ~ int + ar1(0 + factor(2 * t) | cl),
    y ~ int + ar1(0 + factor(t^2) | cl), y ~ int + ou(0 + when | cl)
  )
  for (formula in formulas) {
    fit <- glmmTMB::glmmTMB(formula, trial)
    expect_equal(model_covariance(fit, trial), known_covariance(fit), tolerance = 1e-5)
    expect_lt(max(abs(error_ratios(fit, trial) - 1)), 0.05)
  }
  fit <- glmmTMB::glmmTMB(y ~ int + (1 | cl), trial, dispformula = ~ arm * t, weights = t)
  expect_equal(model_covariance(fit, trial), known_covariance(fit), tolerance = 1e-5)
})

test_that("a pilot that reports no correlations gives its vcov() too, and is left as it was", {
  skip_if_not("full_cor" %in% names(formals(glmmTMB::glmmTMBControl)), "This version reports all.")
  trial$y <- simulated(~ int + (1 + t || cl) + (1 | gr(cl) * ar0(t)), c(0.5, 0.2, 2, 0.6))
  trial$when <- glmmTMB::numFactor(trial$t)
  formulas <- c(
    y ~ int + (1 | cl), y ~ int + (1 + t | cl), y ~ ar1(0 + factor(t) | cl) + diag(0 + t | cl),
    y ~ ar1(0 + factor(t^2) | cl), y ~ hetar1(0 + factor(t) | cl), y ~ cs(0 + factor(t) | cl),
    y ~ exp(0 + when | cl)
  )
  for (formula in formulas) {
    fit <- glmmTMB::glmmTMB(formula, trial, control = glmmTMB::glmmTMBControl(full_cor = FALSE))
    reported <- glmmTMB::VarCorr(fit)
    expect_equal(model_covariance(fit, trial), known_covariance(fit), tolerance = 1e-5)
    expect_identical(glmmTMB::VarCorr(fit), reported)
  }
  for (formula in formulas[1:3]) {
    fit <- glmmTMB::glmmTMB(formula, trial, control = glmmTMB::glmmTMBControl(full_cor = FALSE))
    expect_error(
      glmm_model(~ (1 | cl), trial, glmmTMB::VarCorr(fit)), "only part", class = "glmmdesign_error"
    )
  }
})

test_that("a correlation over time or space reaches new times and places", {
  trial$y <- simulated(~ (1 | gr(cl) * ar0(t)), c(2, 0.6))
  fit <- glmmTMB::glmmTMB(y ~ ar1(0 + factor(t) | cl), trial)
  step <- glmmTMB::VarCorr(fit)$cond$cl[1, 1:2]
  later <- covariance_matrix(as_glmm_model(fit, data.frame(cl = 1, t = c(1, 7))))
  expect_equal(later[1, 2], step[[1]] * (step[[2]] / step[[1]])^6)

  sites <- expand.grid(u = 1:4, v = 1:3 * 1.5, field = 1:20)
  sites$y <- simulated(~ (1 | gr(field) * matern(u, v)), c(4, 1, 2), data = sites)
  sites$place <- glmmTMB::numFactor(sites$u, sites$v)
  for (formula in c(y ~ exp(0 + place | field), y ~ gau(0 + place | field))) {
    fit <- glmmTMB::glmmTMB(formula, sites)
    expect_equal(model_covariance(fit, sites), known_covariance(fit), tolerance = 1e-5)
  }
  fit <- glmmTMB::glmmTMB(
    y ~ mat(0 + place | field), sites,
    start = list(theta = c(0, 0.3, 0.4)), map = list(theta = factor(c(1, NA, NA)))
  )
  expect_equal(model_covariance(fit, sites), known_covariance(fit), tolerance = 1e-5)
})

test_that("each family keeps its dispersion, and gives the standard errors to first order", {
  draw <- function(...) simulated(~ int + (1 | cl), 0.1, ...)
  counts <- draw(mean = c(2, 0.3), family = MASS::negative.binomial(3))
  mu <- exp(2 + 0.3 * trial$int + 0.3 * qnorm(trial$cl / 31))
  cases <- list(
    list(glmmTMB::nbinom2(), counts), list(poisson(), draw(mean = c(2, 0.3), family = poisson())),
    list(glmmTMB::nbinom1(), withr::with_seed(1, rnbinom(360, size = mu / 2, mu = mu))),
    list(Gamma("log"), draw(mean = 1:2, family = Gamma("log"), var_par = 0.5)),
    list(glmmTMB::beta_family(), draw(mean = c(0, 0.5), family = beta_family(), var_par = 10))
  )
  for (case in cases) {
    fit <- glmmTMB::glmmTMB(y ~ int + (1 | cl), cbind(trial, y = case[[2]]), case[[1]])
    expect_lt(max(abs(error_ratios(fit, trial) - 1)), 0.06)
  }
  trial$y <- draw(mean = c(0, 0.5), family = binomial(), trials = 10)[, 1]
  fit <- glmmTMB::glmmTMB(cbind(y, n - y) ~ int + (1 | cl), trial, binomial())
  expect_lt(max(abs(error_ratios(fit, trial[names(trial) != "y"]) - 1)), 0.06)

  # With no random effect and one mean, there is no approximation.
  fit <- glmmTMB::glmmTMB(y ~ 1, cbind(trial[-7], y = counts), glmmTMB::nbinom2(), offset = log(n))
  expect_equal(error_ratios(fit, trial), 1, tolerance = 1e-4)
})

test_that("what a model cannot hold is refused, and a singular fit is questioned", {
  trial$y <- simulated(~1, NULL, mean = 1, family = MASS::negative.binomial(1))
  pilot <- function(...) as_glmm_model(glmmTMB::glmmTMB(y ~ 1, trial, ...), trial)
  expect_refusals(
    pilot(poisson(), ziformula = ~1), pilot(glmmTMB::nbinom2(), dispformula = ~arm),
    pilot(glmmTMB::genpois())
  )
  flat <- glmmTMB::glmmTMB(Yield ~ (1 | Batch), lme4::Dyestuff2)
  expect_warning(as_glmm_model(flat, lme4::Dyestuff2), "singular")
})
