# A small problem in a covariate x of a few whole values, so that many designs are singular. The
# oracle sees x as it is, and the package sees it shifted, scaled or with errors on its zeros.
disguised_case <- function(seed) {
  withr::local_seed(seed)
  size <- 8
  data <- data.frame(
    x = sample(rep_len(pick(list(-1:1, -2:2, c(-3, -1, 0, 2), 0:5)), size)),
    u = sample(rep_len(-1:1, size)), int = sample(rep_len(0:1, size)), cl = sample(3, size, TRUE)
  )
  form <- pick(list(
    list("x", 1), list(c("x", "I(x^2)"), 2), list(c("x", "I(x^2)"), 2), list(c("u", "x", "u:x"), 1),
    list(c("x", "I(x^2)", "I(x^3)"), 3), list(c("0", "factor(u)", "x", "I(x^2)"), 2),
    list(c("I(1 - int)", "x", "I(x^2)"), 2)
  ))
  terms <- c("int", form[[1]])
  x <- stats::model.matrix(stats::reformulate(terms), data)
  is_leading <- chance(0.4)
  contrast <- as.numeric(colnames(x) == if (is_leading) terms[length(terms)] else "int")
  contrast <- contrast - (!is_leading) * (colnames(x) == "I(1 - int)")
  variance <- pick(c(0, 0.5))
  scale <- pick(c(1, 1, 20, 0.1, 10^stats::runif(1, -12, 12)))
  shift <- pick(c(0, 2010, 5329700, 10^stats::runif(2, 0, 9))) * if (scale == 20) 1 else scale
  rounding <- pick(0:1) * 1e-16 * stats::runif(size, -1, 1)
  truth <- list(
    x = unname(x[, ]), k = variance * same_value(data$cl), noise = rep(1, size),
    contrast = cbind(contrast)
  )
  data$x <- shift + scale * (data$x + rounding)
  list(
    seed = seed, truths = list(truth), weights = 1, condition = seq_len(size), robust = "mean",
    copies = FALSE, lower = rep(0, size), upper = rep(1, size), n = pick(2:6),
    rows = lapply(2:7, sample.int, n = size), is_moved = shift > 10 * scale,
    contrast = contrast * if (is_leading) scale^form[[2]] else 1,
    # The powers of a tiny scale may look like rounding error, which has its own test.
    space = suppressWarnings(
      design_space(glmm_model(stats::reformulate(c(terms, "(1 | cl)")), data, variance))
    )
  )
}

# A shift costs digits, of which the package promises four. Nothing else costs any.
disguise_faults <- function(case) {
  tolerance <- if (case$is_moved) 1e-4 else 1e-8
  agrees <- function(what, actual, expected) {
    fault_unless(all(is_near(actual, expected, tolerance)), what, actual, expected)
  }
  variances <- vapply(case$rows, design_variance, 1, x = case$space, contrast = case$contrast)
  optimum <- oracle_optimum(case)
  design <- search_case(case, algorithm = "exact", starts = 2)
  c(
    agrees("variances", variances, vapply(case$rows, oracle_variance, 1, truth = case$truths[[1]])),
    if (inherits(design, "error")) {
      fault_unless(optimum == Inf, conditionMessage(design), optimum)
    } else {
      c(
        agrees("optimum", c(design$value, design$lower_bound), optimum),
        agrees("chosen rows", oracle_value(case, design$counts), optimum),
        fault_unless(design$status == "optimal", design$status)
      )
    }
  )
}

test_that("shifting, scaling or rounding a covariate changes no answer, or is refused", {
  skip_on_cran()
  seeds <- 1:700
  refused <- 0
  expect_no_faults(seeds, function(seed) {
    case <- disguised_case(seed)
    tryCatch(disguise_faults(case), glmmdesign_error = function(error) {
      refused <<- refused + 1
      is_advised <- grepl("centre each covariate", conditionMessage(error))
      fault_unless(is_advised && case$is_moved, conditionMessage(error))
    })
  })
  expect_lt(refused, length(seeds) * 2 / 7)
})

