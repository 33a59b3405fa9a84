#' The Gaussian model whose thresholds have a population's means and correlations
#'
#' Each person has a standard normal Z in each period, and their outcome is an increasing function
#' of it. For each pair of a cluster's periods, the correlation of the Zs is the one that gives the
#' outcomes theirs. Where no Gaussian has all of those, the nearest is used, with a warning.
#'
#' @param model (`glmm_model`) A model with a `population`.
#' @returns A list of the `terms` of Z, as a model has them: the cluster's, and in a cohort the
#'   person's. For each row, the `residual` standard deviation of Z and the number of its `margin`
#'   among the `margins`, which are results of `outcome_margin()`.
#' @noRd
latent_model <- function(model) {
  is_discrete <- model$family$family == "binomial" || is_count_family(model$family)
  if (model$population$adjusted && is_discrete) {
    glmm_abort(c(
      "A {model$family$family} outcome with {.arg r2} cannot be simulated: taking a share from its
       variance is only an approximation.",
      i = "Simulate the trial without it: {.code update(trial, r2 = 0)}."
    ), class = "glmmdesign_cannot_simulate")
  }
  cells <- population_cells(model)
  moments <- cell_moments(model, cells$rows)
  margin <- group_index(moments[c("mean", "variance")])
  margins <- lapply(match(seq_len(max(margin)), margin), function(cell) {
    outcome_margin(moments$mean[cell], moments$variance[cell], model$family)
  })
  hermite <- lapply(margins, hermite_coefficients)
  moments$sd <- sqrt(vapply(margins, `[[`, 1, "variance"))[margin]
  roots <- lapply(cells$kinds, function(alike) {
    own <- alike[[1]]
    targets <- target_correlations(model$terms, cells$rows[own], vctrs::vec_slice(moments, own))
    latent_roots(targets, margin[own], hermite)
  })
  warn_unreached(vctrs::vec_rbind(!!!lapply(roots, `[[`, "reached")))
  by_row <- function(level) {
    values <- matrix(0, length(margin), max(vapply(roots, function(root) NCOL(root[[level]]), 1L)))
    for (kind in seq_along(roots)) {
      root <- as.matrix(roots[[kind]][[level]])
      own <- unlist(cells$kinds[[kind]])
      values[own, seq_len(ncol(root))] <- root[rep_len(seq_len(nrow(root)), length(own)), ]
    }
    values[cells$index, , drop = FALSE]
  }
  levels <- c("cluster", if (any(vapply(model$terms, is_person_term, TRUE))) "person")
  terms <- lapply(levels, function(level) {
    list(
      scale = 1, group = group_index(list(model$data[[level]])), loadings = by_row(level),
      kernels = list(), is_personal = level == "person"
    )
  })
  list(
    terms = terms, residual = by_row("residual")[, 1], margin = margin[cells$index],
    margins = margins
  )
}

#' Does a term of a trial belong to one person?
#'
#' @param term (`list`) A result of `compile_term()`.
#' @noRd
is_person_term <- function(term) {
  "person" %in% term$group_columns
}

#' The cells of a population, in each of which people are alike
#'
#' @inheritParams latent_model
#' @returns A list of each row's cell, as `index`; one of the `rows` of each cell; and the `kinds`
#'   of cluster. Each kind is a list of the cells of its clusters, in matching order.
#' @noRd
population_cells <- function(model) {
  count <- nrow(model$x)
  traits <- c(
    list(model$data[["period"]], rep_len(model$eta, count), model$noise),
    lapply(model$terms, `[[`, "loadings")
  )
  state <- group_index(Filter(length, traits))
  cluster <- group_index(list(model$data$cluster))
  index <- group_index(list(cluster, state))
  rows <- match(seq_len(max(index)), index)
  sorted <- order(state[rows])
  members <- unname(split(sorted, cluster[rows][sorted]))
  kind <- vctrs::vec_group_id(lapply(members, function(cells) state[rows[cells]]))
  list(index = index, rows = rows, kinds = unname(split(members, kind)))
}

#' The moments of one person's outcome in some rows, on the outcome's own scale
#'
#' A count with a weight is a rate, so its moments are multiplied to be those of the events.
#'
#' @inheritParams latent_model
#' @param rows (`integer`) Row numbers.
#' @returns A data frame of the `mean`, the `variance`, and a matrix of the `loadings` on each term.
#' @noRd
cell_moments <- function(model, rows) {
  family <- model$family
  population <- model$population
  eta <- rep_len(model$eta, nrow(model$x))[rows]
  sizes <- sizes_at(model, rows)
  events <- if (is_count_family(family)) replace(sizes$weights, sizes$weights == 0, 1) else 1
  slope <- abs(family$mu.eta(eta)) * events
  loadings <- do.call(cbind, Map(function(term, scale, reference) {
    own <- population_scales()[[scale]](eta, family) / reference
    sqrt(term$scale) * slope * if (scale == "link") term$loadings[rows, 1] else own
  }, model$terms, population$scales, population$references))
  # A row that is not observed needs only some distribution.
  noise <- ifelse(sizes$weights > 0, model$noise[rows], unit_noise(eta, family))
  vctrs::data_frame(
    mean = family$linkinv(eta) * events, variance = rowSums(loadings^2) + noise * slope^2,
    loadings = loadings
  )
}

