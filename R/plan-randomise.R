#' Randomise clusters among the efficient allocations
#'
#' When clusters differ in size, it matters which takes which sequence; but a fixed choice is not a
#' randomised trial. This finds the best allocation that keeps the trial's number of clusters on
#' each sequence. It then draws one at random, with equal chances among all that are at least
#' `efficiency` of it. That is constrained randomisation.
#'
#' With up to 500,000 allocations, every one is evaluated, and `best` and `share` are exact.
#'
#' With more, [optim_design()] searches for the best. Allocations are then drawn with equal chances,
#' and those that fall short are rejected, which leaves the chances of the rest exactly equal.
#' Draws are made 10,000 at a time until 100 qualify, or 200,000 have been made. `share` is the
#' proportion that qualified, so its standard error is at most a tenth of it unless that limit is
#' reached. If none qualifies, an error says what `efficiency` would do. `best` is the best that was
#' found, which need not be proven.
#'
#' There is a warning when fewer than 20 allocations are seen to qualify, unless that is all of
#' them, or when the constraint gives a cluster one sequence in 90% or more of them.
#'
#' @param trial A plan from [plan_trial()], whose clusters take the schedule of the sequence that
#'   they draw; or a model from [cluster_trial()]. That may have been changed by
#'   [update()][update.glmm_model()], if it keeps its data and its clusters stay independent.
#' @param efficiency The least ratio of the best variance to an allocation's own, from 0 to 1. With
#'   0, the randomisation is unconstrained.
#' @param seed The seed of the draw. By default one is taken from R's random numbers.
#' @returns A list of class `glmm_randomisation`:
#' * `allocation`: a data frame of each `cluster` and its `sequence`.
#' * `model`: the trial under that allocation.
#' * `value`, `best`: the variance of the treatment effect under it, and under the best.
#' * `share`: the proportion of allocations that qualify.
#' * `evaluated`, `enumerated`: how many allocations `share` rests on, and whether that is all.
#' * `efficiency`, `seed`: what repeats the draw.
#' @export
#' @examples
#' sizes <- c(Ash = 12, Beech = 18, Cedar = 25, Elm = 35, Fir = 60, Oak = 80, Pine = 110, Yew = 150)
#' trial <- cluster_trial(trial_layout(sequences = 4), 2, sizes, icc = 0.05, cac = 0.8)
#' randomise_clusters(trial, efficiency = 0.98, seed = 1)
randomise_clusters <- function(trial, efficiency = 0.99, seed = NULL) {
  with_user_call({
    trial <- if (is_plan(trial)) limited_trial(trial) else trial
    check_reallocation(trial)
    check_number(efficiency, min = 0, max = 1)
    seed <- chosen_seed(check_seed(seed))
    withr::local_seed(seed)
    problem <- allocation_problem(trial)
    pool <- allocation_pool(problem, efficiency)
    warn_narrow_pool(pool, problem)
    drawn <- sample.int(length(pool$values), 1)
    sequence <- problem$sequences[pool$allocations[drawn, ]]
    structure(list(
      allocation = data.frame(cluster = problem$clusters, sequence = sequence),
      model = reallocate(trial, list(sequence = sequence)), value = pool$values[drawn],
      best = pool$best, share = length(pool$values) / pool$evaluated, evaluated = pool$evaluated,
      enumerated = pool$enumerated, efficiency = efficiency, seed = seed, format_version = 1L
    ), class = "glmm_randomisation")
  })
}

#' A planned trial whose clusters keep their own sizes, and take a `limit` from their sequence
#'
#' @param plan (`glmm_plan`) The plan.
#' @noRd
limited_trial <- function(plan) {
  check_format_version(plan, "trial")
  model <- planned_trial(plan)
  model$trial$size[] <- plan[["available"]] %||% max(plan$schedule)
  model$trial$limit <- unname(plan$schedule)
  model
}

