#' What a small-sample test needs, allowing for the luck of a few clusters' sizes
#'
#' With few clusters whose sizes are not known, the expected information gives the variance well,
#' but not the degrees of freedom or the power. Those come from fixed draws of the sizes.
#'
#' @inheritParams model_moments
#' @returns What `model_moments()` does. Where sizes are drawn, a model also has the moments of the
#'   `draws`, and its `df` and its adjustment are their medians.
#' @noRd
study_moments <- function(space, contrasts, rows, effort = Inf) {
  moments <- model_moments(space, contrasts, rows, effort = effort)
  for (index in which(lengths(moments) > 0)) {
    own <- moments[[index]]
    models <- if (all(is.finite(own$covariance))) drawn_size_models(space, index, rows)
    if (is.null(models)) {
      next
    }
    drawn <- replace(space, "models", list(models))
    drawn$bases <- rep(space_bases(space)[index], length(models))
    own$draws <- model_moments(drawn, rep(contrasts[index], length(models)), rows)
    middle <- function(of) stats::median(vapply(own$draws, of, 1))
    own$df[] <- vapply(names(own$df), function(name) middle(function(draw) draw$df[[name]]), 1)
    own$scale <- middle(function(draw) draw$scale)
    own$adjusted <- own$covariance * middle(function(draw) {
      if (all(draw$df > 0)) sum(diag(draw$adjusted)) / sum(diag(draw$covariance)) else Inf
    })
    moments[[index]] <- own
  }
  moments
}

#' One model of a space with each of some draws of its clusters' sizes, the same at every call
#'
#' @param index (`count`) Which model.
#' @inheritParams model_moments
#' @returns A list of models whose `drawn_people` are for the entries of `rows`. It is `NULL` if the
#'   sizes are known, or the clusters too many for their luck to matter.
#' @noRd
drawn_size_models <- function(space, index, rows) {
  model <- space$models[[index]]
  if (size_variation(model) == 0 || !is.null(model[["copies"]])) {
    return(NULL)
  }
  rows <- chosen_rows(rows, length(space$condition)) %||% seq_along(space$condition)
  replicate <- row_replicates(space, rows)
  if (max(group_index(list(replicate, model$data$cluster[rows]))) > 60) {
    return(NULL)
  }
  withr::local_seed(1, .rng_kind = "Mersenne-Twister")
  people <- draw_people(model, rows, replicate, 100, is_stratified = TRUE)
  lapply(asplit(people, 2), function(drawn) replace(model, "drawn_people", list(c(drawn))))
}
