test_that("a stepped wedge has the variance of Hussey and Hughes (2007)", {
  trial <- nelder(~ (sequence(4) > cl(6)) * t(5))
  trial$int <- as.numeric(trial$t > trial$sequence)
  formula <- ~ int + factor(t) + (1 | cl)
  model <- glmm_model(formula, trial, 0.025^2, var_par = 0.041 * 0.959, weights = 100)
  # Their equation 8, with 24 clusters and 5 periods.
  sigma2 <- 0.041 * 0.959 / 100
  tau2 <- 0.025^2
  u <- sum(trial$int)
  w <- sum(tapply(trial$int, trial$t, sum)^2)
  v <- sum(tapply(trial$int, trial$cl, sum)^2)
  closed_form <- 24 * sigma2 * (sigma2 + 5 * tau2) /
    ((24 * u - w) * sigma2 + (u^2 + 24 * 5 * u - 5 * w - 24 * v) * tau2)
  expect_equal(design_variance(model, "int"), closed_form, tolerance = 1e-10)
  expect_equal(design_variance(model, "int"), 4.0658473e-5, tolerance = 1e-7)
})

test_that("the examples give the variances found by dense linear algebra", {
  counts <- c(
    9, 0, 0, 0, 0, 9, 10, 2, 0, 0, 0, 10, 10, 1, 0, 0, 0, 10, 9, 0, 0, 0, 2, 10, 9, 0, 0, 0, 0, 9
  )
  rows <- which(rep(1:10, 30) <= rep(counts, each = 10))
  expect_equal(design_variance(example_model("A"), "int", rows), 0.0465373381, tolerance = 1e-8)
  model <- example_model("B")
  staircase <- with(model$data, which(t <= 5 & (cl == t | cl == t + 1)))
  expect_equal(design_variance(model, "int", staircase), 0.0482231167, tolerance = 1e-8)
})

test_that("closed and open cohorts have a covariance for each person", {
  cohort <- nelder(~ (cl(2) > ind(3)) * t(3))
  for (data in list(cohort, cohort[-c(1, 5, 6, 16), ])) {
    expect_equal(
      random_part(~ (1 | cl / t) + (1 | ind), c(2, 3, 4), data),
      same_value(data$cl) * (2 + 3 * same_value(data$t)) + 4 * same_value(data$ind)
    )
  }
})

test_that("with no residual variance, Sigma is the random part alone", {
  data <- data.frame(t = c(0, 1, 2.5))
  model <- glmm_model(~ 1 + (1 | ar(t)), data, c(2, 0.5), var_par = 0)
  expect_equal(unname(covariance_matrix(model)), 2 * 0.5^abs(outer(data$t, data$t, "-")))
})

test_that("an aliased nuisance column does not change a variance", {
  data <- transform(small_study(), twice = 2 * w)
  expect_equal(
    design_variance(glmm_model(~ z + w + twice, data), "z"),
    solve(crossprod(cbind(data$z, data$w, 1)))[1, 1]
  )
})

test_that("a model holds the fields that the engine reads, in their types", {
  model <- glmm_model(~ t + (z | gr(cl) * ar0(t)), small_study(), c(2L, 1L), var_par = 3L)
  term <- model$terms[[1]]
  expect_identical(model$format_version, 2L)
  expect_identical(model$noise, rep(3, 12))
  expect_identical(term$scale, 2)
  expect_identical(term$group, rep(1:4, each = 3))
  expect_identical(term$loadings, matrix(model$data$z))
  expect_identical(
    term$kernels[[1]][1:3],
    list(name = "autoregressive", parameters = 1, coordinates = matrix(rep(c(1, 2, 3), 4)))
  )
  expect_identical(glmm_model(~t, small_study())$terms, list())
})

test_that("bad arguments are refused", {
  data <- small_study()
  expect_refusals(
    glmm_model(~z), glmm_model(data, ~z), glmm_model(~z, as.matrix(data)),
    glmm_model(~z, data[0, ]), glmm_model(~z, data, var_par = -1),
    glmm_model(~z, data, var_par = 0), glmm_model(~z, data, attenuate = "yes"),
    glmm_model(~ (1 | gr(cl) * gr(t)), data, c(1e200, 1e200))
  )
})
