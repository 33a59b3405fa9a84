#' A problem whose searches design for a test, unless the user chose their criterion
#'
#' @param problem (`list`) A result of `repeated_search()`.
#' @param test (`list` or `NULL`) A result of `wald_test()`, perhaps with the `power` to reach.
#' @noRd
aim_at_test <- function(problem, test) {
  if (is.character(test$df) && !problem$has_criterion) {
    problem$objective$criterion <- test_criterion(test, test[["power"]] %||% 0.8)
  }
  problem
}

#' The criterion that designs for a small-sample test
#'
#' @param test (`list`) A test whose `df` is a name.
#' @param power (`number`) The power to design for.
#' @noRd
test_criterion <- function(test, power) {
  # A one-sided test differs from the two-sided one at twice its level only by the far tail.
  level <- max(test$alpha * (1 + is_one_sided(test)), 1e-11)
  small_sample(test$df, level, if (power > level) power else (1 + level) / 2)
}

#' Whether no design has a target's power if its objective is too high for a z test to have it
#'
#' That holds for the variance. A larger criterion must be the one for exactly this test.
#'
#' @inheritParams variance_goal
#' @param objective (`list`) A result of `new_objective()`.
#' @noRd
is_bounding_objective <- function(target, objective) {
  settings <- c("df", "alpha", "power")
  is_own <- is.list(objective$criterion) && !is_one_sided(target) &&
    identical(objective$criterion[settings], target[settings])
  !is_estimated(objective) || is_own
}

#' A target as a goal for one variance, which is what the search for a sample size follows
#'
#' With one contrast and a number for `df`, power depends on the variance alone. Any other test
#' judges a design by the variance at which a plain one would fall as far short of the power, or
#' pass it by as much. No design beats the z test of its own variance, so for one contrast a bound
#' on the variance still bounds the power. For several it does not.
#'
#' @param target (`list`) A result of `power_target()`.
#' @param problem (`list`) A result of `repeated_search()`.
#' @returns That plain test with its `power`; the one that was `asked`; whether it `is_exact`;
#'   whether power `is_bounded`; and functions of a design that give the `variance` to judge it by,
#'   the power that it `reached`, and the `bound` that its search puts on that variance, or `NA`.
#' @noRd
variance_goal <- function(target, problem) {
  is_joint <- is.matrix(target$effect)
  goal <- replace(target, "df", most_df(target))
  goal$effect <- if (is_joint) 1 else target$effect
  goal$asked <- target
  goal$is_bounded <- !is_joint
  goal$is_exact <- is_plain_test(target, problem$objective)
  if (goal$is_exact) {
    goal$variance <- function(design) design$value
  } else {
    needed <- variance_for_power(goal, target$power)
    goal$variance <- function(design) {
      statistics <- test_statistics(target, design$space, design$contrast, design$rows)
      weights <- design$space$weights
      needed * variance_excess(target, statistics, problem$objective, weights, target$power)
    }
  }
  is_bounding <- is_bounding_objective(target, problem$objective)
  goal$bound <- function(result) (if (is_bounding) result[["lower_bound"]]) %||% NA_real_
  goal$reached <- function(design) overall_power(target, design)
  goal
}

#' Whether a test's power follows from the value of an objective
#'
#' @param test (`list`) A result of `wald_test()`.
#' @param objective (`list`) A result of `new_objective()`.
#' @noRd
is_plain_test <- function(test, objective) {
  is.numeric(test$df) && !is.matrix(test$effect) && is_variance_objective(objective)
}

#' The power of a design, combined over its models
#'
#' @inheritParams is_plain_test
#' @param design (`glmm_design`) The design.
#' @noRd
overall_power <- function(test, design) {
  objective <- design_objective(design)
  if (is_plain_test(test, objective)) {
    return(test_power(test, design$value))
  }
  statistics <- test_statistics(test, design$space, design$contrast, design$rows)
  combined_power(test, statistics, objective, design$space$weights)
}

#' @inheritParams is_plain_test
#' @noRd
is_variance_objective <- function(objective) {
  identical(objective$criterion, "variance")
}
