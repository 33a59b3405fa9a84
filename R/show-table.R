#' The distinct chosen rows, with what a cluster has throughout first
#'
#' @inheritParams study_display
#' @returns A `glmm_table`, whose cells have those rows as their `details`.
#' @noRd
table_display <- function(study) {
  roles <- study$roles
  columns <- c(listable_columns(study, roles$variables), roles$axes, roles$treatment)
  details <- setdiff(c(intersect(roles$variables, columns), columns), roles$cluster)
  details <- union(determined_columns(study$chosen, details, roles$cluster), details)
  cells <- place_cells(study, c(roles$cluster, details), roles$cluster)
  cells$details <- vctrs::vec_slice(study$data[details], cells$row)
  cells <- merge_alike(vctrs::vec_slice(cells, cells$amount > 0), study)
  new_display("glmm_table", study, cells, setdiff(roles$variables, columns))
}

#' Whether another display must give way to a table
#'
#' @param hidden (`character`) The variables that it would leave out.
#' @param is_mixed (`flag`) Whether too many of its places would have several treatments.
#' @inheritParams study_display
#' @noRd
needs_table <- function(study, hidden, is_mixed = FALSE) {
  !isTRUE(study$is_fixed) && (is_mixed || length(listable_columns(study, hidden)) > 0)
}

#' The columns that a table would list. In clusters, a covariate of each member would swamp it.
#'
#' @param names (`character`) The columns to choose among.
#' @inheritParams study_display
#' @noRd
listable_columns <- function(study, names) {
  cluster <- study$roles$cluster
  is_factor <- is.null(cluster) | value_counts(study$chosen, names) <= 12
  union(names[is_factor], determined_columns(study$chosen, names, cluster))
}

# The amount at each place that has any. A cluster is named on the first of its lines.
#' @export
format.glmm_display <- function(x, lines = Inf, ...) {
  cells <- sorted_places(x$cells)
  own <- vctrs::vec_slice(cells, seq_len(if (nrow(cells) < lines) nrow(cells) else lines - 2))
  names <- if (!is.null(x$cluster)) cluster_columns(own, x$cluster)
  columns <- c(lapply(names, replace, duplicated(own$cluster), ""), lapply(own$details, paste))
  amounts <- rlang::set_names(list(format_count(own$amount)), paste0(tolower(x$measure), x$each))
  rest <- nrow(cells) - nrow(own)
  c(
    aligned_lines(c(columns, amounts)),
    if (rest > 0) paste("... and", format_count(rest), "more. See plot() or summary() for all.")
  )
}

#' The cells in use, in the order of their clusters and then of their `details`, as factors
#'
#' @inheritParams new_display
#' @noRd
sorted_places <- function(cells) {
  cells <- vctrs::vec_slice(cells, cells$amount > 0)
  cells$details[] <- lapply(cells$details, ordered_levels)
  keys <- c(cells[names(cells) == "cluster"], cells$details)
  vctrs::vec_slice(cells, do.call(order, unname(keys)))
}

# A column of tiles for each variable, shaded by the rank of its level, then a bar for the amount.
#' @exportS3Method autoplot glmm_table
autoplot.glmm_table <- function(object, ...) {
  measure <- object$measure
  cells <- sorted_places(object$cells)
  shown <- seq_len(min(nrow(cells), 2000))
  last <- length(cells$details) + 1
  tiles <- do.call(rbind, Map(function(key, x) {
    shade <- (as.integer(key[shown]) - 1) / max(nlevels(key) - 1, 1)
    label <- short_labels(as.character(key[shown]), max(80 %/% last, 6))
    data.frame(x = x, y = shown, shade = shade, label = label)
  }, unname(as.list(cells$details)), seq_len(last - 1)))
  rows <- data.frame(y = shown, amount = cells$amount[shown], start = last - 0.45)
  rows$end <- rows$start + 0.9 * rows$amount / max(rows$amount)
  rows$label <- format_amount(rows$amount, measure)
  is_small <- length(shown) <= 45
  size <- min(90 / length(shown), 3.4)
  names <- c(names(cells$details), paste0(tolower(measure), sub(" ", "\n", object$each)))
  ggplot2::ggplot(tiles, ggplot2::aes(.data$x, .data$y)) +
    ggplot2::geom_tile(
      ggplot2::aes(fill = .data$shade),
      width = 0.94, height = if (is_small) 0.9 else 1
    ) +
    ggplot2::geom_rect(
      ggplot2::aes(
        xmin = .data$start, xmax = .data$end, ymin = .data$y - 0.45, ymax = .data$y + 0.45
      ),
      rows,
      fill = "grey80", inherit.aes = FALSE
    ) +
    (if (is_small) {
      list(
        ggplot2::geom_text(
          ggplot2::aes(label = .data$label),
          colour = ifelse(tiles$shade > 0.4, "white", "black"), size = size
        ),
        ggplot2::geom_text(
          ggplot2::aes(.data$start + 0.05, label = .data$label), rows,
          hjust = 0, size = size
        )
      )
    }) +
    cluster_bands(if (!is.null(object$cluster)) annotated_clusters(cells)[shown]) +
    ggplot2::scale_fill_gradientn(colours = treatment_colours(3), limits = 0:1, guide = "none") +
    ggplot2::scale_x_continuous(
      breaks = seq_len(last), labels = names, position = "top", expand = c(0, 0.05),
      guide = ggplot2::guide_axis(angle = if (sum(nchar(names) + 2) > 80) 45)
    ) +
    ggplot2::labs(x = NULL, y = object$cluster, caption = paste0(
      "Each line is a distinct row",
      if (length(shown) < nrow(cells)) {
        paste(": the first", format_count(length(shown)), "of", format_count(nrow(cells)))
      },
      ". Darker tiles are higher levels",
      if (!is_small) paste("; a full bar is", format_amount(max(rows$amount), measure)), "."
    )) +
    plot_theme("")
}

#' A table's vertical axis, which names each cluster's rows, and the gaps between the clusters
#'
#' @param cluster (`factor` or `NULL`) That of each row, in order.
#' @noRd
cluster_bands <- function(cluster) {
  if (is.null(cluster)) {
    return(ggplot2::scale_y_reverse(breaks = NULL, expand = c(0, 0.1)))
  }
  starts <- which(!duplicated(cluster))
  middles <- (starts + c(starts[-1] - 1, length(cluster))) / 2
  list(
    if (length(starts) %in% 2:40) {
      ggplot2::geom_hline(yintercept = starts[-1] - 0.5, colour = "grey20", linewidth = 0.4)
    },
    ggplot2::scale_y_reverse(
      breaks = middles, labels = as.character(cluster[starts]), expand = c(0, 0.1),
      guide = ggplot2::guide_axis(check.overlap = TRUE)
    )
  )
}
