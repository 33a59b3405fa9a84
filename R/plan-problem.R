#' All that the searches of one layout need
#'
#' @param request (`list`) The checked arguments of `plan_trial()`.
#' @param layout (`matrix` or `NULL`) A layout in place of the trial's own.
#' @returns The `request` with: the `inputs`, which is the trial on that layout with no sizes to
#'   speak of; its `clusters`; its `schedule` if that is fixed; the people `available` in each
#'   cluster if those are known; the `prices`; and what `with_models()` adds.
#' @noRd
plan_problem <- function(request, layout = NULL) {
  trial <- request$trial
  problem <- request[names(request) != "trial"]
  changes <- c(list(clusters = 1, size = 1), if (!is.null(layout)) list(layout = layout))
  if (!is.null(layout) && all(rowSums(!is.na(layout)) <= 1)) {
    # What links one period to another says nothing of a layout that sees each cluster once.
    unlinked <- list(cac = NULL, decay = NULL, iac = NULL, churn = NULL)
    changes <- c(changes, unlinked)
    unlink <- function(scenario) scenario[!names(scenario) %in% names(unlinked)]
    problem$scenarios <- lapply(problem$scenarios, unlink)
  }
  problem$inputs <- rebuild_trial(trial, changes, by_cells = TRUE)
  layout <- problem$inputs$trial$layout
  problem$available <- known_sizes(trial, layout, request$kind)
  problem$clusters <- layout_clusters(problem, trial_clusters(trial))
  if (request$kind[["people"]] == "fixed") {
    problem$schedule <- if (is.null(problem[["available"]])) {
      fixed_schedule(trial, layout)
    } else {
      complete_design(layout, NULL, max(problem$available))$schedule
    }
  } else if (!is.null(problem[["available"]])) {
    ample <- ceiling(max(problem$available) / problem$limits$step) * problem$limits$step
    problem$limits$max_size <- max(min(problem$limits$max_size, ample), problem$limits$min_size)
  }
  problem$limits$keep <- check_keep(request$limits$keep, layout)
  problem$prices <- sequence_prices(request$costs, problem$inputs$trial)
  check_cluster_limits(problem)
  problem <- with_models(problem)
  check_plan_effects(problem)
  problem
}

#' The people in each cluster and period, if a plan's sizes are to be limits on them; or `NULL`
#'
#' @param trial (`glmm_model`) The user's trial.
#' @param layout (`matrix`) The layout to plan on.
#' @inheritParams check_plan_limits
#' @noRd
known_sizes <- function(trial, layout, kind) {
  size <- trial$trial[["size"]]
  is_constant <- all(size == size[, 1], na.rm = TRUE)
  is_by_sequence <- !is.null(trial_schedule(trial)) &&
    any(kind[["clusters"]] != "fixed", !is_constant, trial$trial$size_cv > 0)
  if (is.null(size) || is_by_sequence || vctrs::vec_unique_count(size) == 1) {
    return(NULL)
  }
  if (kind[["clusters"]] != "fixed") {
    means <- rowSums(size, na.rm = TRUE) / rowSums(size > 0, na.rm = TRUE)
    spread <- stats::sd(means) / mean(means)
    glmm_abort(c(
      "{.arg vary} has {.val {kind[['clusters']]}}, but {.arg trial} lists its clusters, each with
       its own size.",
      i = "For these clusters, vary {.val size}, {.val cells} or {.val schedule}.",
      i = "For more like them, give {.fn cluster_trial}
           {.code size = {round(mean(means))}, size_cv = {signif(spread, 2)}}."
    ))
  }
  check_reallocation(trial)
  if (all(!is_constant, ncol(size) != ncol(layout))) {
    glmm_abort("It has {ncol(layout)} period{?s}, but {.arg trial} has sizes for {ncol(size)}.")
  }
  size <- size[, if (ncol(size) == ncol(layout)) TRUE else rep(1, ncol(layout)), drop = FALSE]
  rownames(size) <- rownames(size) %||% seq_len(nrow(size))
  replace(size, is.na(size), 0)
}

#' The clusters on each sequence of a layout, as the trial has them
#'
#' @param problem (`list`) The problem so far.
#' @param own (`numeric`) Those on each of the trial's own sequences.
#' @noRd
layout_clusters <- function(problem, own) {
  count <- nrow(problem$inputs$trial$layout)
  if (problem$kind[["clusters"]] == "allocation" && (length(own) != count || any(own == 0))) {
    return(rep(1, count))
  }
  if (any(own == 0)) {
    glmm_abort(c(
      "A plan uses every sequence, but {.arg trial} has no clusters on sequence
       {which(own == 0)[1]}.",
      i = "Give it some, take it out of the layout, or vary {.val allocation}."
    ))
  }
  if (length(own) == count) {
    return(as.double(own))
  }
  each <- if (is.null(problem[["available"]])) unique(own) else sum(own) / count
  if (length(each) > 1 || each != round(each)) {
    glmm_abort(c(
      "It has {count} sequences, which cannot take the trial's {describe_clusters(own)}.",
      i = "Give {.fn cluster_trial} one number as {.arg clusters}; with known sizes, their total
           must divide evenly."
    ))
  }
  rep(as.double(each), count)
}

