test_that("the schedule has each cell of the layout once", {
  rows <- app_schedule_rows(list(
    layout = rbind(c(0, 1, NA), c(NA, 0, 1)), clusters = 3:4, people = rbind(c(5, 6, 0), c(0, 7, 0))
  ))
  expect_equal(rows, data.frame(
    sequence = rep(c("sequence 1", "sequence 2"), each = 2), clusters = c(3, 3, 4, 4),
    period = c(1, 2, 2, 3), treated = c(0, 1, 0, 1), people = c(5, 6, 7, 0)
  ))
})

test_that("an allocation says which clusters are treated, and when", {
  rows <- function(layout, sequence) {
    app_allocation_rows(list(cluster = "A", sequence = sequence, values = list(layout = layout)))
  }
  expect_equal(rows("1 0", 1:2)$allocation, c("treated", "control"))
  expect_equal(rows("1 0", 1:2)$treated, c("throughout", "never"))
  expect_equal(
    rows("011 101 0-1", 1:3)$treated, c("in periods 2 to 3", "in periods 1, 3", "in period 3")
  )
})

test_that("text that a spreadsheet would run is marked as text", {
  labels <- c("=1+1", "+A1", "-2", "@SUM(A1)", "a;=1", "A \"B\", C", "Stoke-on-Trent")
  lines <- app_csv(data.frame(cluster = labels, people = 1e5))
  expect_equal(lines[1:2], c("\ufeffcluster,people", "\"'=1+1\",100000"))
  expect_equal(
    utils::read.csv(text = lines[-1], header = FALSE)[[1]],
    c("'=1+1", "'+A1", "'-2", "'@SUM(A1)", "a;'=1", labels[6:7])
  )
})
