#' A plan as a table
#'
#' @param x A result of [plan_trial()].
#' @param ... Not used.
#' @returns Both return a data frame.
#'
#' `tidy()` has a row for each cell of the layout that is not `NA`: its `sequence` and `period`,
#' whether it is `treated` (1) or not (0), the `clusters` on that sequence, the `size` that each
#' measures, and the `measurements` of them all. If the clusters have known sizes, `size` is a limit
#' and `measurements` is the mean over the allocations.
#'
#' `glance()` has one row: the totals of `clusters`, `people`, `measurements` and `cost`; the
#' `lower_bound` on the cost; the `power` by the formula, which is the least over any `plausible`
#' values; and the `simulated_power` and `type_1` error, which are `NA` with no simulation.
#' @examples
#' wedge <- cluster_trial(trial_layout("stepped_wedge", 3), size = 20, icc = 0.05, cac = 0.8,
#'                        treated = 0.3)
#' plan <- plan_trial(wedge, nsim = 0)
#' tidy(plan)
#' glance(plan)
#' @method tidy glmm_plan
#' @export
tidy.glmm_plan <- function(x, ...) {
  with_user_call({
    check_dots_empty(...)
    check_format_version(x)
    cell <- which(!is.na(t(x$layout)), arr.ind = TRUE, useNames = FALSE)[, 2:1, drop = FALSE]
    labels <- lapply(dimnames(x$schedule), function(names) {
      if (all(names == seq_along(names))) seq_along(names) else names
    })
    table <- data.frame(
      sequence = labels[[1]][cell[, 1]], period = labels[[2]][cell[, 2]], treated = x$layout[cell],
      clusters = unname(x$clusters)[cell[, 1]], size = x$schedule[cell]
    )
    # Every cluster is as likely as any other to be allocated to a sequence.
    measured <- function(size, period) mean(pmin(x[["available"]][, period] %||% size, size))
    table$measurements <- table$clusters * mapply(measured, table$size, cell[, 2])
    table
  })
}

#' @rdname tidy.glmm_plan
#' @method glance glmm_plan
#' @export
glance.glmm_plan <- function(x, ...) {
  with_user_call({
    check_dots_empty(...)
    check_format_version(x)
    data.frame(
      clusters = sum(x$clusters), x[c("people", "measurements", "cost", "lower_bound", "power")],
      simulated_power = x$simulated$power %||% NA_real_,
      type_1 = x$simulated$type_1 %||% NA_real_
    )
  })
}
