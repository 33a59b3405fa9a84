test_that("formulas, names and labels number groups in order of first appearance", {
  data <- data.frame(cl = c(2, 2, 1, 1, 4, 2), t = c(2, 1, 1, 1, 2, 2))
  index <- function(by) row_groups(by, data)$index
  cells <- c(1L, 2L, 3L, 3L, 4L, 1L)
  # As arithmetic, `cl / t` would join rows 1 and 3.
  formulas <- list(~ cl + t, ~ cl:t, ~ cl * t, ~ cl / t, ~ t %in% cl)
  for (by in c(formulas, list(c("cl", "t"), letters[cells]))) {
    expect_identical(index(by), cells)
  }
  expect_identical(index("cl"), c(1L, 1L, 2L, 2L, 3L, 1L))
  expect_identical(index(~1), rep(1L, 6))
})

test_that("a formula may calculate", {
  data <- data.frame(cl = c(1, 2, 3, 3), t = c(1, 2, 1, 3))
  limit <- 1
  expect_identical(row_groups(~ I(t - cl), data)$index, c(1L, 1L, 2L, 1L))
  expect_identical(row_groups(~ t %in% 1:2, data)$index, c(1L, 1L, 1L, 2L))
  expect_identical(
    group_labels(row_groups(~ cl:(t > limit), data)), c("1:FALSE", "2:TRUE", "3:FALSE", "3:TRUE")
  )
})

test_that("bad groupings are refused", {
  model <- twelve_cells()
  by <- function(conditions) design_space(model, conditions = conditions)
  expect_refusals(
    by(~cll), by("cll"), by(1:3), by(c(NA, 2:12)), by(list(1)), by(~ cl + t - 1), by(~ t * 2),
    by(~ no_such_function(cl)), design_space(model, conditions = no_such_object)
  )
})
