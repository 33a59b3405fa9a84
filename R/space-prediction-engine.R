#' Targets as the engine takes them: one flat model of some candidates, and then the targets
#'
#' @inheritParams target_matrix
#' @param rows (`integer` or `NULL`) The candidates, in order and with repeats, or all.
#' @param kept (`logical`) Which targets.
#' @noRd
engine_targets <- function(targets, model, rows = NULL, kept = targets$weights > 0) {
  candidates <- nrow(model$x)
  rows <- rows %||% seq_len(candidates)
  joint <- targets$joint %||% unclass(model)[c("x", "terms", "known_cov")]
  if (!targets$is_random) {
    joint <- list(x = joint$x, terms = list())
  }
  flat <- flat_model(joint, c(rows, which(kept) + nrow(joint$x) - length(kept)))
  # A row that cannot be observed says nothing, but is as good a target as any.
  flat$noise <- c(model$noise[rows], rep(1, sum(kept)))
  list(
    model = silence_unobserved(flat), weights = targets$weights[kept],
    average = targets$request$average
  )
}

#' Whether any of the targets shares a random effect with a candidate. Copies may not.
#'
#' @param stated (`list`) Results of `engine_targets()`.
#' @param space (`glmm_space`) Their space.
#' @noRd
targets_are_linked <- function(stated, space) {
  is_linked <- any(vapply(stated, function(targets) {
    own <- seq_len(nrow(targets$model$x) - length(targets$weights))
    shares <- function(term) is.null(term$group) || any(term$group[-own] %in% term$group[own])
    !is.null(targets$model$known_cov) || any(vapply(targets$model$terms, shares, TRUE))
  }, TRUE))
  if (is_linked && has_copies(space)) {
    glmm_abort(c(
      "Each of the {.arg copies} of a condition has its own random effects, so {.fn prediction}
       cannot tell which a target shares.",
      i = "Give {.arg newdata} groups that no candidate has, or set {.code random = FALSE}.",
      i = "For repeats that share their random effects, use {.arg capacity}. In
           {.fn optim_weights}, give {.arg n}."
    ))
  }
  is_linked
}

#' The fields that a prediction of random effects adds to a problem's statement; otherwise `NULL`
#'
#' @param space (`glmm_space`) The space.
#' @param contrasts (`list`) A matrix for each of its models.
#' @param kept (`integer`) The models of the problem.
#' @noRd
prediction_statement <- function(space, contrasts, kept = seq_along(contrasts)) {
  if (predicts_effects(contrasts)) {
    targets <- Map(engine_targets, lapply(contrasts[kept], attr, "targets"), space$models[kept])
    list(targets = unname(targets), linked = targets_are_linked(targets, space))
  }
}

#' The engine's weighted variances of the targets, as a vector for each model
#'
#' @inheritParams model_variances
#' @param change (`function`) Makes the result of `engine_targets()` from its first three arguments.
#' @noRd
target_variances <- function(space, contrasts, rows, change = engine_targets) {
  if (has_copies(space)) {
    prediction_statement(space, contrasts)
  }
  rows <- chosen_rows(rows, length(space$condition))
  stated <- Map(change, lapply(contrasts, attr, "targets"), space$models, list(rows))
  for_each_model(space, stated, rows, function(...) {
    engine_target_variances(..., engine_settings())
  })
}
