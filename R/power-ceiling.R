#' Ends a search for more power when a higher cap cannot help
#'
#' @param result (`glmm_design` or `error`) The latest search, which fell short.
#' @param searches (`data.frame`) Results of `search_record()`, at rising steps.
#' @param scale (`list`) The scale.
#' @param target (`list`) A result of `power_target()`.
#' @param goal (`number`) The variance to reach.
#' @noRd
check_room <- function(result, searches, scale, target, goal) {
  step <- max(searches$step)
  if (!is_design(result)) {
    if (step >= min(scale$ample, scale$last)) {
      stop(result)
    }
  } else if (result$interrupted) {
    rlang::interrupt()
  } else if (step >= scale$last || has_levelled_off(searches, result, goal)) {
    abort_underpowered(result, target, is_last = step >= scale$last)
  }
}

#' Whether a large design has almost stopped improving, far short of the goal
#'
#' Constraints can put a ceiling on power in a space that has no largest design. On the curve
#' a + b / n, all further growth gains a ninth of what the last tenfold growth did.
#'
#' @param searches (`data.frame`) Results of `search_record()`, at rising steps.
#' @param result (`glmm_design`) The last search.
#' @param goal (`number`) The variance to reach.
#' @noRd
has_levelled_off <- function(searches, result, goal) {
  last <- utils::tail(searches, 2)
  result$n >= 1000 && nrow(last) == 2 &&
    last$step[2] >= 10 * last$step[1] && -diff(last$value) < (last$value[2] - goal) / 2
}

#' Refuses a power that even the whole space falls short of
#'
#' @param problem (`list`) A result of `repeated_search()`.
#' @param target (`list`) A result of `power_target()`.
#' @noRd
check_ceiling <- function(problem, target) {
  upper <- problem$limits$upper
  # The whole space may be singular, or too large to factorise, when its designs are not.
  variance <- tryCatch(whole_space_variance(problem), glmmdesign_error = function(error) 0)
  reached <- test_power(target, variance)
  if (reached >= target$power || is.infinite(variance)) {
    return(invisible())
  }
  is_endless <- any(upper > most_repeats())
  whole <- if (is_endless) {
    paste("with conditions taken", format_count(most_repeats()), "times each")
  } else {
    paste("of", format_counted(sum(upper), "condition"))
  }
  glmm_abort(c(
    "No design reaches a {.arg power} of {format_target(target$power)}: even the whole space,
     {whole}, gives only {format_percent(reached)}.",
    i = if (is_endless) {
      "Add clusters or sites, or aim at a larger {.arg effect}."
    } else {
      "Add candidates, raise {.arg capacity} or {.arg copies}, or aim at a larger {.arg effect}."
    }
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
  variances <- model_variances(space, problem$contrasts, which(repeats > 0))
  combine_variances(variances, space$weights, problem$robust)
}

#' Says what power the limits leave
#'
#' @param result (`glmm_design`) The largest search.
#' @param target (`list`) A result of `power_target()`.
#' @param is_last (`flag`) Did that search cover every design?
#' @noRd
abort_underpowered <- function(result, target, is_last) {
  is_proven <- is_last && isTRUE(test_power(target, result$lower_bound) < target$power)
  labels <- unique(result$constraints$constraint)
  glmm_abort(c(
    paste(
      "No design", if (length(labels) > 0) "within {.code {labels}}",
      if (is_proven) "reaches" else "was found that reaches",
      "a {.arg power} of {format_target(target$power)}."
    ),
    i = "The best found, with {format_counted(result$n, 'condition')}, gives
         {format_percent(test_power(target, result$value))}{if (is_last) '' else
         ', and the power has levelled off'}.",
    i = "Relax the limits, add candidates, or aim at a larger {.arg effect}."
  ), class = "glmmdesign_no_design")
}
