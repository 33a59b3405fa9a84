giving_up <- list(
  # The last step is far off when it is this many times the latest.
  far_factor = 10,
  # Below this size, searching on is quicker than a bound at the last step.
  size_to_bound = 1000,
  # A design of this size that has stopped gaining never will.
  size_to_stop = 1e4
)

#' A function that ends a search for more power, once it is plain that no step will do
#'
#' It takes the latest result, which fell short, and the searches so far. Its slow checks are made
#' only when the curve points past the last step, and once each.
#'
#' @inheritParams smallest_design
#' @param goal (`number`) The variance that gives the power.
#' @noRd
hope_checker <- function(problem, scale, target, goal) {
  is_ceiling_checked <- is_last_checked <- FALSE
  function(result, searches) {
    step <- max(searches$step)
    is_unpromising <- expected_step(searches, scale, goal) >= scale$last
    if ((is_unpromising || step >= scale$last) && !is_ceiling_checked) {
      check_ceiling(problem, target)
      is_ceiling_checked <<- TRUE
    }
    check_room(result, searches, scale, target, problem)
    size <- if (is_design(result) && scale$last > giving_up$far_factor * step) result$n else 0
    # The variance may be low enough while the degrees of freedom never are, which no bound shows.
    is_stalled <- is_unpromising || is.infinite(searches$value[nrow(searches)])
    if (all(!target$is_exact, is_stalled, size >= giving_up$size_to_stop)) {
      abort_underpowered(replace(result, "lower_bound", NA), result$constraints$constraint, target)
    }
    if (all(!is_last_checked, is_unpromising, size >= giving_up$size_to_bound)) {
      check_last_step(problem, scale, target)
      is_last_checked <<- TRUE
    }
  }
}

#' Ends a search for more power when a higher cap cannot help
#'
#' @param result (`glmm_design` or `error`) The latest search, which fell short.
#' @param searches (`data.frame`) Results of `search_record()`, at rising steps.
#' @param scale (`list`) The scale.
#' @param target (`list`) A result of `variance_goal()`.
#' @param problem (`list`) A result of `repeated_search()`.
#' @noRd
check_room <- function(result, searches, scale, target, problem) {
  step <- max(searches$step)
  if (!is_design(result)) {
    if (step >= min(scale$ample, scale$last)) {
      stop(result)
    }
  } else if (result$interrupted) {
    rlang::interrupt()
  } else if (step >= scale$last) {
    remedy <- if (!any(problem$limits$is_budget)) trial_remedy(problem, target$asked)
    abort_underpowered(result, result$constraints$constraint, target, remedy)
  }
}

#' Refuses a power that the constraints put out of reach, by bounding the last step of the scale
#'
#' Constraints can put a ceiling on power in a space that has no largest design. Searches that add
#' one condition at a time would never get to that step.
#'
#' @inheritParams smallest_design
#' @noRd
check_last_step <- function(problem, scale, target) {
  if (!target$is_bounded) {
    return(invisible())
  }
  found <- prove_under(problem, scale$cap(scale$last), "auto")
  if (identical(found$failure %||% found$halt, "interrupted")) {
    rlang::interrupt()
  }
  # That step may be singular, or too large for the memory, when a lower one has the power.
  if (!is.null(found$failure) || test_power(target, found$value) >= target$power) {
    return(invisible())
  }
  best <- list(
    n = sum(as.double(found$counts)), value = found$value,
    lower_bound = checked_bound(found$lower_bound, found$value),
    caveat = if (!is.null(problem$ratio)) ", even with its groups in any ratio"
  )
  abort_underpowered(best, names(Filter(length, problem$limits$sums)), target)
}

#' Refuses a power that even the whole space falls short of
#'
#' @param problem (`list`) A result of `repeated_search()`.
#' @param target (`list`) A result of `variance_goal()`.
#' @noRd
check_ceiling <- function(problem, target) {
  upper <- problem$limits$upper
  # The whole space may be singular, or too large to factorise, when its designs are not.
  variance <- tryCatch(whole_space_variance(problem), glmmdesign_error = function(error) 0)
  reached <- test_power(target, variance)
  if (!target$is_bounded || reached >= target$power || is.infinite(variance)) {
    return(invisible())
  }
  is_endless <- any(upper > most_repeats())
  whole <- if (is_endless) {
    paste("with conditions taken", format_count(most_repeats()), "times each")
  } else {
    rows <- sum(upper * tabulate(problem$space$condition))
    paste("of", format_counted(rows, "observation"))
  }
  glmm_abort(c(
    "No design reaches a {.arg power} of {format_target(target$power)}: even the whole space,
     {whole}, gives only {format_percent(reached)}{z_test_clause(target)}.",
    i = trial_remedy(problem, target$asked) %||% space_remedy(problem, target)
  ), class = "glmmdesign_no_design")
}

#' The objective when every condition is taken as often as it may be, without listing the repeats
#'
#' The mean of k repeats has 1/k of the noise, and k copies have k times the information.
#'
#' @param problem (`list`) A result of `repeated_search()`.
#' @noRd
whole_space_variance <- function(problem) {
  space <- problem$space
  repeats <- pmin(problem$limits$upper, most_repeats())[space$condition]
  space$models <- lapply(space$models, function(model) {
    if (has_copies(space)) {
      model$x <- model$x * sqrt(repeats)
    } else {
      model$noise <- model$noise / pmax(repeats, 1)
    }
    model
  })
  variances <- model_variances(space, problem$objective$contrasts, which(repeats > 0))
  aggregate_values(problem$objective, variances, space$weights)
}

#' Words for a power that only bounds that of the user's own test
#'
#' @inheritParams check_ceiling
#' @noRd
z_test_clause <- function(target) {
  if (target$is_exact || is.finite(target$df)) "" else " by a z test"
}

#' Says what power the limits leave
#'
#' @param result (`list`) The `n`, `value` and `lower_bound` of a search at the last step.
#' @param labels (`character`) The constraints that were in force.
#' @param target (`list`) A result of `variance_goal()`.
#' @param remedy (`string` or `NULL`) What would do, if that is known.
#' @noRd
abort_underpowered <- function(result, labels, target, remedy = NULL) {
  bound <- if (is_design(result)) target$bound(result) else result$lower_bound
  is_proven <- target$is_bounded && isTRUE(test_power(target, bound) < target$power)
  reached <- if (is_design(result)) {
    format_percent(target$reached(result))
  } else {
    paste0(format_percent(test_power(target, result$value)), z_test_clause(target), result$caveat)
  }
  labels <- unique(labels)
  glmm_abort(c(
    paste(
      "No design", if (length(labels) > 0) "within {.code {labels}}",
      if (is_proven) "reaches" else "was found that reaches",
      "a {.arg power} of {format_target(target$power)}."
    ),
    i = "The best found, with {format_counted(result$n, 'condition')}, gives {reached}.",
    i = remedy %||% "Relax the limits, add candidates, or aim at a larger {.arg effect}."
  ), class = "glmmdesign_no_design")
}
