test_that("when more people cannot help, the error gives the limit and the fewest clusters", {
  trial <- cluster_trial(trial_layout("parallel"), 3, 500, icc = 0.05, treated = 0.3)
  limit <- power.t.test(3, 0.3, sqrt(0.05), strict = TRUE)$power
  fewest <- ceiling(power.t.test(NULL, 0.3, sqrt(0.05), power = 0.8, strict = TRUE)$n)
  pattern <- sprintf("%.1f%%.*at least %d clusters", 100 * limit, fewest)
  expect_error(plan_trial(trial, "size"), pattern, class = "glmmdesign_no_design")
  expect_error(sample_size(trial, df = "kenward-roger"), pattern, class = "glmmdesign_no_design")
  by_z <- sprintf("%.1f%%", 100 * normal_power(0.3, 0.1 / 3))
  expect_error(plan_trial(trial, "size", df = Inf), by_z)
  expect_error(sample_size(trial), paste("cannot help.*", by_z))
})

test_that("each remedy is named, and works", {
  wedge <- small_wedge(treated = 0.4)
  expect_refusals(
    plan_trial(wedge, "cells", max_size = 10),
    plan_trial(update(wedge, size = 10), max_clusters = 8),
    plan_trial(ten_an_arm(treated = 0.3), max_clusters = 10, plausible = list(icc = 0.2)),
    plan_trial(update(wedge, size = 1:8), "size"),
    plan_trial(ten_an_arm(treated = 0.3), budget = 30)
  )
  said <- tryCatch(plan_trial(wedge, "size", max_size = 10), error = conditionMessage)
  number <- function(before) as.numeric(sub(paste0(".*", before, " (\\d+).*"), "\\1", said))
  power <- function(...) design_power(update(wedge, ...), df = "kenward-roger")
  expect_gte(power(size = 10, clusters = number("It takes")), 0.8)
  expect_lt(power(size = 10, clusters = number("It takes") - 1), 0.8)
  expect_gte(power(size = number("would do with")), 0.8)
  expect_lt(power(size = number("would do with") - 1), 0.8)
})
