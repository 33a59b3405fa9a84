#' A plan beside simpler ones, and if a guess is wrong
#'
#' An optimised plan leans on what it was told. This shows what it saves over each simpler kind of
#' plan, and what each would lose.
#'
#' The *guesses* are changed one at a time, from the trial's own values:
#' * the ICC is doubled, or with `outcome_cv` the variance between clusters;
#' * the CAC is a quarter lower, if there are several periods;
#' * every cell has a fifth fewer people;
#' * one cluster is lost, from the sequence where that does most harm.
#'
#' The *analyses* are simulated with a model that leaves something out. If the trial allows for it,
#' the truth is the trial's, and otherwise:
#' * the correlation decays, by the CAC, or 0.8 if that is 1, with each further period;
#' * the effect varies between clusters, with a standard deviation of half its size;
#' * the effect is late, and reaches only half its size in the first period.
#'
#' @param object A result of [plan_trial()].
#' @param nsim The number of trials for each wrong analysis. With 0 they are left out.
#' @param ... Not used.
#' @returns A list of class `summary.glmm_plan`, with these data frames. A power is `NA` where the
#'   trial could not be analysed or simulated.
#' * `plans`: the totals and power of this plan and the `others`.
#' * `guesses`: the power of each by the formula, with a column for each wrong guess.
#' * `analyses`: the simulated `power` and `type I error` of each, for each thing that is `ignored`;
#'   or `NULL`.
#' @export
#' @examples
#' wedge <- cluster_trial(trial_layout(sequences = 4), 2, icc = 0.05, cac = 0.8, treated = 0.5)
#' summary(plan_trial(wedge, "cells", max_size = 20, nsim = 200, seed = 1))
summary.glmm_plan <- function(object, nsim = object$nsim, ...) {
  with_user_call({
    check_format_version(object)
    warn_unused_dots(...)
    check_number(nsim, min = 0, max = 1e7, whole = TRUE)
    plans <- c(list(object), object$other_plans)
    table <- plan_table(plans, object)
    table$plan[1] <- "this plan"
    is_met <- vapply(plans, `[[`, TRUE, "is_met")
    each <- function(of) {
      rows <- Map(function(plan, name) {
        found <- of(plan)
        if (NROW(found) > 0) vctrs::vec_cbind(plan = name, found)
      }, plans[is_met], table$plan[is_met])
      vctrs::vec_rbind(!!!unname(rows))
    }
    # The changes are ours, and so are no cause for a warning to the user.
    quietly <- function(code) suppressWarnings(code, classes = "glmmdesign_warning")
    analyses <- if (nsim > 0) {
      quietly(each(function(plan) wrong_analyses(plan, object$test, nsim, object$seed %||% 1)))
    }
    structure(list(
      headline = plan_headline(object), plans = table[!names(table) %in% c("vary", "layout")],
      guesses = quietly(each(function(plan) wrong_guesses(plan, object$test))),
      analyses = if (NROW(analyses) > 0) analyses, test = object$test, nsim = nsim,
      has_plausible = length(object$scenarios) > 1, format_version = 1L
    ), class = "summary.glmm_plan")
  })
}

#' What gives the power of designs near a plan
#'
#' @param plan (`list`) A plan, or one of its `other_plans`.
#' @param test (`list`) Its test.
#' @param scenarios (`list`) Changes to its trial's arguments, by name.
#' @noRd
plan_setting <- function(plan, test, scenarios) {
  setting <- c(plan[c("inputs", "clusters", "schedule")], list(test = test, scenarios = scenarios))
  setting$available <- plan[["available"]]
  with_models(setting)
}

#' A one-row data frame of a plan's power under each wrong guess
#'
#' @inheritParams plan_setting
#' @noRd
wrong_guesses <- function(plan, test) {
  trial <- plan$inputs$trial
  design <- list(clusters = plan$clusters, schedule = unname(plan$schedule))
  power <- function(changes = list(), own = plan, designs = list(design)) {
    found <- tryCatch(
      min(design_powers(plan_setting(own, test, list(guess = changes)), designs)),
      glmmdesign_error = function(error) 0
    )
    if (found > 0) found else NA_real_
  }
  clustering <- if (is.null(trial[["icc"]])) {
    list(outcome_cv = sqrt(2) * trial$outcome_cv)
  } else {
    list(icc = 2 * trial$icc)
  }
  fewer <- plan
  fewer$available <- if (!is.null(plan[["available"]])) 0.8 * plan$available
  powers <- list(
    `as given` = power(), `ICC doubled` = power(clustering),
    `CAC lower` = if (ncol(trial$layout) > 1) power(list(cac = 0.75 * trial$cac)),
    `a fifth fewer` = power(
      own = fewer, designs = list(replace(design, "schedule", list(0.8 * design$schedule)))
    ),
    `a cluster lost` = power_without_one(plan, test)
  )
  vctrs::new_data_frame(Filter(length, powers))
}

