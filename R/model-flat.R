#' The models of a space as the engine takes them, all with the same rows
#'
#' @param space (`glmm_space`) The space, or a list of its `models` and `condition`.
#' @inheritParams engine_model
#' @returns A list of the `models`, the `condition` of each of their rows, and if those are not the
#'   rows of the data, the `source` of each there.
#' @noRd
engine_space <- function(space, estimated = FALSE, merges = TRUE) {
  flats <- lapply(unname(space$models), flat_model, estimated = estimated)
  models <- stack_models(if (merges) merge_people(flats, space$condition) else flats)
  source <- models[[1]][["source"]]
  condition <- if (is.null(source)) space$condition else space$condition[source]
  list(models = models, condition = condition, source = source)
}

#' Models with a row for each row of the data, whatever their drop-out and sizes turn out to be
#'
#' They have the span and the independent blocks of `engine_space()`, but not its information.
#'
#' @param models (`list`) The models of a space.
#' @noRd
planned_models <- function(models) {
  lapply(unname(models), function(model) {
    flat <- flat_model(model)
    if (!is.null(flat$retention)) {
      flat$noise <- flat$noise / flat$retention
    }
    silence_unobserved(flat)
  })
}

#' Some rows of a model as the engine takes them
#'
#' @inheritParams flat_model
#' @param merges (`flag`) Whether one person may stand for all who are alike. The effects of a
#'   prediction's targets need their own rows.
#' @noRd
engine_model <- function(model, rows = NULL, replicate = NULL, estimated = FALSE, merges = TRUE) {
  flats <- list(flat_model(model, rows, replicate, estimated))
  stack_models(if (merges) merge_people(flats) else flats)[[1]]
}

#' The parts of a model that the engine reads
#'
#' @param model A `glmm_model`.
#' @param rows Integer rows to keep, in order and with repeats, or `NULL` for all.
#' @param replicate Integers, one per entry of `rows`, or `NULL`. Entries that differ in it share
#'   no random effect.
#' @param estimated (`flag`) Whether the covariance parameters are estimated. The result then has
#'   the `derivatives` of K, as terms, and perhaps the `observations` of the residual variance that
#'   each row gives.
#' @noRd
flat_model <- function(model, rows = NULL, replicate = NULL, estimated = FALSE) {
  flat <- list(
    x = model$x, noise = model$noise, terms = model$terms, known_cov = model$known_cov,
    prior_root = precision_root(model$prior_precision, ncol(model$x))
  )
  for (field in c("people", "copies", "size_mix", "person", "retention")) {
    flat[[field]] <- model[[field]]
  }
  if (estimated) {
    flat$derivatives <- covariance_derivatives(model)
    flat$observations <- residual_observations(model)
    flat$spent_df <- model[["spent_df"]]
  }
  flat <- if (is.null(rows)) flat else flat_rows(flat, rows, replicate)
  if (!is.null(model[["drawn_people"]])) {
    flat$people <- model$drawn_people
    flat$size_mix <- NULL
  }
  flat
}

#' Some rows of a flat model
#'
#' @param flat (`list`) A result of `flat_model()`.
#' @inheritParams flat_model
#' @param is_personal (`flag`) Whether `replicate` tells apart people, who still share the effects
#'   that are not personal.
#' @noRd
flat_rows <- function(flat, rows, replicate = NULL, is_personal = FALSE) {
  check_memory(8 * length(rows) * ncol(flat$x), "The model matrix of these rows", "Use fewer rows")
  is_replicated <- any(replicate != replicate[1])
  flat$x <- flat$x[rows, , drop = FALSE]
  for (field in c("noise", "observations", "people", "copies", "person", "retention", "source")) {
    flat[[field]] <- flat[[field]][rows]
  }
  if (is_replicated && !is.null(flat$person)) {
    flat$person <- group_index(list(replicate, flat$person))
  }
  flat <- change_terms(flat, function(term) {
    group <- term$group[rows]
    if (is_replicated && (!is_personal || any(term$is_personal))) {
      apart <- if (is_personal) replicate * term$is_personal[rows] else replicate
      group <- group_index(list(apart, group %||% apart))
    }
    list(
      scale = term$scale,
      group = group,
      is_personal = term$is_personal[rows],
      loadings = term$loadings[rows, , drop = FALSE],
      kernels = lapply(term$kernels, function(kernel) {
        kernel$coordinates <- kernel$coordinates[rows, , drop = FALSE]
        kernel
      })
    )
  })
  if (!is.null(flat$known_cov)) {
    check_memory(16 * length(rows)^2, "`known_cov` for these rows", "Use fewer rows")
    shared <- if (is_replicated) outer(replicate, replicate, "==") else 1
    flat$known_cov <- flat$known_cov[rows, rows, drop = FALSE] * shared
  }
  flat
}

#' Changes each term of K, and of its derivatives, in the same way
#'
#' @param flat (`list`) A result of `flat_model()`.
#' @param change (`function`) Takes a term and returns one.
#' @noRd
change_terms <- function(flat, change) {
  parts <- intersect(c("terms", "derivatives"), names(flat))
  flat[parts] <- lapply(flat[parts], lapply, change)
  flat
}

#' The row of the data that each row of an engine's model stands for, or `NULL` if it is that row
#'
#' @param flat (`list`) A result of `engine_model()`.
#' @param rows (`integer` or `NULL`) The rows that it was given.
#' @noRd
source_rows <- function(flat, rows) {
  if (is.null(rows) || is.null(flat$source)) flat$source %||% rows else rows[flat$source]
}

#' Rewrites each row with infinite noise, or no one in it, as one with no gradient or random effect
#'
#' @param flat (`list`) A result of `flat_model()`.
#' @noRd
silence_unobserved <- function(flat) {
  if (max(flat$noise, 0) < Inf && min(flat$people, flat$copies, 1) > 0) {
    return(flat)
  }
  is_observed <- is.finite(flat$noise) & (flat$people %||% 1) > 0 & (flat$copies %||% 1) > 0
  for (field in intersect(c("noise", "people", "copies"), names(flat))) {
    flat[[field]][!is_observed] <- 1
  }
  flat$x <- flat$x * is_observed
  if (!is.null(flat$observations)) {
    flat$observations <- flat$observations * is_observed
  }
  flat <- change_terms(flat, function(term) {
    term$loadings <- (term$loadings %||% matrix(1, length(is_observed))) * is_observed
    term
  })
  if (!is.null(flat$known_cov)) {
    flat$known_cov <- flat$known_cov * tcrossprod(is_observed)
  }
  flat
}

#' A matrix R with R R' equal to a prior precision
#'
#' @param precision A positive semi-definite matrix, or `NULL` for none.
#' @param size The number of coefficients.
#' @noRd
precision_root <- function(precision, size) {
  informed <- which(diag(precision %||% matrix(0, size, size)) > 0)
  root <- matrix(0, size, length(informed))
  if (length(informed) > 0) {
    root[informed, ] <- t(chol(precision[informed, informed, drop = FALSE]))
  }
  root
}

#' The covariance of the random effects among some rows
#'
#' @param model A `glmm_model`, or a list with its engine fields.
#' @param rows Integer rows.
#' @noRd
random_covariance <- function(model, rows) {
  flat_covariance(flat_model(model, rows)[c("x", "noise", "terms", "known_cov", "prior_root")])
}
