#' A search for a plan, as the engine takes it
#'
#' @inheritParams new_candidate
#' @param power (`number`) The power that a design passes at.
#' @param leeway (`number`) A factor for the variances that give it.
#' @noRd
plan_task <- function(problem, kind, power, leeway = 1) {
  test <- problem$test
  limits <- problem$limits
  layout <- unname(problem$inputs$trial$layout)
  counts <- cluster_limits(nrow(layout))
  periods <- function(cells) lapply(asplit(unname(cells), 1), which)
  list(
    models = lapply(unname(problem$models), function(model) {
      goal <- variance_for_power(replace(test, "effect", model$effect), power)
      replace(model, "goal", leeway * goal)
    }),
    penalty = plan_penalty(problem, power), prices = unname(problem$prices),
    pools = size_pools(problem[["available"]] %||% matrix(Inf, 1, ncol(layout))),
    budget = problem$budget,
    rules = c(as.list(kind), limits[c("min_size", "max_size", "step")], list(
      observable = periods(!is.na(layout)), kept = periods(limits$keep),
      is_cohort = !is.null(problem$inputs$trial[["iac"]]),
      ratio = as.integer(lowest_terms(problem$clusters)), fewest = counts[["fewest"]],
      most = min(limits$max_clusters, counts[["most"]])
    ))
  )
}

#' What a small-sample test adds to the variance. Its table is slow to make, so each is kept.
#'
#' @inheritParams plan_task
#' @noRd
plan_penalty <- function(problem, power) {
  if (!is.character(problem$test$df)) {
    return(list(is_adjusted = FALSE))
  }
  rlang::env_cache(
    problem$tables, sprintf("%a", power), inflation_table(test_criterion(problem$test, power))
  )
}

#' Known sizes as a few pools of alike clusters, which is close enough to guide a search
#'
#' @param available (`matrix`) The people in each cluster and period.
#' @param most (`count`) The most pools.
#' @noRd
size_pools <- function(available, most = 8) {
  pool <- ceiling(rank(rowSums(available), ties.method = "first") * most / nrow(available))
  lapply(unname(split(seq_along(pool), pool)), function(members) {
    people <- colMeans(available[members, , drop = FALSE])
    list(share = length(members) / length(pool), people = unname(people))
  })
}

#' @param design (`list`) A design.
#' @noRd
engine_design <- function(design) {
  sizes <- lapply(asplit(unname(design$schedule), 1), as.integer)
  list(clusters = as.integer(design$clusters), sizes = sizes)
}

#' The result of one search, as a candidate
#'
#' @inheritParams best_of_kind
#' @param task (`list`) A result of `plan_task()`.
#' @noRd
engine_candidate <- function(problem, kind, task, known, is_near) {
  layout <- problem$inputs$trial$layout
  ratio <- task$rules$ratio
  multiples <- ratio_multiples(ratio, task$rules$most)
  clusters <- if (kind[["clusters"]] == "fixed") {
    problem$clusters
  } else if (multiples[1] <= multiples[2]) {
    multiples[1] * ratio
  } else {
    rep(task$rules$fewest, length(ratio))
  }
  complete <- complete_design(layout, clusters, problem$limits$min_size)
  complete$schedule <- problem[["schedule"]] %||% complete$schedule
  progress <- progress_reporter(problem$progress, "Planning", "runs", NA)
  found <- engine_result(engine_plan(
    task, lapply(c(list(complete), unname(known)), engine_design), is_near,
    engine_settings(NULL, progress = progress)
  ))
  schedule <- matrix(as.double(found$sizes), nrow(layout), byrow = TRUE)
  design <- list(clusters = as.double(found$clusters), schedule = schedule)
  candidate <- new_candidate(problem, design, kind)
  c(candidate, list(
    has_met_goal = found$is_met, is_proven = found$is_proven, is_interrupted = !is.null(found$halt)
  ))
}
