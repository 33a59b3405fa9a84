#' The prediction variance at each target
#'
#' The variances whose weighted mean a [prediction()] minimises: for a map, the universal-kriging
#' variance less the nugget. Add them to the targets to draw or export a map of your own.
#'
#' @param x A model, a design space, or a design from [optim_design()], which supplies its own rows
#'   and prediction.
#' @param contrast A [prediction()]. By default it is the design's own, or else that of the
#'   candidates. Each target has its own variance, even with `average = TRUE`.
#' @inheritParams design_variance
#' @returns A number for each target, or with several models a matrix with a column for each. A
#'   target of weight 0 has `NA`. All the others have `Inf` if the rows cannot estimate the fixed
#'   part at any one of them.
#' @examples
#' field <- expand.grid(x = 1:5, y = 1:5)
#' model <- glmm_model(~ 1 + (1 | fexp(x, y)), field, covariance = c(1, 3), var_par = 0.1)
#' field$variance <- prediction_variances(model, rows = c(7, 19))
#' round(xtabs(variance ~ y + x, field), 2)
#' @export
prediction_variances <- function(x, contrast = NULL, rows = NULL) {
  with_user_call({
    space <- as_space(x)
    if (!is.null(contrast)) {
      check_class(contrast, "glmm_prediction")
    }
    is_own <- is.null(contrast) && is_design(x) && !is.null(prediction_label(x$contrast))
    request <- contrast %||% prediction()
    contrasts <- if (is_own) x$contrast else contrast_matrices(request, space$models)
    singly <- function(targets, model, rows) {
      targets$weights <- sign(targets$weights)
      targets$request$average <- FALSE
      engine_targets(targets, model, rows)
    }
    variances <- Map(function(found, contrast) {
      is_kept <- attr(contrast, "targets")$weights > 0
      replace(rep(NA_real_, length(is_kept)), is_kept, found)
    }, target_variances(space, contrasts, resolve_rows(x, rows), singly), contrasts)
    if (length(variances) == 1) variances[[1]] else do.call(cbind, variances)
  })
}
