#' A study as the engine simulates and fits it
#'
#' People who are alike become one class, and each of its visits is a *unit*. The engine's estimates
#' are of the change from the analysis's own `mean`, plus the `shift`.
#'
#' @param analysis,truth (`glmm_model`) The conditional model that is fitted, and the one that
#'   generates the outcomes. They have the same rows.
#' @param contrast (`matrix`) A column for each contrast.
#' @param rows,replicate (`integer`) The chosen rows, and the copy that each belongs to.
#' @returns What `engine_fits()` reads, with the `shift` of each contrast, and for each entry of
#'   `rows` that is observed, its `entry`, `unit` and `person`.
#' @noRd
engine_study <- function(analysis, truth, contrast, rows, replicate) {
  is_gaussian <- is_gaussian_identity(analysis$family)
  entry <- which(is_observed_row(analysis, rows) & is_observed_row(truth, rows))
  rows <- rows[entry]
  parts <- list(analysis = fitted_randomness(analysis), truth = true_randomness(truth))
  flats <- lapply(parts, flat_rows, rows, replicate[entry])
  traits <- row_traits(analysis, truth, parts$truth, rows)
  people <- declared_people(list(analysis, truth), rows, replicate[entry])
  classes <- alike_people(flats, traits, people, may_choose = is_gaussian && !has_people(truth))
  traits <- vctrs::vec_slice(traits, classes$rows)
  basis <- fitting_basis(traits$x, contrast, if (is_gaussian) traits$mean)
  randomness <- Map(function(part, flat, is_personal) {
    units <- flat_rows(flat, classes$rows)
    units$terms <- Map(function(term, own, is_personal) {
      c(term[names(term) != "is_personal"], own$estimation, is_personal = is_personal)
    }, units$terms, part$terms, is_personal)
    c(units, part[c("estimates_noise", "is_known_personal")])
  }, parts, flats, classes$is_personal)
  c(randomness, list(
    x = basis$x, contrasts = basis$contrast, shift = basis$shift,
    mean = basis$residual %||% traits$mean, class = classes$class, people = classes$people,
    copies = traits$copies, retention = traits$retention, size_variation = size_variation(truth),
    events = if (!is_gaussian) event_outcome(analysis$family, traits, parts$truth$margins),
    entry = entry, unit = classes$unit, person = classes$person
  ))
}

#' @param model (`glmm_model`) A model.
#' @inheritParams engine_study
#' @noRd
is_observed_row <- function(model, rows) {
  is.finite(model$noise[rows]) & (model[["people"]][rows] %||% 1) > 0 &
    (model[["copies"]][rows] %||% 1) > 0
}

#' Whether a row of a model may stand for other than one person
#'
#' @inheritParams is_observed_row
#' @noRd
has_people <- function(model) {
  !is.null(model[["people"]]) || !is.null(model[["size_mix"]])
}

#' All that tells one row from another, but for its random effects
#'
#' @inheritParams engine_study
#' @param generator (`list`) A result of `true_randomness()`.
#' @returns A data frame with a row for each of `rows`. A Gaussian `mean` is the truth's less the
#'   analysis's.
#' @noRd
row_traits <- function(analysis, truth, generator, rows) {
  at_rows <- function(values) as.double(rep_len(values, nrow(analysis$x))[rows])
  traits <- vctrs::data_frame(
    x = unname(analysis$x[rows, , drop = FALSE]), people = at_rows(truth[["people"]] %||% 1),
    copies = at_rows(truth[["copies"]] %||% 1), retention = at_rows(truth[["retention"]] %||% 1)
  )
  if (is_gaussian_identity(analysis$family)) {
    traits$mean <- at_rows(truth$eta - analysis$eta)
    return(traits)
  }
  sizes <- sizes_at(truth, rows)
  traits$mean <- at_rows(if (is.null(generator$margin)) truth$eta else 0)
  traits$baseline <- at_rows(analysis$eta)
  traits$exposure <- as.double(sizes$trials * sizes$weights)
  traits$margin <- generator$margin[rows]
  traits
}

#' @param family (`family`) A binomial or Poisson family.
#' @param traits (`data.frame`) The `row_traits()` of the units.
#' @param margins (`list` or `NULL`) Those of a population's `latent_model()`.
#' @noRd
event_outcome <- function(family, traits, margins) {
  list(
    is_binomial = family$family == "binomial", link = family$link, exposure = traits$exposure,
    baseline = traits$baseline,
    population = if (!is.null(margins)) list(margins = margins, margin = traits$margin)
  )
}

