# On the pilot's own rows, a model taken from it must give the pilot's vcov().
expect_same_vcov <- function(fit, data, ..., tolerance = 1e-6) {
  found <- solve(information_matrix(as_glmm_model(fit, data, ...)))
  testthat::expect_equal(found, as.matrix(stats::vcov(fit)), tolerance = tolerance)
}

test_that("lm() and glm() pilots keep their estimates, weights and offsets", {
  skip_if_not_installed("MASS")
  cars <- datasets::mtcars
  exact <- glm.control(epsilon = 1e-14, maxit = 100)
  expect_same_vcov(lm(mpg ~ ., cars), cars[-1])
  expect_same_vcov(lm(mpg ~ wt * factor(cyl), cars, weights = 1 / hp), cars)
  expect_same_vcov(glm(carb ~ wt, poisson, cars, offset = log(hp), control = exact), cars)
  expect_same_vcov(glm(mpg ~ wt + offset(am / 9), Gamma("log"), cars, control = exact), cars)
  shares <- glm(carb / 8 ~ wt, binomial, cars, rep(8, 32), control = exact)
  expect_same_vcov(shares, cars, trials = 8)
  cancer <- transform(datasets::esoph, n = ncases + ncontrols)
  expect_same_vcov(glm(ncases / n ~ alcgp, binomial, cancer, n, control = exact), cancer)
  expect_same_vcov(MASS::glm.nb(Days ~ Sex + Age, MASS::quine, control = exact), MASS::quine)
})

test_that("lmer() pilots keep each variance with its term", {
  skip_if_not_installed("lme4")
  sleep <- lme4::sleepstudy
  expect_same_vcov(lme4::lmer(Reaction ~ Days + (Days | Subject), sleep), sleep)
  expect_same_vcov(lme4::lmer(Reaction ~ Days + (Days || Subject), sleep), sleep)
  expect_same_vcov(lme4::lmer(strength ~ (1 | batch / cask), lme4::Pastes), lme4::Pastes)
  # The term with fewer levels comes first, so lme4 reorders them.
  fit <- lme4::lmer(diameter ~ (1 | sample) + (1 | plate), lme4::Penicillin)
  expect_same_vcov(fit, lme4::Penicillin)
})

test_that("a glmer() pilot keeps its family and estimates", {
  skip_if_not_installed("lme4")
  herds <- lme4::cbpp
  fit <- lme4::glmer(cbind(incidence, size - incidence) ~ period + (1 | herd), herds, binomial)
  model <- as_glmm_model(fit, herds, trials = ~size)
  mu <- unname(predict(fit, re.form = NA, type = "response"))
  expected <- lme4::VarCorr(fit)$herd[1] * same_value(herds$herd) +
    diag(1 / (herds$size * mu * (1 - mu)))
  expect_equal(unname(covariance_matrix(model)), expected)
  expect_refusals(as_glmm_model(fit, herds))
})

test_that("doubtful estimates get a warning", {
  skip_if_not_installed("lme4")
  baseline <- data.frame(y = c(1, 3, 2, 5), int = 0)
  expect_snapshot(model <- as_glmm_model(lm(y ~ int, baseline), data.frame(int = 0:1)))
  expect_equal(model$mean, c(`(Intercept)` = 2.75, int = 0))
  singular <- suppressMessages(lme4::lmer(Yield ~ (1 | Batch), lme4::Dyestuff2))
  expect_snapshot(model <- as_glmm_model(singular, lme4::Dyestuff2))
})

test_that("other fits and incomplete candidates are refused", {
  cars <- datasets::mtcars
  weighted <- lm(mpg ~ wt, cars, weights = hp)
  expect_refusals(
    as_glmm_model(lm(cbind(mpg, hp) ~ wt, cars), cars), as_glmm_model(weighted),
    as_glmm_model(weighted, cars["hp"]), as_glmm_model(weighted, cars["wt"]),
    as_glmm_model(weighted, cars, varpar = 2)
  )
})