#' The trial's own sizes, on a layout
#'
#' @inheritParams known_sizes
#' @noRd
fixed_schedule <- function(trial, layout) {
  if (is.null(trial$trial[["size"]])) {
    glmm_abort(c(
      "{.arg trial} has no {.arg size}, and {.arg vary} does not choose one.",
      i = "Give {.fn cluster_trial} a {.arg size}, or add {.val size} to {.arg vary}."
    ))
  }
  schedule <- trial_schedule(trial)
  if (identical(unname(is.na(layout)), unname(is.na(trial$trial$layout)))) {
    return(schedule)
  }
  size <- unique(schedule[!is.na(trial$trial$layout)])
  if (length(size) > 1) {
    glmm_abort(c(
      "The trial's sizes differ between cells, and this layout has other cells.",
      i = "Give {.fn cluster_trial} one number as {.arg size}."
    ))
  }
  size * unname(!is.na(layout))
}

#' The cells that must be observed, checked
#'
#' @param keep (any) What the user gave.
#' @inheritParams known_sizes
#' @noRd
check_keep <- function(keep, layout) {
  keep <- keep %||% array(FALSE, dim(layout))
  if (!is.logical(keep) || !identical(dim(keep), dim(layout))) {
    glmm_abort(c(
      "{.arg keep} must be a logical matrix of {nrow(layout)} sequences by {ncol(layout)}
       period{?s}, not {format_value(keep)}.",
      i = "To keep the first period, write {.code keep = col(layout) == 1}."
    ))
  }
  # A comparison with the layout is NA just where there is nothing to keep.
  bad <- which(ifelse(is.na(layout), keep %in% TRUE, is.na(keep)), arr.ind = TRUE)
  if (nrow(bad) > 0) {
    glmm_abort(c(
      "{.arg keep} is {keep[bad][1]} for sequence {bad[1, 1]} in period {bad[1, 2]}, where the
       layout has {layout[bad][1]}.",
      i = "Write {.code TRUE} or {.code FALSE}, and keep only cells that the layout observes."
    ))
  }
  !is.na(keep) & keep
}

#' Refuse limits that leave no number of clusters to choose, or no end to it
#'
#' @inheritParams layout_clusters
#' @noRd
check_cluster_limits <- function(problem) {
  most <- problem$limits$max_clusters
  count <- length(problem$clusters)
  ratio <- lowest_terms(problem$clusters)
  least <- switch(problem$kind[["clusters"]],
    fixed = problem$clusters,
    clusters = ratio * ratio_multiples(ratio)[1],
    allocation = rep(cluster_limits(count)[["fewest"]], count)
  )
  if (sum(least) > min(most, cluster_limits(count)[["most"]])) {
    glmm_abort(c(
      "{.arg max_clusters} is {format_count(most)}, but the plan needs at least
       {describe_clusters(least)}.",
      i = "Raise it to {format_count(sum(least))} or more: it counts the clusters of all sequences."
    ), class = "glmmdesign_no_design")
  }
  is_free <- vapply(problem$prices, function(prices) all(unlist(prices) == 0), TRUE)
  if (problem$kind[["clusters"]] == "allocation" && most == Inf && any(is_free)) {
    glmm_abort(c(
      "In {.arg costs} a cluster on sequence {which(is_free)[1]} costs nothing, so the cheapest plan
       has no end of them.",
      i = "Give {.fn trial_costs} the cost of a {.arg cluster}, or give {.arg max_clusters}."
    ))
  }
}

#' Refuse an effect that no plan could detect
#'
#' @inheritParams layout_clusters
#' @noRd
check_plan_effects <- function(problem) {
  test <- problem$test
  effects <- vapply(problem$models, `[[`, 1, "effect")
  bad <- match(TRUE, test_distance(test, effects) <= 0)
  if (is.na(bad)) {
    return(invisible())
  }
  where <- if (bad == 1) "In {.arg trial}" else "With {names(effects)[bad]} from {.arg plausible}"
  glmm_abort(if (is.na(test_side(test))) {
    c(
      paste(where, "the treatment has no effect, so there is nothing to detect."),
      i = "Give {.fn cluster_trial} the mean under treatment, as {.arg treated}."
    )
  } else {
    c(
      paste(where, "the effect is {format_estimate(effects[bad])}, which is not {test$alternative}
             than the {.arg margin} of {format_estimate(test$margin)}."),
      i = "The margin is on the scale of the link. Check its sign, and {.arg alternative}."
    )
  })
}
