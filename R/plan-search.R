# The best design of one kind. A *candidate* is a design with its totals, its `powers` under each
# model and the least of them, its `kind`, and whether it `is_met`: has the power, or is in budget.

plan_effort <- list(
  # The most designs that are judged at once, to see whether a smaller one has the power.
  scanned = 500,
  # The most searches for one plan, when each is corrected by the exact power of the last.
  corrections = 6
)

#' @param problem (`list`) A result of `plan_problem()`.
#' @param design (`list`) A design.
#' @param kind (`character`) How its `clusters` and its `people` were chosen.
#' @noRd
new_candidate <- function(problem, design, kind) {
  powers <- design_powers(problem, list(design))[1, ]
  candidate <- c(design[c("clusters", "schedule")], design_totals(problem, design))
  is_met <- if (is.null(problem$budget)) {
    min(powers) >= problem$power
  } else {
    min(powers) > 0 && candidate$cost <= problem$budget * (1 + 1e-10)
  }
  c(candidate, list(powers = powers, power = min(powers), kind = kind, is_met = is_met))
}

#' The position of the best of some candidates, and of the first among equals
#'
#' @param candidates (`list`) The candidates.
#' @param budget (`number` or `NULL`) The budget.
#' @noRd
best_position <- function(candidates, budget) {
  column <- function(name) signif(vapply(candidates, function(own) as.double(own[[name]]), 1), 10)
  # One that misses its aim is judged by how nearly it meets it.
  is_by_cost <- xor(column("is_met") == 1, !is.null(budget))
  first <- ifelse(is_by_cost, column("cost"), -column("power"))
  order(-column("is_met"), first, -column("power"), column("cost"))[1]
}

#' The kinds of plan that a kind allows, from the simplest up to itself
#'
#' @inheritParams new_candidate
#' @noRd
simpler_kinds <- function(kind) {
  ways <- Map(function(all, own) {
    if (own == "fixed") own else all[seq_len(match(own, all))]
  }, plan_kinds(), kind)
  grid <- expand.grid(rev(ways), stringsAsFactors = FALSE)
  lapply(seq_len(nrow(grid)), function(row) unlist(grid[row, names(kind)]))
}

#' Whether one kind of plan is among those that another allows
#'
#' @param kind,other (`character`) The kinds.
#' @noRd
is_simpler <- function(kind, other) {
  list(kind) %in% simpler_kinds(other)
}

#' The best design of a kind, or the nearest to its aim
#'
#' @inheritParams new_candidate
#' @param known (`list`) Candidates to improve on. Those that the kind does not allow are left out.
#' @param is_near (`flag`) Whether they need only a little change.
#' @noRd
best_of_kind <- function(problem, kind, known = list(), is_near = FALSE) {
  if (is_one_scale(kind)) {
    return(best_on_scale(problem, kind))
  }
  is_allowed <- function(own) is_simpler(own$kind, kind) && own$power > 0
  known <- lapply(Filter(is_allowed, known), function(own) new_candidate(problem, own, kind))
  search <- if (is.null(problem$budget)) cheapest_designs else strongest_designs
  found <- search(problem, kind, known, is_near)
  candidates <- c(found, known)
  best <- candidates[[best_position(candidates, problem$budget)]]
  replace(best, "is_interrupted", found[[length(found)]]$is_interrupted)
}

#' The designs along the one number that a kind chooses: their `steps`, and the design `at` each
#'
#' @inheritParams new_candidate
#' @noRd
plan_scale <- function(problem, kind) {
  limits <- problem$limits
  if (all(kind == "fixed")) {
    return(list(steps = c(1, 1), at = function(step) problem[c("clusters", "schedule")]))
  }
  if (kind[["people"]] == "fixed") {
    ratio <- lowest_terms(problem$clusters)
    at <- function(step) list(clusters = step * ratio, schedule = problem$schedule)
    return(list(steps = ratio_multiples(ratio, limits$max_clusters), at = at))
  }
  layout <- problem$inputs$trial$layout
  at <- function(step) complete_design(layout, problem$clusters, step * limits$step)
  list(steps = c(limits$min_size, limits$max_size) / limits$step, at = at)
}

#' Every step in a range, or if those are too many to judge, some that span it
#'
#' @param ends (`numeric`) The first and the last.
#' @inheritParams new_candidate
#' @noRd
scanned_steps <- function(ends, problem) {
  is_slow <- needs_own_model(problem) || is.function(problem$test$df)
  count <- if (is_slow) 4 else plan_effort$scanned %/% NROW(problem[["allocations"]] %||% 1) + 3
  if (diff(ends) < count) {
    return(seq(ends[1], ends[2]))
  }
  unique(round(exp(seq(log(ends[1]), log(ends[2]), length.out = count))))
}

