# Runs in a new R session, which has only the package and the files from fixtures/save-objects.R.
use_saved_objects <- function(folder) {
  library(glmmdesign)
  options(glmmdesign.threads = 2, warn = 2)
  set.seed(1)
  paths <- list.files(folder, full.names = TRUE)
  saved <- lapply(stats::setNames(paths, sub("[.]rds$", "", basename(paths))), readRDS)
  grDevices::pdf(NULL)
  clusters <- glmm_model(~ 1 + (1 | cl), data.frame(cl = 1:6), covariance = 0.2, var_par = 0.8)
  constrained <- function(constraints) {
    optim_design(clusters, contrast = "(Intercept)", capacity = 80, constraints = constraints)$value
  }
  drawn <- saved[c("design", "weights", "curve", "algorithms", "sample_size")]
  list(
    printed = lapply(saved, function(object) utils::capture.output(print(object))),
    plots = lapply(drawn, function(object) class(print(plot(object)))),
    model = optim_design(saved$model, 100, "int", capacity = 10)$value,
    updated = design_variance(update(saved$model, ~ int, covariance = NULL), "int"),
    model_list = optim_design(saved$model_list, 100, "int", capacity = 10)$value,
    space = optim_weights(saved$space, "int")$value,
    constraints = c(constrained(saved$constraints[[1]]), constrained(saved$constraints)),
    design = c(
      design_variance(saved$design), glance(saved$design)$variance,
      optim_design(saved$design, 100)$value
    ),
    observations = c(
      nrow(as.data.frame(saved$design)), sum(tidy(saved$design)$observations),
      nrow(simulate(saved$design))
    ),
    summary = utils::capture.output(summary(saved$design)),
    rounded = apportion(saved$weights, 100)$Hamilton,
    curve = saved$curve$variance,
    algorithms = min(saved$algorithms$min_variance),
    designs = saved$designs$variance,
    sample_size = c(saved$sample_size$n, design_power(saved$sample_size, effect = 1.2))
  )
}

test_that("saved objects of each class work in a new R session", {
  skip_if_not_installed("callr")
  is_installed <- file.exists(file.path(getNamespaceInfo("glmmdesign", "path"), "Meta"))
  skip_if_not(is_installed, "A new session needs the installed package.")
  used <- callr::r(use_saved_objects, list(normalizePath(test_path("fixtures", "format-1"))))

  # The proven optima of examples A and H, and the optimal weights of example D.
  expect_equal(c(used$model, used$design, used$algorithms), rep(0.0465373381, 5), tolerance = 1e-8)
  expect_equal(used$model_list, 0.0399916338, tolerance = 1e-8)
  expect_equal(used$space, 0.1550137, tolerance = 1e-6)
  expect_equal(used$rounded, c(36, 8, 6, 6, 8, 36))
  expect_equal(used$observations, rep(100, 3))
  # Arms of a and b independent observations have variance 1 / a + 1 / b.
  expect_equal(used$updated, 1 / 15 + 1 / 15)
  expect_equal(used$curve, 4 / c(10, 20, 40))
  expect_equal(used$designs, c(1 / 10 + 1 / 10, 1 / 4 + 1 / 16))
  # The power of 10 + 10 observations in the SteppedPower vignette.
  expect_equal(used$sample_size, c(20, 0.7652593), tolerance = 1e-7)
  # k clusters of m have variance (0.2 + 0.8 / m) / k: the classical 4 of 10, and then 3 of 5.
  expect_equal(used$constraints, c((0.2 + 0.8 / 10) / 4, (0.2 + 0.8 / 5) / 3))

  expect_length(used$printed, 10)
  expect_match(used$printed$model_list, "16", all = FALSE)
  expect_match(used$printed$design, "proven optimal", all = FALSE)
  expect_match(used$printed$sample_size, "no smaller design", all = FALSE)
  expect_match(used$summary, "0.0465", all = FALSE)
  expect_true(all(vapply(used$plots, function(class) "ggplot" %in% class, TRUE)))
})
