#' Simulate the outcomes of a study
#'
#' Draws random effects and then outcomes for the rows of a design or a model. Fitting the
#' analysis to these checks a variance or a power that rests on an approximation.
#'
#' A row that is taken several times through `capacity` has the same random effects each time.
#' Each of its `copies` has fresh ones, and the column `.copy` tells them apart, so group by it in
#' the analysis too: `(1 | cl:.copy)`.
#'
#' An effect on a parameter of a non-linear mean goes inside that mean, with no approximation.
#' `.mean` in `weights` is then each individual's own mean, given all their random effects.
#'
#' The coefficients are held at `mean`, whatever `prior_cov` is; a Gaussian model without `mean`
#' has coefficients of 0. The Gaussian, binomial, Poisson, Gamma, inverse Gaussian, beta and
#' negative binomial families can be drawn. The binomial, Poisson and negative binomial need a
#' `var_par` of 1, and the Poisson, negative binomial and beta need `weights` of 1. A row with a
#' weight of 0 is not observed, and its outcome is `NA`. So is every outcome after a person has left
#' by [dropout()], which is drawn afresh for each study.
#'
#' @section Cluster trials:
#' A [cluster_trial()] has the means and correlations that were typed. A binary outcome or a count
#' is drawn by thresholding a Gaussian trial, whose correlations are chosen to give it its own
#' (Emrich and Piedmonte, 1991); a count with overdispersion is negative binomial. If no Gaussian
#' trial does so, the nearest is used, and a warning gives its correlations. Under a link other than
#' the log, a count with `follow_up` is returned as a rate.
#'
#' The result has a row for each person and period, even if the model's rows are cluster-periods.
#' With `size_cv`, each study draws its own sizes, and has `NA` for those who are not in it. With
#' `churn`, a `person` is a place in the cohort, whose outcomes have the right correlations. With
#' `r2`, the outcome is what is left after adjusting for the covariates.
#'
#' @references Emrich, L. J. and Piedmonte, M. R. (1991). A method for generating high-dimensional
#'   multivariate binary variates. *The American Statistician*, 45, 302-304.
#' @param object A [glmm_model()], or a design from [optim_design()].
#' @param nsim The number of studies to simulate.
#' @param seed A seed for this call alone, or `NULL` to continue R's random numbers.
#' @param rows Row numbers of the model's data, perhaps repeated, or a logical vector over its
#'   rows. All by default.
#' @param mean Coefficients to use in place of the model's.
#' @param model Which of a design's models generates the outcomes.
#' @param ... Must be empty.
#' @return The data frame of the chosen rows, with an outcome column for each study: `sim_1`,
#'   `sim_2` and so on. Where there are several binomial trials, each is a matrix of successes and
#'   failures, as [glm()] and lme4 expect.
#' @importFrom stats simulate
#' @export
#' @examples
#' trial <- nelder(~ (cl(6) * t(5)) > ind(10))
#' trial$int <- as.numeric(trial$t >= trial$cl)
#' model <- glmm_model(~ int + t + (1 | cl), trial, covariance = 0.5, mean = c(0, 0.5, 0.1))
#' study <- simulate(model, nsim = 2, seed = 1)
#' head(study)
#' \donttest{
#' # Loading lme4 takes a few seconds.
#' if (requireNamespace("lme4", quietly = TRUE)) lme4::lmer(sim_1 ~ int + t + (1 | cl), study)
#' }
simulate.glmm_model <- function(object, nsim = 1, seed = NULL, rows = NULL, mean = NULL, ...) {
  with_user_call({
    check_dots_empty(...)
    check_model(object, "object")
    rows <- as_row_numbers(rows, nrow(object$x))
    chosen <- object$data[rows, , drop = FALSE]
    simulate_study(object, chosen, rows, rep(1L, length(rows)), nsim, seed, mean)
  })
}

#' @rdname simulate.glmm_model
#' @export
simulate.glmm_design <- function(object, nsim = 1, seed = NULL, mean = NULL, model = 1, ...) {
  with_user_call({
    check_dots_empty(...)
    models <- object$space$models
    check_number(model, min = 1, max = length(models), whole = TRUE)
    # The models share their rows, but each may have columns of its own.
    object$space$models <- models[model]
    chosen <- as.data.frame(object)
    simulate_study(models[[model]], chosen, object$rows, object$replicate, nsim, seed, mean)
  })
}

