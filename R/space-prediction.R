#' Design for a map, a regional mean or a response surface
#'
#' Give this as the `contrast` of [optim_design()], [design_variance()], [optim_weights()],
#' [design_curve()] or [compare_designs()]. The value is then the mean variance of predicting the
#' linear predictor at some rows, the *targets*.
#'
#' | Aim | Call | Value |
#' |---|---|---|
#' | A map | `prediction()` | The mean universal-kriging variance, less the nugget. |
#' | A regional mean | `prediction(average = TRUE)` | The block-kriging variance. |
#' | A response surface | `prediction(random = FALSE)` | The mean of \eqn{x' M^- x}: I-optimality. |
#'
#' For the mean of a region, use `average = TRUE` and not the contrast `"(Intercept)"`. The
#' intercept is the mean of the whole process, far beyond the region. Its best sites lie round the
#' boundary, and can estimate the region's own mean no better than random ones.
#'
#' The covariance parameters are taken as known. Outside the Gaussian family the variance is on the
#' scale of the link, to first order. To add sites to a survey, put the existing ones among the
#' candidates and in `include`, count them in `n`, and give the region as `newdata`.
#'
#' @section From gstat:
#' [covariance_functions] has the term and the parameters for each variogram model. The nugget is
#' `var_par`, and counts as measurement error, as gstat's `Err` does. So away from the sites,
#' `krige()`'s `var1.var` is the variance here plus the nugget. For a block the two are equal.
#'
#' @section Limits:
#' * With the random effects, the lower bound is loose when the nugget is small, and there is none
#'   with more than 1,000 correlated candidates, or about 200,000 pairs of a candidate and a target.
#'   The design is then the best of several local searches: raise `starts` for more.
#'   [optim_weights()] is slow at that size.
#' * A search keeps up to 8 bytes for each such pair, and for each pair of candidates, if they fit.
#' * A prediction has no test, so no power or sample size, unless it is one combination of the
#'   coefficients: `random = FALSE`, with one target or with `average = TRUE`.
#' * `copies` of a condition have fresh random effects, so no target may share one with a candidate.
#' * `known_cov` covers only the candidates, so with it `newdata` needs `random = FALSE`.
#'
#' @param newdata A data frame of targets, with the columns that the model's formula uses, or `NULL`
#'   for the candidates. It is coded as the candidates were: their factor levels, and their basis
#'   for terms such as `poly()`. A group shares its random effect with the candidates that have the
#'   same label, and any other label is a new group. It may be an sf object, or its geometry alone:
#'   see [spatial_data].
#' @param random Whether to predict the random effects as well as the fixed part.
#' @param average Whether to predict the weighted average of the targets, instead of each.
#' @param weights The importance or area of each target: numbers that are not negative, or a formula
#'   in its columns, such as `~ area`. They are scaled to sum to 1. By default they are equal.
#' @returns An object of class `glmm_prediction`.
#' @seealso [prediction_variances()] for the variance at each target, and `vignette("survey")`.
#' @examples
#' field <- expand.grid(x = 1:8, y = 1:8)
#' model <- glmm_model(~ 1 + (1 | fexp(x, y)), field, covariance = c(1, 3), var_par = 0.1)
#' map <- optim_design(model, n = 6, contrast = prediction(), algorithm = "I", seed = 1)
#' map
#'
#' # How well would those sites estimate the mean of one corner?
#' corner <- expand.grid(x = seq(1, 3, by = 0.5), y = seq(1, 3, by = 0.5))
#' design_variance(map, prediction(corner, average = TRUE))
#'
#' doses <- data.frame(dose = seq(-1, 1, by = 0.1))
#' optim_weights(glmm_model(~ poly(dose, 2), doses), prediction(random = FALSE))
#' @export
prediction <- function(newdata = NULL, random = TRUE, average = FALSE, weights = NULL) {
  with_user_call({
    if (!is.null(newdata)) {
      if (is_geometry(newdata)) {
        check_sf_installed("geometry", "newdata")
        newdata <- sf::st_sf(geometry = newdata)
      }
      check_class(newdata, "data.frame", "newdata")
      newdata <- plain_or_sf(newdata)
      if (nrow(newdata) == 0) {
        glmm_abort(c("{.arg newdata} has no rows.", i = "Give it a row for each target."))
      }
    }
    check_flag(random)
    check_flag(average)
    weights <- force_input(weights, "weights")
    if (!is.null(newdata)) {
      weights <- target_weights(weights, newdata)
    }
    structure(
      list(
        newdata = newdata, random = random, average = average, weights = weights,
        format_version = 1L
      ),
      class = "glmm_prediction"
    )
  })
}

