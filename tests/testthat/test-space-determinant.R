# Right answers come from dense R (helper-determinant.R) and closed forms. bench/determinant.R runs
# the same comparisons on 700 problems.

# det(X'X)^(-1/p), for independent observations with unit variance.
least_squares_value <- function(formula, data) {
  x <- model.matrix(formula, data)
  det(crossprod(x))^(-1 / ncol(x))
}

test_that("every add, drop and swap score is the dense one", {
  skip_on_cran()
  expect_gt(sum(!vapply(lapply(1:5, determinant_score_faults), is.null, TRUE)), 2)
  expect_no_faults(1:40, determinant_score_faults)
})

test_that("so it is over several tiles, with the same bits on every instruction set", {
  skip_on_cran()
  expect_no_faults(1:6, function(seed) {
    random <- c("spatial", "none", "slopes")[seed %% 3 + 1]
    case <- random_case(seed, 70, random, FALSE, 1 + seed %/% 3, single_rows = TRUE)
    case <- replace(as_determinant_case(case), "n", 6)
    start <- utils::tail(random_path(case, 6), 1)
    scores <- case_scores(case, start)
    design <- search_case(case, algorithm = "I")
    withr::local_options(glmmdesign.simd = FALSE)
    c(
      swap_faults(case, design), score_faults(case, start),
      fault_unless(identical(case_scores(case, start), scores), "scalar scores differ"),
      fault_unless(identical(search_case(case, algorithm = "I")$runs, design$runs), "runs differ")
    )
  })
})

test_that("\"exact\" equals brute force, and no bound is above it", {
  skip_on_cran()
  expect_no_faults(1:25, function(seed) proof_faults(determinant_case(seed)))
})

test_that("every algorithm ends on a feasible design with its dense value", {
  case <- as_determinant_case(random_case(3, 9, "nested", FALSE, 2, TRUE, FALSE))
  case$n <- 6
  optimum <- oracle_optimum(case)
  expect_lt(optimum, Inf)
  for (algorithm in c("I", "II", "III", "IV", "greedy", "reverse")) {
    expect_length(design_faults(case, search_case(case, algorithm = algorithm), optimum), 0)
  }
})

test_that("the weights have the dense value, and close the gap", {
  expect_no_faults(1:10, function(seed) {
    case <- as_determinant_case(random_case(seed, noiseless = FALSE))
    weights_faults(case, case$n)
  })
})

test_that("polynomial regression has its classical D and Ds weights", {
  points <- c(-1, -1 / sqrt(5), 1 / sqrt(5), 1)
  data <- data.frame(x = c(points, seq(-0.95, 0.95, by = 0.05)))
  cubic <- ~ x + I(x^2) + I(x^3)
  # The ends and the turning points of the Legendre polynomial, equally.
  found <- optim_weights(glmm_model(cubic, data), criterion = "D")
  expect_equal(found$weights[1:4], rep(1 / 4, 4), tolerance = 1e-5)
  expected <- 4 * least_squares_value(cubic, data.frame(x = points))
  expect_equal(c(found$value, found$lower_bound), rep(expected, 2), tolerance = 1e-9)
  # For the two highest coefficients: 0.2 at each end and 0.3 at each root of 6 x^2 = 1.
  data$x[2:3] <- c(-1, 1) / sqrt(6)
  found <- optim_weights(glmm_model(cubic, data), c("I(x^2)", "I(x^3)"), criterion = "D")
  expect_equal(found$weights[1:4], c(0.2, 0.3, 0.3, 0.2), tolerance = 1e-5)
})

test_that("seven factors in eight runs get a Hadamard matrix, with its proof", {
  settings <- expand.grid(rep(list(c(-1, 1)), 7))
  design <- optim_design(reformulate(names(settings)), settings, 8, criterion = "D", seed = 1)
  expect_equal(unname(crossprod(cbind(1, as.matrix(as.data.frame(design))))), diag(8, 8))
  expect_equal(design$value, 1 / 8)
  expect_identical(design$status, "optimal")
})

test_that("seven treatments in seven blocks of three get the balanced design", {
  options <- expand.grid(treatment = LETTERS[1:7], block = 1:7)
  design <- optim_design(
    ~ treatment + (1 | block), options, 21, paste0("treatment", LETTERS[2:7]),
    covariance = 1, constraints = group_limit(~block, max = 3), criterion = "D", seed = 1
  )
  expect_equal(unname(tcrossprod(table(as.data.frame(design)))), 2 * diag(7) + 1)
  # Each normalised contrast has the information r - (r - lambda) / (1 + k), and det(I + J) is 7.
  expect_equal(design$value, 7^(1 / 6) / (3 - 2 / 4))
})