#' Add simulated outcomes to a data frame of chosen rows
#'
#' @param chosen (`data.frame`) A row for each entry of `rows`.
#' @param seed (`number` or `NULL`) The seed.
#' @param mean (`numeric` or `NULL`) Coefficients in place of the model's.
#' @inheritParams draw_outcomes
#' @noRd
simulate_study <- function(model, chosen, rows, replicate, nsim, seed, mean) {
  check_number(nsim, min = 1, max = .Machine$integer.max, whole = TRUE)
  check_seed(seed)
  check_study_memory(length(rows), nsim)
  columns <- paste0("sim_", seq_len(nsim))
  taken <- intersect(columns, names(chosen))
  if (length(taken) > 0) {
    glmm_abort(c(
      "The model's data has a column {.var {taken[1]}}, which the outcomes would replace.",
      i = "Rename or remove it."
    ))
  }
  if (!is.null(mean)) {
    model <- change_model(model, list(mean = mean))
  }
  if (!is.null(seed)) {
    withr::local_seed(seed)
  }
  drawn <- draw_study(model, rows, replicate, nsim)
  if (!is.null(drawn$member)) {
    chosen <- vctrs::vec_slice(chosen[names(chosen) != "people"], drawn$entries)
    chosen$person <- group_index(list(chosen$person, drawn$member))
    row.names(chosen) <- NULL
  }
  sizes <- sizes_at(model, rows[drawn$entries])
  trials <- sizes$trials * sizes$weights
  paired <- model$family$family == "binomial" && any(!trials %in% 0:1)
  chosen[columns] <- lapply(seq_len(nsim), function(study) {
    outcome <- drawn$outcomes[, study]
    if (paired) cbind(successes = outcome, failures = trials - outcome) else outcome
  })
  chosen
}

#' The `trials` and `weights` of some rows
#'
#' @inheritParams draw_outcomes
#' @noRd
sizes_at <- function(model, rows) {
  lapply(row_sizes(model), function(size) rep_len(size, nrow(model$x))[rows])
}

#' Draw outcomes from a model
#'
#' @param model (`glmm_model`) The model.
#' @param rows (`integer`) Row numbers, perhaps repeated.
#' @param replicate (`integer`) One for each entry of `rows`. Entries with different values have
#'   independent random effects.
#' @param nsim (`count`) The number of studies.
#' @param member (`integer` or `NULL`) Which of a row's people each entry is, if it has several.
#' @return A matrix with a row for each entry of `rows` and a column for each study. A binomial
#'   outcome is the number of successes.
#' @noRd
draw_outcomes <- function(model, rows, replicate, nsim, member = NULL) {
  draw <- if (is.null(model[["population"]])) draw_conditional else draw_population
  outcomes <- draw(model, rows, replicate, nsim, member)
  if (!is.null(model$dropout)) {
    person <- if (is.null(member)) replicate else group_index(list(replicate, member))
    outcomes[draw_departures(model, rows, person, nsim)] <- NA
  }
  outcomes
}

#' Draw a mixed model's random effects, and then its outcomes given them
#'
#' @inheritParams draw_outcomes
#' @noRd
draw_conditional <- function(model, rows, replicate, nsim, member) {
  family <- model$family
  effects <- draw_random_effects(model, rows, replicate, nsim, member)
  eta <- as.vector(individual_predictor(model, rows, effects$shifts) + effects$eta)
  mu <- suppressWarnings(family$linkinv(eta))
  outside <- which(out_of_range(eta, mu, family))
  if (length(outside) > 0) {
    glmm_abort(c(
      "The random effects took the mean outside the range of the {family$family} family in
       {format_rows(sort(unique(rep(rows, nsim)[outside])))}.",
      i = "The {family$link} link allows that. Use another link, or smaller variances."
    ))
  }
  sizes <- c(sizes_at(model, rows), is_fixed = !has_mean_weights(model))
  if (!sizes$is_fixed) {
    sizes$weights <- individual_weights(model, rows, mu)
  }
  is_unobserved <- sizes$weights == 0
  sizes$weights[is_unobserved] <- 1
  outcomes <- matrix(outcome_sampler(family, model$var_par, sizes)(mu), length(rows), nsim)
  outcomes[is_unobserved] <- NA
  outcomes
}

