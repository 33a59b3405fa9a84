#' The basis of each model of a space, in which the engine decides what can be estimated
#'
#' A space holds its bases if they were quick to find. They follow from its models and conditions.
#'
#' @param space (`glmm_space`) The space.
#' @param seconds (`number`) The time allowed for finding them.
#' @noRd
space_bases <- function(space, seconds = Inf) {
  numbers <- model_numbers(space$models)
  bases <- space[["bases"]]
  if (is.null(bases)) {
    settings <- engine_settings(seconds = seconds)
    found <- engine_bases(planned_models(space$models), space$condition, settings)
    bases <- engine_result(found, numbers)$bases
  }
  for (index in seq_along(bases)) {
    check_distinct(colnames(space$models[[index]]$x)[bases[[index]]$indistinct], numbers[index])
  }
  bases
}

#' Refuses columns of which double precision cannot tell whether they are aliased
#'
#' @param columns (`character`) Their names, which may be none.
#' @param number (`count` or `NULL`) The model, if there are several.
#' @noRd
check_distinct <- function(columns, number) {
  if (length(columns) > 0) {
    glmm_abort(c(
      "The columns {.var {columns}} of {if (is.null(number)) 'the model' else
       paste('model', number)} are so nearly collinear that rounding error would decide the
       answer.",
      i = "In {.arg formula} or {.arg data}, centre each covariate before taking its powers or
           products, as in {.code I((x - 2000)^2)}, or use {.fn poly}.",
      i = "If one column is meant to be a combination of the others, remove it."
    ))
  }
}
