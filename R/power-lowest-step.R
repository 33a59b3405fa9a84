# The one search for a least size. Sizes, costs and numbers of clusters are scales of whole steps,
# along which a variance falls roughly as a + b / step. Each try refits that curve, first to get
# past the goal and then to close the bracket around it.

bracketing <- list(
  # The most that one try may grow on the last, and how much it does when there is no curve yet.
  most_growth = 10, blind_growth = 4,
  # The tries that may follow the curve before steps must double, or the bracket must halve.
  trusted_tries = 3
)

#' Finds the lowest step of a scale that passes
#'
#' It ends when a step that passes has one that fails just below it, or is the least; or when the
#' last step fails.
#'
#' @param scale (`list`) The `least`, `first` and `last` steps, and the `stride`: the steps over
#'   which the value can be trusted to change.
#' @param goal (`number`) The value at which a step passes.
#' @param attempt (`function`) Takes a step and the earlier tries. It returns `NULL` to stop, or a
#'   one-row data frame with the `step`, the steps that were `used`, the `value`, and whether it
#'   `passed`.
#' @returns All those rows.
#' @noRd
lowest_step <- function(scale, goal, attempt) {
  tries <- NULL
  step <- scale$first
  while (!is.na(step)) {
    tried <- attempt(step, tries)
    if (is.null(tried)) {
      break
    }
    tries <- vctrs::vec_rbind(tries, tried)
    next_step <- if (any(tries$passed)) narrow_step else grow_step
    step <- next_step(tries, scale, goal)
  }
  tries
}

#' Where the curve a + b / step through two tries meets a value; `Inf` if it never does
#'
#' @param steps,values (`numeric`) Two steps and their values.
#' @inheritParams lowest_step
#' @noRd
crossing_step <- function(steps, values, goal) {
  slope <- diff(values) / diff(1 / steps)
  inverse <- 1 / steps[2] + (goal - values[2]) / slope
  if (isTRUE(slope > 0 && inverse > 0)) 1 / inverse else Inf
}

#' The step at which the goal is expected, from the two tries that are nearest to it
#'
#' @param tries (`data.frame`) The results of `attempt()`.
#' @inheritParams lowest_step
#' @noRd
expected_step <- function(tries, scale, goal) {
  found <- which(is.finite(tries$value))
  if (length(found) == 0) {
    return(bracketing$blind_growth * max(tries$step))
  }
  found <- found[order(abs(tries$value[found] - goal), -tries$step[found])]
  used <- tries$used[found]
  value <- tries$value[found]
  other <- which(abs(used - used[1]) >= scale$stride)[1]
  if (is.na(other)) {
    return(max(used[1], 1) * value[1] / goal)
  }
  crossing_step(used[c(other, 1)], value[c(other, 1)], goal)
}

#' The next step to try when none has passed, or `NA` when none is left
#'
#' @inheritParams expected_step
#' @noRd
grow_step <- function(tries, scale, goal) {
  count <- nrow(tries)
  step <- tries$step[count]
  if (step >= scale$last) {
    return(NA)
  }
  # Constraints have stopped the design growing, so lifting its cap makes no large search.
  if (identical(scale[["measure"]], "size") && tries$used[count] < step / 2) {
    return(scale$last)
  }
  # A doubling minimum keeps a curve that is always too hopeful from creeping.
  least <- step + scale$stride * 2^(count - bracketing$trusted_tries)
  guess <- max(expected_step(tries, scale, goal), least)
  ceiling(min(guess, bracketing$most_growth * max(step, 1), scale$last))
}

#' The next step to try below the lowest that has passed, or `NA` when none is left
#'
#' @inheritParams expected_step
#' @noRd
narrow_step <- function(tries, scale, goal) {
  passed <- tries$passed
  bracket <- function(count) {
    is_known <- seq_along(passed) <= count
    high <- min(tries$used[is_known & passed], Inf)
    c(max(tries$step[is_known & !passed & tries$step < high], scale$least - 1), high)
  }
  count <- length(passed)
  ends <- bracket(count)
  if (diff(ends) <= 1) {
    return(NA)
  }
  guess <- expected_step(tries, scale, goal)
  is_near <- abs(guess - ends[2]) < scale$stride
  # A failure just below the best ends the search, however fine the steps are. That is tried until
  # it once passes, and after that when a try finds nothing new.
  has_crept <- any(passed & (tries$step + 1) %in% tries$used[passed])
  if (tries$used[count] %in% tries$used[-count] || (is_near && !has_crept)) {
    return(ends[2] - 1)
  }
  # Bisection takes over when the curve misleads, which bounds the number of tries.
  is_slow <- diff(ends) > diff(bracket(count - bracketing$trusted_tries)) / 2
  if (is_slow || guess > ends[2] + scale$stride || guess <= ends[1] - 1) {
    guess <- mean(ends)
  }
  min(max(ceiling(guess), ends[1] + 1), ends[2] - 1)
}