#' @export
print.glmm_prediction <- function(x, ...) {
  warn_unused_dots(...)
  where <- if (is.null(x$newdata)) "the candidates" else format_counted(nrow(x$newdata), "target")
  writeLines(paste("The", describe_prediction(x, where)))
  invisible(x)
}

#' What a prediction's value is, as in "mean prediction variance at 20 targets"
#'
#' @param request (`glmm_prediction`) The prediction.
#' @param where (`string`) Its targets.
#' @noRd
describe_prediction <- function(request, where) {
  what <- if (request$average) {
    "prediction variance of the average of"
  } else {
    "mean prediction variance at"
  }
  paste0(what, " ", where, if (!request$random) ", without random effects")
}

#' A weight for each target, summing to 1
#'
#' @param weights (any) What the user gave.
#' @param data (`data.frame`) The targets.
#' @noRd
target_weights <- function(weights, data) {
  if (inherits(weights, "units")) {
    weights <- as.double(weights)
  }
  weights <- rep_len(row_values(weights, data, 1, "weights", min = 0), nrow(data))
  if (max(weights) == 0) {
    glmm_abort(c("{.arg weights} are all 0.", i = "Give some target a positive weight."))
  }
  weights / max(weights) / sum(weights / max(weights))
}

#' The prediction that a contrast is, or was made from; otherwise `NULL`
#'
#' @param contrast (any) What the user gave for one model.
#' @noRd
prediction_request <- function(contrast) {
  if (inherits(contrast, "glmm_prediction")) contrast else attr(contrast, "targets")$request
}

#' A prediction as a contrast matrix C, with C C' the weighted sum of x x' over the targets
#'
#' That is all there is to the fixed part. The attribute `targets` holds the rest.
#'
#' @param request (`glmm_prediction`) The prediction.
#' @param model (`glmm_model`) The model.
#' @noRd
prediction_contrast <- function(request, model) {
  targets <- code_targets(request, model)
  x <- target_matrix(targets, model)[targets$weights > 0, , drop = FALSE]
  weights <- targets$weights[targets$weights > 0]
  root <- if (request$average) crossprod(weights, x) else x * sqrt(weights)
  if (all(root == 0) && !targets$is_random) {
    glmm_abort(c(
      "The fixed part is 0 at the targets of {.fn prediction}, so there is nothing to predict.",
      i = "Change {.arg newdata}."
    ))
  }
  if (nrow(root) > ncol(root)) {
    # What is left of a column that is a combination of the others is rounding error.
    parts <- qr(root, tol = 1e-13)
    root <- qr.R(parts)[seq_len(max(parts$rank, 1)), order(parts$pivot), drop = FALSE]
  }
  structure(t(root), dimnames = list(colnames(model$x), NULL), targets = targets)
}

#' Whether contrasts are a prediction of random effects, which they alone do not describe
#'
#' @param contrasts (`list`) A matrix per model.
#' @noRd
predicts_effects <- function(contrasts) {
  any(vapply(contrasts, function(contrast) isTRUE(attr(contrast, "targets")$is_random), TRUE))
}

#' The words for the value of contrasts that are a prediction; otherwise `NULL`
#'
#' @inheritParams predicts_effects
#' @noRd
prediction_label <- function(contrasts) {
  targets <- attr(contrasts[[1]], "targets")
  if (!is.null(targets)) {
    describe_prediction(targets$request, format_counted(sum(targets$weights > 0), "target"))
  }
}

#' The name of the value of weights or of a curve, which keep a `prediction_label()` as an attribute
#'
#' @param x (`glmm_weights` or `glmm_curve`) The object.
#' @noRd
variance_name <- function(x) {
  name <- criterion_entry(attr(x, "criterion") %||% "variance")$name
  if (is.null(attr(x, "prediction"))) name else "Prediction variance"
}

#' Refuses a list in which only some models predict
#'
#' @param contrast (`list`) What the user gave for each model.
#' @noRd
check_one_prediction <- function(contrast) {
  if (length(unique(lapply(unname(contrast), prediction_request))) > 1) {
    glmm_abort(c(
      "A list in {.arg contrast} cannot mix a {.fn prediction} with anything else.",
      i = "Give one {.fn prediction}, which serves every model."
    ))
  }
}

#' Refuses a prediction where a test of the coefficients is needed
#'
#' @inheritParams predicts_effects
#' @noRd
check_testable <- function(contrasts) {
  label <- prediction_label(contrasts)
  if (!is.null(label) && (predicts_effects(contrasts) || contrast_count(contrasts) > 1)) {
    glmm_abort(c(
      "{.arg contrast} is the {label}. That has no test, so no power or degrees of freedom.",
      i = "To see how it falls with the size of the design, use {.fn design_curve} with no
           {.arg effect}.",
      i = "To test the mean of the fixed part, use
           {.code prediction(random = FALSE, average = TRUE)}."
    ))
  }
}
