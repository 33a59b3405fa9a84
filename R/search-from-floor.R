#' Searches for any objective
#'
#' @param space (`glmm_space`) The space.
#' @param objective (`list`) A result of `new_objective()`.
#' @inheritParams search_problem
#' @returns As `search_problem()`.
#' @noRd
search_objective <- function(space, objective, limits, plan, resources) {
  statement <- problem_statement(space, objective, limits)
  if (!is_estimated(objective)) {
    return(search_problem(statement, limits, plan, resources))
  }
  search_floor <- function(resources) {
    own <- replace(plan, c("algorithm", "starts"), list("auto", NULL))
    floor <- problem_statement(space, floor_objective(objective), limits)
    search_problem(floor, limits, own, resources)
  }
  is_bounded <- plan$algorithm %in% c("auto", "exact")
  halfway <- replace(resources, "deadline", (resources$deadline + clock()) / 2)
  floor <- if (is_bounded) search_floor(halfway)
  if (identical(floor$halt, "interrupted")) {
    return(floor)
  }
  withCallingHandlers(
    if (is_bounded) {
      search_from_floor(statement, floor, limits, plan, resources)
    } else {
      search_problem(statement, limits, plan, resources)
    },
    glmmdesign_no_design = function(error) {
      if (!inherits(error, "glmmdesign_out_of_time")) {
        # This fails in its own words if no design can even estimate the contrast.
        floor %||% search_floor(resources)
        abort_no_standard_error()
      }
    }
  )
}

#' Searches for an objective that is never below the variance, from the design of least variance
#'
#' The bound is the variance's. A tree can raise it only by ruling out nearly every design in turn,
#' so `"auto"` tries that only on a problem small enough for every restart to be affordable.
#'
#' @param floor (`list`) What `search_problem()` found for the variance.
#' @inheritParams search_problem
#' @noRd
search_from_floor <- function(statement, floor, limits, plan, resources) {
  most_starts <- 50
  allowance <- 8e8
  problem <- build_problem(statement)
  checked <- function(result) checked_search(result, statement, limits, resources)
  runs_from <- function(start, starts) {
    own <- list(algorithm = "I", start = start, starts = starts, seed = plan$seed)
    own$allowance <- if (is.null(plan[["starts"]])) allowance
    lapply(make_runs(problem, statement, own, resources), checked)
  }
  found <- join_runs(c(
    if (!is.null(plan[["start"]])) runs_from(plan[["start"]], 1),
    runs_from(floor$counts, plan[["starts"]] %||% most_starts)
  ))
  wants_tree <- plan$algorithm == "exact" || problem$restarts >= most_starts
  found <- if (wants_tree && is.null(found$halt)) {
    bound_runs(problem, found, plan$algorithm, resources, checked)
  } else {
    replace(found, "halt", list(found$halt %||% if (!found$is_local_optimum) "effort_limit"))
  }
  bounds <- c(found$lower_bound, floor$lower_bound)
  found$lower_bound <- if (length(bounds) > 0) max(bounds)
  found$halt <- found$halt %||% if (identical(floor$halt, "time_limit")) "time_limit"
  found$evaluations <- found$evaluations + floor$evaluations
  found$nodes <- found$nodes + floor$nodes
  found
}

#' @noRd
abort_no_standard_error <- function() {
  glmm_abort(c(
    "No design was found that can estimate the standard error of {.arg contrast}, as
     {.arg criterion} needs.",
    i = "The covariance parameters need observations of their own: one cluster in each arm, for
         example, says nothing of how clusters vary.",
    i = "Allow a larger design or more groups, or simplify the random part."
  ), class = "glmmdesign_no_design")
}