test_that("a quadratic trend in map coordinates gives what the centred one does", {
  plot <- transform(expand.grid(x = 0:9, y = 0:9), z = as.numeric(abs(y - 4.5) < 2))
  surface <- ~ z + x + y + I(x^2) + I(y^2)
  x <- model.matrix(surface, plot)
  truth <- list(x = x, k = diag(0, 100), noise = rep(1, 100), contrast = cbind(diag(6)[, 2]))
  # Whole metres are exact, so they lose no digit. Centimetres are not.
  for (shape in list(c(100, 0, 1e-9), c(20, 0, 1e-9), c(5, 0, 1e-9), c(20, 0.37, 1e-5))) {
    mapped <- transform(plot, x = 178600 + shape[1] * x, y = 5329700 + shape[2] + shape[1] * y)
    design <- optim_design(surface, mapped, 12, "z", seed = 1, algorithm = "I", starts = 5)
    expect_equal(design$value, oracle_variance(truth, design$rows), tolerance = shape[3])
  }
})

test_that("three sites cannot estimate four coefficients, wherever they are", {
  line <- data.frame(north = 5e6 + 0:4 * 250, trt = c(0, 0, 1, 0, 0))
  expect_identical(design_variance(glmm_model(~ trt + north + I(north^2), line), "trt", 2:4), Inf)
})

test_that("rounding error among the chosen rows is not a covariate", {
  # Three readings at the peak and three at the trough, in pairs, give the amplitude 1 / 6.
  hours <- expand.grid(h = c(0, 6, 12, 18), id = 1:6)
  hours <- transform(hours, sine = sin(2 * pi * h / 24), cosine = cos(2 * pi * h / 24))
  model <- glmm_model(~ sine + cosine + (1 | id), hours, 0.5)
  expect_equal(optim_design(model, 6, "cosine", seed = 1)$value, 1 / 6)
  expect_identical(design_variance(model, "sine", hours$h %in% c(0, 12)), Inf)
  expect_identical(design_variance(glmm_model(~ 0 + sine, hours), "sine", hours$h == 12), Inf)
  # Four observations at the middle dose, which is 5.6e-17.
  doses <- data.frame(x = seq(-0.3, 0.3, 0.1))
  expect_equal(optim_design(~ x + I(x^2), doses, 4, "(Intercept)", capacity = Inf)$value, 1 / 4)
})

test_that("a true alias is dropped, among map coordinates or after saving to 15 digits", {
  withr::local_seed(1)
  data <- data.frame(a = runif(50), b = rnorm(50), int = 0:1, north = 5e6 + 100 * runif(50, 0, 99))
  data$sum <- signif(data$a / 3 + data$b, 15)
  model <- glmm_model(~ int + a + b + sum + north + I(north^2) + I(north - 7), data)
  x <- with(data, cbind(int, 1, a, b, poly(north, 2)))
  expect_equal(design_variance(model, "int"), solve(crossprod(x))[1, 1], tolerance = 1e-7)
  expect_identical(design_variance(model, "a"), Inf)
})

test_that("a space that does not hold its bases finds the same ones", {
  space <- design_space(twelve_cells(), twelve_cells(var_par = 2), conditions = ~t)
  expect_length(space$bases, 2)
  expect_identical(space_bases(replace(space, "bases", list(NULL))), space$bases)
})

test_that("columns that rounding may have swallowed are refused, and never dropped", {
  sites <- data.frame(int = 0:1, north = 5329700.37 + 20 * 0:9)
  close <- transform(sites, north = 5329700.37 + 0:9)
  model <- glmm_model(~ int + north + I(north^2), close)
  expect_refusals(
    design_variance(model, "int"),
    optim_design(~ int + north + I(north^2) + I(north^3), sites, 6, "int"),
    optim_weights(list(glmm_model(~int, close), model), "int")
  )
  expect_equal(covariance_matrix(model), diag(10))
})

test_that("a factorisation that outlasts the time limit is given up", {
  wide <- transform(expand.grid(t = 1:10, id = 1:300), x = sin(1:3000))
  expect_error(
    optim_design(glmm_model(~ x + factor(id), wide), 10, "x", time_limit = 0),
    class = "glmmdesign_out_of_time"
  )
})
