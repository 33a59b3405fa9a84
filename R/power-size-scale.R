#' Sizes as a scale of whole steps for `sample_size()` to search
#'
#' @param problem (`list`) A result of `repeated_search()`.
#' @returns A list of the `measure` and the `unit` of one step; the `least`, `first` and `last`
#'   steps to try; the `stride`, which is the steps that one more condition takes; `cap(step)`, for
#'   `search_under()`; `step(design)`, what a design uses; and a step that is `ample` for some
#'   design, if any exists.
#' @noRd
size_scale <- function(problem) {
  unit <- problem$ratio$unit %||% 1
  least <- ceiling(problem$limits$n / unit)
  last <- problem$ratio$most %||% min(sum(pmin(problem$limits$upper, most_repeats())), 1e9)
  first <- min(max(ceiling(first_size(problem) / unit), least), last)
  list(
    measure = "size", unit = unit, least = least, first = first, last = last, stride = 1,
    cap = function(step) size_cap(problem, step * unit), step = function(design) design$n / unit,
    ample = ample_size(problem) / unit
  )
}

#' The costs of the first budget as such a scale
#'
#' @inheritParams size_scale
#' @noRd
cost_scale <- function(problem) {
  position <- Position(function(x) inherits(x, "glmm_budget"), problem$constraints)
  given <- problem$constraints[[position]]
  prices <- problem$limits$sums[[1]][[1]]
  charges <- c(prices$costs, prices$fees)
  if (length(charges) == 0) {
    glmm_abort(c(
      "Everything in {.code {given$label}} is free, so no design is the cheapest.",
      i = "Give it a {.arg cost}, or remove it to find the smallest design."
    ))
  }
  # Every design costs a multiple of it, so a bound one step below a design covers all cheaper ones.
  unit <- engine_cost_unit(charges)
  repeats <- pmin(problem$limits$upper, most_repeats())[prices$conditions]
  whole <- sum(prices$costs * repeats, prices$fees)
  last <- min(floor(given$total / unit + 1e-6), ceiling(whole / unit))
  cap <- function(step) {
    # A total must be positive, and half a step buys only what is free.
    given$total <- min(max(step, 0.5) * unit, given$total)
    list(n = NULL, constraints = c(list(given), problem$constraints[-position]))
  }
  first <- first_size(problem) * max(prices$costs, 0) + 2 * max(prices$fees, 0)
  list(
    measure = "cost", unit = unit, least = 0, first = min(ceiling(first / unit), last), last = last,
    stride = (problem$ratio$unit %||% 1) * min(charges) / unit, cap = cap,
    step = function(design) round(design$spent[1] / unit),
    ample = (ample_size(problem) * max(prices$costs, 0) + sum(prices$fees)) / unit
  )
}

#' A size that is quick to search and likely to estimate the contrast
#'
#' @inheritParams size_scale
#' @noRd
first_size <- function(problem) {
  condition <- problem$space$condition
  max(ceiling(2 * ncol(problem$space$models[[1]]$x) * max(condition) / length(condition)), 2)
}

#' A size that some feasible design which estimates the contrast does not exceed, if there is one
#'
#' Any such design can shed all but what its minimums need and a condition for each coefficient.
#' Under a ratio, each of those may bring a whole round of the groups with it.
#'
#' @inheritParams size_scale
#' @noRd
ample_size <- function(problem) {
  minimums <- vapply(do.call(c, unname(problem$limits$sums)), `[[`, 1, "min")
  coefficients <- vapply(problem$space$models, function(model) ncol(model$x), 1L)
  sum(minimums, problem$limits$lower, coefficients) * (problem$ratio$unit %||% 1)
}
