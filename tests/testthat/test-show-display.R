# Each design is given, so its table is known by counting.

test_that("three factors are a table of the distinct chosen rows", {
  expect_equal(
    table_lines(cube_design()),
    c("A B C observations", "-1 -1 new 2", "-1 1 old 1", "1 -1 old 1", "1 1 new 1")
  )
  cube <- glmm_model(~ a + b + c, expand.grid(a = 1:3, b = 1:3, c = 1:2))
  expect_equal(table_lines(given_design(cube, rep(1, 18), "c"))[1], "a b c observations")
})

test_that("a split plot shows its whole-plot factor", {
  model <- split_plot(~ heat + seed + (1 | plot), seed = c("a", "b"))
  expect_equal(table_lines(given_design(model, c(1, 1, 1, 1, 1, 1, 0, 2), "seedb")), c(
    "plot count heat seed observations in each plot", "1, 3 2 150 a 1", "150 b 1",
    "2 1 200 a 1", "200 b 1", "4 1 200 b 2"
  ))
})

test_that("a grid's margin has what each cluster has throughout", {
  model <- split_plot(~ heat + seed + dose + (1 | plot), seed = c("a", "b"), dose = 1:3)
  by_dose <- rep(c(1, 0, 1, 0, 0, 1), 4)
  design <- given_design(model, replace(by_dose, 1, 2), "seedb")
  expect_equal(table_lines(design), c(
    "Observations in each plot by dose (* seed = b):", "plot count heat | 1 2 3",
    "1 1 150 | 2 1 1*", "3 1 150 | 1 1 1*", "2, 4 2 200 | 1 1 1*"
  ))
  expect_equal(levels(plot(design)$data$y)[2:3], c("3 (heat = 150)", "2, 4 (2 alike, heat = 200)"))
})

test_that("a trial keeps its grid, and names what that leaves out", {
  data <- transform(wedge(3, 3), age = sin(1:90), sex = rep(0:1, 45), season = t %% 2)
  model <- glmm_model(~ int + t + age + sex + season + (1 | cl), data, 0.1)
  design <- given_design(model, rep(1, 90), "int")
  expect_equal(utils::tail(table_lines(design), 2), c("3 | 10 10 10*", "Not shown: age, sex."))
  expect_match(plot(design)$labels$caption, "Not shown: age, sex.", fixed = TRUE)
  expect_match(plot(cube_design(), axes = ~ A, treatment = "C")$labels$caption, "Not shown: B.")
})

test_that("arms within every cell of a trial are listed", {
  data <- expand.grid(arm = 0:1, t = 1:2, site = 1:3)
  design <- given_design(glmm_model(~ arm + t + (1 | site), data, 1), rep(1:2, 6), "arm")
  expect_equal(table_lines(design)[-1], c("1-3 3 0 1 1", "0 2 1", "1 1 2", "1 2 2"))
})

test_that("a cohort's table says how many different people are seen", {
  layout <- trial_layout("before_after")
  trial <- cluster_trial(layout, size = 2, icc = 0.05, cac = 1, iac = 0.5)
  # One person twice in the first cluster, and two people once each in the second.
  rows <- with(trial$data, as.numeric(person == 1 | person == 2 + period))
  expect_equal(
    table_lines(given_design(trial, rows, "treated"))[-1],
    c("cluster n_person | 1 2", "1 1 | 1 1", "2 2 | 1 1*")
  )
})
