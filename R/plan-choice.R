#' The best candidate of each kind, for each problem, as far as Ctrl-C allows
#'
#' @param problems (`list`) A result of `plan_problem()` for each layout.
#' @returns A list of candidates, each with the position of its `problem`, and the attribute
#'   `is_interrupted`.
#' @noRd
search_kinds <- function(problems) {
  found <- list()
  search <- function() {
    for (index in seq_along(problems)) {
      for (kind in allowed_kinds(problems[[index]])) {
        known <- Filter(function(own) own$problem == index, found)
        candidate <- replace(best_of_kind(problems[[index]], kind, known), "problem", index)
        found <<- c(found, list(candidate))
        if (isTRUE(candidate[["is_interrupted"]])) {
          return(TRUE)
        }
      }
    }
    FALSE
  }
  is_interrupted <- tryCatch(search(), interrupt = function(signal) TRUE)
  if (is_interrupted && !any(vapply(found, `[[`, TRUE, "is_met"))) {
    rlang::interrupt()
  }
  structure(found, is_interrupted = is_interrupted)
}

#' A problem's kinds of plan, less those in a ratio that `max_clusters` has no room for
#'
#' @param problem (`list`) A result of `plan_problem()`.
#' @noRd
allowed_kinds <- function(problem) {
  multiples <- ratio_multiples(lowest_terms(problem$clusters), problem$limits$max_clusters)
  has_room <- function(kind) kind[["clusters"]] != "clusters" || multiples[1] <= multiples[2]
  Filter(has_room, simpler_kinds(problem$kind))
}

#' Searches, bounds and checks
#'
#' @inheritParams search_kinds
#' @noRd
best_plan <- function(problems) {
  request <- problems[[1]]
  found <- search_kinds(problems)
  is_interrupted <- attr(found, "is_interrupted")
  is_asked <- vapply(found, function(own) identical(own$kind, request$kind), TRUE)
  # Among equals, the kind that was asked for is the plan.
  lead <- function() order(!is_asked)[best_position(found[order(!is_asked)], request$budget)]
  if (!found[[lead()]]$is_met) {
    abort_no_plan(problems[[found[[lead()]]$problem]], found[[lead()]])
  }
  bound <- 0
  finish <- function() {
    bound <<- least_cost(problems, found[is_asked], found[[lead()]])
    # An enlarged plan may no longer be the cheapest, and then the next must be checked too.
    while (request$nsim > 0 && !isTRUE(found[[lead()]][["is_checked"]])) {
      own <- found[[lead()]]
      checked <- checked_candidate(problems[[own$problem]], own)
      found[[lead()]] <<- replace(checked, c("problem", "is_checked"), list(own$problem, TRUE))
    }
    FALSE
  }
  is_interrupted <- is_interrupted || tryCatch(finish(), interrupt = function(signal) TRUE)
  best <- lead()
  warn_simulated(found[[best]], request$test)
  is_shown <- is_asked | vapply(found, `[[`, 1, "problem") == found[[best]]$problem
  others <- found[is_shown & seq_along(found) != best]
  new_plan(problems, found[[best]], others, bound, is_interrupted)
}

#' A lower bound on the cost of a plan on any layout
#'
#' @inheritParams search_kinds
#' @param candidates (`list`) The best on each.
#' @param best (`list`) The best of all.
#' @noRd
least_cost <- function(problems, candidates, best) {
  bounds <- vapply(candidates, function(own) {
    problem <- problems[[own$problem]]
    if (all(own$kind == "fixed")) {
      return(own$cost)
    }
    if (!is.null(problem$budget)) {
      # The bound is for the power of the best, which a plan on another layout may lack.
      own$power <- best$power
    } else if (!own$is_met && is_one_scale(own$kind)) {
      return(Inf)
    }
    cost_bound(problem, own)
  }, 1)
  min(bounds, best$cost)
}
