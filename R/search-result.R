#' The result of a search, with its variance computed afresh from its rows
#'
#' @param found A result of `search_problem()`.
#' @param space A `glmm_space`.
#' @param objective A result of `new_objective()`.
#' @param limits,plan Results of `design_limits()` and `search_plan()`.
#' @noRd
new_glmm_design <- function(found, space, objective, limits, plan) {
  counts <- found$counts
  repeats <- counts[space$condition]
  check_listable(sum(as.double(repeats)), ncol(space$models[[1]]$x))
  rows <- rep.int(seq_along(repeats), repeats)
  variance <- model_values(space, objective, rows)
  value <- aggregate_values(objective, variance, space$weights)
  lower_bound <- checked_bound(found$lower_bound %||% NA_real_, value)
  usage <- limit_usage(limits, counts)
  result <- list(
    rows = rows, conditions = rep.int(seq_along(counts), counts), counts = counts,
    n = sum(counts), value = value, variance = variance,
    lower_bound = lower_bound, efficiency = lower_bound / value,
    status = design_status(lower_bound / value, found$halt, plan$algorithm),
    interrupted = identical(found$halt, "interrupted"),
    evaluations = found$evaluations, runs = found$runs, nodes = found$nodes,
    spent = budget_spending(limits, usage), constraints = usage,
    replicate = row_replicates(space, rows),
    included = rep.int(seq_along(repeats), limits$lower[space$condition]), space = space
  )
  origin <- list(algorithm = plan$algorithm, seed = plan$seed, format_version = 1L)
  structure(c(result, objective_fields(objective), origin), class = "glmm_design")
}

#' Warns of a design that does no better than its prior does with no observations at all
#'
#' @param design (`glmm_design`) The design.
#' @noRd
check_adds_to_prior <- function(design) {
  space <- design$space
  has_prior <- vapply(space$models, function(model) !is.null(model$prior_precision), TRUE)
  if (design$n > 0 && !all(has_prior[space$weights > 0])) {
    return(invisible())
  }
  objective <- design_objective(design)
  alone <- aggregate_values(objective, model_values(space, objective, integer()), space$weights)
  if (design$value < alone * (1 - 1e-9)) {
    return(invisible())
  }
  glmm_warn(c(
    if (design$n == 0) {
      "The design is empty: its value, {format_estimate(alone)}, is that of the prior alone."
    } else {
      "The design adds nothing to the prior, which has a value of {format_estimate(alone)} by
       itself."
    },
    i = if (is_estimated(objective)) {
      "With so few observations, estimating the covariance can cost more than they give. Allow more,
       or use {.code criterion = \"variance\"}."
    } else {
      "Check that the limits allow observations that bear on {.arg contrast}, and that
       {.arg prior_cov} is not too narrow."
    }
  ), class = "glmmdesign_adds_nothing")
}

#' Refuses a design whose rows would not fit in memory
#'
#' @param rows,coefficients (`number`) How many it has of each.
#' @noRd
check_listable <- function(rows, coefficients) {
  check_memory(8 * rows * (10 + coefficients), "Listing the design", "Choose a smaller one")
}

#' Lower bounds, with any rounding above the values that they bound taken off
#'
#' A bound that is further above a design's own variance is false, and so is any proof from it.
#'
#' @param bound,value (`numeric`) Bounds and the variances of designs that they cover, or `NA`.
#' @noRd
checked_bound <- function(bound, value) {
  wrong <- which(bound > value * (1 + 1e-6))[1]
  if (!is.na(wrong)) {
    abort_contradiction(bound[wrong], value[wrong])
  }
  pmin(bound, value)
}

#' @param efficiency A number or `NA`.
#' @param halt `"time_limit"`, `"interrupted"`, `"effort_limit"` or `NULL`.
#' @param algorithm The algorithm's name.
#' @noRd
design_status <- function(efficiency, halt, algorithm) {
  if (isTRUE(efficiency >= 1 - engine_proven_gap())) {
    return("optimal")
  }
  halt %||% if (algorithm %in% c("III", "greedy", "reverse")) "greedy" else "local_optimum"
}

#' The chosen observations
#'
#' @param x A design from [optim_design()].
#' @param ... Not used.
#' @param row.names Names for the rows of the result, or `NULL` for those of the data.
#' @returns The chosen rows of the data, each as often as it is taken. If the space has `copies`,
#'   the column `.copy` tells the copies of a condition apart.
#' @examples
#' doses <- data.frame(dose = seq(0, 1, by = 0.25))
#' as.data.frame(optim_design(~ dose, doses, n = 4, contrast = "dose", capacity = 4))
#' @export
as.data.frame.glmm_design <- function(x, ..., row.names = NULL) { # nolint: object_name_linter.
  warn_unused_dots(..., allowed = c("optional", "stringsAsFactors", "check.names"))
  chosen <- x$space$models[[1]]$data[x$rows, , drop = FALSE]
  if (has_copies(x$space)) {
    chosen$.copy <- x$replicate
  }
  if (!is.null(row.names)) {
    row.names(chosen) <- row.names
  }
  chosen
}