test_that("the determinant of one contrast is its variance", {
  search <- function(...) optim_design(twelve_cells(), 7, "int", capacity = 2, ...)$value
  expect_equal(search(criterion = "D"), search(), tolerance = 1e-12)
})

test_that("the origin of a covariate changes neither the value nor what can be estimated", {
  cubic <- ~ x + I(x^2) + I(x^3)
  years <- glmm_model(cubic, data.frame(x = 2015:2025))
  design <- optim_design(years, 6, capacity = 2, criterion = "D")
  centred <- glmm_model(cubic, data.frame(x = -5:5))
  expect_equal(design$value, optim_design(centred, 6, capacity = 2, criterion = "D")$value)
  expect_equal(design$value, least_squares_value(cubic, as.data.frame(design) - 2020))
  expect_identical(design_variance(design, rows = c(1, 6, 11)), Inf)
})

test_that("whole-cluster patterns serve the determinant too", {
  skip_on_cran()
  trial <- costed_trial("cohort", 12, 4, TRUE)
  design <- optim_design(trial$x, constraints = trial$constraints, criterion = "D", seed = 1)
  chosen <- as.data.frame(design)
  x <- model.matrix(~ int + factor(t), chosen)
  sigma <- diag(1 / dlogis(drop(x %*% c(-1.2, 0.4, 0.03 * 1:3)))) + with(chosen, {
    0.05 * same_value(cl) + 0.01 * same_value(paste(cl, t)) + 0.6 * same_value(id)
  })
  expect_equal(design$value, det(crossprod(x, solve(sigma, x)))^(-1 / 5))
  expect_gt(design$efficiency, 0.98)
})

test_that("drop-out enters through the expected information", {
  study <- leaving_study()
  value <- function(rows) det(study$information(rows))^(-1 / 2)
  design <- optim_design(study$model, 2, conditions = ~id, criterion = "D")
  pairs <- utils::combn(4, 2, function(people) value(which(study$data$id %in% people)))
  expect_equal(design$value, min(pairs))
})

test_that("curves and comparisons take the criterion, and a design remembers it", {
  data <- data.frame(x = -2:2)
  quadratic <- ~ x + I(x^2)
  model <- glmm_model(quadratic, data)
  best <- least_squares_value(quadratic, data.frame(x = c(-2, 0, 2)))
  curve <- design_curve(model, c(2, 3, 6), capacity = 6, criterion = "D")
  expect_equal(curve$variance, c(NA, best, best / 2))
  expect_identical(autoplot(curve)$labels$y, "D-criterion")

  design <- optim_design(model, 3, criterion = "D")
  expect_equal(optim_design(design, 5)$value, least_squares_value(quadratic, data))
  expect_match(autoplot(design)$labels$subtitle, "D-criterion 0.1575")
  narrow <- least_squares_value(quadratic, data.frame(x = -1:1))
  table <- compare_designs(model, best = design, narrow = 2:4, two = 1:2, criterion = "D")
  expect_equal(table$variance, c(best, narrow, Inf))
  expect_equal(table$efficiency, c(1, 1 / 4, 0))
  expect_equal(compare_designs(design, narrow = 2:4)$variance, c(best, narrow))
})

test_that("no contrast means all the coefficients, even of a trial that has its own", {
  trial <- cluster_trial(trial_layout("stepped_wedge", 3), 2, size = 5, icc = 0.05, cac = 1)
  information <- information_matrix(trial)
  expect_equal(design_variance(trial, criterion = "D"), det(information)^(-1 / ncol(information)))
})

test_that("the value is described", {
  line <- glmm_model(~x, data.frame(x = -2:2))
  curved <- glmm_model(~ x + I(x^2), line$data)
  expect_snapshot({
    optim_design(curved, 3, criterion = "D")
    optim_design(curved, 3, c("x", "I(x^2)"), criterion = "D")
    optim_design(design_space(line, curved), 3, criterion = "D", robust = "log")
  })
  expect_output(print(optim_weights(curved, criterion = "D")), "D-criterion 0.4724")
})

test_that("contrasts that have no determinant are refused", {
  data <- data.frame(x = -2:2, twice = 2 * (-2:2), none = 0)
  model <- glmm_model(~ x + I(x^2), data)
  aliased <- suppressWarnings(glmm_model(~ x + twice, data))
  expect_refusals(
    optim_design(model, 3, cbind(c(0, 1, 0), c(0, 0, 1), c(0, 1, -1)), criterion = "D"),
    design_variance(model, cbind(slope = c(0, 1, 0), half = c(0, 0.5, 0)), criterion = "D"),
    optim_design(aliased, 3, criterion = "D"),
    optim_weights(design_space(model, glmm_model(~ x + none, data)), criterion = "D"),
    optim_design(model, 3, prediction(), criterion = "D"),
    optim_design(model, 2, criterion = "D"),
    optim_design(~x, data, 3)
  )
})