#' The correlations between the outcomes in the cells of one cluster
#'
#' @param terms (`list`) The model's.
#' @param rows (`integer`) A row of each cell.
#' @param moments (`data.frame`) Their `cell_moments()`, with each outcome's `sd`.
#' @returns A list of matrices: for two people of the `cluster`, and in a cohort for one `person`.
#' @noRd
target_correlations <- function(terms, rows, moments) {
  parts <- lapply(seq_along(terms), function(index) {
    term <- terms[[index]]
    shared <- is_person_term(term) | outer(term$group[rows], term$group[rows], "==")
    decay <- if (length(term$kernels) > 0) kernel_matrix(term$kernels, rows) else 1
    tcrossprod(moments$loadings[, index] / moments$sd) * shared * decay
  })
  is_personal <- vapply(terms, is_person_term, TRUE)
  list(
    cluster = Reduce(`+`, parts[!is_personal]), person = if (any(is_personal)) Reduce(`+`, parts)
  )
}

#' The loadings of Z in the cells of one cluster
#'
#' @param targets (`list`) A result of `target_correlations()`.
#' @param margin (`integer`) The margin of each cell.
#' @param hermite (`list`) The `hermite_coefficients()` of each margin.
#' @returns A list of the loadings on the effects of the `cluster` and of the `person`, the
#'   `residual` standard deviations, and a data frame of the correlations that were `reached`.
#' @noRd
latent_roots <- function(targets, margin, hermite) {
  convert <- function(values, by) {
    ends <- list(margin[row(values)], margin[col(values)])
    pairs <- vctrs::data_frame(
      value = signif(c(values), 12), first = do.call(pmin, ends), second = do.call(pmax, ends)
    )
    distinct <- vctrs::vec_unique(pairs)
    values[] <- mapply(function(value, first, second) {
      by(value, hermite[[first]] * hermite[[second]])
    }, distinct$value, distinct$first, distinct$second)[vctrs::vec_match(pairs, distinct)]
    values
  }
  cluster <- nearest_root(convert(targets$cluster, latent_correlation))
  shared <- tcrossprod(cluster)
  is_same <- row(shared) == col(shared)
  reached <- data.frame(
    between = ifelse(c(is_same), "two people in one period", "two people in different periods"),
    target = c(targets$cluster), reached = c(convert(shared, outcome_correlation))
  )
  left <- pmax(1 - diag(shared), 0)
  if (is.null(targets$person)) {
    return(list(cluster = cluster, residual = sqrt(left), reached = reached))
  }
  own <- convert(targets$person, latent_correlation) - shared
  diag(own) <- left
  own <- tcrossprod(nearest_root(own))
  person <- data.frame(
    between = "one person's periods", target = c(targets$person),
    reached = c(convert(shared + own, outcome_correlation))
  )
  residual <- max(min(eigen(own, symmetric = TRUE, only.values = TRUE)$values), 0)
  list(
    cluster = cluster, person = nearest_root(own - diag(residual, nrow(own))),
    residual = rep(sqrt(residual), nrow(own)), reached = rbind(reached, person[!is_same, ])
  )
}

#' A root of a symmetric matrix without its negative eigenvalues, scaled to keep its diagonal
#'
#' @param covariance (`matrix`) The matrix, with entries of at most 1.
#' @noRd
nearest_root <- function(covariance) {
  parts <- eigen(covariance, symmetric = TRUE)
  kept <- seq_len(max(sum(parts$values > 1e-10), 1))
  root <- t(t(parts$vectors[, kept, drop = FALSE]) * sqrt(pmax(parts$values[kept], 0)))
  root * sqrt(pmax(diag(covariance), 0) / pmax(rowSums(root^2), .Machine$double.xmin))
}

#' Warn of each kind of correlation that a simulation misses by over 0.001 and 1% of itself
#'
#' @param pairs (`data.frame`) Whom each correlation is `between`, its `target`, and what is
#'   `reached`.
#' @noRd
warn_unreached <- function(pairs) {
  pairs$gap <- abs(pairs$reached - pairs$target)
  missed <- pairs[pairs$gap > 0.001 + 0.01 * pairs$target, ]
  missed <- missed[order(-missed$gap), ]
  worst <- missed[!duplicated(missed$between), ]
  if (nrow(worst) > 0) {
    glmm_warn(c(
      "The trial's correlations cannot all be simulated with its means, so the nearest are used.",
      rlang::set_names(sprintf(
        "Between %s, a correlation of %s becomes %s.", worst$between, signif(worst$target, 3),
        signif(worst$reached, 3)
      ), rep("x", nrow(worst))),
      i = "A rare outcome, or one whose mean changes, leaves less room for correlation. Lower
           {.arg iac} or {.arg icc} if the simulation is to match the formula."
    ))
  }
}

#' Draw the outcomes of a population
#'
#' @inheritParams draw_outcomes
#' @noRd
draw_population <- function(model, rows, replicate, nsim, member) {
  latent <- model[["latent"]] %||% latent_model(model)
  shared <- draw_random_effects(latent, rows, replicate, nsim, member)$eta
  margin <- latent$margin[rows]
  residual <- latent$residual[rows]
  sizes <- c(sizes_at(model, rows), is_fixed = TRUE)
  is_unobserved <- sizes$weights == 0
  sizes$weights[is_unobserved] <- 1
  if (model$family$family == "binomial") {
    threshold <- vapply(latent$margins, `[[`, 1, "thresholds")[margin]
    draw <- outcome_sampler(model$family, 1, sizes)
    outcomes <- matrix(draw(stats::pnorm((shared - threshold) / residual)), length(rows))
  } else {
    outcomes <- shared + residual * stats::rnorm(length(shared))
    for (own in split(seq_along(rows), margin)) {
      outcomes[own, ] <- margin_outcomes(latent$margins[[margin[own[1]]]], outcomes[own, ])
    }
  }
  outcomes[is_unobserved] <- NA
  if (is_count_family(model$family)) outcomes / sizes$weights else outcomes
}