#' The best design that chooses one number
#'
#' No design has more power than a z test gives it, and that never falls as it grows. So no step
#' passes below the first that a z test passes. From there a small-sample test's power need not rise
#' with the size, so the steps up to the answer are all judged.
#'
#' @inheritParams new_candidate
#' @noRd
best_on_scale <- function(problem, kind) {
  scale <- plan_scale(problem, kind)
  power_at <- function(steps) apply(design_powers(problem, lapply(steps, scale$at)), 1, min)
  if (!is.null(problem$budget)) {
    steps <- scanned_steps(c(scale$steps[1], affordable_step(problem, scale)), problem)
    return(new_candidate(problem, scale$at(steps[which.max(power_at(steps))]), kind))
  }
  z_test <- replace(problem$test, "df", Inf)
  z_power_at <- function(step) min(summed_powers(problem, list(scale$at(step)), z_test, FALSE))
  least <- step_for_power(scale$steps, z_power_at, problem$power, z_test)
  last <- scale$steps[2]
  if (is.na(least) && is.function(problem$test$df)) {
    # A rule for the df is given a row for each person, and the last step has too many.
    problem$test <- z_test
  }
  least <- if (is.na(least)) last else least
  found <- step_for_power(c(least, last), power_at, problem$power, problem$test)
  steps <- scanned_steps(c(least, min(found, last, na.rm = TRUE)), problem)
  powers <- power_at(steps)
  best <- which.max(pmin(powers, problem$power))
  if (best > 1 && powers[best] >= problem$power && !identical(steps[best] + 0, found + 0)) {
    steps[best] <- step_for_power(steps[best - 1:0], power_at, problem$power, problem$test)
  }
  candidate <- new_candidate(problem, scale$at(steps[best]), kind)
  is_proven <- steps[best] - least == best - 1
  bound <- if (is_proven) candidate$cost else design_totals(problem, scale$at(least))$cost
  replace(candidate, "lower_bound", bound)
}

#' The highest step that is within the budget, or else the least
#'
#' @inheritParams new_candidate
#' @param scale (`list`) A result of `plan_scale()`.
#' @noRd
affordable_step <- function(problem, scale) {
  ends <- scale$steps
  steps <- list(least = ends[1], first = ends[1], last = ends[2], stride = 1)
  tries <- lowest_step(steps, 1, function(step, tries) {
    room <- problem$budget * (1 + 1e-10) / design_totals(problem, scale$at(step))$cost
    data.frame(step = step, used = step, value = room, passed = room < 1)
  })
  max(min(tries$step[tries$passed] - 1, ends[2]), ends[1])
}

#' The engine's candidates for the cheapest design
#'
#' The engine judges by a table of the t test, and by expected information. Where the exact power
#' differs from that, the engine's goal is moved by the difference, and it searches again.
#'
#' @inheritParams best_of_kind
#' @noRd
cheapest_designs <- function(problem, kind, known, is_near) {
  is_exact <- is.null(problem[["available"]]) &&
    !any(needs_own_model(problem), is.function(problem$test$df))
  found <- list()
  leeway <- 1
  for (attempt in seq_len(plan_effort$corrections)) {
    task <- plan_task(problem, kind, problem$power, leeway)
    latest <- engine_candidate(problem, kind, task, c(known, found), is_near || attempt > 1)
    latest$lower_bound <- if (all(is_exact, attempt == 1, latest$is_proven)) latest$cost
    found <- c(found, list(latest))
    excess <- power_excess(latest$power, problem$power, problem$test)
    is_settled <- if (latest$is_met) is_exact || excess > 0.999 else !latest$has_met_goal
    if (any(is_settled, latest$is_interrupted)) {
      break
    }
    # Each failure overshoots by more, so that one of the searches passes.
    failures <- sum(!vapply(found, `[[`, TRUE, "is_met"))
    leeway <- leeway / min(excess, 2) * if (latest$is_met) 1 else 1 - 1e-4 * 4^failures
  }
  found
}

#' The engine's candidates for the most powerful design
#'
#' What a t test needs depends on the power, so a second search is for the power of the first.
#'
#' @inheritParams best_of_kind
#' @noRd
strongest_designs <- function(problem, kind, known, is_near) {
  near_power <- function(candidates) {
    tabled_power(max(vapply(candidates, function(own) own$power * own$is_met, 1)), problem$test)
  }
  power <- if (length(known) > 0) near_power(known) else (1 + problem$test$alpha) / 2
  found <- list(engine_candidate(problem, kind, plan_task(problem, kind, power), known, is_near))
  if (found[[1]]$is_interrupted || !is.character(problem$test$df)) {
    return(found)
  }
  task <- plan_task(problem, kind, near_power(found))
  c(found, list(engine_candidate(problem, kind, task, c(known, found), TRUE)))
}

#' A power, kept from the ends at which no table of a test can be made
#'
#' @param power (`number`) The power.
#' @param test (`list`) The test.
#' @noRd
tabled_power <- function(power, test) {
  min(max(power, 2.02 * test$alpha), max(1 - 1e-6, 2.01 * test$alpha), 1 - 1e-9)
}

#' No design of a candidate's kind with the power costs less than this
#'
#' Under a budget, the power is the candidate's own.
#'
#' @inheritParams new_candidate
#' @param candidate (`list`) The best that was found.
#' @noRd
cost_bound <- function(problem, candidate) {
  if (!is.null(problem$budget)) {
    problem$power <- min(candidate$power, 1 - 1e-9) * (1 - 1e-12)
    problem$budget <- NULL
    if (is_one_scale(candidate$kind)) {
      candidate <- best_on_scale(problem, candidate$kind)
    }
  }
  if (!is.null(candidate[["lower_bound"]]) || problem$power <= problem$test$alpha) {
    return(candidate[["lower_bound"]] %||% 0)
  }
  problem$test$df <- Inf
  task <- plan_task(problem, candidate$kind, problem$power)
  engine_result(engine_plan_bound(task, engine_design(candidate), engine_settings(NULL)))
}
