test_that("numbers are checked against their limits", {
  size <- function(n, ...) check_number(n, ...)
  expect_identical(size(c(0, 1), 0, 1, lengths = 2), c(0, 1))
  expect_identical(size(Inf, 0, whole = TRUE, open = TRUE, allow_infinite = TRUE), Inf)
  expect_null(size(NULL, allow_null = TRUE))
  expect_refusals(
    size(), size(NULL), size("3"), size(NA_real_), size(Inf), size(1:3, lengths = 1:2),
    size(2.5, min = 1, whole = TRUE), size(2, 0, 1), size(2, max = 1),
    size(c(0.5, 1), 0, 1, open = TRUE, lengths = NULL)
  )
})

test_that("flags, choices and classes are checked", {
  flag <- function(verbose) check_flag(verbose)
  choose <- function(rule = c("midpoint", "gauss"), ...) {
    check_choice(rule, c("midpoint", "gauss"), ...)
  }
  frame <- function(data) check_class(data, c("data.frame", "matrix"))
  expect_false(flag(FALSE))
  expect_identical(choose(), "midpoint")
  expect_identical(choose("gauss"), "gauss")
  expect_identical(choose(multiple = TRUE), c("midpoint", "gauss"))
  expect_refusals(flag(NA), choose("gaus"), choose(2), frame(list()), frame())
})

test_that("stray arguments are refused without being evaluated", {
  method <- function(..., rows = NULL) check_dots_empty(...)
  expect_null(method())
  expect_refusals(method(row = stop("evaluated")), method(1 + 2))
})

test_that("rows may be numbers, a logical vector or everything", {
  pick <- function(rows) as_row_numbers(rows, 3)
  expect_identical(pick(NULL), 1:3)
  expect_identical(pick(c(3, 3, 1)), c(3L, 3L, 1L))
  expect_identical(pick(c(TRUE, FALSE, TRUE)), c(1L, 3L))
  expect_refusals(pick(4), pick(c(TRUE, FALSE)))
})

test_that("a missing package is named, with what needs it and what to do", {
  arg <- "fit"
  expect_null(check_packages(c("stats", "utils"), "This"))
  expect_refusals(
    check_packages("no.such", "Reading {.arg {arg}}"),
    check_packages(c("stats", "no.such", "nor.this"), "The analysis", "give {.arg {arg}}")
  )
})
