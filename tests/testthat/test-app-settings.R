test_that("the form's inputs become the arguments of a trial", {
  settings <- app_settings(form_input(
    layout = "01- 001", clusters = "3; 2", outcome = "binary", risk_treated = 22.3, cohort = TRUE,
    dropout = 10, decay = TRUE
  ))
  expect_equal(settings$layout, rbind(c(0, 1, NA), c(0, 0, 1)))
  fields <- c("data", "x", "terms", "noise", "mean")
  expect_equal(app_trial(settings)[fields], ignore_attr = TRUE, cluster_trial(
    settings$layout, c(3, 2), 12, icc = 0.05, cac = 0.8, decay = TRUE, iac = 0.5, control = 0.3,
    treated = 0.223, family = binomial(), retention = c(1, 0.9, 0.81)
  )[fields])
})

test_that("bad input is refused in the form's own words, and names its field", {
  refused <- function(cause, field, ...) {
    error <- expect_error(app_settings(form_input(...)), cause, class = "glmmdesign_error")
    expect_equal(error$field, field)
  }
  refused("ICC. must be a number, at least 0 and below 1, not 1", "icc", icc = 1)
  refused("ICC. must be a number, at least 0 and below 1[.]", "icc", icc = NA)
  refused("must be a number", "difference", difference = "stop('run')")
  refused("whole number, at least 1 and at most 100,000, not 2.5", "size", size = 2.5)
  refused("each of the 2 sequences, not .2\\*2", "clusters", clusters = "2*2")
  refused("from 2 to 200", "clusters", clusters = "101")
  refused("120,000 measurements", "size", size = 5000)
  refused("does not offer", "outcome", outcome = "stop")
  refused("no effect", "risk_treated", outcome = "binary", risk_treated = 30)
  refused("Every cost is 0", "cost_control", cost_cluster = 0, cost_control = 0, cost_treated = 0)
  refused("Sequence 2 is never observed", NULL, layout = "01 --")
  refused("could not be read", NULL, layout = "01 0")
})

test_that("an input that is hidden, or cannot apply, causes no error", {
  expect_null(app_settings(form_input(budget = NA, iac = 7, risk_control = -1))$budget)
  parallel <- app_settings(form_input(layout = "0 1", cohort = TRUE))
  expect_named(parallel$model, c("icc", "control", "treated", "sd"))
  expect_match(parallel$notes, "do not apply")
  expect_equal(app_usual_layout(form_input(type = "parallel", transition = 3)), rbind(0, 1))
})

test_that("listed clusters are shared evenly unless the form says otherwise", {
  skip_if_not_installed("readr")
  listed <- function(...) {
    app_settings(form_input(layout = "0111 0011 0001", sizing = "listed", ...))
  }
  expect_equal(listed(listed = "5,6,7,8,9")$clusters, c(2, 1, 2))
  expect_equal(listed(listed = "5,6,7,8,9", quotas = "1 1 3")$clusters, c(1, 1, 3))
  expect_error(listed(quotas = "5"), "15 clusters in all, but 16 are listed")
  expect_error(listed(listed = "a,5\nb,6"), "2 of the 3 clusters")
  expect_true(listed()$keep_all)
  expect_false(listed(listed = "5,5,5")$keep_all)
})
