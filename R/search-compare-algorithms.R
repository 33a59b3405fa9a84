#' Compare the search algorithms
#'
#' Runs each algorithm from many random starts, and reports the columns of Tables 1 and 2 of Watson
#' and Pan (2022). `plot()` draws the runs.
#'
#' "The best" is the lowest variance in any run of any of these algorithms, which may be above the
#' optimum. A run reaches it if it is within 1e-9, relatively. Interchangeable conditions are scored
#' once, so there are fewer evaluations than if every row were tried.
#'
#' @inheritParams sample_size
#' @param n The number of conditions to choose. It may be left out under a [budget()].
#' @param contrast The quantity to estimate, as in [optim_design()].
#' @param starts The number of runs of each algorithm.
#' @param ... Arguments of [optim_design()], such as `start_size`, `seed` and `threads`, and with a
#'   model those of [design_space()]. `time_limit` applies to each algorithm.
#' @param algorithm The algorithms to compare: any of `"I"`, `"II"`, `"III"`, `"IV"`, `"greedy"` and
#'   `"reverse"`.
#' @returns A data frame of class `glmm_comparison`, with a row per `algorithm`:
#' * `runs`: how many were made.
#' * `min_variance`, `max_variance`: the range of the objective over its runs: that of the
#'   `criterion`, if one is given.
#' * `worst_ratio`: its worst run over the best.
#' * `share_best`: the share of its runs that reach the best.
#' * `min_evaluations`, `max_evaluations`: the range of the candidate designs that a run scored.
#'
#' The attribute `runs` is a data frame with the `algorithm`, `value`, `evaluations` and `swaps` of
#' every run.
#' @inherit optim_design references
#' @seealso [autoplot.glmm_comparison()]
#' @examples
#' trial <- nelder(~ (cl(6) * t(5)) > ind(10))
#' trial$int <- as.numeric(trial$t >= trial$cl)
#' model <- glmm_model(~ int + factor(t) + (1 | cl) + (1 | cl:t), trial, covariance = c(0.04, 0.01))
#'
#' compare_algorithms(model, 100, "int", starts = 50, seed = 1)
#' @export
compare_algorithms <- function(x, n = NULL, contrast, starts = 1000, ...,
                               algorithm = c("I", "II", "III", "IV")) {
  with_user_call({
    problem <- repeated_search(x, contrast, rlang::enquos(...), character())
    growing <- c("II", "III", "IV", "greedy")
    algorithm <- unique(check_choice(algorithm, c("I", growing, "reverse"), multiple = TRUE))
    check_number(starts, min = 1, max = 1e8, whole = TRUE)
    if (!any(algorithm %in% growing) && !is.null(problem$arguments[["start_size"]])) {
      warn_unused("start_size", "unless some {.arg algorithm} grows a design")
    }
    runs <- lapply(algorithm, function(name) {
      start_size <- if (name %in% growing) problem$arguments[["start_size"]]
      design <- search_once(
        problem,
        n = n, algorithm = name, starts = starts, start_size = start_size
      )
      if (design$interrupted) {
        rlang::interrupt()
      }
      data.frame(algorithm = name, design$runs)
    })
    best <- min(vapply(runs, function(own) min(own$value), 1))
    structure(
      do.call(rbind, lapply(runs, summarise_runs, best)),
      class = c("glmm_comparison", "data.frame"), runs = do.call(rbind, runs), format_version = 1L
    )
  })
}

#' One row of the comparison
#'
#' @param runs (`data.frame`) The runs of one algorithm.
#' @param best (`number`) The lowest value of all algorithms.
#' @noRd
summarise_runs <- function(runs, best) {
  data.frame(
    algorithm = runs$algorithm[1], runs = nrow(runs),
    min_variance = min(runs$value), max_variance = max(runs$value),
    worst_ratio = max(runs$value) / best, share_best = mean(runs$value <= best * (1 + 1e-9)),
    min_evaluations = min(runs$evaluations), max_evaluations = max(runs$evaluations)
  )
}
