#' The smallest design with enough power
#'
#' Finds the smallest optimised design that reaches `power`, or the cheapest when a [budget()] gives
#' costs. It says when the bound proves that no smaller or cheaper design can.
#'
#' It chooses rows, and may treat the clusters of one sequence differently. For a trial from
#' [cluster_trial()], [plan_trial()] gives the number of clusters, and a schedule that can be
#' randomised.
#'
#' The variance of the best design falls roughly as \eqn{a + b/n}. Each search refits that curve to
#' choose the next size, so a handful of searches is usual. The last is one step below the answer,
#' and its lower bound is the proof. If that bound is too weak, `algorithm = "exact"` tightens it.
#'
#' [group_ratio()] among the `constraints` holds the arms in a fixed ratio, such as 1:1 or 2:1.
#'
#' If no design reaches the power, the error, of class `glmmdesign_no_design`, says what power can
#' be had. That can happen even with `capacity = Inf`, because more people in the same clusters do
#' not average the cluster effects away. The error rests on a search of the largest size or cost
#' that is allowed, and says "was found" unless its bound is a proof.
#'
#' Ctrl-C returns the smallest design so far that reaches the power, with status `"interrupted"`.
#' Until there is one, it stops with no result.
#'
#' @section The test that will be run:
#' Each design is judged by its own degrees of freedom. With `df = "satterthwaite"` or
#' `"kenward-roger"` the searches minimise [small_sample()], unless you give a `criterion`, and so
#' prefer designs that can estimate their standard error well. With a function they minimise the
#' variance.
#'
#' Under these tests a larger design can have less power. The answer has the power, and the search
#' one step below it did not. But unless the problem is small enough to prove, a smaller design is
#' ruled out only where even a z test would fall short, so `minimal` is seldom `TRUE`.
#'
#' For a joint test the searches minimise the sum of the variances, or the `criterion`. That need
#' not maximise the power, so no bound rules a smaller design out.
#'
#' @section Costs:
#' With a [budget()] in `constraints`, its cost is minimised, and its `total` is the most that may
#' be spent. With several budgets the first is minimised and the others are limits. Costs with no
#' common unit take more searches, and count as equal within a ten-millionth of the least charge.
#'
#' With set-up costs, or a small-sample criterion, a search is slow. So `"auto"` first asks the
#' relaxation alone which sizes or costs are too low, and near the answer it mends the design that
#' it has instead of starting again.
#'
#' @section Several models:
#' A design reaches the power when the test has that power at the variance that `robust` defines,
#' which is the design's `value`. So `robust = "max"` asks for the power **under every model**. The
#' default, `"mean"`, asks for it at the weighted mean variance, and some models will then fall
#' short. The field `power` has the power under each. Where the models' degrees of freedom differ,
#' each variance is first divided by the variance that its own test needs.
#'
#' @inheritParams design_power
#' @param x A model or a design space. A design stands for its space and supplies its contrast,
#'   criterion and test, but not its constraints.
#' @param effect The true value of the contrast, on the scale of the linear predictor, or of each
#'   contrast of a joint test. By default it is the value at the model's `mean`, against which it is
#'   otherwise checked, as in [design_power()].
#' @param power The power to reach.
#' @param ... Arguments of [optim_design()], such as `constraints`, `include`, `robust` and `seed`,
#'   and with a model those of [design_space()]. `time_limit` applies to each search.
#' @returns A design, as from [optim_design()], whose bound compares it with designs that are no
#'   larger, or cost no more. It also has:
#' * `power`: the power under each model.
#' * `minimal`: `TRUE` if it is proven that no smaller, or cheaper, design reaches the power.
#' * `needed`: the size, or cost, below which that is proven.
#' * `target`: a list of `power`, `effect`, `alpha`, `df`, `alternative` and `margin`; the
#'   `measure`, `"size"` or `"cost"`; and the power that was `reached`, combined over the models.
#' * `searches`: a data frame with the `limit`, `value` and `lower_bound` of each search.
#' @seealso [design_power()], [design_curve()], [simulate_power()]
#' @examples
#' trial <- nelder(~ cl(4) * t(3))
#' trial$int <- as.numeric(trial$t >= trial$cl)
#' model <- glmm_model(~ int + factor(t) + (1 | cl), trial, covariance = 0.04)
#' sample_size(model, "int", effect = 0.7, capacity = 20)
#'
#' # The cheapest, when a treated person costs as much as four controls.
#' arms <- glmm_model(~ int, data.frame(int = 0:1))
#' sample_size(arms, "int", effect = 1, capacity = Inf, constraints = budget(200, cost = c(1, 4)))
#' @export
sample_size <- function(x, contrast, effect = NULL, power = 0.8, alpha = 0.05, ..., df = Inf,
                        alternative = c("two.sided", "one.sided", "less", "greater"), margin = 0) {
  with_user_call({
    problem <- repeated_search(x, contrast, rlang::enquos(...), names(formals(sample_size)))
    test <- wald_test(test_arguments(x), problem$space, problem$objective$contrasts)
    target <- power_target(test, power)
    problem <- aim_at_test(problem, target)
    scale <- if (any(problem$limits$is_budget)) cost_scale(problem) else size_scale(problem)
    found <- smallest_design(problem, scale, variance_goal(target, problem))
    design <- found$design
    check_adds_to_prior(design)
    design$power <- model_powers(target, design$space, design$contrast, design$rows)
    design$minimal <- found$needed >= found$step
    design$needed <- found$needed * scale$unit
    design$target <- c(target, measure = scale$measure, reached = overall_power(target, design))
    design$searches <- data.frame(
      limit = found$searches$step * scale$unit, value = found$searches$objective,
      lower_bound = found$searches$lower_bound
    )
    design
  })
}

