test_that("simulated people leave as often as they should, each alone, and never return", {
  retention <- c(0.9, 0.7, 0.7, 0.4)
  design <- optim_design(visit_model(2, retention), 4, "arm", conditions = ~id, copies = 2)
  study <- simulate(design, 2000, seed = 1)
  study <- study[order(study$id, study$.copy, study$visit), ]
  seen <- array(!is.na(as.matrix(study[paste0("sim_", 1:2000)])), c(4, 4, 2000))
  # Four standard errors of a share of 8,000, and of a correlation of 2,000.
  expect_lt(max(abs(rowMeans(seen) - retention)), 4 * 0.5 / sqrt(8000))
  expect_lt(max(abs(cor(t(seen[4, , ])) - diag(4))), 4 / sqrt(2000))
  expect_true(all(seen[-1, , ] <= seen[-4, , ]))
})

test_that("drop-out is printed, and follows a model to new data", {
  trial <- cluster_trial(trial_layout(), 2, 3, 0.1, iac = 0.5, retention = c(1, 0.8, 0.6))
  expect_output(print(trial), "by person, with retention c(1, 0.8, 0.6)[period]", fixed = TRUE)
  expect_output(print(dropout("id", "kept")), "by \"id\", with retention \"kept\"")
  reversed <- trial$data[36:1, ]
  expect_equal(design_variance(update(trial, data = reversed)), design_variance(trial))
  by_row <- update(trial, dropout = dropout(~person, trial$retention))
  expect_match(capture_warnings(update(by_row, data = reversed)), "kept by position", all = FALSE)
})

test_that("drop-out that is doubtful gets a warning", {
  expect_warning(visit_model(2, c(0.1, 0.2, 0.3, 0.4)), "rises", class = "glmmdesign_warning")
  homes <- data.frame(id = rep(1:3, 2), t = rep(1:2, each = 3))
  expect_warning(
    glmm_model(~ t + (1 | fexp(id)), homes, c(1, 1), dropout = dropout(~id, ~ 1 / t)),
    "place of their own",
    class = "glmmdesign_warning"
  )
})

test_that("drop-out that cannot be, or cannot be represented, is refused", {
  model <- visit_model()
  trial <- function(...) cluster_trial(trial_layout(), 2, 3, 0.1, ...)
  expect_refusals(
    dropout(id, 0.9),
    dropout(~id),
    dropout(~id, 85),
    dropout(~id, c(0, 0.1)),
    update(model, dropout = 0.2),
    update(model, dropout = dropout(~who, 0.9)),
    update(model, dropout = dropout(~id, c(1, 0.9, 0.8, 0.7))),
    update(model, dropout = dropout(~id, ~ c(1, 0.9)[visit])),
    update(model, known_cov = matrix(1, 8, 8)),
    design_variance(model, "arm", c(1:8, 7)),
    design_variance(model, prediction()),
    trial(retention = c(1, 0.9)),
    trial(iac = 0.5, retention = c(1, 0.8, 0.9))
  )
})
