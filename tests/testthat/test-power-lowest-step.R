tries_of <- function(value, last = 1e5) {
  lowest_step(list(least = 1, first = 1, last = last, stride = 1), 1, function(step, tries) {
    data.frame(step = step, used = step, value = value(step), passed = value(step) <= 1)
  })
}

test_that("two tries fix the curve a + b / n", {
  expect_equal(crossing_step(c(10, 20), 2 + 60 / c(10, 20), 3), 60)
  expect_equal(crossing_step(c(10, 20), 2 + 60 / c(10, 20), 1.9), Inf)
  expect_equal(crossing_step(c(10, 10), c(2, 2), 1), Inf)
})

test_that("on that curve, the step and the one below it are found in a few tries", {
  tries <- tries_of(function(step) 0.5 + 321.7 / step)
  expect_equal(min(tries$step[tries$passed]), ceiling(321.7 / 0.5))
  expect_equal(max(tries$step[!tries$passed]), 643)
  expect_lte(nrow(tries), 6)
})

test_that("a misleading curve still ends in a number of tries that is logarithmic", {
  for (answer in c(1, 2, 777, 99999)) {
    tries <- tries_of(function(step) if (step >= answer) 0.999 else 50)
    expect_equal(min(tries$used[tries$passed]), answer)
    expect_lte(nrow(tries), 4 * log2(1e5))
  }
})

test_that("a goal that is never met ends at the last step", {
  tries <- tries_of(function(step) 1.1 + 1 / step, last = 500)
  expect_false(any(tries$passed))
  expect_equal(max(tries$step), 500)
})
