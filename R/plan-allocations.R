#' What each cluster of a trial would say under each sequence
#'
#' An allocation gives each cluster a position in `sequences`.
#'
#' @param model (`glmm_model`) A model from `cluster_trial()`.
#' @returns A list of the `clusters`' labels; the `sequences` in use, with their `quotas`; the
#'   `information` of each cluster under each, as a p by p matrix in a row, with sequences varying
#'   fastest; the `prior` precision; and the `contrast`.
#' @noRd
allocation_problem <- function(model) {
  trial <- model$trial
  sequences <- sort(unique(trial$sequence))
  size <- unname(trial$size)
  kind <- vctrs::vec_group_id(size)
  options <- expand.grid(sequence = sequences, cluster = which(!duplicated(kind)))
  candidates <- reallocate(model, list(
    sequence = options$sequence, size = size[options$cluster, , drop = FALSE]
  ))
  candidates$prior_precision <- NULL
  count <- ncol(model$x)
  members <- split(seq_along(candidates$noise), candidates$data$cluster)
  information <- vapply(members, function(rows) {
    as.vector(engine_result(engine_information(engine_model(candidates, rows), engine_settings())))
  }, numeric(count^2), USE.NAMES = FALSE)
  chosen <- outer(seq_along(sequences), (kind - 1) * length(sequences), "+")
  list(
    clusters = unique(model$data$cluster), sequences = sequences,
    quotas = tabulate(trial$sequence)[sequences], information = t(information)[c(chosen), ],
    prior = model$prior_precision %||% matrix(0, count, count),
    contrast = contrast_matrix(model$contrast, model)[, 1]
  )
}

#' The allocations that qualify, among all or among some drawn with equal chances
#'
#' @param problem (`list`) A result of `allocation_problem()`.
#' @param efficiency (`number`) The least ratio of the best value to theirs.
#' @param most_listed (`number`) The most allocations to enumerate.
#' @returns A list of the `allocations`, one in each row, and their `values`; the `best` value; how
#'   many were `evaluated`; and whether those were `enumerated`.
#' @noRd
allocation_pool <- function(problem, efficiency, most_listed = 5e5) {
  quotas <- problem$quotas
  enumerated <- log_allocations(quotas) <= log(most_listed)
  best <- if (!enumerated) best_allocation(problem)$value
  allocations <- values <- NULL
  repeat {
    batch <- if (enumerated) every_allocation(quotas) else random_allocations(quotas, 1e4)
    allocations <- rbind(allocations, batch)
    values <- c(values, allocation_values(problem, batch))
    best <- min(best, values)
    # Allocations that mirror each other differ by rounding, and must qualify together.
    kept <- which(is.finite(values) & values * efficiency <= best * (1 + 1e-10))
    if (enumerated || length(kept) >= 100 || length(values) >= 2e5) {
      break
    }
  }
  if (length(kept) == 0) {
    glmm_abort(c(
      "None of {format_count(length(values))} random allocations has an {.arg efficiency} of
       {format_value(efficiency)}.",
      i = "Lower it: one in a hundred reaches
           {floor(1e4 * best / sort(values)[length(values) / 100]) / 1e4}."
    ))
  }
  list(
    allocations = allocations[kept, , drop = FALSE], values = values[kept], best = best,
    evaluated = length(values), enumerated = enumerated
  )
}

#' The logarithm of the number of allocations
#'
#' @inheritParams every_allocation
#' @noRd
log_allocations <- function(quotas) {
  lfactorial(sum(quotas)) - sum(lfactorial(quotas))
}

#' Every allocation, one in each row
#'
#' @param quotas (`integer`) The number of clusters on each sequence.
#' @noRd
every_allocation <- function(quotas) {
  allocations <- matrix(0L, 1, 0)
  room <- matrix(quotas, 1)
  for (cluster in seq_len(sum(quotas))) {
    open <- which(room > 0, arr.ind = TRUE, useNames = FALSE)
    allocations <- cbind(allocations[open[, 1], , drop = FALSE], open[, 2])
    room <- room[open[, 1], , drop = FALSE]
    room <- room - (col(room) == open[, 2])
  }
  allocations
}

#' Allocations drawn independently with equal chances, one in each row
#'
#' @inheritParams every_allocation
#' @param count (`count`) How many.
#' @noRd
random_allocations <- function(quotas, count) {
  places <- rep(seq_along(quotas), quotas)
  t(vapply(seq_len(count), function(draw) places[sample.int(length(places))], places))
}

#' The variance of the contrast under each of some allocations
#'
#' @inheritParams allocation_pool
#' @param allocations (`matrix`) One in each row.
#' @noRd
allocation_values <- function(problem, allocations) {
  information <- t(problem$information)
  count <- nrow(allocations)
  batch <- ceiling(2e5 / nrow(information))
  unlist(lapply(seq(1, count, by = batch), function(first) {
    rows <- first:min(first + batch - 1, count)
    total <- matrix(problem$prior, nrow(information), length(rows))
    for (cluster in seq_len(ncol(allocations))) {
      own <- (cluster - 1) * length(problem$quotas) + allocations[rows, cluster]
      total <- total + information[, own, drop = FALSE]
    }
    engine_contrast_variances(total, as.double(problem$contrast))
  }))
}

#' The best allocation that the general search finds, as a design
#'
#' Information F'F is that of independent observations whose model matrix is F, so the search does
#' not grow with the clusters' sizes. Its seed is fixed: what qualifies must not depend on the draw.
#'
#' @inheritParams allocation_pool
#' @noRd
best_allocation <- function(problem) {
  count <- length(problem$contrast)
  roots <- lapply(seq_len(nrow(problem$information)), function(option) {
    t(covariance_root(matrix(problem$information[option, ], count)))
  })
  option <- rep(seq_along(roots), vapply(roots, nrow, 1L))
  sequences <- length(problem$quotas)
  rows <- data.frame(cluster = (option - 1) %/% sequences, sequence = (option - 1) %% sequences)
  rows$root <- unname(do.call(rbind, roots))
  model <- glmm_model(~ root - 1, rows)
  model$prior_precision <- problem$prior
  optim_design(
    model, length(problem$clusters), unname(problem$contrast),
    conditions = option, seed = 1, progress = FALSE,
    constraints = list(
      group_limit(~cluster, min = 1, max = 1),
      group_limit(~sequence, min = problem$quotas, max = problem$quotas)
    )
  )
}
