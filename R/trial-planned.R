#' @param x (any) A value.
#' @noRd
is_plan <- function(x) {
  inherits(x, "glmm_plan")
}

#' The model of a planned trial
#'
#' @param plan (`list`) A plan, or its `inputs`, `clusters` and `schedule`. If the clusters have
#'   known sizes, `available` has their people in each period, sequence by sequence.
#' @param changes (`list`) Other values for arguments of `cluster_trial()`.
#' @inheritParams rebuild_trial
#' @noRd
planned_trial <- function(plan, changes = list(), by_cells = FALSE) {
  size <- unname(plan$schedule)
  if (!is.null(plan[["available"]])) {
    size <- pmin(plan$available, size[rep(seq_along(plan$clusters), plan$clusters), , drop = FALSE])
  } else if (length(unique(size[!is.na(plan$inputs$trial$layout)])) == 1) {
    size <- max(size)
  }
  chosen <- list(clusters = unname(plan$clusters), size = size)
  # A row for each of this many would be slow to make, and is of no use in a plan.
  by_cells <- by_cells || sum(plan$clusters * plan$schedule) > 1e6
  rebuild_trial(plan$inputs, replace(chosen, names(changes), changes), by_cells)
}
