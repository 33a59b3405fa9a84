plan_check <- list(
  enlargements = 5,
  # The least by which an enlargement raises the formula's power.
  least_gain = 0.001,
  # A simulation below the aim is repeated once, if it cannot rule out falling this far short.
  doubt = 0.03,
  # A type I error is clearly too high when its whole interval is above this multiple of the level.
  inflated = 1.15
)

#' Simulates a candidate under the model that gives it least power
#'
#' @inheritParams new_candidate
#' @param candidate (`list`) The candidate.
#' @param seed (`number`) The seed.
#' @noRd
simulate_candidate <- function(problem, candidate, seed) {
  worst <- which.min(candidate$powers)
  candidate$available <- typical_allocation(problem, candidate)
  test <- design_test(problem, candidate, worst)
  trial <- design_trial(problem, candidate, problem$scenarios[[worst]])
  simulated <- function(seed) {
    simulate_test(trial, NULL, test, problem$nsim, seed, progress = problem$progress)
  }
  found <- simulated(seed)
  if (is_in_doubt(found, problem$power)) simulated(seed + 1) else found
}

#' Whether a simulation is below the aim, but shows the plan to be neither short of it nor near it
#'
#' @param simulated (`glmm_simulated_power`) The simulation.
#' @param power (`number` or `NULL`) The aim.
#' @noRd
is_in_doubt <- function(simulated, power) {
  ends <- simulated$intervals["power", ]
  isTRUE(simulated$power < power & power <= ends[2] & ends[1] < power - plan_check$doubt)
}

#' A candidate with its `simulated` power, enlarged while that clearly falls short
#'
#' Each enlargement asks the formula for as much more power as the simulation found lacking.
#'
#' @inheritParams simulate_candidate
#' @returns The candidate. It has the plan that it was `enlarged` from if it was, and a `caution` if
#'   it could not be simulated or still falls short.
#' @noRd
checked_candidate <- function(problem, candidate) {
  first <- NULL
  seeds <- with_study_seed(problem$seed, sample.int(1e9, plan_check$enlargements + 1))
  for (seed in seeds) {
    found <- tryCatch(
      simulate_candidate(problem, candidate, seed),
      glmmdesign_cannot_simulate = identity
    )
    if (inherits(found, "error")) {
      reason <- conditionMessage(found)
      caution <- c("The plan could not be simulated, so the formula stands alone.", x = reason)
      return(replace(candidate, "caution", list(caution)))
    }
    candidate$simulated <- found
    candidate$enlarged <- first
    if (!is.null(problem$budget) || found$intervals["power", "upper"] >= problem$power) {
      return(candidate)
    }
    first <- first %||% c(candidate[c("clusters", "measurements", "cost")], power = found$power)
    larger <- if (seed != seeds[length(seeds)]) enlarged_candidate(problem, candidate)
    if (!isTRUE(larger$is_met)) {
      break
    }
    candidate <- larger
  }
  candidate$caution <- c(
    sprintf(
      "In simulation the plan has %s power, not %s, and %s.", format_percent(found$power),
      format_target(problem$power),
      if (is.null(larger)) "five enlargements failed" else "the limits allow no larger one"
    ),
    i = "The formula is rough for this trial. Allow more clusters."
  )
  candidate
}

#' @inheritParams simulate_candidate
#' @noRd
enlarged_candidate <- function(problem, candidate) {
  # On the scale of a z test's shift, so that the power asked for stays below 1.
  lacking <- diff(stats::qnorm(c(max(candidate$simulated$power, 0.01), problem$power)))
  power <- stats::pnorm(stats::qnorm(candidate$power) + lacking)
  problem$power <- min(max(power, candidate$power + plan_check$least_gain), 1 - 1e-9)
  best_of_kind(problem, candidate$kind, list(candidate), is_near = TRUE)
}

#' Warns of what the simulation of a plan found
#'
#' @param candidate (`list`) A result of `checked_candidate()`.
#' @param test (`list`) Its test.
#' @noRd
warn_simulated <- function(candidate, test) {
  if (!is.null(candidate[["caution"]])) {
    glmm_warn(rlang::set_names(escape_braces(candidate$caution), names(candidate$caution)))
  }
  found <- candidate[["simulated"]]
  if (has_inflated_error(found, test)) {
    glmm_warn(c(
      "In simulation the type I error is {format_percent(found$type_1)}, for a level of
       {format_target(test$alpha)}.",
      i = if (identical(test$df, "kenward-roger")) {
        "Use more clusters, or plan for a lower {.arg alpha}."
      } else {
        "Plan for, and use, a small-sample test: {.code df = \"kenward-roger\"}."
      }
    ))
  }
}

#' @param simulated (`glmm_simulated_power` or `NULL`) A simulation.
#' @inheritParams warn_simulated
#' @noRd
has_inflated_error <- function(simulated, test) {
  isTRUE(simulated$intervals["type_1", "lower"] > plan_check$inflated * test$alpha)
}
