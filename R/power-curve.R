#' The best variance at each size
#'
#' Optimises a design of at most `n` conditions for each `n`, to show what a larger study would buy.
#' `plot()` draws the result.
#'
#' Each search also starts from the design before it, and keeps that design if it finds none better,
#' so what is minimised never rises. Constraints, or a small-sample criterion, can make the best
#' design smaller than `n`, which the column `size` shows. A bound holds for all smaller sizes too,
#' so each size gets the highest that applies.
#'
#' With `df = "satterthwaite"` or `"kenward-roger"` the searches minimise [small_sample()], unless
#' you give a `criterion`. Each design's power is that of its own degrees of freedom, and can fall
#' from one size to the next.
#'
#' A size that is too small to estimate the contrast, or to meet the constraints, has the status
#' `"no_design"` and no variance. The status is `"time_limit"` if time ran out before that was
#' known. If no size has a design, there is an error of class `glmmdesign_no_design`.
#'
#' @inheritParams sample_size
#' @param n The sizes, as numbers of conditions.
#' @param contrast The quantity to estimate, as in [optim_design()].
#' @param effect The true value of the contrast, at which to compute the power. With several models
#'   that is the combined power, as in [sample_size()]. Without `effect` there is no power, unless
#'   you give `alternative`, or a name or function as `df`: it is then the value at the model's
#'   `mean`.
#' @returns A data frame of class `glmm_curve`, with a row for each distinct `n` in rising order:
#'   `n`, the `size` of the design, its `variance`, `lower_bound`, `efficiency` and `status` as in
#'   [optim_design()], and any `power`. A small-sample criterion has the column `criterion`, to
#'   which the bound and the efficiency then refer.
#' @seealso [sample_size()], [autoplot.glmm_curve()]
#' @examples
#' trial <- nelder(~ cl(4) * t(3))
#' trial$int <- as.numeric(trial$t >= trial$cl)
#' model <- glmm_model(~ int + factor(t) + (1 | cl), trial, covariance = 0.04)
#'
#' design_curve(model, c(20, 40, 80, 160), "int", capacity = 20, effect = 0.6)
#' @export
design_curve <- function(x, n, contrast, ..., effect = NULL, alpha = 0.05, df = Inf,
                         alternative = c("two.sided", "one.sided", "less", "greater"), margin = 0) {
  with_user_call({
    problem <- repeated_search(x, contrast, rlang::enquos(...), names(formals(design_curve)))
    check_number(n, min = 1, max = 1e9, whole = TRUE, lengths = NULL)
    n <- sort(unique(as.vector(n)))
    for (size in range(n)) {
      check_size(replace(problem$limits, "n", size))
    }
    test <- optional_test(test_arguments(x), problem$space, problem$objective$contrasts)
    problem <- aim_at_test(problem, test)
    curve <- curve_points(problem, n, test)
    structure(
      curve,
      class = c("glmm_curve", "data.frame"), test = test, format_version = 1L,
      prediction = prediction_label(problem$objective$contrasts),
      criterion = problem$objective$criterion
    )
  })
}

#' Searches each size in turn
#'
#' @param problem (`list`) A result of `repeated_search()`.
#' @param n (`numeric`) Rising sizes.
#' @param test (`list` or `NULL`) The test whose power is wanted.
#' @noRd
curve_points <- function(problem, n, test) {
  points <- data.frame(
    n = n, size = NA_integer_, variance = NA_real_, lower_bound = NA_real_, efficiency = NA_real_,
    status = "no_design"
  )
  designs <- vector("list", length(n))
  best <- NULL
  for (index in seq_along(n)) {
    result <- search_under(problem, size_cap(problem, n[index]), warm_start(best))
    if (is_design(result)) {
      if (result$interrupted) {
        rlang::interrupt()
      }
      best <- if (is.null(best) || result$value <= best$value) result else best
      points[index, c("lower_bound", "status")] <- result[c("lower_bound", "status")]
    } else if (inherits(result, "glmmdesign_out_of_time")) {
      points$status[index] <- "time_limit"
    } else if (!is.null(best)) {
      points$status[index] <- "greedy"
    }
    if (!is.null(best)) {
      points[index, c("size", "variance")] <- list(best$n, best$value)
      designs[[index]] <- best
    }
  }
  if (is.null(best)) {
    stop(result)
  }
  check_adds_to_prior(best)
  judged_points(share_bounds(points), designs, problem, test)
}

#' The points of a curve with the variance of each design, and any power
#'
#' @inheritParams share_bounds
#' @param designs (`list`) A design or `NULL` for each size.
#' @inheritParams curve_points
#' @noRd
judged_points <- function(points, designs, problem, test) {
  each <- function(of) vapply(designs, function(own) if (is.null(own)) NA_real_ else of(own), 1)
  if (is_estimated(problem$objective)) {
    points$criterion <- points$variance
    plain <- known_objective(problem$objective)
    points$variance <- each(function(own) {
      aggregate_values(plain, model_values(own$space, plain, own$rows), own$space$weights)
    })
  }
  points$power <- if (!is.null(test)) each(function(own) overall_power(test, own))
  points
}

#' The rows of a smaller design, if the next search should begin from them
#'
#' `"reverse"` must begin from the whole space, and `"auto"` makes a single run only when the
#' problem is too large for restarts to be worth their time.
#'
#' @param design (`glmm_design` or `NULL`) The best design so far.
#' @noRd
warm_start <- function(design) {
  if (is.null(design) || design$algorithm == "reverse") {
    return(NULL)
  }
  if (!design$algorithm %in% c("auto", "exact") || nrow(design$runs) > 1) design$rows
}

#' Gives each size the highest bound of any size at least as large
#'
#' @param points (`data.frame`) The sizes, whose `variance` is the value of the objective.
#' @noRd
share_bounds <- function(points) {
  bounds <- rev(cummax(rev(replace(points$lower_bound, is.na(points$lower_bound), 0))))
  points$lower_bound <- checked_bound(replace(bounds, bounds == 0, NA), points$variance)
  points$efficiency <- points$lower_bound / points$variance
  points$status <- unlist(Map(design_status, points$efficiency, points$status, "auto"))
  points
}