#' The function that draws outcomes given their means
#'
#' @param family (`family`) The family.
#' @param var_par (`number`) Its dispersion, or the beta family's precision.
#' @param sizes (`list`) The result of `sizes_at()`, which is recycled over the studies, and whether
#'   it `is_fixed` before the random effects are drawn.
#' @noRd
outcome_sampler <- function(family, var_par, sizes) {
  size <- sizes$trials * sizes$weights
  dispersion <- var_par / size
  unit_weights <- all(sizes$weights == 1)
  name <- sub("^negative binomial.*", "negative binomial", tolower(family$family))
  continuous <- function(draw) if (var_par == 0) identity else draw
  sampler <- switch(name,
    gaussian = function(mu) stats::rnorm(length(mu), mu, sqrt(dispersion)),
    gamma = continuous(function(mu) {
      stats::rgamma(length(mu), shape = 1 / dispersion, scale = mu * dispersion)
    }),
    inverse.gaussian = continuous(function(mu) {
      statmod::rinvgauss(length(mu), mu, dispersion = rep_len(dispersion, length(mu)))
    }),
    beta = if (unit_weights) {
      function(mu) stats::rbeta(length(mu), mu * var_par, (1 - mu) * var_par)
    },
    binomial = if (all(var_par == 1, sizes$is_fixed, size == round(size))) {
      function(mu) stats::rbinom(length(mu), size, mu)
    },
    poisson = if (var_par == 1 && unit_weights) function(mu) stats::rpois(length(mu), mu),
    `negative binomial` = if (var_par == 1 && unit_weights) {
      # The variance at a mean of 1 is 1 + 1 / theta, whichever package made the family.
      function(mu) stats::rnbinom(length(mu), size = 1 / (family$variance(1) - 1), mu = mu)
    }
  )
  if (is.null(sampler)) {
    glmm_abort(c(
      "There is no distribution to draw from for the {family$family} family with a {.arg var_par}
       of {format_value(var_par)}{if (unit_weights) '' else ' and these weights'}.",
      i = "See {.code ?simulate.glmm_model} for those that can be drawn. To add overdispersion,
           give each row a random effect."
    ))
  }
  sampler
}

#' Draw the random effects, with a row for each entry of `rows` and a column for each study
#'
#' @inheritParams draw_outcomes
#' @return A list of what they add to the linear predictor `eta`, and the `shifts` of parameters,
#'   for `individual_predictor()`. To first order, the two together have the covariance K.
#' @noRd
draw_random_effects <- function(model, rows, replicate, nsim, member = NULL) {
  total <- matrix(0, length(rows), nsim)
  shifts <- list()
  for (term in model$terms) {
    group <- group_index(Filter(length, list(
      replicate, term$group[rows], if (any(term$is_personal)) member
    )))
    loadings <- if (is.null(term$loadings)) {
      matrix(1, length(rows))
    } else {
      (term$varying$loadings %||% term$loadings)[rows, , drop = FALSE]
    }
    draws <- draw_term(term$kernels, rows, group, nsim * ncol(loadings))
    add_effects <- function(total, loadings) {
      for (effect in seq_len(ncol(loadings))) {
        own <- draws[, (effect - 1) * nsim + seq_len(nsim), drop = FALSE]
        total <- total + sqrt(term$scale) * loadings[, effect] * own
      }
      total
    }
    total <- add_effects(total, loadings)
    shifts <- c(shifts, lapply(term$varying$parameters, function(parameter) {
      c(parameter, list(draws = add_effects(0, t(parameter$root))))
    }))
  }
  if (!is.null(model$known_cov)) {
    known <- function(entries) model$known_cov[rows[entries], rows[entries], drop = FALSE]
    total <- total + draw_fields(group_index(list(replicate)), group_index(list(rows)), known, nsim)
  }
  list(eta = total, shifts = shifts)
}

#' Draw effects of unit variance that are independent between groups
#'
#' @param kernels (`list`) The correlation within a group; perfect if there is none.
#' @param group (`integer`) The group of each entry of `rows`, from 1.
#' @param count (`count`) The number of draws.
#' @inheritParams draw_outcomes
#' @noRd
draw_term <- function(kernels, rows, group, count) {
  if (length(kernels) == 0) {
    return(matrix(stats::rnorm(max(group) * count), ncol = count)[group, , drop = FALSE])
  }
  point <- group_index(lapply(kernels, function(kernel) kernel$coordinates[rows, , drop = FALSE]))
  draw_fields(group, point, count = count, covariance = function(entries) {
    check_memory(
      4 * 8 * length(entries)^2, sprintf("Drawing %d correlated effects", length(entries)),
      "Simulate fewer rows"
    )
    kernel_matrix(kernels, rows[entries])
  })
}

#' Draw a Gaussian field over points, independently in each group
#'
#' Groups that have the same points, as the clusters of a trial do, share one factorisation.
#'
#' @param group,point (`integer`) The group and the point of each entry, both from 1.
#' @param covariance (`function`) Gives the covariance among some entries.
#' @param count (`count`) The number of draws.
#' @return A matrix with a row for each entry and a column for each draw.
#' @noRd
draw_fields <- function(group, point, covariance, count) {
  unit <- group_index(list(group, point))
  first <- which(!duplicated(unit))
  first <- first[order(point[first])]
  members <- unname(split(first, group[first]))
  layout <- vctrs::vec_group_id(lapply(members, function(entries) point[entries]))
  draws <- matrix(0, length(first), count)
  for (alike in split(members, layout)) {
    root <- covariance_root(covariance(alike[[1]]))
    normals <- matrix(stats::rnorm(ncol(root) * length(alike) * count), ncol(root))
    draws[unit[unlist(alike)], ] <- root %*% normals
  }
  draws[unit, , drop = FALSE]
}
