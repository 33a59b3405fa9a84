#' What would give a trial its power, when all the people that it has fall short
#'
#' As sizes grow, the variance falls only to that of the clusters' effects. If that is too much,
#' more people are no remedy.
#'
#' @param problem (`list`) A result of `repeated_search()`.
#' @param test (`list`) The test, with the `power` to reach.
#' @returns A sentence, or `NULL` if the problem is not that of one trial and its treatment.
#' @noRd
trial_remedy <- function(problem, test) {
  trial <- problem$space$models[[1]]
  contrasts <- problem$objective$contrasts
  if (any(is.null(trial[["trial"]]), length(contrasts) > 1, has_copies(problem$space))) {
    return(NULL)
  }
  model <- tryCatch(suppressWarnings(cluster_model(trial)), glmmdesign_error = function(error) NULL)
  clusters <- trial_clusters(trial)
  if (!identical(c(model$contrast), c(contrasts[[1]])) || any(clusters == 0)) {
    return(NULL)
  }
  model$effect <- test$effect
  test$df <- if (is.function(test$df)) Inf else test$df
  power_of <- function(design) cell_powers(model, design_groups(list(design)), test, FALSE)
  endless <- complete_design(trial$trial$layout, clusters, most_repeats())
  limit <- power_of(endless)
  if (limit >= test$power) {
    return("Give {.fn cluster_trial} more {.arg clusters} or a larger {.arg size}. {.fn plan_trial}
            finds how many.")
  }
  fewest <- fewest_clusters(endless, power_of, test$power, test)
  paste0(
    "More people cannot help: with ", describe_clusters(clusters), " the limit is ",
    format_limit(max(limit, test$alpha)), ".",
    if (!is.null(fewest)) paste0(" It takes at least ", describe_clusters(fewest), "."),
    " {.fn plan_trial} finds the clusters for a given size."
  )
}

#' The same for any problem, by what repeating its candidates without end would give
#'
#' @inheritParams trial_remedy
#' @param target (`list`) A result of `variance_goal()`.
#' @noRd
space_remedy <- function(problem, target) {
  problem$limits$upper[problem$limits$upper > 0] <- Inf
  variance <- tryCatch(whole_space_variance(problem), glmmdesign_error = function(error) 0)
  limit <- test_power(target, variance)
  if (limit >= target$power) {
    return("Add candidates, raise {.arg capacity} or {.arg copies}, or aim at a larger
            {.arg effect}.")
  }
  times <- variance / variance_for_power(target, target$power)
  paste0(
    "More observations of the same random effects cannot help: their limit is ",
    format_limit(limit), z_test_clause(target), ". It takes at least ",
    format_count(floor(10 * times) / 10), " times as many such clusters or sites."
  )
}
