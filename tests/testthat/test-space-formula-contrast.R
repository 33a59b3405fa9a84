# Expected variances are by the delta method, with gradients found by hand.

test_that("a formula is taken by its gradient at each model's own mean", {
  model <- warfarin()
  auc <- function(cl) (70 / cl^2)^2 * warfarin_covariance(c(cl, 8, 1))[1, 1]
  dose <- 70
  expect_equal(design_variance(model, ~ dose / CL), auc(0.15))
  other <- update(model, mean = c(0.3, 8, 1))
  expect_equal(design_variance(list(model, other), ~ 70 / CL), (auc(0.15) + auc(0.3)) / 2)
  covariance <- warfarin_covariance(warfarin_mean)
  half_life <- function(cl, v) log(2) * v / cl
  gradient <- log(2) * c(-8 / 0.15^2, 1 / 0.15, 0)
  expect_equal(
    design_variance(model, ~ c(half_life(CL, V), log(KA))),
    drop(gradient %*% covariance %*% gradient) + covariance[3, 3]
  )
})

test_that("a design is the best by brute force, and passes its formula on", {
  model <- warfarin(2)
  design <- optim_design(model, 3, ~ log(V / CL), conditions = ~time)
  gradient <- c(-1 / 0.15, 1 / 8, 0)
  variances <- combn(warfarin_times, 3, function(times) {
    covariance <- tryCatch(warfarin_covariance(warfarin_mean, 2, times), error = identity)
    if (is.matrix(covariance)) drop(gradient %*% covariance %*% gradient) else Inf
  })
  expect_equal(design$value, min(variances))
  expect_output(print(summary(design)), "Contrast: +log\\(V/CL\\)")
  other <- update(model, mean = c(0.3, 8, 1))
  expect_equal(design_variance(other, design$contrast), design_variance(other, ~ log(V / CL)))
  expect_equal(design_variance(design, 2 * design$contrast[[1]]), 4 * design$value)
})

test_that("the default effect is the formula's value", {
  model <- warfarin()
  error <- 70 / 0.15^2 * sqrt(warfarin_covariance(warfarin_mean)[1, 1])
  power <- function(shift) pnorm(shift - qnorm(0.975)) + pnorm(-shift - qnorm(0.975))
  expect_equal(design_power(model, ~ 70 / CL - 420), power((70 / 0.15 - 420) / error))
  expect_warning(design_power(model, ~ 70 / CL - 420, effect = 10), "makes the contrast 46.67")
  size <- sample_size(warfarin(1), ~ 70 / CL - 420, conditions = ~id, copies = Inf)
  expect_equal(size$n, which(power((70 / 0.15 - 420) / error * sqrt(1:99 / 32)) >= 0.8)[1])
})

test_that("a weighted sum needs no mean, and is an ordinary contrast", {
  model <- glmm_model(~arm, data.frame(arm = gl(3, 4)))
  expect_equal(design_variance(model, ~ arm2 - arm3), 1 / 4 + 1 / 4)
  expect_equal(design_variance(model, ~ `(Intercept)` + arm2 / 2), 1 / 8)
  expect_identical(
    simulate_power(model, ~ arm2 - arm3, 1, nsim = 3, seed = 1)$studies,
    simulate_power(model, c(0, 1, -1), 1, nsim = 3, seed = 1)$studies
  )
})

test_that("a simulation moves the mean until the formula has the effect, or 0", {
  model <- glmm_model(~ 0 + arm, data.frame(arm = gl(2, 2)), mean = c(2, 6), var_par = 1e-16)
  ratio <- function(study) list(p_value = 1, estimate = study$.outcome[3] / study$.outcome[1])
  found <- simulate_power(model, ~ log(arm2 / arm1), log(2), nsim = 1, fit = ratio, seed = 1)
  expect_equal(found$studies$estimate, c(2, 1), tolerance = 1e-6)
  fitted <- function(study) lm(.outcome ~ 0 + arm, study)
  expect_refusals(
    simulate_power(model, ~ log(arm2 / arm1)), simulate_power(model, ~ 70 / arm1, fit = ratio),
    simulate_power(model, ~ log(arm2 / arm1), fit = fitted, nsim = 1)
  )
})

test_that("formulas that are no function of the coefficients are refused", {
  model <- warfarin(1)
  expect_refusals(
    design_variance(model, ~ 70 / Cl), design_variance(model, ~ time / CL),
    design_variance(model, AUC ~ 70 / CL), design_variance(model, ~ log(-CL)),
    design_variance(model, ~ CL * 1:2), design_variance(model, ~ (KA - 1)^2),
    design_variance(model, ~ lgo(CL)), design_variance(model, ~ floor(KA)),
    design_variance(glmm_model(~time, model$data), ~ 1 / time)
  )
})
