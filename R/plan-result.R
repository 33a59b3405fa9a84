#' @inheritParams least_cost
#' @param others (`list`) The candidates to compare it with.
#' @param bound (`number`) The lower bound on the cost.
#' @param is_interrupted (`flag`) Whether Ctrl-C ended the work.
#' @noRd
new_plan <- function(problems, best, others, bound, is_interrupted) {
  request <- problems[[best$problem]]
  finished <- function(candidate) {
    problem <- problems[[candidate$problem]]
    layout <- problem$inputs$trial$layout
    labels <- list(
      sequence = rownames(layout) %||% seq_len(nrow(layout)),
      period = colnames(layout) %||% seq_len(ncol(layout))
    )
    plan <- c(
      list(clusters = candidate$clusters, schedule = candidate$schedule, layout = layout),
      candidate[c("people", "measurements", "cost", "power", "powers", "kind", "is_met")],
      list(inputs = problem$inputs, layout_name = names(problems)[candidate$problem])
    )
    dimnames(plan$schedule) <- labels
    plan$available <- typical_allocation(problem, candidate)
    plan
  }
  plan <- finished(best)
  others <- lapply(unname(others), finished)
  plan <- structure(c(plan, list(
    simulated = best[["simulated"]], enlarged = best[["enlarged"]], caution = best[["caution"]],
    lower_bound = bound, others = plan_table(others, plan), other_plans = others,
    vary = unname(request$kind[request$kind != "fixed"]), costs = request$costs,
    target = request$power, budget = request$budget, scenarios = request$scenarios,
    limits = request$limits, test = c(list(effect = request$models[[1]]$effect), request$test),
    nsim = request$nsim, seed = request$seed, interrupted = is_interrupted, format_version = 1L
  )), class = "glmm_plan")
  plan$notes <- plan_notes(plan)
  plan
}

#' A row for each of some plans
#'
#' @param plans (`list`) The plans.
#' @param best (`list`) The one that was chosen, against which they are named.
#' @noRd
plan_table <- function(plans, best) {
  text <- function(of) vapply(plans, of, "")
  total <- function(name) vapply(plans, function(own) if (own$is_met) sum(own[[name]]) else NA, 1)
  table <- data.frame(
    plan = text(function(own) plan_name(own, best)),
    vary = text(function(own) toString(own$kind[own$kind != "fixed"])),
    layout = text(function(own) own$layout_name %||% ""), clusters = total("clusters"),
    people = total("people"), measurements = total("measurements"), cost = total("cost"),
    power = vapply(plans, `[[`, 1, "power")
  )
  table[names(table) != "layout" | !is.null(best$layout_name)]
}

#' What a plan is called beside others
#'
#' @param plan (`list`) The plan.
#' @inheritParams plan_table
#' @noRd
plan_name <- function(plan, best) {
  if (!identical(plan$layout_name, best$layout_name)) {
    return(plan$layout_name)
  }
  people <- c(
    size = "complete, one size", cells = "some cells, one size", schedule = "a size for each cell"
  )
  clusters <- c(clusters = "the trial's ratio", allocation = "any ratio")
  is_named <- plan$kind[["people"]] == "fixed" || "allocation" %in% c(plan$kind, best$kind)
  parts <- c(people[plan$kind[["people"]]], if (is_named) clusters[plan$kind[["clusters"]]])
  toString(parts[!is.na(parts)])
}

#' @export
as_glmm_model.glmm_plan <- function(fit, data, ...) { # nolint: object_name_linter.
  with_user_call({
    check_format_version(fit)
    warn_unused(if (!missing(data)) "data", "on a plan, which has its own")
    trial <- planned_trial(fit)
    if (...length() > 0) stats::update(trial, ...) else trial
  })
}
