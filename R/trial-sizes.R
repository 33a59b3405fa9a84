#' The coefficient of variation of sizes that are not known, checked
#'
#' @param size_cv (any) What the user gave.
#' @param size (`matrix` or `NULL`) A result of `cluster_sizes()`.
#' @param sequence (`integer`) The sequence of each cluster.
#' @noRd
check_size_cv <- function(size_cv, size, sequence) {
  check_number(size_cv, min = 0)
  if (size_cv > 3) {
    glmm_abort(c(
      "{.arg size_cv} must be at most 3, not {size_cv}.",
      i = "It is the standard deviation of the sizes over their mean: 60% is 0.6."
    ))
  }
  if (size_cv > 0 && !is.null(size) && any(size != size[match(sequence, sequence), ])) {
    glmm_abort(c(
      "{.arg size_cv} is for sizes that are not known, but {.arg size} gives each cluster its own.",
      i = "Remove {.arg size_cv}, or give the mean as {.arg size}."
    ))
  }
  as.double(size_cv)
}

#' A Gaussian quadrature rule for a gamma distribution of sizes whose mean is 1
#'
#' The rule is for the cube root, which is nearly normal. One for the size itself would have too few
#' nodes among the small clusters, where the information bends.
#'
#' @param cv (`number`) The coefficient of variation.
#' @returns The `size_mix` of `with_multiplicity()`, or `NULL` if sizes do not vary.
#' @noRd
gamma_sizes <- function(cv) {
  if (cv == 0) {
    return(NULL)
  }
  shape <- 1 / max(cv, 1e-6)^2
  count <- ceiling(3 + 5 * cv)
  ends <- stats::qgamma(c(1e-12, 1 - 1e-12), shape, shape)^(1 / 3)
  edges <- seq(ends[1], ends[2], length.out = 1001)
  roots <- (edges[-1] + edges[-1001]) / 2
  mass <- diff(stats::pgamma(edges^3, shape, shape))
  # Golub and Welsch: the nodes are the eigenvalues of x in a basis of orthonormal polynomials.
  chebyshev <- cos(outer(acos(seq(-1, 1, length.out = 1000)), seq_len(count) - 1))
  basis <- qr.Q(qr(sqrt(mass) * chebyshev, tol = 0))
  parts <- eigen(crossprod(basis, roots * basis), symmetric = TRUE)
  chance <- parts$vectors[1, ]^2
  list(factor = parts$values^3 / sum(chance * parts$values^3), chance = chance)
}

#' The share of people who give an outcome in each period, checked
#'
#' @param retention,iac (any) What the user gave.
#' @param periods (`count`) The number of periods.
#' @noRd
check_trial_retention <- function(retention, iac, periods) {
  if (is.null(retention)) {
    return(NULL)
  }
  check_number(retention, lengths = c(1, periods))
  rise <- match(TRUE, diff(check_retention(retention)) > 0)
  if (!is.null(iac) && !is.na(rise)) {
    glmm_abort(c(
      "{.arg retention} rises from {retention[rise]} to {retention[rise + 1]} in period
       {rise + 1}.",
      i = "It is the share of the whole cohort who are still observed, and no one returns."
    ))
  }
  rep_len(as.double(retention), periods)
}

#' Has a trial too many observations for each to have a row?
#'
#' @inheritParams trial_model
#' @noRd
is_too_large <- function(trial) {
  sum(trial$size[!is.na(trial$layout[trial$sequence, , drop = FALSE])]) > 4e6
}

#' The number of clusters on each sequence of a trial
#'
#' @param model (`glmm_model`) A model from `cluster_trial()`.
#' @noRd
trial_clusters <- function(model) {
  tabulate(model$trial$sequence, nrow(model$trial$layout))
}

#' A trial's sizes as a matrix of sequences by periods, with 0 where no one is observed
#'
#' @inheritParams trial_clusters
#' @returns `NULL` if there is no `size`, or the clusters of a sequence differ. A sequence with no
#'   clusters has the size that all the others have, if there is one.
#' @noRd
trial_schedule <- function(model) {
  trial <- model$trial
  if (is.null(trial$size)) {
    return(NULL)
  }
  is_unobserved <- is.na(trial$layout[trial$sequence, , drop = FALSE])
  size <- replace(unname(trial$size), is_unobserved, 0)
  schedule <- size[match(seq_len(nrow(trial$layout)), trial$sequence), , drop = FALSE]
  sizes <- unique(size[!is_unobserved])
  schedule[is.na(schedule)] <- if (length(sizes) == 1) sizes else 0
  if (all(size == schedule[trial$sequence, ])) replace(schedule, is.na(trial$layout), 0)
}
