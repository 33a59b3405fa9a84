test_that("a conflict names the limits in it, and no others", {
  model <- twelve_cells()
  idle <- budget(100)
  expect_refusals(
    optim_design(model, 7, "int", constraints = list(idle, max_groups(~cl, 2))),
    optim_design(model, 3, "int", exclude = 1, constraints = group_limit(~cl, min = 1)),
    optim_design(model, 6, "int", include = c(1, 4, 7), constraints = max_groups(~cl, 2)),
    optim_design(model, 6, "int", exclude = 1:3, constraints = group_limit(~cl, min = 1)),
    optim_design(model, 6, "int", constraints = group_limit(~cl, min = c(4, 0, 0, 0))),
    optim_design(
      model,
      contrast = "int", constraints = list(group_limit(~cl, 1), budget(9, setup = list(cl = 2)))
    )
  )
})

test_that("limits that can be met, but by no useful design, blame the contrast", {
  model <- twelve_cells()
  expect_refusals(
    optim_design(model, 1, "int"),
    optim_design(model, 3, "int", constraints = max_groups(~cl, 1)),
    optim_design(model, 4, "int", exclude = model$data$int == 1),
    optim_design(model, contrast = "int", constraints = budget(1.5))
  )
})

test_that("every algorithm refuses a conflict", {
  model <- twelve_cells()
  for (algorithm in c("auto", "exact", "I", "II", "III", "IV", "greedy", "reverse")) {
    expect_error(
      optim_design(model, 7, "int", algorithm = algorithm, constraints = max_groups(~t, 1)),
      "No design meets", class = "glmmdesign_no_design"
    )
  }
})

test_that("a doubt about the limits is not blamed on the contrast", {
  limits <- design_limits(design_space(twelve_cells()), 4, constraints = budget(9))
  expect_refusals(abort_no_design(limits, proven = TRUE, is_met = NA))
  expect_refusals(abort_no_design(limits, proven = FALSE, is_met = NA))
})

test_that("when time ran out first the error says so, unless the cause is known", {
  refusal <- function(n, proven, ...) {
    limits <- design_limits(design_space(twelve_cells()), n, ...)
    abort_no_design(limits, proven, deadline = -Inf)
  }
  expect_refusals(refusal(4, proven = FALSE))
  expect_error(refusal(4, proven = FALSE), class = "glmmdesign_out_of_time")
  expect_error(refusal(1, proven = TRUE), "`n` is too small")
})

test_that("the diagnosis leaves the limits in doubt once its time is up", {
  limits <- design_limits(design_space(twelve_cells()), 7, constraints = max_groups(~cl, 2))
  # Two clusters have only six cells.
  expect_false(is_satisfiable(limits, limit_parts(limits), deadline = Inf))
  expect_identical(is_satisfiable(limits, limit_parts(limits), deadline = clock()), NA)
})
