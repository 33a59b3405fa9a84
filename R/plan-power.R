# The power of the designs of a plan, under each set of values that it must allow for.

# With known sizes, power is the mean over all allocations if there are no more than `most`, and
# otherwise over some that are drawn once. Trials of more clusters vary less, and take fewer.
allocation_draws <- list(most = 500, fewest = 50, clusters = 2e4, seed = 1)

#' A problem with its `models`, and with known sizes the `allocations` to average over
#'
#' @param problem (`list`) Its `inputs`, `test` and `clusters`, any `available` people, and the
#'   `scenarios`, which are lists of changes to the trial's arguments.
#' @noRd
with_models <- function(problem) {
  problem$models <- Map(function(changes, name) {
    is_own <- length(changes) == 0
    model <- within_argument(cluster_model(problem$inputs, changes), "plausible", if (!is_own) name)
    if (!is.null(changes[["size"]])) {
      model$flat$people <- model$flat$people * changes$size / max(problem$schedule)
    }
    model
  }, problem$scenarios, names(problem$scenarios))
  if (!is.null(problem[["available"]])) {
    quotas <- problem$clusters
    draws <- allocation_draws
    count <- max(min(draws$most, draws$clusters %/% sum(quotas)), draws$fewest)
    problem$allocations <- if (log_allocations(quotas) <= log(count)) {
      every_allocation(quotas)
    } else {
      with_study_seed(draws$seed, random_allocations(quotas, count))
    }
  }
  problem
}

#' Whether a design's power must be found from its own model, and not from one cluster's sums
#'
#' Where the mean under control changes, the scale of the shared effects depends on which cells are
#' observed.
#'
#' @inheritParams with_models
#' @noRd
needs_own_model <- function(problem) {
  is_changing <- !is.null(problem$inputs[["population"]]) &&
    any(lengths(scenario_values(problem, "control")) > 1)
  is.null(problem[["available"]]) && (draws_sizes(problem) || is_changing)
}

#' Whether the power is a mean over draws of sizes that are not known, as a small-sample test's is
#'
#' @inheritParams with_models
#' @noRd
draws_sizes <- function(problem) {
  is.character(problem$test$df) && any(unlist(scenario_values(problem, "size_cv")) > 0)
}

#' A list of the values that an argument of the trial takes
#'
#' @inheritParams with_models
#' @param name (`string`) The argument.
#' @noRd
scenario_values <- function(problem, name) {
  c(list(problem$inputs$trial[[name]]), lapply(problem$scenarios, `[[`, name))
}

#' The power of some designs, with a row for each and a column for each model
#'
#' @inheritParams with_models
#' @param designs (`list`) The designs.
#' @noRd
design_powers <- function(problem, designs) {
  # The expected sums of a few clusters can have fewer degrees of freedom than any draw has.
  powers <- summed_powers(problem, designs, is_checked = !draws_sizes(problem))
  if (needs_own_model(problem)) {
    for (cell in which(powers > 0)) {
      design <- designs[[row(powers)[cell]]]
      powers[cell] <- own_power(problem, design, col(powers)[cell]) %||% powers[cell]
    }
  }
  fewest <- cluster_limits(length(problem$clusters))[["fewest"]]
  powers * vapply(designs, function(design) all(design$clusters >= fewest), TRUE)
}

#' The same from one cluster's sums, as the mean over any allocations
#'
#' @inheritParams design_powers
#' @inheritParams cell_powers
#' @noRd
summed_powers <- function(problem, designs, test = problem$test, is_checked = TRUE) {
  groups <- allocated_groups(problem, designs)
  count <- NROW(problem[["allocations"]] %||% 1)
  if (is.function(test$df)) {
    test$df <- rep(vapply(designs, rule_df, 1, problem = problem), each = count)
  }
  powers <- lapply(problem$models, function(model) {
    colMeans(matrix(cell_powers(model, groups, test, is_checked), count))
  })
  do.call(cbind, powers)
}

#' Designs as groups of alike clusters. With known sizes, each allocation of each is a plan.
#'
#' @inheritParams design_powers
#' @noRd
allocated_groups <- function(problem, designs) {
  groups <- design_groups(designs)
  allocations <- problem[["allocations"]]
  if (is.null(allocations)) {
    return(groups)
  }
  sequence <- rep(c(t(allocations)), length(designs))
  design <- rep(seq_along(designs), each = length(allocations))
  limits <- groups$sizes[(design - 1) * length(problem$clusters) + sequence, , drop = FALSE]
  cluster <- rep_len(seq_len(ncol(allocations)), length(sequence))
  list(
    plan = rep(seq_len(length(designs) * nrow(allocations)), each = ncol(allocations)),
    sequence = as.integer(sequence), clusters = rep(1, length(sequence)),
    sizes = pmin(limits, unname(problem$available)[cluster, , drop = FALSE])
  )
}

#' The known sizes in the order of the allocation whose power is nearest to the mean; or `NULL`
#'
#' @inheritParams with_models
#' @param design (`list`) A design.
#' @noRd
typical_allocation <- function(problem, design) {
  if (is.null(problem[["available"]])) {
    return(NULL)
  }
  groups <- allocated_groups(problem, list(design))
  powers <- cell_powers(problem$models[[1]], groups, design_test(problem, design, 1))
  typical <- problem$allocations[which.min(abs(powers - mean(powers))), ]
  problem$available[order(typical), , drop = FALSE]
}

#' The trial that a design makes of a problem
#'
#' @inheritParams typical_allocation
#' @inheritParams planned_trial
#' @noRd
design_trial <- function(problem, design, changes = list(), by_cells = TRUE) {
  plan <- c(design[c("clusters", "schedule")], problem["inputs"])
  plan$available <- design[["available"]] %||% problem[["available"]]
  planned_trial(plan, changes, by_cells)
}

#' The degrees of freedom that the user's function gives a design
#'
#' @inheritParams typical_allocation
#' @noRd
rule_df <- function(design, problem) {
  design$schedule <- ceiling(design$schedule)
  space <- design_space(design_trial(problem, design, by_cells = FALSE))
  chosen_df(problem$test$df, space, NULL)
}

#' A design's test under one model: with that model's effect, and a rule for `df` applied
#'
#' @inheritParams own_power
#' @noRd
design_test <- function(problem, design, model) {
  test <- replace(problem$test, "effect", problem$models[[model]]$effect)
  if (is.function(test$df)) replace(test, "df", rule_df(design, problem)) else test
}

#' A design's power under one model, from the trial that it makes; or `NULL` if it makes none
#'
#' @inheritParams typical_allocation
#' @param model (`count`) The model's position.
#' @noRd
own_power <- function(problem, design, model) {
  if (any(design$schedule != round(design$schedule), design$clusters == 0)) {
    return(NULL)
  }
  space <- design_space(design_trial(problem, design, problem$scenarios[[model]]))
  test <- design_test(problem, design, model)
  unname(model_powers(test, space, contrast_matrices(models = space$models), NULL))
}
