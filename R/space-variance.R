#' The variance of an estimate under any design
#'
#' Computes \eqn{c' M^- c}, where \eqn{M = X' \Sigma^{-1} X} is the information in the given rows,
#' plus the prior precision if the model has one. \eqn{M} may be singular: the variance is finite
#' whenever the rows can estimate the contrast. Independent blocks of rows, such as clusters, are
#' factorised separately.
#'
#' @section Rank and rounding:
#' The rank of the model matrix is decided once, over all the candidates, so the origin and units
#' of a covariate change no result. A column that is a combination of the others, to 14 digits, is
#' aliased. If columns are so nearly collinear that rounding would reach the fifth digit of a
#' variance, as the powers of a map coordinate can be, there is an error: centre the covariate, or
#' use [poly()]. Among the chosen rows, differences below about `1e-10` of a covariate's spread
#' over the candidates count as rounding error, so `sin(pi)` is 0.
#'
#' @param x A model, a design space, or a design from [optim_design()], which supplies its own rows,
#'   contrast and criterion.
#' @param contrast The quantity to estimate: a coefficient's name, a named vector such as
#'   `c(int = 1)`, or a vector with a value for every coefficient. Several names, or a matrix with
#'   one contrast per column, sum their variances. A list gives one contrast for each model.
#'   A model from [cluster_trial()] supplies its own.
#'   A formula such as `~ 70 / CL` is a function of the coefficients: see [non_linear_models].
#'   For a map, a regional mean or I-optimality, give a [prediction()].
#' @param rows Row numbers of the data, or a logical vector over its rows. By default every row is
#'   taken once. A row that appears twice is observed twice, with the same random effects unless the
#'   space has `copies`.
#' @param robust How the variances under several models are combined: `"mean"` is their weighted
#'   mean, `"max"` the largest, and `"log"` the weighted mean of their logarithms, reported on the
#'   scale of a variance (their geometric mean). Models with no weight are ignored.
#' @param criterion What is measured under each model. By default it is a design's own, or else
#'   `"variance"`. `"D"` is \eqn{\det(C)^{1/s}}{det(C)^(1/s)}, where \eqn{C} is the covariance of
#'   the \eqn{s} contrasts, or of all the coefficients if `contrast` is left out. `"kenward-roger"`
#'   and [small_sample()] allow for estimating the covariance.
#' @returns One number, which is `Inf` if the rows cannot estimate the contrast.
#' @seealso [information_matrix()], [design_df()], [design_power()]
#' @examples
#' trial <- nelder(~ (cl(6) * t(5)) > ind(10))
#' trial$int <- as.numeric(trial$t >= trial$cl)
#' model <- glmm_model(~ int + factor(t) + (1 | cl), trial, covariance = 0.04)
#'
#' design_variance(model, "int")
#' design_variance(model, "int", rows = trial$t <= 3)
#' design_variance(model, "int", rows = trial$cl == 1)
#' @export
design_variance <- function(x, contrast, rows = NULL, robust = c("mean", "log", "max"),
                            criterion = NULL) {
  with_user_call({
    space <- as_space(x)
    objective <- resolve_objective(x, contrast, space, robust, missing(robust), criterion)
    values <- model_values(space, objective, resolve_rows(x, rows))
    aggregate_values(objective, values, space$weights)
  })
}

#' The rows, taken from a design if none are given
#'
#' @param x A model, space or design.
#' @param rows What the user gave.
#' @noRd
resolve_rows <- function(x, rows) {
  rows %||% if (is_design(x)) x$rows
}

#' Checked row numbers, which may be none; `NULL` stays `NULL`
#'
#' @param rows Row numbers, a logical vector or `NULL`.
#' @param size The number of rows of the data.
#' @noRd
chosen_rows <- function(rows, size, arg = rlang::caller_arg(rows)) {
  is_none <- (is.numeric(rows) && length(rows) == 0) ||
    (is.logical(rows) && length(rows) == size && isFALSE(any(rows)))
  if (is_none) integer() else if (!is.null(rows)) as_row_numbers(rows, size, arg)
}

#' Which copy each entry of `rows` belongs to: 1 throughout, unless the space has copies
#'
#' @param space A `glmm_space`.
#' @param rows Integer rows.
#' @noRd
row_replicates <- function(space, rows) {
  replicate <- rep(1L, length(rows))
  if (has_copies(space)) {
    replicate[order(rows)] <- sequence(rle(sort(rows))$lengths)
  }
  replicate
}

#' The variance under each model
#'
#' @param space A `glmm_space`.
#' @param contrasts A list of matrices, one per model.
#' @param rows What the user gave.
#' @noRd
model_variances <- function(space, contrasts, rows) {
  if (predicts_effects(contrasts)) {
    return(vapply(target_variances(space, contrasts, rows), sum, 1))
  }
  unlist(for_each_model(space, contrasts, rows, function(...) {
    engine_variance(..., NULL, engine_settings())
  }))
}

#' The engine's result for some rows, under each model
#'
#' @inheritParams model_variances
#' @param evaluate (`function`) Calls the engine with a flat model, its contrasts and its basis.
#' @inheritParams flat_model
#' @noRd
for_each_model <- function(space, contrasts, rows, evaluate, estimated = FALSE) {
  rows <- chosen_rows(rows, length(space$condition))
  replicate <- if (!is.null(rows)) row_replicates(space, rows)
  numbers <- model_numbers(space$models)
  bases <- space_bases(space)
  merges <- !predicts_effects(contrasts)
  results <- lapply(seq_along(space$models), function(index) {
    flat <- engine_model(space$models[[index]], rows, replicate, estimated, merges)
    result <- evaluate(flat, contrasts[[index]], bases[[index]])
    engine_result(result, numbers[index], source_rows(flat, rows))
  })
  rlang::set_names(results, names(space$models))
}

#' @param x Any value.
#' @noRd
is_design <- function(x) {
  inherits(x, "glmm_design")
}
