test_that("after a path of designs, every add, drop and swap score is the dense one", {
  skip_on_cran()
  tested <- 0
  expect_no_faults(1:150, function(seed) {
    case <- random_case(seed, size = pick(6:12))
    path <- random_path(case, 3 + seed %% 4)
    tested <<- tested + (length(path) > 1)
    if (!is.null(path)) score_faults(case, path)
  })
  expect_gt(tested, 130)
})

test_that("scores are right with priors and with no residual variance", {
  expect_no_faults(1:14, function(seed) {
    case <- random_case(seed, 10, "spatial", noiseless = seed > 5, prior = seed < 9)
    score_faults(case, random_path(case, 5))
  })
})

# The scan works in tiles of 32 slots and of 32 candidates, so the sizes straddle both.
large_cases <- function() {
  shapes <- data.frame(
    size = c(45, 70, 270, 300, 60, 290), chosen = c(36, 9, 7, 5, 8, 5),
    models = c(1, 3, 1, 2, 2, 1),
    random = c("spatial", "slopes", "spatial", "matern", "decaying", "none")
  )
  lapply(seq_len(nrow(shapes)), function(index) {
    shape <- shapes[index, ]
    case <- random_case(
      index, shape$size, shape$random,
      noiseless = FALSE, models = shape$models, single_rows = index != 5,
      repeats = index %in% c(2, 4)
    )
    list(case = case, path = random_path(case, shape$chosen))
  })
}

test_that("scores are right on more than 32 and more than 256 distinct rows", {
  skip_on_cran()
  cases <- large_cases()
  expect_gt(cases[[1]]$case$space$distinct, 32)
  expect_gt(cases[[3]]$case$space$distinct, 256)
  expect_no_faults(seq_along(cases), function(index) do.call(score_faults, cases[[index]]))
})

test_that("the scalar and vector paths give every score the same bits", {
  skip_on_cran()
  small <- lapply(1:30, function(seed) {
    case <- random_case(seed, size = 12, prior = TRUE)
    list(case = case, path = random_path(case, 4))
  })
  cases <- c(large_cases(), small)
  expect_no_faults(seq_along(cases), function(index) {
    vector <- unlist(do.call(case_scores, cases[[index]]))
    withr::local_options(glmmdesign.simd = FALSE)
    scalar <- unlist(do.call(case_scores, cases[[index]]))
    differs <- which(sprintf("%a", scalar) != sprintf("%a", vector))
    fault_unless(
      length(vector) > 1 && identical(scalar, vector, num.eq = FALSE), "scores differ",
      utils::head(scalar[differs] - vector[differs])
    )
  })
})

test_that("the number of threads follows the option, and is at most two under R CMD check", {
  withr::local_options(glmmdesign.threads = 7)
  withr::local_envvar("_R_CHECK_LIMIT_CORES_" = NA, "_R_CHECK_PACKAGE_NAME_" = NA)
  expect_equal(default_threads(), 7)
  withr::with_envvar(c("_R_CHECK_LIMIT_CORES_" = "TRUE"), expect_equal(default_threads(), 2))
  withr::with_envvar(c("_R_CHECK_PACKAGE_NAME_" = "any"), expect_equal(default_threads(), 2))
  withr::local_options(glmmdesign.threads = 0)
  expect_refusals(optim_design(twelve_cells(), 4, "int"))
})

test_that("past the memory limit fewer runs are made at once, and then the problem is refused", {
  space <- design_space(example_model("C"))
  search <- function(limit) {
    withr::local_options(glmmdesign.memory_limit = limit)
    optim_design(space, 100, c(0, 1, 0.1), algorithm = "I", starts = 2, seed = 1, threads = 2)
  }
  # The table alone holds 100 by 625 doubles.
  limit <- 100 * 625 * 8 / 2
  expect_error(search(limit), "would need.*glmmdesign.memory_limit", class = "glmmdesign_error")
  while (inherits(try(search(limit), silent = TRUE), "try-error") && limit < 1e8) {
    limit <- limit * 1.5
  }
  expect_identical(search(limit)[c("rows", "runs")], search(Inf)[c("rows", "runs")])
})

test_that("the engine's failures are put into words", {
  model <- twelve_cells()
  confounded <- update(model, data = transform(model$data, int = as.numeric(t > 1)))
  edited <- replace(model, "noise", list(1:2))
  expect_refusals(
    optim_design(confounded, 4, "int"), optim_design(design_space(model, confounded), 4, "int"),
    optim_design(twelve_cells(var_par = 0), 4, "int", capacity = 2, include = c(5, 5)),
    optim_design(twelve_cells(var_par = 0), 2, "int", conditions = ~cl),
    design_variance(edited, "int")
  )
})
