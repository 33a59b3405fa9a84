#' The smallest design with enough power
#'
#' Finds the smallest optimised design that reaches `power`, or the cheapest when a [budget()] gives
#' costs. It says when the bound proves that no smaller or cheaper design can.
#'
#' The variance of the best design falls roughly as \eqn{a + b/n}. Each search refits that curve to
#' choose the next size, so a handful of searches is usual. The last is one step below the answer,
#' and its lower bound is the proof. If that bound is too weak, `algorithm = "exact"` tightens it.
#'
#' If no design reaches the power, the error, of class `glmmdesign_no_design`, says what power can
#' be had. That can happen even with `capacity = Inf`, because more people in the same clusters do
#' not average the cluster effects away.
#'
#' @section Costs:
#' With a [budget()] in `constraints`, its cost is minimised, and its `total` is the most that may
#' be spent. With several budgets the first is minimised and the others are limits.
#'
#' @section Several models:
#' A design reaches the power when the test has that power at the variance that `robust` defines,
#' which is the design's `value`. So `robust = "max"` asks for the power **under every model**. The
#' default, `"mean"`, asks for it at the weighted mean variance, and some models will then fall
#' short. The field `power` has the power under each.
#'
#' @inheritParams design_power
#' @param x A model or a design space. A design stands for its space and supplies its contrast and
#'   criterion, but not its constraints.
#' @param effect The true value of the contrast, on the scale of the linear predictor.
#' @param power The power to reach.
#' @param ... Arguments of [optim_design()], such as `constraints`, `include`, `robust` and `seed`,
#'   and with a model those of [design_space()]. `time_limit` applies to each search.
#' @param df The degrees of freedom of the t test, the same at every size. `Inf` gives the normal
#'   test.
#' @returns A design, as from [optim_design()], whose bound compares it with designs that are no
#'   larger, or no dearer. It also has:
#' * `n`: the number of conditions.
#' * `power`: the power under each model.
#' * `minimal`: `TRUE` if it is proven that no smaller, or cheaper, design reaches the power.
#' * `needed`: the size, or cost, below which that is proven.
#' * `target`: a list of `power`, `effect`, `alpha`, `df` and the `measure`, `"size"` or `"cost"`.
#' * `searches`: a data frame with the `limit`, `value` and `lower_bound` of each search.
#' @seealso [design_power()], [design_curve()]
#' @examples
#' trial <- nelder(~ cl(6) * t(5))
#' trial$int <- as.numeric(trial$t >= trial$cl)
#' model <- glmm_model(~ int + factor(t) + (1 | cl), trial, covariance = 0.04)
#' space <- design_space(model, capacity = 20)
#'
#' sample_size(space, "int", effect = 0.6)
#'
#' # The cheapest, when a cluster costs as much as 25 people.
#' sample_size(space, "int", effect = 0.8, constraints = budget(1000, setup = list(cl = 25)))
#' @export
sample_size <- function(x, contrast, effect, power = 0.8, alpha = 0.05, ..., df = Inf) {
  with_user_call({
    problem <- repeated_search(x, contrast, rlang::enquos(...), names(formals(sample_size)))
    target <- power_target(wald_test(problem$contrasts, effect, alpha, df), power)
    scale <- if (any(problem$limits$is_budget)) cost_scale(problem) else size_scale(problem)
    found <- lowest_step(problem, scale, target)
    design <- found$design
    design$n <- length(design$conditions)
    design$power <- test_power(target, design$variance)
    design$minimal <- found$needed >= found$step
    design$needed <- found$needed * scale$unit
    design$target <- c(target, measure = scale$measure)
    design$searches <- data.frame(
      limit = found$searches$step * scale$unit, found$searches[c("value", "lower_bound")]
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
  if (test$effect == 0) {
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
#' @param target (`list`) A result of `power_target()`.
#' @returns A list of the `design`, its `step`, the lowest step that is not ruled out (`needed`) and
#'   the `searches`.
#' @noRd
lowest_step <- function(problem, scale, target) {
  goal <- variance_for_power(target, target$power)
  reaches <- function(variance) test_power(target, variance) >= target$power
  searches <- NULL
  best <- NULL
  is_ceiling_checked <- FALSE
  step <- scale$first
  repeat {
    result <- search_under(problem, scale$cap(step))
    searches <- rbind(searches, search_record(result, step, scale))
    if (is_design(result) && reaches(result$value)) {
      best <- result
    }
    if (is_design(result) && result$status == "interrupted") {
      best <- replace(best %||% rlang::interrupt(), "status", "interrupted")
      break
    }
    if (is.null(best)) {
      guess <- extrapolate_step(searches, goal)
      if (guess >= scale$last && !is_ceiling_checked) {
        check_ceiling(problem, target)
        is_ceiling_checked <- TRUE
      }
      if (step >= scale$last || has_levelled_off(searches, result, goal)) {
        abort_underpowered(result, scale, target, is_last = step >= scale$last)
      }
      step <- min(max(guess, step + scale$stride * 2^(nrow(searches) - 3)), 10 * step, scale$last)
      step <- ceiling(step)
    } else {
      step <- narrow_step(searches, reaches(searches$value), scale, goal)
      if (is.na(step)) {
        break
      }
    }
  }
  list(
    design = best, step = scale$step(best), searches = searches,
    needed = proven_step(problem, scale, searches, reaches)
  )
}

#' @param x (any) A result of `search_under()`.
#' @noRd
is_design <- function(x) {
  inherits(x, "glmm_design")
}

#' What a search was allowed, what its design used, its value and its bound
#'
#' @param result (`glmm_design` or `error`) A result of `search_under()`.
#' @param step (`number`) Its cap, in steps.
#' @param scale (`list`) The scale.
#' @noRd
search_record <- function(result, step, scale) {
  if (!is_design(result)) {
    return(data.frame(step = step, used = step, value = Inf, lower_bound = NA_real_))
  }
  data.frame(
    step = step, used = scale$step(result), value = result$value, lower_bound = result$lower_bound
  )
}

#' The lowest step that no bound rules out
#'
#' A search's bound covers every design under its cap, so it rules out every lower step too.
#'
#' @inheritParams lowest_step
#' @param searches (`data.frame`) Results of `search_record()`.
#' @param reaches (`function`) Whether variances give the power.
#' @noRd
proven_step <- function(problem, scale, searches, reaches) {
  # The margin covers rounding in the bound.
  ruled_out <- max(searches$step[which(!reaches(searches$lower_bound * (1 - 1e-9)))], scale$least - 1)
  empty <- max(searches$step[is.infinite(searches$value)], -1)
  if (empty > ruled_out && is_proven_empty(problem, scale$cap(empty))) {
    ruled_out <- empty
  }
  ruled_out + 1
}

#' Whether a large design has almost stopped improving, far short of the goal
#'
#' Constraints can put a ceiling on power in a space that has no largest design.
#'
#' @param searches (`data.frame`) Results of `search_record()`, at rising steps.
#' @param result (`glmm_design` or `error`) The last search.
#' @param goal (`number`) The variance to reach.
#' @noRd
has_levelled_off <- function(searches, result, goal) {
  last <- utils::tail(searches, 2)
  is_design(result) && length(result$conditions) >= 5000 && nrow(last) == 2 &&
    last$step[2] >= 10 * last$step[1] && -diff(last$value) < (last$value[2] - goal) / 10
}

#' Refuses a power that even the whole space falls short of
#'
#' @inheritParams lowest_step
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
    i = if (is_endless && !has_copies(problem$space)) {
      "Repeats share their random effects. Add clusters or sites, or aim at a larger {.arg effect}."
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
#' @param result (`glmm_design` or `error`) The largest search.
#' @inheritParams lowest_step
#' @param is_last (`flag`) Did that search cover every design?
#' @noRd
abort_underpowered <- function(result, scale, target, is_last) {
  if (!is_design(result)) {
    stop(result)
  }
  is_proven <- is_last && isTRUE(test_power(target, result$lower_bound) < target$power)
  labels <- unique(result$constraints$constraint)
  glmm_abort(c(
    paste(
      "No design", if (length(labels) > 0) "within {.code {labels}}",
      if (is_proven) "reaches" else "was found that reaches",
      "a {.arg power} of {format_target(target$power)}."
    ),
    i = "The best found, with {format_counted(length(result$conditions), 'condition')}, gives
         {format_percent(test_power(target, result$value))}{if (is_last) '' else
         ', and the power has levelled off'}.",
    i = "Relax the limits, add candidates, or aim at a larger {.arg effect}."
  ), class = "glmmdesign_no_design")
}
