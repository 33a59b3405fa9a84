#' Searches a problem: restarts, and then for `"auto"` and `"exact"` branch and bound
#'
#' @param statement A result of `problem_statement()`.
#' @param limits A result of `design_limits()`.
#' @param plan A list of `algorithm`, `starts`, `start` (counts), `start_size` and `seed`; and the
#'   `effort` of the bound, if that is not the algorithm's own.
#' @param resources A list of `threads`, `parallel`, `deadline` and `progress`.
#' @returns A list of `counts`, `runs`, `evaluations`, `lower_bound`, `nodes` and `halt`.
#' @noRd
search_problem <- function(statement, limits, plan, resources) {
  problem <- build_problem(statement)
  check_listable(problem$size, ncol(statement$models[[1]]$x))
  checked <- function(result) checked_search(result, statement, limits, resources)
  effort <- plan[["effort"]] %||% plan$algorithm
  if (!plan$algorithm %in% c("auto", "exact")) {
    plan$starts <- plan$starts %||% 1
    return(join_runs(lapply(make_runs(problem, statement, plan, resources), checked)))
  }
  if (is.null(plan$starts)) {
    plan$starts <- max(problem$restarts, !is.null(plan$start))
    plan$allowance <- problem$allowance
  }
  plan$algorithm <- "I"
  # Half of the time is kept for the bound.
  halfway <- replace(resources, "deadline", (resources$deadline + clock()) / 2)
  shares <- make_runs(problem, statement, plan, halfway)
  if (clock() >= halfway$deadline) {
    # Branch and bound can still find a design where the runs had too little time to.
    shares <- Filter(function(share) !isFALSE(share$proven), shares)
  }
  found <- join_runs(lapply(shares, checked))
  if (identical(found$halt, "interrupted")) {
    return(found)
  }
  bound_runs(problem, found, effort, resources, checked)
}

#' The engine's `result` of a search, or its failure as an error
#'
#' @inheritParams search_problem
#' @noRd
checked_search <- function(result, statement, limits, resources) {
  if (identical(result$failure, "no_design")) {
    abort_no_design(limits, result$proven, resources$deadline)
  }
  engine_result(result, statement$numbers, statement$source)
}

#' Branch and bound, from the best of some runs
#'
#' @inheritParams make_runs
#' @param found (`list`) A result of `join_runs()`.
#' @param effort (`string`) `"brief"`, `"auto"` or `"exact"`.
#' @param checked (`function`) Turns the engine's failure into an error.
#' @noRd
bound_runs <- function(problem, found, effort, resources, checked) {
  progress <- progress_reporter(resources$progress, "Bounding", "nodes", NA)
  settings <- engine_settings(resources$threads, resources$deadline - clock(), progress)
  proof <- checked(engine_prove(problem$pointer, found, effort, settings))
  list(
    counts = proof$counts,
    runs = if (nrow(found$runs) > 0) found$runs else join_runs(list(proof))$runs,
    evaluations = found$evaluations + proof$evaluations,
    lower_bound = if (proof$lower_bound > 0) proof$lower_bound, nodes = proof$nodes,
    halt = proof$halt %||% found$halt %||% if (!proof$is_local_optimum) "effort_limit"
  )
}

#' Seconds since some fixed moment
#' @noRd
clock <- function() {
  proc.time()[["elapsed"]]
}

#' Makes the runs of a plan, here or on the workers of a future plan
#'
#' @param problem A result of `build_problem()`.
#' @param statement,plan,resources As for `search_problem()`.
#' @returns A list of the engine's results, in the order of the runs.
#' @noRd
make_runs <- function(problem, statement, plan, resources) {
  if (plan$starts == 0) {
    return(list())
  }
  seconds <- resources$deadline - clock()
  progress <- progress_reporter(resources$progress, "Searching", "runs", plan$starts)
  if (resources$parallel == "future") {
    check_packages("future", "{.code parallel = \"future\"}", "use {.code parallel = \"threads\"}")
    # Runs that share an allowance end sooner than workers could be sent them.
    if (is.null(plan$allowance)) {
      settings <- engine_settings(resources$threads %||% 1, seconds)
      return(future_runs(statement, plan, settings, progress))
    }
  }
  settings <- engine_settings(resources$threads, seconds, progress)
  list(engine_restarts(problem$pointer, plan, 1, plan$starts, plan$start, settings))
}

#' Shares of runs as one result, with the counts of the earliest of the best runs
#'
#' @param shares A list of the engine's results.
#' @noRd
join_runs <- function(shares) {
  column <- function(name) as.double(unlist(lapply(shares, `[[`, name)))
  runs <- data.frame(
    value = column("value"), evaluations = column("evaluations"), swaps = column("swaps")
  )
  best <- which.min(vapply(shares, function(share) min(share$value, Inf), 1))
  halts <- unlist(lapply(shares, `[[`, "halt"))
  list(
    counts = if (length(best) > 0) shares[[best]]$counts, runs = runs,
    is_local_optimum = length(best) > 0 && shares[[best]]$is_local_optimum,
    evaluations = sum(runs$evaluations), nodes = 0, halt = if (length(halts) > 0) min(halts)
  )
}

#' A function that draws a progress bar, which closes when the caller returns; or `NULL`
#'
#' @param progress Whether to draw one.
#' @param name,unit Strings: the stage, and what it counts.
#' @param total How many there are, or `NA`.
#' @noRd
progress_reporter <- function(progress, name, unit, total, frame = rlang::caller_env()) {
  if (!progress) {
    return(NULL)
  }
  count <- "{cli::pb_bar} {cli::pb_current}/{cli::pb_total}"
  if (is.na(total)) {
    count <- "{cli::pb_spin} {cli::pb_current}"
  }
  format <- paste(name, count, unit, "| {cli::pb_status} | {cli::pb_elapsed}")
  bar <- cli::cli_progress_bar(
    total = total, format = format, auto_terminate = FALSE, .envir = frame
  )
  function(finished, best) {
    status <- if (is.finite(best)) paste("best", format(best, digits = 7)) else "no design yet"
    cli::cli_progress_update(id = bar, set = finished, status = status, .envir = frame)
  }
}
