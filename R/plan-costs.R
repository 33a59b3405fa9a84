#' What the parts of a cluster trial cost
#'
#' Gives [plan_trial()] the prices by which one plan is cheaper than another. They may be in any
#' unit. By default a plan costs its number of measurements.
#'
#' @param cluster The cost of recruiting a cluster.
#' @param period The cost of observing a cluster for one period, however many people are measured.
#'   Two numbers give the costs under control and under treatment.
#' @param person The cost of recruiting a person. In a cohort it is paid once for each member.
#' @param measurement The cost of one measurement. Two numbers give the costs under control and
#'   under treatment. Those that are planned are paid for, whether or not people drop out.
#' @param treatment The cost of treating a cluster for one period, whether or not it is observed.
#'   Where the layout has `NA`, a cluster stays under treatment unless it is on its way back to
#'   control.
#' @returns A list of class `glmm_trial_costs`.
#' @seealso [plan_trial()]
#' @export
#' @examples
#' trial_costs(cluster = 2500, period = 200, measurement = 40)
#' trial_costs(cluster = 500, measurement = c(control = 10, treated = 60))
trial_costs <- function(cluster = 0, period = 0, person = 0, measurement = 1, treatment = 0) {
  with_user_call({
    by_state <- function(cost, arg) {
      check_number(cost, min = 0, lengths = 1:2, arg = arg)
      states <- c("control", "treated")
      if (length(cost) == 1 && rlang::names2(cost) %in% states) {
        glmm_abort(c(
          "{.arg {arg}} gives a cost for {.val {names(cost)}} alone.",
          i = "Give both, as in {.code c(control = 0, treated = 10)}."
        ))
      }
      if (length(cost) == 2) {
        cost <- cost[order_by_name(names(cost), states, paste0("`", arg, "`"))]
      }
      rlang::set_names(rep_len(as.double(cost), 2), states)
    }
    costs <- list(
      cluster = as.double(check_number(cluster, min = 0)), period = by_state(period, "period"),
      person = as.double(check_number(person, min = 0)),
      measurement = by_state(measurement, "measurement"),
      treatment = as.double(check_number(treatment, min = 0))
    )
    if (all(unlist(costs) == 0)) {
      glmm_abort(c(
        "Every cost is 0, so no plan is cheaper than another.",
        i = "Give {.arg cluster} or {.arg measurement} a cost."
      ))
    }
    structure(c(costs, format_version = 1L), class = "glmm_trial_costs")
  })
}

#' @export
print.glmm_trial_costs <- function(x, ...) {
  warn_unused_dots(...)
  writeLines(labelled_lines("Costs", describe_costs(x)))
  invisible(x)
}

#' Costs in words, as in "2,500 for a cluster and 40 for a measurement"
#'
#' @param costs (`glmm_trial_costs`) The costs.
#' @noRd
describe_costs <- function(costs) {
  items <- c(
    cluster = "a cluster", period = "an observed cluster-period", person = "recruiting a person",
    measurement = "a measurement", treatment = "a cluster-period under treatment"
  )
  items <- items[vapply(costs[names(items)], function(cost) any(cost > 0), TRUE)]
  format_series(unlist(Map(function(cost, item) {
    amounts <- format_count(unique(cost))
    if (length(amounts) == 1) {
      return(paste(amounts, "for", item))
    }
    sprintf("%s for %s under control (%s under treatment)", amounts[1], item, amounts[2])
  }, costs[names(items)], items)))
}

#' Whether a plan costs its number of measurements, as it does by default
#'
#' @inheritParams describe_costs
#' @noRd
counts_measurements <- function(costs) {
  identical(costs, trial_costs())
}

#' What one cluster of each sequence costs, as the engine takes it
#'
#' @inheritParams describe_costs
#' @param trial (`list`) A model's field.
#' @returns For each sequence, a list of the prices of the `cluster`; of observing each period
#'   (`fees`), and of its `measurements`; and of a `place` in a cohort.
#' @noRd
sequence_prices <- function(costs, trial) {
  new <- new_share(trial)
  lapply(asplit(unname(trial$layout), 1), function(states) {
    state <- 1 + (states %in% 1)
    seen <- c(0, states[!is.na(states)], 1)
    last_seen <- cumsum(!is.na(states)) + 1
    is_treated <- seen[last_seen] == 1 & (!is.na(states) | seen[last_seen + 1] == 1)
    list(
      cluster = costs$cluster + costs$treatment * sum(is_treated),
      fees = unname(costs$period[state]),
      measurements = unname(costs$measurement[state]) + costs$person * new,
      place = costs$person * (1 - new)
    )
  })
}

#' The share of a period's people who were not in the period before
#'
#' @inheritParams sequence_prices
#' @noRd
new_share <- function(trial) {
  if (is.null(trial[["iac"]])) 1 else trial$churn
}

#' The people, measurements and cost of a design. With known sizes they are means over allocations.
#'
#' @param problem (`list`) A result of `plan_problem()`.
#' @param design (`list`) The design.
#' @noRd
design_totals <- function(problem, design) {
  new <- new_share(problem$inputs$trial)
  pools <- problem[["available"]] %||% matrix(Inf, 1, ncol(design$schedule))
  each <- vapply(seq_along(design$clusters), function(sequence) {
    prices <- problem$prices[[sequence]]
    sizes <- pmin(t(pools), design$schedule[sequence, ])
    places <- sum(apply(sizes, 2, max))
    cost <- sum((sizes > 0) * prices$fees + sizes * prices$measurements) + places * prices$place
    people <- new * sum(sizes) + (1 - new) * places
    c(people, sum(sizes), cost) / nrow(pools) + c(0, 0, prices$cluster)
  }, numeric(3))
  as.list(rlang::set_names(drop(each %*% design$clusters), c("people", "measurements", "cost")))
}
