#' The result of a search, with its variance computed afresh from its rows
#'
#' @param found A result of `search_problem()`.
#' @param space A `glmm_space`.
#' @param contrasts A list of matrices, one per model.
#' @param robust `"mean"`, `"log"` or `"max"`.
#' @param limits,plan Results of `design_limits()` and `search_plan()`.
#' @noRd
new_glmm_design <- function(found, space, contrasts, robust, limits, plan) {
  counts <- found$counts
  repeats <- counts[space$condition]
  bytes <- 8 * sum(as.double(repeats)) * (10 + ncol(space$models[[1]]$x))
  check_memory(bytes, "Listing the design", "Choose a smaller one")
  rows <- rep.int(seq_along(repeats), repeats)
  variance <- model_variances(space, contrasts, rows)
  value <- combine_variances(variance, space$weights, robust)
  lower_bound <- min(found$lower_bound %||% NA_real_, value)
  usage <- limit_usage(limits, counts)
  structure(list(
    rows = rows, conditions = rep.int(seq_along(counts), counts), counts = counts,
    n = sum(counts), value = value, variance = variance,
    lower_bound = lower_bound, efficiency = lower_bound / value,
    status = design_status(lower_bound / value, found$halt, plan$algorithm),
    interrupted = identical(found$halt, "interrupted"),
    evaluations = found$evaluations, runs = found$runs, nodes = found$nodes,
    spent = budget_spending(limits, usage), constraints = usage,
    replicate = row_replicates(space, rows), space = space, contrast = contrasts, robust = robust,
    algorithm = plan$algorithm, seed = plan$seed, format_version = 1L
  ), class = "glmm_design")
}

#' @param x Any value.
#' @noRd
is_design <- function(x) {
  inherits(x, "glmm_design")
}

#' @param efficiency A number or `NA`.
#' @param halt `"time_limit"`, `"interrupted"` or `NULL`.
#' @param algorithm The algorithm's name.
#' @noRd
design_status <- function(efficiency, halt, algorithm) {
  if (isTRUE(efficiency >= 1 - 1e-6)) {
    return("optimal")
  }
  halt %||% if (algorithm %in% c("III", "greedy", "reverse")) "greedy" else "local_optimum"
}

#' The chosen observations
#'
#' @param x A design from [optim_design()].
#' @param ... Not used.
#' @returns The chosen rows of the data, each as often as it is taken. If the space has `copies`,
#'   the column `.copy` tells the copies of a condition apart.
#' @examples
#' doses <- data.frame(dose = seq(0, 1, by = 0.25))
#' as.data.frame(optim_design(~ dose, doses, n = 4, contrast = "dose", capacity = 4))
#' @export
as.data.frame.glmm_design <- function(x, ...) {
  chosen <- x$space$models[[1]]$data[x$rows, , drop = FALSE]
  if (has_copies(x$space)) {
    chosen$.copy <- x$replicate
  }
  chosen
}
