#' Plan a cluster trial
#'
#' Finds how many clusters should follow each sequence, and how many people each should measure in
#' each period. The plan is the cheapest that has `power`; or, with a `budget`, the most powerful
#' that costs no more. It is then checked by simulation.
#'
#' Clusters of one sequence are alike, so that they can be randomised. Every sequence is used, and
#' is observed with no gap but the layout's own. In a cohort a sequence has one size. Whatever the
#' test, a plan leaves at least one degree of freedom for the standard error, and two arms have at
#' least two clusters each.
#'
#' @section What is varied:
#' | `vary` | what is chosen; the rest is as in `trial` |
#' |---|---|
#' | `"clusters"` | The number on each sequence, in the ratio of the trial's `clusters`. |
#' | `"allocation"` | The number on each sequence, in any ratio. |
#' | `"size"` | One size, for every cell of the layout. |
#' | `"cells"` | One size, and which cells are observed: a staircase, say. |
#' | `"schedule"` | A size for each cell. |
#'
#' One of the first two can go with one of the last three. That needs a cost for a cluster or a
#' period, or `max_clusters`: otherwise the answer is clusters of one person.
#'
#' If `trial` gives its clusters different sizes, those are the people that they have. The plan is
#' then a limit for each cell, and its power and totals are means over the allocations of clusters
#' to sequences: all of them, or up to 500 drawn at random.
#'
#' @section How sure the answer is:
#' With `"clusters"`, `"size"` or both, smaller plans are ruled out one by one, so the plan is
#' usually proven the cheapest by the formula. The other kinds come from a search by simulated
#' annealing, which gives the same plan each time. Their `lower_bound` holds for a z test too, so
#' under a small-sample test much of the gap to it is that test's price, and not a saving that was
#' missed.
#'
#' `nsim` trials are then drawn and analysed, as by [simulate_power()], under the values that give
#' the least power. While they show with 95% confidence that the plan falls short, it is enlarged.
#' If they are below `power` and cannot tell that from a shortfall of 3 points, fresh ones decide.
#' There is a warning if it cannot be simulated, if five enlargements fail, or if the type I error
#' is clearly above `alpha`.
#'
#' If no plan reaches the power, the error, of class `glmmdesign_no_design`, gives the most that can
#' be had and what would do. Ctrl-C returns the best plan so far.
#'
#' @param trial A model from [cluster_trial()]. Its `size` may be left out if the plan chooses it.
#' @param vary What the plan chooses; see below. With `NULL` it is the trial as it stands.
#' @param power The power to reach.
#' @param ... Must be empty.
#' @param costs The prices, from [trial_costs()]. By default a plan costs its measurements.
#' @param budget The most that the plan may cost, in place of `power`.
#' @param plausible A named list of other values for arguments of [cluster_trial()], such as
#'   `list(icc = c(0.02, 0.1), cac = c(0.5, 0.9))`. The plan has its power under every combination,
#'   and under `trial`. Put values that are themselves vectors in a list.
#' @param layouts A named list of layouts to choose among, in place of the trial's own. One that
#'   observes each cluster once has no use for the trial's `cac` or `iac`.
#' @param max_clusters The most clusters, over all sequences.
#' @param min_size,max_size The fewest and the most people in a cell that is observed.
#' @param step Sizes are multiples of this.
#' @param keep A logical matrix, of the layout's shape, of cells that must be observed.
#' @inheritParams design_power
#' @param alternative `"less"` or `"greater"` puts all of `alpha` on that side of `margin`.
#'   `"one.sided"` puts it on the side of the trial's effect.
#' @param nsim The number of trials that check the plan. With 0 the formula stands alone.
#' @param seed The seed of those trials. By default one is taken from R's random numbers.
#' @param progress Whether to show the progress of long searches.
#' @returns A list of class `glmm_plan`:
#' * `clusters`: the number on each sequence.
#' * `schedule`: the people that a cluster measures, in a matrix of sequences by periods.
#' * `layout`: the layout, and `layout_name` if it was chosen from `layouts`.
#' * `people`, `measurements`, `cost`: the totals, before any drop-out.
#' * `power`: the least of the `powers`, which are under `trial` and each `plausible` combination.
#' * `simulated`: the result of the simulation, as from [simulate_power()], or `NULL`.
#' * `lower_bound`: by the formula, no plan that `vary` allows has the power and costs less.
#' * `notes`: what the print warns of, as sentences.
#' * `others`: a data frame of the best plan of each simpler kind, and of each other layout. One
#'   that cannot meet the aim has no totals.
#'
#' `as_glmm_model(plan)` is the planned trial. With known sizes it has an allocation of about the
#' mean power, and beyond a million measurements a row for each cluster-period.
#' [design_power()], [detectable_effect()], [simulate_power()] and
#' [randomise_clusters()] take a plan, with its test.
#' @seealso [summary.glmm_plan()] for what happens if a guess is wrong, [protocol_text()], and
#'   `vignette("glmmdesign")`.
#' @export
#' @examples
#' # How many clusters?
#' trial <- cluster_trial(
#'   trial_layout("parallel"), size = 10, icc = 0.1,
#'   control = 0.1, treated = 0.2, family = binomial()
#' )
#' plan_trial(trial, seed = 1)
#'
#' # The cheapest staircase.
#' wedge <- cluster_trial(
#'   trial_layout("stepped_wedge", 5), icc = 0.05, cac = 0.8, decay = TRUE, treated = 0.27
#' )
#' plan_trial(
#'   wedge, vary = c("clusters", "cells"), max_size = 40, nsim = 0,
#'   costs = trial_costs(cluster = 2500, period = 200, measurement = 40)
#' )
plan_trial <- function(trial, vary = "clusters", power = 0.8, ..., costs = trial_costs(),
                       budget = NULL, plausible = NULL, layouts = NULL, max_clusters = Inf,
                       min_size = 1, max_size = Inf, step = 1, keep = NULL, df = "kenward-roger",
                       alpha = 0.05, alternative = "two.sided", margin = 0, nsim = 2000,
                       seed = NULL, progress = interactive()) {
  has_power <- !missing(power) && !is.null(power)
  with_user_call({
    check_dots_empty(...)
    check_planned_trial(trial)
    kind <- check_vary(vary)
    limits <- check_plan_limits(max_clusters, min_size, max_size, step, keep, kind)
    check_plan_costs(costs, kind, limits)
    test <- test_rule(test_arguments(), contrast_matrices(models = list(trial)))
    check_number(nsim, min = 0, max = 1e7, whole = TRUE)
    check_seed(seed)
    request <- c(plan_aim(power, budget, has_power, test, kind), list(
      trial = trial, kind = kind, limits = limits, costs = costs, test = test, nsim = nsim,
      scenarios = plausible_changes(plausible, trial, kind), progress = check_flag(progress),
      seed = if (nsim > 0) chosen_seed(seed) else seed, tables = new.env()
    ))
    layouts <- check_layouts(layouts)
    problems <- Map(function(layout, name) {
      within_argument(plan_problem(request, layout), "layouts", name)
    }, layouts, names(layouts) %||% list(NULL))
    if (!"cac" %in% names(plausible) && !is.null(vary)) {
      warn_default_cac(lapply(unname(problems), `[[`, "inputs"))
    }
    best_plan(problems)
  })
}

#' The `power` to reach or the `budget` to keep to, of which the other is `NULL`
#'
#' @param power,budget (any) What the user gave.
#' @param has_power (`flag`) Whether they gave `power`.
#' @param test (`list`) The test.
#' @param kind (`character`) What is varied. If nothing is, any cost will do.
#' @noRd
plan_aim <- function(power, budget, has_power, test, kind) {
  if (all(kind == "fixed")) {
    warn_unused(c("power", "budget")[c(has_power, !is.null(budget))], "when nothing is varied")
    return(list(power = NULL, budget = Inf))
  }
  if (is.null(budget)) {
    check_number(power, min = test$alpha, max = 1, open = TRUE)
    return(list(power = power, budget = NULL))
  }
  check_number(budget, min = 0, open = TRUE)
  if (has_power) {
    glmm_abort(c(
      "{.arg power} is {format_value(power)} and {.arg budget} is {format_count(budget)}, but a plan
       has one aim.",
      i = "Give {.arg power} for the cheapest plan that has it, or {.arg budget} for the most
           powerful that it buys."
    ))
  }
  list(power = NULL, budget = as.double(budget))
}
