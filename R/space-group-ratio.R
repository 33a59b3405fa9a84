#' The groups of a ratio, as from `condition_groups()`, with their `parts` in lowest terms
#'
#' @inheritParams constraint_sums
#' @noRd
ratio_groups <- function(constraint, space) {
  groups <- condition_groups(constraint$by, space)
  shared <- anyDuplicated(unlist(groups$members))
  if (shared > 0) {
    rows <- which(space$condition == unlist(groups$members)[shared])
    glmm_abort(c(
      "{.code {constraint$label}} counts conditions, but the condition of {format_rows(rows)} is in
       several of its groups.",
      i = "Make {.arg by} a column that is the same throughout each condition."
    ))
  }
  parts <- group_values(constraint$ratio, groups$labels, "ratio")
  c(groups, list(parts = parts / Reduce(common_divisor, parts)))
}

#' The sums of each `group_ratio()` among some limits
#'
#' @param limits (`list`) A result of `design_limits()`.
#' @noRd
ratio_sums <- function(limits) {
  Filter(function(sums) length(sums) > 0 && !is.null(sums[[1]][["part"]]), limits$sums)
}

#' Limits with the sizes that their ratios allow, and each group held to its share of the largest
#'
#' @inheritParams ratio_sums
#' @returns The limits. If they have ratios, `ratio` is a list of the `unit`, of which every size is
#'   a multiple, and the `most` multiples that the space and the budgets have room for.
#' @noRd
with_ratio_sizes <- function(limits) {
  ratios <- ratio_sums(limits)
  if (length(ratios) == 0) {
    return(limits)
  }
  wholes <- vapply(ratios, function(groups) groups[[1]]$whole, 1)
  unit <- Reduce(function(a, b) a * b / common_divisor(a, b), wholes)
  rooms <- vapply(unlist(ratios, recursive = FALSE), function(group) {
    sum(pmin(limits$upper[group$conditions], most_repeats())) %/% group$part * group$whole
  }, 1)
  budgets <- unlist(limits$sums[limits$is_budget], recursive = FALSE)
  sizes <- lapply(budgets, function(budget) vapply(ratios, affordable_size, 1, budget, limits))
  affordable <- max(floor(min(unlist(sizes), Inf) / unit * (1 + 1e-9)), 1)
  limits$ratio <- list(unit = unit, most = max(min(min(rooms, 1e9) %/% unit, affordable), 1))
  limits_between(limits, c(0, affordable * unit))
}

#' The size that a budget could pay for, if each group of a ratio took only its cheapest condition
#'
#' @inheritParams ratio_sums
#' @param groups (`list`) The sums of one ratio.
#' @param budget (`list`) The budget's sum.
#' @noRd
affordable_size <- function(groups, budget, limits) {
  costs <- replace(double(length(limits$upper)), budget$conditions, budget$costs)
  shares <- vapply(groups, function(group) {
    min(costs[group$conditions]) * group$part / group$whole
  }, 1)
  budget$max / sum(shares)
}

#' Limits in which each group of a ratio lies between its shares of two sizes
#'
#' @inheritParams ratio_sums
#' @param sizes (`numeric`) The least and the most size.
#' @noRd
limits_between <- function(limits, sizes) {
  limits$sums <- lapply(limits$sums, lapply, function(group) {
    if (!is.null(group[["part"]])) {
      group[c("min", "max")] <- sizes / group$whole * group$part
    }
    group
  })
  limits
}

#' Limits whose ratios, if they have any, hold for a design of size `n`
#'
#' @inheritParams ratio_sums
#' @param n (`count`) The size.
#' @noRd
limits_at_size <- function(limits, n) {
  if (is.null(limits$ratio)) {
    return(limits)
  }
  unit <- limits$ratio$unit
  if (n %% unit != 0) {
    labels <- names(ratio_sums(limits))
    nearest <- format_count(setdiff(unit * (n %/% unit + 0:1), 0))
    glmm_abort(c(
      "{.arg n} is {n}, but {.code {labels}} need{?s/} a multiple of {unit}.",
      i = "Use {.or {nearest}}."
    ))
  }
  limits_between(limits, c(n, n))
}

#' The repeats of a condition that stand for no limit. A larger design could not be listed.
#' @noRd
most_repeats <- function() {
  1e7
}

#' The greatest common divisor
#'
#' @param a,b (`number`) Whole numbers.
#' @noRd
common_divisor <- function(a, b) {
  if (b == 0) a else common_divisor(b, a %% b)
}
