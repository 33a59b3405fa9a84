test_that("the fixed part is that of model.matrix()", {
  data <- transform(small_study(), text = as.character(arm), rank = ordered(t))
  data$both <- cbind(u = data$z, v = data$w)
  knot <- 0.2
  formulas <- c(
    ~1, ~ z * arm, ~ 0 + text + z:text, ~ -1 + factor(t) + I(z > 0), ~rank, ~ (z + w + t)^2 - z:w,
    ~ arm / z, ~ both + pmax(z - knot, 0), ~ C(arm, contr.sum), ~ poly(z, 3) + scale(w),
    ~ splines::ns(z, 3)
  )
  for (formula in formulas) {
    expected <- stats::model.matrix(formula, data)
    x <- glmm_model(formula, data)$x
    expect_identical(dimnames(x), list(NULL, colnames(expected)))
    expect_equal(as.vector(x), as.vector(expected), tolerance = 1e-12)
  }
})

test_that("identical rows compile to identical bits", {
  data <- small_study()[rep(1:12, 9), ]
  model <- glmm_model(
    ~ poly(z, 3) + splines::bs(w, 4) + (poly(w, 2) | cl), data,
    covariance = 0.3 + diag(3), mean = 1 / (1:8), family = poisson(), attenuate = TRUE
  )
  compiled <- cbind(model$x, model$noise, model$terms[[1]]$loadings)
  expect_identical(compiled, compiled[rep(1:12, 9), ])
})

test_that("text that looks like numbers is questioned", {
  data <- data.frame(comma = c("1", "1,5", "2"), gap = c("1.5", "n/a", "2"), id = c("1", "2", "3"))
  data$children <- c("0", "1", "2+")
  expect_refusals(glmm_model(~comma, data), glmm_model(~gap, data))
  expect_cautions(model <- glmm_model(~children, data))
  expect_silent(glmm_model(~ factor(comma) + factor(gap) + id, data))
})

test_that("a model matrix that cannot be built is refused", {
  data <- data.frame(id = seq_len(1e5), arm = "control")
  expect_refusals(
    glmm_model(~arm, data), glmm_model(~ factor(id), data), glmm_model(~ id^id, data),
    glmm_model(~ id:offset(id), data)
  )
})
