#' Says why there is no plan: the most that can be had, and what would do
#'
#' @param problem (`list`) A result of `plan_problem()`.
#' @param nearest (`list`) The candidate that came nearest.
#' @noRd
abort_no_plan <- function(problem, nearest) {
  if (!is.null(problem$budget) && nearest$power > 0) {
    glmm_abort(c(
      "{.arg budget} is {format_count(problem$budget)}, but the cheapest plan found that can be
       analysed costs {format_count(nearest$cost)}.",
      i = "Raise it, or let {.arg vary} choose more."
    ), class = "glmmdesign_no_design")
  }
  reasons <- c(
    if (nearest$power == 0) {
      "No plan{if (isTRUE(problem$budget < Inf)) ' within the budget'} can be analysed:
       {describe_clusters(nearest$clusters)} cannot show how clusters vary."
    } else {
      "No plan reaches a {.arg power} of {format_target(problem$power)}."
    },
    i = if (nearest$power > 0) describe_most(problem, nearest)
  )
  remedies <- if (is.null(problem$budget)) {
    c(i = more_clusters(problem), i = more_people(problem, nearest))
  }
  if (length(remedies) == 0) {
    remedies <- c(i = if (is.null(problem$budget)) {
      "Aim at a larger effect, or a lower {.arg power}."
    } else {
      "Allow more clusters{if (problem$budget < Inf) ', or a larger budget'}."
    })
  }
  glmm_abort(c(reasons, remedies), class = "glmmdesign_no_design")
}

#' @inheritParams abort_no_plan
#' @noRd
describe_most <- function(problem, nearest) {
  limits <- problem$limits
  people <- if (problem$kind[["people"]] == "fixed") {
    "the trial's sizes"
  } else if (limits$is_size_capped) {
    sprintf("up to %s people in a period", format_count(limits$max_size))
  } else if (is.null(problem[["available"]])) {
    "any number of people"
  } else {
    "all their people"
  }
  worst <- which.min(nearest$powers)
  escape_braces(sprintf(
    "With %s and %s, the most is %s%s.", describe_clusters(nearest$clusters), people,
    format_limit(nearest$power), if (worst > 1) paste(", if", names(nearest$powers)[worst]) else ""
  ))
}

#' The test and models by which remedies are found: quickly, and with no row for each person
#'
#' @inheritParams abort_no_plan
#' @noRd
remedy_problem <- function(problem) {
  if (is.function(problem$test$df)) {
    problem$test$df <- "satterthwaite"
  }
  problem
}

#' The fewest clusters that would do, in words; or `NULL`
#'
#' @inheritParams abort_no_plan
#' @noRd
more_clusters <- function(problem) {
  problem <- remedy_problem(problem)
  is_known <- !is.null(problem[["available"]])
  size <- problem$limits$max_size
  if (is_known) {
    size <- ceiling(mean(pmin(problem$available, size)))
    problem[c("available", "allocations")] <- NULL
  }
  design <- complete_design(problem$inputs$trial$layout, problem$clusters, size)
  design$schedule <- problem[["schedule"]] %||% design$schedule
  power_of <- function(design) min(design_powers(problem, list(design)))
  fewest <- fewest_clusters(design, power_of, problem$power, problem$test)
  if (is.null(fewest)) {
    return(NULL)
  }
  if (is_known) {
    # Equal clusters do better than these, so as many as the trial has might seem enough.
    fewest <- pmax(fewest, problem$clusters + lowest_terms(problem$clusters))
  }
  is_limit <- problem$kind[["people"]] != "fixed" && !problem$limits$is_size_capped
  paste0(
    "It takes ", if (is_limit || is_known) "at least ", describe_clusters(fewest),
    if (is_known) ", of this mean size" else if (is_limit) ", however large they are",
    if (problem$kind[["clusters"]] != "fixed") {
      sprintf(". Raise {.arg max_clusters} to %s.", format_count(sum(fewest)))
    } else if (is_known) {
      ". Add clusters to the trial."
    } else {
      ". Give the trial that many, or add {.val clusters} to {.arg vary}."
    }
  )
}

#' The size that would do with no more clusters, in words; or `NULL`
#'
#' @inheritParams abort_no_plan
#' @noRd
more_people <- function(problem, nearest) {
  is_fixed <- problem$kind[["people"]] == "fixed"
  has_own_size <- any(vapply(problem$scenarios, function(own) "size" %in% names(own), TRUE))
  if ((!is_fixed && !problem$limits$is_size_capped) || has_own_size) {
    return(NULL)
  }
  problem <- remedy_problem(problem)
  problem$clusters <- nearest$clusters
  problem$limits$max_size <- most_repeats() %/% problem$limits$step * problem$limits$step
  found <- best_on_scale(problem, c(clusters = "fixed", people = "size"))
  if (!found$is_met) {
    return(sprintf("More people cannot do it: their limit is %s.", format_limit(found$power)))
  }
  sprintf(
    "Or these clusters would do with %s people in each period: %s.",
    format_count(max(found$schedule)),
    if (is_fixed) "raise the trial's {.arg size}" else "raise {.arg max_size}"
  )
}
