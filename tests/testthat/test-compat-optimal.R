treatment <- c(0, 0, 0, 1)

optimal <- function(..., models = list(wedge_model()), weights = NULL, conditions = NULL) {
  arguments <- c(models, list(weights = weights, experimental_condition = conditions))
  do.call(DesignSpace$new, arguments)$optimal(..., verbose = FALSE)
}

test_that("every sequence of searches reports the dense variance of its rows", {
  withr::local_seed(1)
  for (algo in list(1, 2, 3, c(2, 1), c(3, 1), c(1, 2), c(2, 3, 1))) {
    found <- optimal(12, list(treatment), algo = algo, p = if (algo[1] == 2) 5)
    expect_length(unique(found$rows), 12)
    expect_equal(found$exp.cond, found$rows)
    expect_equal(found$val, wedge_variance(found$rows))
    expect_gt(found$func_calls, 0)
  }
})

test_that("a sequence with a local search ends where no swap helps", {
  withr::local_seed(1)
  for (algo in list(1, c(2, 1), c(3, 1))) {
    found <- optimal(7, treatment, algo = algo)
    swaps <- expand.grid(out = 1:7, into = setdiff(1:36, found$rows))
    swapped <- Map(function(out, into) c(found$rows[-out], into), swaps$out, swaps$into)
    expect_gte(min(vapply(swapped, wedge_variance, 1)), found$val * (1 - 1e-9))
  }
})

test_that("restarts reach the proven optimum of example A", {
  withr::local_seed(1)
  model <- Model$new(
    ~ factor(t) + int - 1 + (1 | gr(cl)) + (1 | gr(cl, t)), c(0.04, 0.01),
    data = wedge(6, 5), family = gaussian()
  )
  values <- replicate(40, optimal(100, c(0, 0, 0, 0, 0, 1), models = list(model))$val)
  expect_equal(min(values), 0.0465373381, tolerance = 1e-8)
})

test_that("conditions are reported by their labels", {
  labels <- letters[5 - glmmr_wedge()$cl]
  found <- optimal(2, treatment, use_combin = TRUE, conditions = labels)
  expect_equal(found$rows, which(labels %in% found$exp.cond))
  pairs <- utils::combn(4, 2, function(pair) wedge_variance(which(glmmr_wedge()$cl %in% pair)))
  expect_equal(found$val, min(pairs))
})

test_that("several models are weighed as asked, on either scale", {
  models <- list(wedge_model(0.01), wedge_model(1))
  each <- function(rows) c(wedge_variance(rows, 0.01), wedge_variance(rows, 1))
  plain <- optimal(12, list(treatment, treatment), models = models, weights = c(0.2, 0.8))
  expect_equal(plain$val, sum(c(0.2, 0.8) * each(plain$rows)))
  logged <- optimal(12, treatment, robust_log = TRUE, models = models)
  expect_equal(logged$val, mean(log(each(logged$rows))))
})

test_that("V0 is a covariance, whose inverse is added to the information", {
  found <- optimal(8, treatment, V0 = list(diag(4, 4)))
  expect_equal(found$val, solve(wedge_information(found$rows) + diag(1 / 4, 4))[4, 4])
})

test_that("attenuate_pars takes the weights at the marginal mean", {
  models <- list(wedge_model(family = poisson()))
  found <- optimal(12, treatment, attenuate_pars = TRUE, models = models)
  expect_equal(found$val, wedge_variance(found$rows, noise = exp(-0.05)))
})

test_that("rm_cols leaves out rows, even from within a condition", {
  data <- glmmr_wedge()
  found <- optimal(3, treatment, rm_cols = list(1), use_combin = TRUE, conditions = data$cl)
  expect_equal(found$rows, which(data$t > 1 & data$cl %in% found$exp.cond))
  expect_equal(found$val, wedge_variance(found$rows))
})

test_that("uncorrelated conditions get the weights of Lawrie, Carlin and Forbes (2015)", {
  weigh <- function(sequences) {
    data <- nelder(~ (cl(length(sequences)) * t(6)) > ind(20))
    data$int <- as.numeric(data$t > sequences[data$cl])
    model <- wedge_model(0.05, data, var_par = 0.95)
    optimal(14, c(rep(0, 6), 1), models = list(model), conditions = data$cl)
  }
  published <- c(0.2841727, 0.1438849, 0.1438849, 0.1438849, 0.2841727)
  found <- weigh(1:5)
  expect_equal(found$weights, published, tolerance = 1e-6)
  expect_equal(found$designs$Hamilton, c(4, 2, 2, 2, 4))
  expect_equal(found$designs$Pukelsheim_1, c(4, 2, 2, 2, 4))

  repeated <- weigh(c(1:5, 1))
  expect_equal(repeated$weights$unique_weights, published, tolerance = 1e-6)
  expect_equal(repeated$weights$weights[c(1, 6)], rep(published[1] / 2, 2), tolerance = 1e-6)
  expect_equal(repeated$designs$Webster, c(4, 2, 2, 2, 4))
})

test_that("Girling's weights are the fixed point of his iteration", {
  found <- optimal(60, treatment, algo = "girling")
  cells <- glmmr_wedge()[seq(1, 36, by = 3), ]
  expect_equal(found[names(cells)], cells)
  # Each cell's share is proportional to the size of its coefficient in the best linear estimator.
  x <- cbind(outer(cells$t, 1:3, "=="), cells$int)
  shares <- rep(1 / 12, 12)
  for (step in 1:3000) {
    sigma <- 0.1 * outer(cells$cl, cells$cl, "==") + diag(1 / (60 * pmax(shares, 1e-10)))
    estimator <- solve(sigma, x) %*% solve(crossprod(x, solve(sigma, x)), treatment)
    shares <- drop(abs(estimator) / sum(abs(estimator)))
  }
  expect_equal(found$weight, shares, tolerance = 1e-5)
})

test_that("verbose says what was found, and the result is invisible", {
  space <- DesignSpace$new(wedge_model())
  expect_message(expect_invisible(space$optimal(12, treatment)), "Chose 12 conditions")
})
