#' The best design whose groups are in the ratios that `group_ratio()` asks for, if there are any
#'
#' A range of sizes relaxes a ratio to a least and a most for each group. If the best design within
#' those is out of ratio, the range is split at its size, which puts it outside both halves.
#'
#' @param limits (`list`) A result of `design_limits()`.
#' @param search (`function`) Takes limits, and returns the best `glmm_design` within them.
#' @returns A `glmm_design`. Its `lower_bound` is the least over the ranges, so it covers every
#'   size. The error that says that there is no design has that field too.
#' @noRd
search_in_ratio <- function(limits, search) {
  if (is.null(limits$ratio) || !is.null(limits$n)) {
    return(search(limits_at_size(limits, limits$n)))
  }
  tree <- list(open = list(list(ends = c(1, limits$ratio$most), bound = 0)), bound = Inf)
  while (length(tree$open) > 0) {
    within <- limits_between(limits, tree$open[[1]]$ends * limits$ratio$unit)
    found <- tryCatch(search(within), glmmdesign_no_design = identity)
    if (isTRUE(found[["interrupted"]])) {
      return(interrupted_in_ratio(list(tree$best, found), limits))
    }
    tree <- close_range(tree, found, limits)
  }
  bound <- if (tree$bound > 0) tree$bound else NA_real_
  if (is.null(tree$best)) {
    stop(replace(tree$refusal, "lower_bound", bound))
  }
  with_usage(with_bound(tree$best, bound), limits)
}

#' Takes in what was found in the first open range, which is then closed or split in two
#'
#' @inheritParams search_in_ratio
#' @param tree (`list`) The `open` ranges, each with its `ends` and `bound`; the least `bound` of
#'   the closed ones; and any `best` design and first `refusal`.
#' @param found (`glmm_design` or `error`) The result of the search.
#' @noRd
close_range <- function(tree, found, limits) {
  ends <- tree$open[[1]]$ends
  bound <- max(tree$open[[1]]$bound, found[["lower_bound"]], na.rm = TRUE)
  tree$open <- tree$open[-1]
  if (!is_design(found)) {
    tree$refusal <- tree$refusal %||% found
    return(replace(tree, "bound", min(tree$bound, if (!isTRUE(found$proven)) bound)))
  }
  if (found$value < (tree$best$value %||% Inf)) {
    if (!is_settled(found, limits, ends)) {
      middle <- min(max(found$n %/% limits$ratio$unit, ends[1]), ends[2] - 1)
      halves <- list(c(ends[1], middle), c(middle + 1, ends[2]))
      tree$open <- c(lapply(halves, function(ends) list(ends = ends, bound = bound)), tree$open)
      return(tree)
    }
    tree$best <- found
  }
  replace(tree, "bound", min(tree$bound, bound))
}

#' Whether the best design of a range of sizes may stand for that range
#'
#' Where the runs themselves are the result, as with Algorithm I, each of them must be in ratio.
#'
#' @inheritParams search_in_ratio
#' @param design (`glmm_design`) The design.
#' @param ends (`numeric`) The range, in multiples of the ratio.
#' @noRd
is_settled <- function(design, limits, ends) {
  ends[1] == ends[2] || design$algorithm %in% c("auto", "exact") && is_in_ratio(design, limits)
}

#' The best of some designs that is in ratio, once Ctrl-C has left other sizes unsearched
#'
#' @inheritParams search_in_ratio
#' @param designs (`list`) Designs or `NULL`.
#' @noRd
interrupted_in_ratio <- function(designs, limits) {
  designs <- Filter(function(design) !is.null(design) && is_in_ratio(design, limits), designs)
  if (length(designs) == 0) {
    rlang::interrupt()
  }
  best <- designs[[which.min(vapply(designs, `[[`, 1, "value"))]]
  best[c("status", "interrupted")] <- list("interrupted", TRUE)
  with_usage(with_bound(best, NA_real_), limits)
}

#' Whether a design keeps every ratio of some limits
#'
#' @inheritParams is_settled
#' @noRd
is_in_ratio <- function(design, limits) {
  all(vapply(unlist(ratio_sums(limits), recursive = FALSE), function(group) {
    sum(design$counts[group$conditions]) * group$whole == design$n * group$part
  }, TRUE))
}

#' A design with another lower bound, and the efficiency and status that follow
#'
#' @param design (`glmm_design`) The design.
#' @param bound (`number`) The bound, or `NA`.
#' @noRd
with_bound <- function(design, bound) {
  design$lower_bound <- checked_bound(bound, design$value)
  design$efficiency <- design$lower_bound / design$value
  halt <- if (design$status != "optimal") design$status
  design$status <- design_status(design$efficiency, halt, design$algorithm)
  design
}

#' A design that reports on these limits, with any ratio at the design's own size
#'
#' @inheritParams is_settled
#' @noRd
with_usage <- function(design, limits) {
  design$constraints <- limit_usage(limits_between(limits, rep(design$n, 2)), design$counts)
  design$spent <- budget_spending(limits, design$constraints)
  design
}