#' Refuse a model whose clusters cannot be moved between sequences
#'
#' @param trial (any) What the user gave.
#' @noRd
check_reallocation <- function(trial) {
  check_class(trial, "glmm_model")
  check_model(trial)
  inputs <- trial[["trial"]]
  if (is.null(inputs) || is.null(trial[["contrast"]])) {
    glmm_abort(c(
      "{.arg trial} must come from {.fn cluster_trial}, and keep its data and its treatment.",
      i = "Give {.fn cluster_trial} the size of each cluster."
    ))
  }
  check_alike_clusters(trial)
  is_needed <- colSums(!is.na(inputs$layout[inputs$sequence, , drop = FALSE])) > 0
  is_skipped <- is.na(inputs$layout[inputs$sequence, , drop = FALSE])
  unknown <- which(is_skipped & is_needed[col(is_skipped)] & inputs$size %in% c(0, NA), TRUE)
  if (nrow(unknown) > 0) {
    glmm_abort(c(
      "Cluster {unknown[1, 1]} has no size in period {unknown[1, 2]}, in which another sequence
       would observe it.",
      i = "Give {.fn cluster_trial} a {.arg size} for every cluster in every period."
    ))
  }
}

#' A trial's model with other clusters, or with its clusters on other sequences
#'
#' @param model (`glmm_model`) A model from `cluster_trial()`.
#' @param changes (`list`) The new `sequence` of each cluster, and perhaps a new matrix `size`.
#' @noRd
reallocate <- function(model, changes) {
  trial <- replace(model$trial, names(changes), changes)
  if (!is.null(trial[["limit"]])) {
    trial$size <- pmin(trial$size, trial$limit[trial$sequence, , drop = FALSE])
    trial$limit <- NULL
  }
  local_treatment_coding()
  rows <- trial_rows(trial, trial_cells(trial))
  changed <- change_model(model, list(data = rows))
  changed$trial <- trial
  changed
}

#' Warn when the constraint leaves little to chance
#'
#' @param pool (`list`) A result of `allocation_pool()`.
#' @param problem (`list`) A result of `allocation_problem()`.
#' @noRd
warn_narrow_pool <- function(pool, problem) {
  count <- length(pool$values)
  remedy <- c(i = "Lower {.arg efficiency}, so that more is left to chance.")
  if (count < min(20, pool$evaluated)) {
    return(glmm_warn(c(
      "Only {count} of {format_count(pool$evaluated)} {if (pool$enumerated) 'possible' else
       'random'} allocations reach {.arg efficiency}.",
      remedy
    )))
  }
  shares <- apply(pool$allocations, 2, tabulate, length(problem$quotas)) / count
  shares[problem$quotas / sum(problem$quotas) >= 0.9, ] <- 0
  if (max(shares) >= 0.9) {
    glmm_warn(c(
      "Cluster {problem$clusters[col(shares)[which.max(shares)]]} takes sequence
       {problem$sequences[row(shares)[which.max(shares)]]} in {format_percent(max(shares))} of the
       allocations that qualify, so it is nearly fixed.",
      remedy
    ))
  }
}

#' @export
print.glmm_randomisation <- function(x, ...) {
  warn_unused_dots(...)
  members <- split(as.character(x$allocation$cluster), x$allocation$sequence)
  writeLines(c(
    sprintf("A constrained randomisation of %d clusters, with seed %d", nrow(x$allocation), x$seed),
    unlist(Map(labelled_lines, paste("Sequence", names(members)), lapply(members, toString))),
    labelled_lines("Variance", sprintf(
      "%s, which is %s efficient; the best%s is %s", format_estimate(x$value),
      format_percent(x$best / x$value), if (x$enumerated) "" else " found", format_estimate(x$best)
    )),
    labelled_lines("Drawn from", sprintf(
      "those at least %s%% efficient, which are %s%% of %s %s allocations", 100 * x$efficiency,
      signif(100 * x$share, 3), format_count(x$evaluated),
      if (x$enumerated) "possible" else "random"
    ))
  ))
  invisible(x)
}
