test_that("the whole space is valued without listing its repeats", {
  model <- cell_model(3, 2)
  spaces <- list(
    design_space(model, capacity = c(3, 0, 1, 2, 5, 4)),
    design_space(model, conditions = ~ cl, copies = c(2, 3, 1))
  )
  for (space in spaces) {
    rows <- rep(1:6, condition_limits(space)[space$condition])
    problem <- repeated_search(space, "int", list(), character())
    expect_equal(whole_space_variance(problem), design_variance(space, "int", rows))
  }
})

test_that("a space that falls short says what power it gives", {
  # Ten in each arm give 0.7652593, as in the SteppedPower vignette.
  expect_error(sample_size(two_arms(10), "int", 1.2), "only 76.5%", class = "glmmdesign_no_design")
})

test_that("shared random effects put a ceiling on unlimited capacity", {
  # However many people they hold, two clusters in each arm leave a variance of 0.1.
  model <- glmm_model(~ int + (1 | cl), data.frame(cl = 1:4, int = 0:1), covariance = 0.1)
  ceiling <- format_percent(normal_power(0.5, 0.1))
  expect_error(sample_size(model, "int", 0.5, capacity = Inf), ceiling, fixed = TRUE)
  expect_error(
    sample_size(model, "int", 1, capacity = Inf, constraints = max_groups(~ cl, 2), seed = 1),
    "levelled off",
    class = "glmmdesign_no_design"
  )
})

test_that("constraints in conflict are reported although the space has no largest design", {
  limits <- list(group_limit(~ int, min = 30), max_groups(~ int, 1))
  expect_error(
    sample_size(two_arms(), "int", 1, constraints = limits), "together",
    class = "glmmdesign_no_design"
  )
})

test_that("limits that leave too little power are named", {
  expect_refusals(
    sample_size(two_arms(10), "int", 1.2),
    sample_size(two_arms(), "int", 1.2, constraints = budget(20)),
    sample_size(two_arms(), "int", 1.2, constraints = group_limit(~ int, max = 10)),
    sample_size(two_arms(), "int", 1.2, constraints = budget(20), algorithm = "I"),
    sample_size(two_arms(), "int", 1.2, constraints = max_groups(~ int, 1))
  )
})