#' A test with the power that it must reach
#'
#' @param test (`list`) A result of `wald_test()`.
#' @param power (any) What the user gave.
#' @noRd
power_target <- function(test, power) {
  check_number(power, min = test$alpha, max = 1, open = TRUE)
  if (!is.na(test_side(test)) && any(test_distance(test) <= 0)) {
    glmm_abort(c(
      "The effect is {format_estimate(test$effect)}, which is not {test$alternative} than the
       {.arg margin} of {format_estimate(test$margin)}, so no design has more power than
       {.arg alpha}.",
      i = "Check the signs of the effect and the margin, and {.arg alternative}."
    ))
  }
  if (all(test_distance(test) == 0)) {
    glmm_abort(c(
      "{.arg effect} is 0, so the power of every design is {.arg alpha}.",
      i = "Give the smallest effect that the study should detect."
    ))
  }
  c(list(power = power), test)
}

#' Searches for the lowest step of a scale at which a design reaches the power
#'
#' @param problem (`list`) A result of `repeated_search()`.
#' @param scale (`list`) A result of `size_scale()` or `cost_scale()`.
#' @param target (`list`) A result of `variance_goal()`.
#' @returns A list of the `design`, its `step`, the lowest step that is not ruled out (`needed`) and
#'   the `searches`.
#' @noRd
smallest_design <- function(problem, scale, target) {
  goal <- variance_for_power(target, target$power)
  reaches <- function(variance) test_power(target, variance) >= target$power
  # A bound is a little high if it was rounded up.
  may_reach <- function(bound) !target$is_bounded | reaches(bound * (1 - 1e-9))
  scale <- scouted_scale(problem, scale, goal, may_reach)
  check_hope <- hope_checker(problem, scale, target, goal)
  best <- latest <- NULL
  is_interrupted <- FALSE
  searches <- lowest_step(scale, goal, function(step, searches) {
    if (is_interrupted) {
      return(NULL)
    }
    search <- function() search_from(best %||% latest, problem, scale, step)
    latest <<- if (is.null(best)) search() else tryCatch(search(), interrupt = function(stop) NULL)
    is_interrupted <<- is.null(latest) || isTRUE(latest$interrupted)
    if (is.null(latest)) {
      return(NULL)
    }
    record <- search_record(latest, step, scale, target)
    record$passed <- reaches(record$value)
    if (record$passed) {
      best <<- latest
    } else if (is.null(best)) {
      check_hope(latest, rbind(searches, record))
    }
    record
  })
  if (is_interrupted) {
    best[c("status", "interrupted")] <- list("interrupted", TRUE)
  }
  list(
    design = best, step = scale$step(best), searches = searches,
    needed = proven_step(problem, scale, searches, may_reach)
  )
}

#' What a search was allowed, what its design used, the value to judge it by, its objective and its
#' bound
#'
#' @param result (`glmm_design` or `error`) A result of `search_under()`.
#' @param step (`number`) Its cap, in steps.
#' @inheritParams smallest_design
#' @noRd
search_record <- function(result, step, scale, target) {
  if (!is_design(result)) {
    bound <- target$bound(result)
    return(data.frame(step = step, used = step, value = Inf, objective = Inf, lower_bound = bound))
  }
  # A design may pass a very fine cap by the rounding that the engine allows.
  used <- min(scale$step(result), step)
  data.frame(
    step = step, used = used, value = target$variance(result), objective = result$value,
    lower_bound = target$bound(result)
  )
}

#' The lowest step that no bound rules out
#'
#' A search's bound covers every design under its cap, so it rules out every lower step too.
#'
#' @inheritParams smallest_design
#' @param searches (`data.frame`) Results of `search_record()`.
#' @param may_reach (`function`) Whether designs with these bounds may have the power.
#' @noRd
proven_step <- function(problem, scale, searches, may_reach) {
  ruled_out <- max(searches$step[which(!may_reach(searches$lower_bound))], scale$least - 1)
  empty <- max(searches$step[is.infinite(searches$value)], -1)
  if (empty > ruled_out && is_proven_empty(problem, scale$cap(empty))) {
    ruled_out <- empty
  }
  ruled_out + 1
}
