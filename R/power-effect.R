#' The true values of the contrasts: those that the user gave, or else those at the models' `mean`
#'
#' @param effect (any) What the user gave.
#' @inheritParams wald_test
#' @param margin (`number`) The value under the null hypothesis.
#' @returns For one contrast, one number or one per model. For several, a matrix with a row per
#'   contrast and a column per model.
#' @noRd
test_effect <- function(effect, space, contrasts, per_model, margin = 0) {
  counts <- vapply(contrasts, ncol, 1L)
  if (any(counts != counts[1])) {
    glmm_abort(c(
      "{.arg contrast} holds {unique(counts)} contrasts under different models.",
      i = "Give each model the same number, to test them jointly."
    ))
  }
  if (is.null(effect)) {
    return(effect_at_mean(space, contrasts, per_model, margin))
  }
  if (counts[1] > 1) {
    return(joint_effect(effect, space, contrasts, per_model))
  }
  check_number(effect, lengths = c(1, if (per_model) length(space$models)))
  check_effect_name(effect, contrasts)
  as.double(match_values(effect, rlang::names2(space$models), "model"))
}

#' An effect as a matrix, with a row per contrast and a column per model
#'
#' @param effect (`numeric`) A result of `test_effect()`.
#' @param count (`count`) The number of models.
#' @noRd
effect_columns <- function(effect, count) {
  if (is.matrix(effect)) effect else matrix(effect, 1, count)
}

#' @inheritParams test_effect
#' @noRd
effect_at_mean <- function(space, contrasts, per_model, margin) {
  values <- do.call(cbind, unname(Map(contrast_at_mean, space$models, contrasts)))
  has_mean <- !vapply(space$models, function(model) is.null(model$mean), TRUE)
  problem <- if (!all(has_mean)) {
    "there is no {.arg mean} to take it from"
  } else if (margin == 0 && all(values == 0)) {
    "the contrast is 0 at the model's {.arg mean}"
  } else if (!per_model && any(abs(values - values[, 1]) > 1e-8 * abs(values))) {
    "the contrast differs between the models' {.arg mean}s"
  }
  if (!is.null(problem)) {
    glmm_abort(c(
      paste0("{.arg effect} must be supplied, because ", problem, "."),
      i = "Give the smallest effect that the study should detect."
    ))
  }
  if (nrow(values) > 1) values else values[1, if (per_model) TRUE else 1]
}

#' The effects of several contrasts, from a vector or a list of one for each model
#'
#' @inheritParams test_effect
#' @noRd
joint_effect <- function(effect, space, contrasts, per_model) {
  is_listed <- per_model && rlang::is_bare_list(effect) && length(effect) == length(contrasts)
  if (is.matrix(effect) && identical(dim(effect), c(ncol(contrasts[[1]]), length(contrasts)))) {
    effect <- asplit(effect, 2)
  } else if (is_listed) {
    effect <- match_values(effect, rlang::names2(space$models), "model")
  } else {
    effect <- list(effect)
  }
  do.call(cbind, unname(Map(function(effect, contrast) {
    if (is.numeric(effect) && length(effect) != ncol(contrast)) {
      glmm_abort(c(
        "{.arg contrast} holds {ncol(contrast)} contrasts, but {.arg effect} has {length(effect)}
         value{?s}.",
        i = "Give an effect for each, to test them jointly, or give one contrast at a time."
      ))
    }
    check_number(effect, lengths = NULL)
    labels <- colnames(contrast) %||% character(ncol(contrast))
    effect <- as.double(match_values(effect, labels, "contrast"))
    if (any(abs(qr.resid(qr(t(contrast)), effect)) > 1e-6 * max(abs(effect)))) {
      glmm_abort(c(
        "No coefficients give the contrasts the values {format_value(effect)} of {.arg effect}.",
        i = "Some contrasts are combinations of the others. Remove those, with their effects."
      ))
    }
    effect
  }, effect, contrasts)))
}
