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

#' Where the curve a + b / step through two searches meets a variance; `Inf` if it never does
#'
#' @param steps,values (`numeric`) Two steps and their variances.
#' @param goal (`number`) The variance.
#' @noRd
crossing_step <- function(steps, values, goal) {
  slope <- diff(values) / diff(1 / steps)
  inverse <- 1 / steps[2] + (goal - values[2]) / slope
  if (isTRUE(slope > 0 && inverse > 0)) 1 / inverse else Inf
}

#' The step at which the goal is expected, from the two designs that are nearest to it
#'
#' @param searches (`data.frame`) Results of `search_record()`.
#' @param scale (`list`) The scale.
#' @param goal (`number`) The variance to reach.
#' @noRd
expected_step <- function(searches, scale, goal) {
  found <- searches[is.finite(searches$value), ]
  if (nrow(found) == 0) {
    return(4 * max(searches$step))
  }
  found <- found[order(abs(found$value - goal), -found$step), ]
  # Designs that are less than a condition apart say little about the slope.
  other <- which(abs(found$used - found$used[1]) >= scale$stride)[1]
  if (is.na(other)) {
    return(max(found$used[1], 1) * found$value[1] / goal)
  }
  crossing_step(found$used[c(other, 1)], found$value[c(other, 1)], goal)
}

#' The next step to search when no design has reached the power yet
#'
#' @inheritParams expected_step
#' @param guess (`number`) A result of `expected_step()`.
#' @noRd
grow_step <- function(searches, guess, scale) {
  latest <- searches[nrow(searches), ]
  # The constraints have stopped the design growing, so lifting the cap makes no large search.
  if (scale$measure == "size" && latest$used < latest$step / 2) {
    return(scale$last)
  }
  # A doubling minimum keeps a curve that is always too hopeful from creeping.
  least <- latest$step + scale$stride * 2^(nrow(searches) - 3)
  ceiling(min(max(guess, least), 10 * latest$step, scale$last))
}

#' The next step to search below the best design so far, or `NA` when none is left
#'
#' @inheritParams expected_step
#' @param passed (`logical`) Whether each search reached the power.
#' @noRd
narrow_step <- function(searches, passed, scale, goal) {
  bracket <- function(count) {
    is_known <- seq_along(passed) <= count
    high <- min(searches$used[is_known & passed], Inf)
    c(max(searches$step[is_known & !passed & searches$step < high], scale$least - 1), high)
  }
  count <- length(passed)
  ends <- bracket(count)
  if (diff(ends) <= 1) {
    return(NA)
  }
  guess <- expected_step(searches, scale, goal)
  is_near <- abs(guess - ends[2]) < scale$stride
  # A failure just below the best design ends the search, however fine the steps are. That is tried
  # until it once finds a cheaper design, and after that when a search finds nothing new.
  has_crept <- any(passed & (searches$step + 1) %in% searches$used[passed])
  if (searches$used[count] %in% searches$used[-count] || (is_near && !has_crept)) {
    return(ends[2] - 1)
  }
  # Bisection takes over when the curve misleads, which bounds the number of searches.
  is_slow <- diff(ends) > diff(bracket(count - 3)) / 2
  if (is_slow || guess > ends[2] + scale$stride || guess <= ends[1] - 1) {
    guess <- mean(ends)
  }
  min(max(ceiling(guess), ends[1] + 1), ends[2] - 1)
}
