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
  model <- as_glmm_model(fit, herds[c("herd", "period", "size")])
  mu <- unname(predict(fit, re.form = NA, type = "response"))
  expected <- lme4::VarCorr(fit)$herd[1] * same_value(herds$herd) +
    diag(1 / (herds$size * mu * (1 - mu)))
  expect_equal(unname(covariance_matrix(model)), expected)
  expect_refusals(as_glmm_model(fit, herds[c("herd", "period")]))
})

test_that("doubtful estimates get a warning", {
  skip_if_not_installed("lme4")
  baseline <- data.frame(y = c(1, 3, 2, 5), int = 0)
  expect_cautions(model <- as_glmm_model(lm(y ~ int, baseline), data.frame(int = 0:1)))
  expect_equal(model$mean, c(`(Intercept)` = 2.75, int = 0))
  singular <- suppressMessages(lme4::lmer(Yield ~ (1 | Batch), lme4::Dyestuff2))
  expect_cautions(model <- as_glmm_model(singular, lme4::Dyestuff2))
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

test_that("subsets, missing values, quasi families and subtracted columns give the fit's vcov()", {
  cars <- datasets::mtcars
  expect_same_vcov(lm(mpg ~ poly(wt, 2) + factor(cyl), cars, cyl > 4), cars[cars$cyl > 4, ])
  gaps <- transform(cars, mpg = replace(mpg, 1:3, NA))
  expect_same_vcov(lm(mpg ~ wt, gaps, weights = hp, na.action = na.exclude), cars[-(1:3), ])
  expect_same_vcov(aov(mpg ~ factor(cyl), cars), cars)
  expect_same_vcov(lm(mpg ~ . - hp, cars), cars[-c(1, 4)])
  for (family in list(quasipoisson(), quasi("log", "mu^2"), inverse.gaussian("log"))) {
    expect_same_vcov(glm(carb ~ wt, family, cars, control = list(epsilon = 1e-14)), cars)
  }
})

test_that("estimates that are missing, or belong to another family, are not used in silence", {
  cars <- datasets::mtcars
  saturated <- lm(mpg ~ wt, cars[1:2, ])
  expect_error(as_glmm_model(saturated, cars), "degrees of freedom", class = "glmmdesign_error")
  expect_equal(as_glmm_model(saturated, cars, var_par = 2)$noise, rep(2, 32))
  fit <- lm(carb ~ wt, cars)
  expect_warning(as_glmm_model(fit, cars, family = poisson()), "mean and var_par are kept")
  expect_no_warning(as_glmm_model(fit, cars, family = poisson(), mean = c(0, 0.3), var_par = 1))
})
