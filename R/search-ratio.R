#' The best design under a cap whose groups are in the ratios that `group_ratio()` asks for
#'
#' A range of sizes relaxes a ratio to a least and a most for each group. If the best design within
#' those is out of ratio, the range is split at its size, which puts it outside both halves.
#'
#' @inheritParams search_under
#' @returns As `search_cap()`. The `lower_bound`, which the error has too, is the least over the
#'   ranges, so it covers every size.
#' @noRd
search_in_ratio <- function(problem, cap) {
  unit <- problem$ratio$unit
  most <- min(problem$ratio$most, cap[["size"]] %/% unit)
  open <- list(list(ends = c(1, max(most, 1)), bound = 0))
  best <- NULL
  refusal <- NULL
  bound <- Inf
  while (length(open) > 0) {
    node <- open[[1]]
    open <- open[-1]
    within <- replace(cap, "constraints", list(with_sizes(cap$constraints, node$ends * unit)))
    found <- search_cap(problem, within)
    if (!is_design(found)) {
      refusal <- refusal %||% found
      bound <- min(bound, if (!is_proven_empty(problem, within)) node$bound)
      next
    }
    if (found$interrupted) {
      rlang::interrupt()
    }
    own <- max(node$bound, found$lower_bound, na.rm = TRUE)
    is_better <- is.null(best) || found$value < best$value
    if (is_better && !is_in_ratio(found, problem)) {
      middle <- min(max(found$n %/% unit, node$ends[1]), node$ends[2] - 1)
      halves <- list(c(node$ends[1], middle), c(middle + 1, node$ends[2]))
      open <- c(lapply(halves, function(ends) list(ends = ends, bound = own)), open)
      next
    }
    best <- if (is_better) found else best
    bound <- min(bound, own)
  }
  bound <- if (bound > 0) bound else NA_real_
  if (is.null(best)) replace(refusal, "lower_bound", bound) else with_bound(best, bound)
}

#' A design with another lower bound, and the efficiency and status that follow
#'
#' @param design (`glmm_design`) The design.
#' @param bound (`number`) The bound, or `NA`.
#' @noRd
with_bound <- function(design, bound) {
  design$lower_bound <- checked_bound(bound, design$value)
  design$efficiency <- design$lower_bound / design$value
  halt <- if (design$status == "time_limit") "time_limit"
  design$status <- design_status(design$efficiency, halt, design$algorithm)
  design
}

#' Whether a design keeps every ratio of a problem
#'
#' @inheritParams search_under
#' @param design (`glmm_design`) The design.
#' @noRd
is_in_ratio <- function(design, problem) {
  all(vapply(Filter(is_group_ratio, problem$constraints), function(constraint) {
    groups <- ratio_groups(constraint, problem$space)
    taken <- vapply(groups$members, function(members) sum(design$counts[members]), 1)
    all(taken * sum(groups$parts) == design$n * groups$parts)
  }, TRUE))
}

#' The sizes that the ratios among some constraints allow
#'
#' @param constraints (`list`) The constraints.
#' @param space (`glmm_space`) The space.
#' @param upper (`numeric`) How often each condition may be taken.
#' @returns `NULL` if there are none. Otherwise a list of the `unit`, of which every size is a
#'   multiple, and the `most` multiples that the space has room for.
#' @noRd
ratio_sizes <- function(constraints, space, upper) {
  ratios <- lapply(Filter(is_group_ratio, constraints), ratio_groups, space)
  if (length(ratios) == 0) {
    return(NULL)
  }
  totals <- vapply(ratios, function(groups) sum(groups$parts), 1)
  unit <- Reduce(function(a, b) a * b / common_divisor(a, b), totals)
  rooms <- lapply(ratios, function(groups) {
    room <- vapply(groups$members, function(members) sum(pmin(upper[members], most_repeats())), 1)
    room %/% groups$parts * sum(groups$parts)
  })
  list(unit = unit, most = max(min(unlist(rooms), 1e9) %/% unit, 1))
}

#' The repeats of a condition that stand for no limit. A larger design could not be listed.
#' @noRd
most_repeats <- function() {
  1e7
}
