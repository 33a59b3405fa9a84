#' Warns when `effect` is not the value that the models' `mean` gives the contrast
#'
#' The variance is computed at `mean`, so the power would mix two different truths. One effect for
#' several models need only lie among their values.
#'
#' @param test (`list`) The test.
#' @param space (`glmm_space`) The space.
#' @param contrasts (`list`) A matrix per model.
#' @noRd
check_effect_against_mean <- function(test, space, contrasts) {
  effect <- test$effect
  implied <- do.call(cbind, Map(implied_effect, space$models, contrasts))
  for (index in seq_len(nrow(implied))) {
    own <- if (is.matrix(effect)) effect[index, ] else effect
    check_one_effect(own, implied[index, ], space, is_signed = !is.na(test_side(test)))
  }
}

#' That check, for one contrast
#'
#' @param effect,implied (`numeric`) One number or one per model, and the value under each model.
#' @param space (`glmm_space`) The space.
#' @param is_signed (`flag`) Whether the test has a side of its own, so that signs count.
#' @noRd
check_one_effect <- function(effect, implied, space, is_signed) {
  models <- which(!is.na(implied))
  differs <- function(own, value) contradicts(own, value) || (is_signed && all(own * value < 0))
  if (length(effect) == 1) {
    is_wrong <- length(models) == length(implied) && differs(effect, implied)
  } else {
    models <- Filter(function(model) differs(effect[model], implied[model]), models)
    is_wrong <- length(models) > 0
    models <- utils::head(models, 1)
    effect <- effect[models]
  }
  if (!is_wrong) {
    return(invisible())
  }
  values <- unique(format_estimate(range(implied[models])))
  whose <- if (length(implied) == 1) {
    "the model"
  } else if (length(models) == 1) {
    paste("model", model_labels(space)[models])
  } else {
    "the models"
  }
  glmm_warn(c(
    paste(
      "{.arg effect} is {format_estimate(effect)}, but the {.arg mean} of", escape_braces(whose),
      "makes the contrast", paste0(paste(values, collapse = " to "), ".")
    ),
    i = if (is_ratio_of(effect, implied[models])) {
      "{.arg effect} is on the scale of the linear predictor. For a ratio, give
       {.code log({format_estimate(effect)})}."
    } else {
      "The variance is that at {.arg mean}. Change {.arg effect}, or {.fn update} the model."
    }
  ))
}

#' The contrasts at a model's `mean`, or `NA` if the variance does not depend on the mean
#'
#' It does not when the predictor is linear and the working weight is constant, as for the Gaussian
#' family with the identity link and the Gamma with the log link.
#'
#' @param model (`glmm_model`) The model.
#' @param contrast (`matrix`) A column for each contrast.
#' @noRd
implied_effect <- function(model, contrast) {
  family <- model$family
  means <- c(0.2, 0.4)
  weights <- family$mu.eta(family$linkfun(means))^2 / family$variance(means)
  is_linear <- all(model$linear, !has_mean_weights(model), is.null(contrast_formula(contrast)))
  if (is.null(model$mean) || (is_linear && isTRUE(all.equal(weights[1], weights[2])))) {
    return(rep(NA_real_, ncol(contrast)))
  }
  contrast_at_mean(model, contrast)
}

#' Whether an effect is at odds with the values that `mean` gives the contrast
#'
#' Zero on either side is the null hypothesis, at which a variance or a test's size may be wanted.
#' Most tests look on the side of the effect, so signs do not count. A tenth is for rounding.
#'
#' @param effect (`number`) The effect.
#' @param implied (`numeric`) The values.
#' @noRd
contradicts <- function(effect, implied) {
  if (effect == 0 || all(implied == 0)) {
    return(FALSE)
  }
  sizes <- if (min(implied) < 0 && max(implied) > 0) c(0, abs(implied)) else abs(implied)
  # A ratio near 0.57 is within a tenth of the size of its own logarithm.
  slack <- if (is_ratio_of(effect, implied)) 0.99 else 0.89
  abs(effect) < slack * min(sizes) || slack * abs(effect) > max(sizes)
}

#' Whether an effect is the exponential of one of the values
#'
#' @inheritParams contradicts
#' @noRd
is_ratio_of <- function(effect, implied) {
  effect > 0 && any(abs(log(effect) - implied) < 0.02)
}

#' Warns when the name of a single effect says that it is something else
#'
#' @param effect (`numeric`) What the user gave.
#' @param contrasts (`list`) A one-column matrix per model.
#' @noRd
check_effect_name <- function(effect, contrasts) {
  name <- if (length(effect) == 1) rlang::names2(effect) else ""
  weights <- unlist(lapply(unname(contrasts), function(contrast) contrast[, 1]))
  if (name %in% names(weights)) {
    if (all(weights[names(weights) == name] == 0)) {
      glmm_warn(c(
        "{.arg effect} is named {.val {name}}, which is no part of {.arg contrast}.",
        i = "It is taken as the value of {.arg contrast}. Change that, or remove the name."
      ))
    }
  } else if (grepl("^(or|rr|hr|irr|(odds|risk|rate|hazard)?.?ratio)$", tolower(name))) {
    glmm_warn(c(
      "{.arg effect} is named {.val {name}}, but it is taken on the scale of the linear predictor.",
      i = "Give the logarithm of a ratio, without the name."
    ))
  }
}
