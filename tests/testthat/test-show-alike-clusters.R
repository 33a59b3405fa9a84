test_that("people with the same visits are shown once, with their number", {
  data <- transform(expand.grid(week = c(0, 4, 8), id = 1:100), arm = as.numeric(id > 50))
  counts <- as.numeric(data$week != 4 | data$id == 7)
  design <- given_design(glmm_model(~ arm * week + (1 | id), data, 1), counts, "arm:week")
  expect_equal(table_lines(design), c(
    "Observations in each id by week (* arm = 1):", "id count | 0 4 8",
    "1-6, 8-50 49 | 1 . 1", "7 1 | 1 1 1", "51-100 50 | 1* .* 1*"
  ))
  expect_equal(levels(plot(design)$data$y), c("1-6, 8-50 (49 alike)", "7", "51-100 (50 alike)"))
  expect_equal(nlevels(plot(design, axes = id ~ week)$data$y), 100)
})

test_that("so are the clusters of a parallel trial, and their copies", {
  design <- given_design(parallel_trial(6, 2), rep(1, 12), "int")
  expect_equal(table_lines(design)[-1], c("1, 3, 5 3 1 2", "2, 4, 6 3 0 2"))
  expect_equal(drawn(plot(design), 1)$y, c(2, 2))
  copied <- optim_design(parallel_space(), 8, "int", seed = 1)
  expect_equal(
    table_lines(copied),
    c("cl copies int observations in each copy", "1 4 1 30", "2 4 0 30")
  )
})

test_that("clusters that look alike keep their own numbers of copies", {
  space <- design_space(parallel_trial(4, 1), conditions = ~ cl, copies = 2)
  design <- optim_design(space, 5, "int", include = c(1, 1, 2, 3, 3), seed = 1)
  expect_equal(table_lines(design)[-1], c("1 2 1 1", "2 1 0 1", "3 2 1 1"))
})

test_that("the patterns and their counts add up to the design", {
  withr::local_seed(1)
  model <- cluster_trial(trial_layout("crossover"), clusters = 15, size = 1, icc = 0.1, cac = 1)
  for (draw in 1:5) {
    counts <- sample(0:2, 60, replace = TRUE)
    design <- list(space = design_space(model), counts = counts)
    cells <- study_display(design_study(design))$cells
    expect_equal(
      unname(tapply(cells$amount * cells$alike, cells[c("x", "treatment")], sum)),
      unname(tapply(counts, model$data[c("period", "treated")], sum))
    )
  }
})

test_that("only numbered clusters make ranges", {
  expect_equal(cluster_lister(paste("site", 8:12))(c(1:3, 5)), "site 8 to site 10, site 12")
  expect_equal(cluster_lister(c("Park", "City", "Bay"))(1:3), "Park, City, Bay")
  expect_equal(cluster_lister(c("1", "9", "3"))(1:3), "1, 9, 3")
})

test_that("a list of clusters that is cut short is given in full", {
  names <- paste(c("Northern", "Southern", "Eastern", "Western"), "Infirmary")
  design <- hospital_design(names[1:2], size = rep(10, 4), names)
  lines <- table_lines(design)
  expect_match(lines[3], "^Northern Infirmary, ... 2 1 [|]")
  expect_equal(lines[5:7], c("In full:", toString(names[1:2]), toString(names[3:4])))
  expect_match(table_lines(design, lines = 6)[5], "See summary")
})
