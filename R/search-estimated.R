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
  search_known <- function(resources) {
    own <- replace(plan, c("algorithm", "starts", "effort"), list("auto", NULL, "brief"))
    known <- problem_statement(space, known_objective(objective), limits)
    search_problem(known, limits, own, resources)
  }
  is_bounded <- plan$algorithm %in% c("auto", "exact")
  halfway <- replace(resources, "deadline", (resources$deadline + clock()) / 2)
  known <- if (is_bounded) search_known(halfway)
  if (identical(known$halt, "interrupted")) {
    return(known)
  }
  withCallingHandlers(
    if (is_bounded) {
      search_estimated(statement, known, limits, plan, resources)
    } else {
      search_problem(statement, limits, plan, resources)
    },
    glmmdesign_no_design = function(error) {
      if (!inherits(error, "glmmdesign_out_of_time")) {
        # This fails in its own words if no design can even estimate the contrast.
        known %||% search_known(resources)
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
#' @param known (`list`) What `search_problem()` found for the variance.
#' @inheritParams search_problem
#' @noRd
search_estimated <- function(statement, known, limits, plan, resources) {
  most_starts <- 50
  allowance <- 8e8
  problem <- build_problem(statement)
  checked <- function(result) checked_search(result, statement, limits, resources)
  runs_from <- function(start, starts, allowance) {
    own <- list(algorithm = "I", start = start, starts = starts, seed = plan$seed)
    own$allowance <- if (is.null(plan[["starts"]])) allowance
    lapply(make_runs(problem, statement, own, resources), checked)
  }
  shares <- c(
    if (!is.null(plan[["start"]])) runs_from(plan[["start"]], 1, allowance),
    runs_from(known$counts, plan[["starts"]] %||% most_starts, allowance)
  )
  found <- join_runs(shares)
  # If that start took all the effort, a problem that is small enough for restarts still gets one.
  if (all(!found$is_local_optimum, is.null(found$halt), nrow(known$runs) > 1)) {
    found <- join_runs(c(shares, runs_from(NULL, 1, 2 * allowance)))
  }
  wants_tree <- plan$algorithm == "exact" || problem$restarts >= most_starts
  found <- if (wants_tree && is.null(found$halt)) {
    bound_runs(problem, found, plan$algorithm, resources, checked)
  } else {
    replace(found, "halt", list(found$halt %||% if (!found$is_local_optimum) "effort_limit"))
  }
  bounds <- c(found$lower_bound, known$lower_bound)
  found$lower_bound <- if (length(bounds) > 0) max(bounds)
  found$halt <- found$halt %||% if (identical(known$halt, "time_limit")) "time_limit"
  found$evaluations <- found$evaluations + known$evaluations
  found$nodes <- found$nodes + known$nodes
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
