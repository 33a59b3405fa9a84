settings_of <- function(...) app_settings(form_values(...))

test_that("a hidden field is not read, so it can cause no error", {
  settings <- settings_of(risk_control = 500, cac = NA, cost_cluster = -1, cohort = TRUE, iac = 7)
  expect_null(c(settings$risk_control, settings$cac, settings$cost_cluster, settings$iac))
  expect_equal(settings$test, "kenward-roger")
  costs <- function(question) app_is_shown(form_values(question = question))[["cost_cluster"]]
  expect_equal(Filter(costs, app_fields()$question$choices), "cost", ignore_attr = TRUE)
})

test_that("percentages and lists become numbers", {
  settings <- settings_of(
    outcome = "binary", layout = "01 00", retention = "90, 85.5", ratio = "2:1"
  )
  expect_equal(
    settings[c("control", "power", "retention", "ratio")],
    list(control = 0.3, power = 0.8, retention = c(0.9, 0.855), ratio = 2:1)
  )
  expect_equal(rownames(settings$layout), c("treated", "control"))
})

test_that("a bad value is named, with its field", {
  refused <- function(field, cause, ...) {
    error <- expect_error(settings_of(...), cause, class = "glmmdesign_error")
    expect_equal(error$field, field)
  }
  refused("icc", "ICC. must be a number, at least 0 and below 1, not 5", icc = 5)
  refused("size", "must be a whole number", size = NA)
  refused("test", "is not offered", test = "stop()")
  refused("retention", "not most", retention = "90, most")
  refused("difference", "no effect", difference = 0)
  refused("limit", "below 100", outcome = "binary", alternative = "less", limit = 120)
  refused("clusters", "one for each of the 2", question = "power", clusters = "3 4 5")
  refused("clusters", "one for each of the 2", question = "power", clusters = "")
  refused(NULL, "could not be read", layout = "01 0")
  refused(NULL, "2 to 20 sequences", layout = paste(rep("01", 21), collapse = " "))
  listed <- function(...) refused(..., question = "power", sizing = "listed")
  listed("listed", "List the clusters")
  listed("listed", "Row 2 has the size .many", listed = "A, 5\nB, many")
  listed("quotas", "take 4 clusters in all, but 2", listed = "A, 5\nB, 6", quotas = "2")
})

test_that("the form's list reads back as the clusters that filled it", {
  lists <- list(awkward_names(), c("a;b", "c;d"), c("a|b", "c|d"), c("7", "3"), c("size", "n"))
  for (labels in lists) {
    sizes <- stats::setNames(seq_along(labels) + 4, labels)
    settings <- settings_of(question = "size", sizing = "listed", listed = app_cluster_lines(sizes))
    expect_equal(settings$sizes, sizes)
  }
  sizes <- c(Ash = 20, Elm = 30, Oak = 50)
  expect_equal(with_notes(read_clusters(I(app_cluster_lines(sizes))))$value, sizes)
})
