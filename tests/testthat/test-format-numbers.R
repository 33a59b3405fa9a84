test_that("percentages are rounded down", {
  expect_equal(format_percent(c(0.99999, 0.79999, 0.8, 1)), c("99.9%", "79.9%", "80.0%", "100.0%"))
})

test_that("counts and costs are written in full", {
  expect_equal(format_count(c(1e6, 12.5, 0, 0.1 + 0.2)), c("1,000,000", "12.5", "0", "0.3"))
  expect_equal(format_counted(1, "row"), "1 row")
  expect_equal(format_counted(2000, "row"), "2,000 rows")
  expect_equal(format_target(0.025), "2.5%")
  expect_equal(format_first(letters, 2), "a, b and 24 more")
})
