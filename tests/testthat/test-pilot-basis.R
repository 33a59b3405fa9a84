pilot <- transform(
  datasets::mtcars,
  manual = am == 1, gears = factor(gear, c(5, 3, 4)), engine = c("v", "straight")[vs + 1]
)

test_that("new rows are coded as predict() codes them", {
  new <- pilot[c(1, 3, 4, 8, 10), ]
  new$wt <- new$wt + 0.3
  new$gears <- as.numeric(as.character(new$gears))
  formulas <- c(
    mpg ~ poly(wt, 3) + scale(hp), mpg ~ splines::ns(wt, 3), mpg ~ gears * wt + engine,
    mpg ~ 0 + manual + factor(cyl), mpg ~ ordered(cyl) + factor(manual) + I(wt > 3),
    mpg ~ relevel(factor(cyl), "6") + cut(wt, c(0, 3, 9))
  )
  fits <- lapply(formulas, lm, pilot)
  fits <- c(fits, list(lm(mpg ~ gears, pilot, contrasts = list(gears = "contr.helmert"))))
  for (fit in fits) {
    model <- update(unserialize(serialize(as_glmm_model(fit, pilot), NULL)), data = new)
    expected <- predict(fit, transform(new, gears = factor(gears)), se.fit = TRUE)
    expect_equal(drop(model$x %*% model$mean), unname(expected$fit))
    expect_equal(sqrt(rowSums(model$x %*% vcov(fit) * model$x)), unname(expected$se.fit))
  }
})

test_that("a random slope keeps the pilot's basis", {
  skip_if_not_installed("lme4")
  sleep <- lme4::sleepstudy
  fit <- lme4::lmer(Reaction ~ Days + (scale(Days) | Subject), sleep)
  model <- as_glmm_model(fit, data.frame(Days = c(0, 20), Subject = "new"))
  z <- cbind(1, (c(0, 20) - mean(sleep$Days)) / sd(sleep$Days))
  expected <- z %*% lme4::VarCorr(fit)$Subject %*% t(z) + diag(sigma(fit)^2, 2)
  expect_equal(unname(covariance_matrix(model)), expected)
})

test_that("a new level is added where the old coefficients keep their meaning", {
  new <- data.frame(gears = c(2, 3, 5))
  model <- as_glmm_model(lm(mpg ~ gears, pilot), new)
  expect_identical(colnames(model$x), c("(Intercept)", "gears3", "gears4", "gears2"))
  expect_null(model$mean)
  counts <- glm(carb ~ gears, poisson, pilot)
  expect_equal(as_glmm_model(counts, new, mean = c(1, 2, 3, 4))$noise, exp(-c(5, 3, 1)))
  expect_refusals(as_glmm_model(counts, new))
})

test_that("variables that would change their meaning are refused", {
  expect_refusals(
    as_glmm_model(lm(mpg ~ I(wt - mean(wt)), pilot), pilot),
    as_glmm_model(lm(mpg ~ as.numeric(gears), pilot), pilot),
    as_glmm_model(lm(mpg ~ ordered(cyl), pilot), data.frame(cyl = c(4, 12))),
    as_glmm_model(lm(mpg ~ engine, pilot), data.frame(engine = 0:1)),
    as_glmm_model(lm(mpg ~ wt, pilot), data.frame(wt = c("light", "heavy")))
  )
})