#' The random part of a model, with each term's `is_personal` where that is not ours to choose
#'
#' A fit to events keeps a personal effect out of the linear predictor, which changes the analysis.
#' So there only a trial's people have them.
#'
#' @inheritParams is_observed_row
#' @param terms,noise The terms, and the variance of each row's noise.
#' @noRd
randomness <- function(model, terms, noise) {
  count <- nrow(model$x)
  is_trial <- !is.null(model[["trial"]])
  terms <- lapply(terms, function(term) {
    is_personal <- (has_people(model) && any(term$is_personal)) ||
      (is_trial && (is_person_term(term) || isTRUE(term$is_personal)))
    replace(term, "is_personal", list(rep(is_personal, count)))
  })
  list(
    x = matrix(0, count, 0), terms = terms, noise = rep_len(as.double(noise), count),
    known_cov = model$known_cov, is_known_personal = has_people(model), estimates_noise = FALSE
  )
}

#' What generates a model's outcomes. For a population that is its latent variable, with `margins`.
#'
#' @inheritParams is_observed_row
#' @noRd
true_randomness <- function(model) {
  if (is.null(model[["population"]])) {
    return(randomness(model, model$terms, is_gaussian_identity(model$family) * model$noise))
  }
  latent <- model[["latent"]]
  c(randomness(model, latent$terms, latent$residual^2), latent[c("margin", "margins")])
}

#' What an analysis estimates of a model's random part
#'
#' The noise of events is on the scale of a Pearson residual, and so are their personal effects. Its
#' multiple is estimated in a cohort, or where the model has a dispersion.
#'
#' @inheritParams is_observed_row
#' @noRd
fitted_randomness <- function(model) {
  if (is_gaussian_identity(model$family)) {
    fitted <- randomness(model, model$terms, model$noise)
    fitted$estimates_noise <- model$var_par > 0
  } else {
    unit <- unit_noise(model$eta, model$family)
    sizes <- row_sizes(model)
    fitted <- randomness(model, model$terms, model$var_par / (sizes$trials * sizes$weights))
    is_personal <- vapply(fitted$terms, function(term) term$is_personal[1], TRUE)
    fitted$terms[is_personal] <- lapply(fitted$terms[is_personal], function(term) {
      replace(term, "scale", term$scale / mean(unit))
    })
    fitted$estimates_noise <- any(is_personal) || model$var_par != 1
  }
  typical <- stats::median((model$noise + random_variance(model$terms, NULL))[model$noise < Inf])
  fitted$terms <- lapply(fitted$terms, fitted_term, typical)
  fitted
}

#' A term whose loadings are its effects, with the `estimation` that the engine is to make
#'
#' @param term (`list`) A result of `compile_term()`.
#' @param typical (`number`) The variance of a row.
#' @noRd
fitted_term <- function(term, typical) {
  free <- term$free
  term$estimation <- list(directions = unlist(recursive = FALSE, Map(function(kernel, own) {
    lapply(own, function(rates) list(kernel = kernel, rates = as.double(rates)))
  }, seq_along(free$directions), free$directions)))
  effects <- free$effects
  if (is.null(effects) || all(effects == 0)) {
    if (free$has_variance) {
      term$estimation$variances <- as.double(term$scale)
      term$scale <- 1
    }
    return(term)
  }
  if (free$correlated) {
    effects <- do.call(cbind, orthonormal_columns(effects)) * sqrt(nrow(effects))
  }
  root <- qr.coef(qr(effects), term$loadings)
  covariance <- term$scale * tcrossprod(replace(root, is.na(root), 0))
  if (free$correlated) {
    # A search for a factor cannot leave one that is singular.
    term$estimation$root <- t(chol(covariance + diag(0.01 * typical, ncol(effects))))
  } else {
    term$estimation$variances <- diag(covariance)
  }
  replace(term, c("scale", "loadings"), list(1, effects))
}

#' Columns of unit length that span a model matrix, and are its own where those are well conditioned
#'
#' @param x (`matrix`) The model matrix of the units.
#' @param mean (`numeric` or `NULL`) A mean of the units.
#' @inheritParams engine_study
#' @returns A list of the new `x` and `contrast`; the `shift` that the mean's part in the span gives
#'   each contrast; and its `residual`.
#' @noRd
fitting_basis <- function(x, contrast, mean) {
  kept <- estimable_columns(x, contrast)
  lengths <- sqrt(colSums(x[, kept, drop = FALSE]^2))
  x <- t(t(x[, kept, drop = FALSE]) / lengths)
  contrast <- unname(contrast[kept, , drop = FALSE]) / lengths
  upper <- qr.R(qr(x, tol = 0))
  if (rcond(upper, triangular = TRUE) < 1e-3) {
    transform <- backsolve(upper, diag(ncol(x)))
    x <- matrix(apply(transform, 2, combine_columns, x = x), nrow(x))
    contrast <- crossprod(transform, contrast)
  }
  if (is.null(mean)) {
    return(list(x = x, contrast = contrast, shift = 0))
  }
  coefficients <- qr.coef(qr(x, tol = 0), mean)
  residual <- mean - combine_columns(x, coefficients)
  list(
    x = x, contrast = contrast, shift = drop(crossprod(contrast, coefficients)),
    residual = residual * any(abs(residual) > 1e-10 * max(abs(mean)))
  )
}
