#' Sizes as a scale of whole steps for `sample_size()` to search
#'
#' @param problem (`list`) A result of `repeated_search()`.
#' @returns A list of the `measure` and the `unit` of one step; the `least`, `first` and `last`
#'   steps to try; the `stride`, which is the steps that one more condition takes; `cap(step)`, for
#'   `search_under()`; and `step(design)`, what a design uses.
#' @noRd
size_scale <- function(problem) {
  least <- problem$limits$n
  last <- min(sum(pmin(problem$limits$upper, most_repeats())), 1e9)
  list(
    measure = "size", unit = 1, least = least, first = min(max(first_size(problem), least), last),
    last = last, stride = 1, cap = function(step) size_cap(problem, step),
    step = function(design) length(design$conditions)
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
  unit <- common_divisor(charges)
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
    stride = min(charges) / unit, cap = cap, step = function(design) round(design$spent[1] / unit)
  )
}

#' A size that is quick to search and likely to estimate the contrast
#'
#' @inheritParams size_scale
#' @noRd
first_size <- function(problem) {
  2 * ncol(problem$space$models[[1]]$x)
}

#' The repeats of a condition that stand for no limit. A larger design could not be listed.
#' @noRd
most_repeats <- function() {
  1e7
}

#' The largest amount of which every charge is a multiple
#'
#' Every design costs a multiple of it, so a bound one step below a design covers all cheaper ones.
#' For charges such as 1 and pi, it is a ten-millionth of the least.
#'
#' @param charges (`numeric`) Positive amounts.
#' @noRd
common_divisor <- function(charges) {
  finest <- min(charges) * 1e-7
  euclid <- function(a, b) if (b < finest) a else euclid(b, abs(a - b * round(a / b)))
  unit <- Reduce(euclid, unique(charges))
  unit <- min(charges) / round(min(charges) / unit)
  if (all(abs(charges / unit / round(charges / unit) - 1) < 1e-13)) unit else finest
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

#' The step at which the goal is expected, from the latest two searches that found a design
#'
#' @param searches (`data.frame`) Results of `search_record()`.
#' @param goal (`number`) The variance to reach.
#' @noRd
extrapolate_step <- function(searches, goal) {
  found <- utils::tail(searches[is.finite(searches$value), ], 2)
  switch(nrow(found) + 1,
    4 * max(searches$step),
    found$used * found$value / goal,
    crossing_step(found$used, found$value, goal)
  )
}

#' The next step to search below the best design so far, or `NA` when none is left
#'
#' @inheritParams extrapolate_step
#' @param passed (`logical`) Whether each search reached the power.
#' @param scale (`list`) The scale.
#' @noRd
narrow_step <- function(searches, passed, scale, goal) {
  bracket <- function(count) {
    is_known <- seq_along(passed) <= count
    high <- min(searches$used[is_known & passed], Inf)
    c(max(searches$step[is_known & !passed & searches$step < high], scale$least - 1), high)
  }
  ends <- bracket(length(passed))
  if (diff(ends) <= 1) {
    return(NA)
  }
  guess <- extrapolate_step(searches, goal)
  # Bisection takes over when the curve misleads, which bounds the number of searches.
  is_slow <- diff(ends) > diff(bracket(length(passed) - 3)) / 2
  if (is_slow || guess > ends[2] + scale$stride || guess < ends[1] - scale$stride) {
    guess <- mean(ends)
  }
  # A failure just below the best design ends the search, however fine the steps are.
  if (guess > ends[2] - scale$stride && !is_slow) {
    guess <- ends[2]
  }
  min(max(ceiling(guess), ends[1] + 1), ends[2] - 1)
}
