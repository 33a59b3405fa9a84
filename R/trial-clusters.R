#' The sequence of each cluster
#'
#' @param clusters (any) What the user gave.
#' @param layout (`matrix`) A checked layout.
#' @noRd
cluster_sequences <- function(clusters, layout) {
  count <- nrow(layout)
  if (is.numeric(clusters) && !length(clusters) %in% c(1, count)) {
    glmm_abort(
      "{.arg clusters} must be one number, or one for each of the {count} sequences in
       {.arg layout}, not {length(clusters)} numbers."
    )
  }
  check_number(clusters, min = 0, max = 1e7, whole = TRUE, lengths = NULL)
  if (all(clusters == 0)) {
    glmm_abort("{.arg clusters} is 0 on every sequence. Give at least two sequences a cluster.")
  }
  clusters <- match_values(clusters, rownames(layout) %||% character(count), "sequence")
  rep(seq_len(count), rep_len(clusters, count))
}

#' The people in each cluster-period, as a matrix whose row names, if any, label the clusters
#'
#' @param size (any) What the user gave.
#' @param sequence (`integer`) The sequence of each cluster.
#' @inheritParams cluster_sequences
#' @noRd
cluster_sizes <- function(size, layout, sequence) {
  if (is.data.frame(size)) {
    size <- as.matrix(size)
  }
  shape <- c(length(sequence), ncol(layout))
  is_by_cell <- length(dim(size)) > 1
  if (identical(dim(size), dim(layout)) && !identical(dim(size), shape)) {
    size <- unname(size)[sequence, , drop = FALSE]
  }
  fits <- if (is_by_cell) identical(dim(size), shape) else length(size) %in% c(1, shape[1])
  if (is.numeric(size) && !fits) {
    glmm_abort(c(
      "{.arg size} must be one number, one for each of the {shape[1]} clusters, or a {shape[1]} by
       {shape[2]} matrix of clusters by periods (or one of sequences by periods), not
       {if (is_by_cell) format_value(size) else paste(length(size), 'numbers')}.",
      i = "{.arg clusters} counts the clusters on each sequence, and {.arg layout} has
           {nrow(layout)} sequence{?s}."
    ))
  }
  known <- size
  if (is_by_cell && is.numeric(size)) {
    known[is.na(size) & is.na(layout[sequence, , drop = FALSE])] <- 0
  }
  check_number(known, min = if (is_by_cell) 0 else 1, whole = TRUE, lengths = NULL, arg = "size")
  labels <- if (is_by_cell) rownames(size) else if (length(size) > 1) names(size)
  matrix(as.double(size), shape[1], shape[2], dimnames = list(check_cluster_labels(labels), NULL))
}

#' The names that `size` gives the clusters, once each is known to have its own
#'
#' @param labels (`character` or `NULL`) The names.
#' @noRd
check_cluster_labels <- function(labels) {
  bad <- which(is.na(labels) | !nzchar(labels) | duplicated(labels))
  if (length(bad) > 0) {
    glmm_abort(c(
      "{.arg size} has a missing or repeated name for cluster {bad[1]}.",
      i = "Give every cluster its own name, or name none."
    ))
  }
  labels
}

#' A row for each cluster-period that is observed, with its `size`: 1, if the trial has none
#'
#' @inheritParams trial_model
#' @noRd
trial_cells <- function(trial) {
  periods <- ncol(trial$layout)
  cluster <- rep(seq_along(trial$sequence), each = periods)
  place <- cbind(trial$sequence[cluster], seq_len(periods))
  labels <- rownames(trial$size)
  cells <- data.frame(
    sequence = place[, 1],
    cluster = if (is.null(labels)) cluster else factor(labels[cluster], labels),
    period = place[, 2], treated = effect_shares(trial)[place],
    size = if (is.null(trial$size)) 1 else as.vector(t(trial$size))
  )
  if (trial$exposure) {
    cells$exposure <- layout_exposure(trial$layout)[place]
  }
  is_observed <- !is.na(cells$treated) & cells$size > 0
  unseen <- match(FALSE, cluster %in% cluster[is_observed])
  if (!is.na(unseen)) {
    glmm_abort(c(
      "Cluster {cells$cluster[unseen]}, on sequence {cells$sequence[unseen]}, is never observed.",
      i = "Give it a period that is not {.code NA} in {.arg layout} and not 0 in {.arg size}, or
           leave it out of {.arg clusters}."
    ))
  }
  vctrs::vec_slice(cells, is_observed)
}

#' The data of a trial's model: a row for each person and period, or for each cell and its `people`
#'
#' @inheritParams trial_model
#' @param cells (`data.frame`) A result of `trial_cells()`.
#' @noRd
trial_rows <- function(trial, cells) {
  # Each cohort, or else each cell, has people of its own.
  group <- if (is.null(trial$iac)) seq_len(nrow(cells)) else group_index(list(cells$cluster))
  people <- cells$size[!duplicated(group)]
  uneven <- match(TRUE, cells$size != people[group])
  if (!is.na(uneven)) {
    glmm_abort(c(
      "{.arg iac} makes a cohort, but {.arg size} gives cluster {cells$cluster[uneven]}
       {people[group[uneven]]} people in one period and {cells$size[uneven]} in another.",
      i = "Give each cluster one size, and use {.arg retention} for those who leave."
    ))
  }
  columns <- c("sequence", "cluster", "period", "person", "treated", "exposure", "people")
  if (isTRUE(trial[["is_by_cells"]])) {
    cells[c("person", "people")] <- list(group, cells$size)
    return(cells[intersect(columns, names(cells))])
  }
  check_memory(
    8 * sum(cells$size) * (ncol(cells) + max(cells$period)),
    paste("A trial of", format_count(sum(cells$size)), "observations"),
    "Use a smaller `size`, and let `capacity` repeat its rows"
  )
  cell <- rep(seq_len(nrow(cells)), cells$size)
  rows <- vctrs::vec_slice(cells, cell)
  rows$person <- as.integer((cumsum(people) - people)[group][cell] + sequence(cells$size))
  rows[intersect(columns, names(rows))]
}
