# These objects, and the `numbers` for them, are from fixtures/save-release-0.2.0.R.
released <- function(name) readRDS(test_path("fixtures", "release-0.2.0", paste0(name, ".rds")))

test_that("every object that release 0.2.0 saved prints, and its designs can be shown", {
  names <- sub("[.]rds$", "", list.files(test_path("fixtures", "release-0.2.0")))
  expect_length(names, 30)
  for (name in names) {
    object <- released(name)
    expect_no_warning(expect_output(print(object)))
    if (inherits(object, "glmm_design")) {
      expect_output(print(summary(object)))
      expect_equal(nrow(as.data.frame(object)), length(object$rows))
      expect_equal(nrow(glance(object)), 1)
    }
  }
  for (name in c("binary", "design", "prediction_design", "weights", "curve", "algorithms")) {
    expect_gt(nrow(ggplot2::layer_data(autoplot(released(name)))), 0)
  }
})

test_that("they keep the numbers that it gave", {
  numbers <- released("numbers")
  variances <- vapply(names(numbers$variance), function(name) design_variance(released(name)), 1)
  expect_equal(variances, numbers$variance)
  expect_equal(design_power(released("sample_size")), numbers$power)
  expect_identical(simulate(released("binary"), seed = 1)$sim_1, numbers$simulated)
  expect_equal(released("compatible_model")$Sigma(), numbers$sigma)
  binary <- released("binary")
  expect_equal(design_variance(update(binary, mean = binary$mean)), variances[["binary"]])
})

test_that("its parts work in new calls", {
  trial <- released("trial")
  value <- function(design) released(design)$value
  expect_equal(optim_weights(released("space"))$value, value("weights"), tolerance = 1e-6)
  expect_equal(optim_design(released("design"), 60, seed = 1)$value, value("design"))
  rows <- released("small_sample_design")$rows
  expect_equal(
    design_variance(trial, rows = rows, criterion = released("criterion")),
    value("small_sample_design")
  )
  survey <- released("survey")
  expect_equal(
    design_variance(survey, released("prediction")),
    design_variance(survey, prediction(data.frame(x = c(0.4, 0.6), y = 0.5)))
  )
  expect_equal(
    design_variance(update(trial, dropout = released("dropout"))),
    design_variance(update(trial, retention = c(1, 0.9, 0.8, 0.7)))
  )
  expect_lte(max(table(as.data.frame(
    optim_design(released("model_list"), 30, constraints = released("constraints"), seed = 1)
  )$cluster)), 15)
  expect_length(released("compatible_space")$optimal(4, C = 0:1, verbose = FALSE)$rows, 4)
})

test_that("a trial whose numbers were misleading says so, and can be built again", {
  says_so <- function(name) any(grepl("0.2.0", capture.output(print(released(name))), fixed = TRUE))
  expect_equal(
    vapply(c("binary", "cohort", "trial", "latent", "changed"), says_so, TRUE, USE.NAMES = FALSE),
    c(TRUE, TRUE, FALSE, FALSE, FALSE)
  )
  expect_cautions(rebuilt <- update(released("binary"), clusters = 3))
  expect_equal(design_variance(rebuilt), dense_cells(
    trial_layout(sequences = 3), 3, 5, 0.05, 0.8,
    control = 0.3, treated = 0.1, family = binomial()
  ))
  latent <- released("latent")
  expect_equal(design_variance(update(latent, size = 5)), design_variance(latent))
  expect_refusals(update(released("changed"), clusters = 3))
})

test_that("a model from a later release is refused", {
  model <- released("trial")
  model$format_version <- 3L
  for (use in list(design_variance, simulate, print, update, function(x) design_space(list(x)))) {
    expect_error(use(model), "format version 3", class = "glmmdesign_error")
  }
})