#' A plan's least power when one cluster is lost, or `NA` if it could not then be analysed
#'
#' @inheritParams plan_setting
#' @noRd
power_without_one <- function(plan, test) {
  setting <- plan_setting(plan, test, list(own = list()))
  design <- list(clusters = plan$clusters, schedule = unname(plan$schedule))
  if (is.function(test$df)) {
    test$df <- rule_df(design, setting) - 1
  }
  groups <- allocated_groups(setting, list(design))
  place <- sequence(tabulate(groups$plan))
  # With known sizes the largest cluster is lost, wherever it falls.
  places <- if (is.null(plan[["available"]])) unique(place) else which.max(rowSums(plan$available))
  powers <- vapply(places, function(lost) {
    groups$clusters <- groups$clusters - (place == lost)
    mean(cell_powers(setting$models[[1]], groups, test))
  }, 1)
  # Any difference between the sums and the trial's own model is carried over.
  whole <- design_powers(setting, list(design)) - summed_powers(setting, list(design))
  if (min(powers) > 0) max(min(powers) + whole[1], 0) else NA_real_
}

#' What an analysis may leave out, as changes to a trial that make its `truth` and its `analysis`
#'
#' @inheritParams plan_setting
#' @noRd
ignored_features <- function(plan, test) {
  trial <- plan$inputs$trial
  feature <- function(is_allowed_for, with, without) {
    if (is_allowed_for) list(truth = list(), analysis = without) else list(truth = with)
  }
  is_decaying <- trial$decay && trial$cac < 1
  decay <- list(decay = TRUE, cac = if (trial$cac < 1) trial$cac else 0.8)
  spread <- list(heterogeneity = test_distance(test) / 2)
  periods <- max(rowSums(plan$schedule > 0))
  Filter(length, list(
    `decaying correlation` = if (periods > 2 || (periods == 2 && trial$cac == 1)) {
      feature(is_decaying, decay, list(decay = FALSE))
    },
    `an effect that varies` = feature(trial$heterogeneity > 0, spread, list(heterogeneity = 0)),
    `a late effect` = if (ncol(trial$layout) > 1 && !trial$exposure) {
      feature(!is.null(trial[["delay"]]), list(delay = 0.5), list(delay = NULL))
    }
  ))
}

#' A data frame of a plan's power and type I error under each wrong analysis
#'
#' @inheritParams plan_setting
#' @param nsim,seed (`number`) The trials for each, and their seed.
#' @noRd
wrong_analyses <- function(plan, test, nsim, seed) {
  if (is.function(test$df)) {
    test$df <- chosen_df(test$df, design_space(planned_trial(plan)), NULL)
  }
  features <- ignored_features(plan, test)
  found <- vapply(features, function(feature) {
    model <- function(changes) planned_trial(plan, changes %||% list(), by_cells = TRUE)
    tryCatch(
      {
        truth <- model(feature$truth)
        result <- simulate_test(model(feature[["analysis"]]), NULL, test, nsim, seed, truth)
        c(result$power, result$type_1)
      },
      glmmdesign_error = function(error) c(NA_real_, NA_real_)
    )
  }, numeric(2), USE.NAMES = FALSE)
  vctrs::new_data_frame(
    list(ignored = names(features), power = found[1, ], `type I error` = found[2, ])
  )
}

#' A plan's power against what was varied: the people if they were, and otherwise the clusters
#'
#' @param plan (`glmm_plan`) The plan.
#' @returns A data frame of `x`, the `power` under the trial's own values, and the `low`est and
#'   `high`est under any. Its attributes are the `label` of `x`, and the plan's own value, `at`.
#' @noRd
plan_curve <- function(plan) {
  setting <- plan_setting(plan, plan$test, plan$scenarios)
  design <- list(clusters = plan$clusters, schedule = unname(plan$schedule))
  is_slow <- needs_own_model(setting) || is.function(plan$test$df) || !is.null(plan[["available"]])
  around <- function(own, least) {
    spread <- seq(max(own / 4, least), 2 * own, length.out = if (is_slow) 9 else 36)
    sort(unique(c(own, round(spread))))
  }
  if (plan$kind[["people"]] == "fixed" && is.null(plan[["available"]])) {
    ratio <- lowest_terms(design$clusters)
    fewest <- cluster_limits(length(ratio))[["fewest"]]
    clusters <- if (plan$kind[["clusters"]] == "allocation") {
      totals <- around(sum(design$clusters), fewest * length(ratio))
      lapply(totals, function(total) pmax(round(total * ratio / sum(ratio)), fewest))
    } else {
      lapply(around(design$clusters[1] / ratio[1], ratio_multiples(ratio)[1]), `*`, ratio)
    }
    designs <- lapply(unique(clusters), function(own) replace(design, "clusters", list(own)))
    x <- vapply(designs, function(own) sum(own$clusters), 1)
    axis <- list(label = "Clusters in all", at = sum(design$clusters))
  } else {
    largest <- max(design$schedule)
    x <- around(largest, 1)
    designs <- lapply(x, function(size) {
      replace(design, "schedule", list(ceiling(design$schedule * size / largest - 1e-9)))
    })
    is_even <- all(design$schedule %in% c(0, largest))
    label <- paste("People in", if (is_even) "a cell" else "the largest cell")
    axis <- list(label = label, at = largest)
  }
  powers <- design_powers(setting, designs)
  curve <- data.frame(
    x = x, power = powers[, 1], low = apply(powers, 1, min), high = apply(powers, 1, max)
  )
  rlang::exec(structure, curve[curve$power > 0, ], !!!axis)
}
