#' Clusters by periods, or any two discrete axes
#'
#' What a cluster has throughout goes in the margin. A trial keeps its grid unless most cells have
#' several treatments, and anything else only if it hides no factor.
#'
#' @inheritParams study_display
#' @returns A `glmm_grid` or a table. It has the names `x` and `y`, and `is_marked` if its printed
#'   cells show their treatment. Its cells have the factor `x`; its place `at`, if the distances
#'   along it mean something; and any `margin`, as text.
#' @noRd
grid_display <- function(study) {
  roles <- study$roles
  x <- study$data[[roles$axes[1]]]
  hidden <- hidden_columns(study, implying = roles$axes[1])
  is_trial <- !is.null(roles$period)
  details <- margin_columns(study, c(if (!is_trial && !is.numeric(x)) roles$treatment, hidden))
  hidden <- setdiff(hidden, details)
  mixed <- mixed_share(study)
  if (needs_table(study, if (!is_trial) hidden, mixed > if (is_trial) 0.5 else 0)) {
    return(table_display(study))
  }
  cells <- place_cells(study, roles$axes, cluster = roles$axes[2])
  cells$x <- ordered_levels(x)[cells$row]
  is_scale <- inherits(x, c("Date", "POSIXt", "difftime")) ||
    is.numeric(x) && roles$axes[1] %in% c(roles$variables, roles$period)
  cells$at <- if (is_scale) as.double(x)[cells$row]
  margin <- lapply(cluster_margin(study, details), `[`, cells$row)
  as_text <- function(column) replace(as.character(ordered_levels(column)), is.na(column), "")
  cells$margin <- vctrs::new_data_frame(lapply(margin, as_text), n = nrow(cells))
  # In order of what they have throughout, an allocation reads as a wedge. An unused cluster comes
  # last, unless it is a step of one.
  cells <- merge_alike(cells, study, margin[details], is_unused_last = !roles$is_switching)
  new_display(
    "glmm_grid", study, cells, c(hidden, if (mixed == 1) roles$treatment),
    x = roles$axes[1], y = roles$axes[2],
    is_marked = !is.null(cells$treatment) && !roles$treatment %in% details
  )
}

#' Up to three columns that each cluster has throughout
#'
#' First comes one that says which of several alternatives the cluster took, such as its sequence.
#'
#' @param factors (`character`) The columns that the grid would not otherwise show.
#' @inheritParams study_display
#' @noRd
margin_columns <- function(study, factors) {
  roles <- study$roles
  data <- study$data
  throughout <- function(names) determined_columns(study$chosen, names, roles$cluster)
  is_option <- function(name) {
    is_crossed(data, roles$cluster, name) && is_set_by(data[name], study$space$condition)
  }
  is_grouped <- anyDuplicated(study$space$condition) > 0
  others <- if (is_grouped) setdiff(names(data), c(roles$axes, roles$treatment))
  as.character(utils::head(union(Find(is_option, throughout(others)), throughout(factors)), 3))
}

#' For each row, its cluster's value of some columns, and how many of its members are seen
#'
#' @param details (`character`) The columns.
#' @inheritParams study_display
#' @noRd
cluster_margin <- function(study, details) {
  roles <- study$roles
  is_chosen <- study$amount > 0
  cluster <- group_index(study$data[roles$axes[2]])
  margin <- lapply(study$data[details], shared_values, cluster, is_chosen)
  for (name in roles$member) {
    member <- group_index(study$data[c(roles$cluster, name)]) * is_chosen
    seen <- (is_chosen & !duplicated(member)) * (study$space$models[[1]][["people"]] %||% 1)
    margin[[paste0("n_", name)]] <- as.vector(rowsum(seen, cluster))
  }
  lapply(margin, `[`, cluster)
}

# The table of counts, cut to the rows and columns in use if it is too large.
#' @export
format.glmm_grid <- function(x, lines = Inf, ...) {
  cells <- x$cells
  marks <- if (x$is_marked) treatment_marks(cells$treatment, x$treatment)
  places <- cbind(as.integer(cells$cluster), as.integer(cells$x))
  used <- lapply(1:2, function(side) sort(unique(places[cells$amount > 0, side])))
  size <- c(nlevels(cells$cluster), nlevels(cells$x))
  rows <- if (size[1] > lines - 3) utils::head(used[[1]], lines - 4) else seq_len(size[1])
  places[, 1] <- match(places[, 1], rows)
  shown <- !is.na(places[, 1])
  table <- matrix("", length(rows), size[2])
  counts <- ifelse(cells$amount > 0, format_count(cells$amount), ".")
  table[places[shown, , drop = FALSE]] <- paste0(counts, marks$cells)[shown]
  own <- vctrs::vec_slice(cells, match(seq_along(rows), places[, 1]))
  margin <- paste(aligned_lines(c(cluster_columns(own, x$y), own$margin), " "), "|")
  room <- if (is.finite(lines)) getOption("width") - nchar(margin[1], "width") else Inf
  labels <- levels(cells$x)
  # Long labels, such as dates, give way to numbers before any column is cut.
  is_numbered <- sum(nchar(labels, "width") + 2) > room && max(nchar(labels, "width")) > 4
  table <- rbind(paste0(if (is_numbered) seq_along(labels) else labels, marks$blank), table)
  widths <- apply(nchar(table, "width"), 2, max) + 1
  fitting <- max(sum(cumsum(widths[used[[2]]]) <= room), 1)
  columns <- if (sum(widths) > room) utils::head(used[[2]], fitting) else seq_along(labels)
  body <- lapply(columns, function(column) format(table[, column], justify = "right"))
  by <- paste(c(if (is.null(cells$alike)) x$y, x$x), collapse = " and ")
  c(
    strwrap(paste0(x$measure, x$each, " by ", by, marks$key, ":"), getOption("width")),
    trimws(do.call(paste, c(list(margin), body)), "right"),
    if (is_numbered) sprintf("Columns number %s from %s to %s.", x$x, labels[1], labels[size[2]]),
    cut_note(c(length(rows), length(columns)), size, lengths(used))
  )
}

#' Says what a table of counts leaves out, or is `NULL`
#'
#' @param shown,total,used (`integer`) Numbers of rows and of columns.
#' @noRd
cut_note <- function(shown, total, used) {
  parts <- paste(shown, "of", format_count(total), c("rows", "columns"))[shown < total]
  rest <- if (all(shown >= used)) "; the rest are unused." else ". See plot() or summary() for all."
  if (length(parts) > 0) paste0("Showing ", paste(parts, collapse = " and "), rest)
}

#' A character for each cell that shows its treatment, and the key to them
#'
#' @param treatment (`factor`) The treatment of each cell.
#' @param name (`string`) Its column.
#' @noRd
treatment_marks <- function(treatment, name) {
  symbols <- c(" ", "*", "+", "#", "^", "~", "?", letters)[seq_len(nlevels(treatment))]
  key <- paste(symbols[-1], name, "=", levels(treatment)[-1], collapse = ", ")
  cells <- replace(symbols[as.integer(treatment)], is.na(treatment), " ")
  list(cells = cells, blank = " ", key = paste0(" (", key, ")"))
}

# A pale tile for each candidate cell, and a solid one with the amount's area.
#' @exportS3Method autoplot glmm_grid
autoplot.glmm_grid <- function(object, ...) {
  measure <- object$measure
  axis <- period_axis(object$cells$x, object$cells$at)
  cells <- data.frame(
    x = axis$x, y = annotated_clusters(object$cells), object$cells[c("amount", "treatment")]
  )
  rows <- nlevels(cells$y)
  chosen <- cells[cells$amount > 0, ]
  chosen$label <- format_amount(chosen$amount, measure)
  is_small <- rows <= 20 && axis$span * (max(nchar(chosen$label)) + 2) <= 80
  share <- chosen$amount / max(chosen$amount)
  # Thin rows or columns would lose small squares, so there the long side alone shows the amount.
  width <- if (is_small) sqrt(share) else if (rows > axis$span / 2) share else 1
  text_size <- if (rows > 25) 0.7 else 1
  gap <- if (rows <= 20) 0.94 else 1
  chosen$width <- 0.94 * width
  chosen$height <- gap * share / width
  caption <- paste0(
    "Solid area shows the ", tolower(measure), object$each,
    if (!is_small) paste("; a full tile is", format_amount(max(chosen$amount), measure)), ".",
    if (nrow(chosen) < nrow(cells)) " Pale cells are unused candidates."
  )
  ggplot2::ggplot(cells, ggplot2::aes(.data$x, .data$y, fill = .data$treatment)) +
    ggplot2::geom_tile(width = 0.94, height = gap, alpha = 0.2, show.legend = FALSE) +
    ggplot2::geom_tile(ggplot2::aes(width = .data$width, height = .data$height), chosen) +
    (if (is_small) tile_labels(chosen, size = if (rows > 12) 2.6 else 3.4)) +
    axis$scale +
    ggplot2::scale_y_discrete(
      limits = rev(levels(cells$y)), breaks = spaced_labels(levels(cells$y), 40)
    ) +
    treatment_fill(object) +
    ggplot2::labs(x = object$x, y = object$y, caption = caption) +
    plot_theme("", axis.text.y = ggplot2::element_text(size = ggplot2::rel(text_size)))
}

#' A grid's horizontal axis, which is to scale if its times are unevenly spaced
#'
#' @param x (`factor`) The period of each cell.
#' @param at (`numeric` or `NULL`) Its place on a scale.
#' @returns A list of each cell's `x`, the axis's `span` and its `scale`. A tile is 1 wide.
#' @noRd
period_axis <- function(x, at) {
  times <- at[match(seq_len(nlevels(x)), as.integer(x))]
  gaps <- diff(times)
  # Calendar months count as even.
  if (length(gaps) < 2 || max(gaps) < 1.15 * min(gaps)) {
    return(list(x = x, span = nlevels(x), scale = category_axis(levels(x))))
  }
  # A tile fills the least gap, unless that would make it too thin to see.
  places <- (times - times[1]) / max(min(gaps), sum(gaps) / 150)
  list(x = places[as.integer(x)], span = max(places) + 1, scale = ggplot2::scale_x_continuous(
    breaks = places, labels = levels(x), guide = ggplot2::guide_axis(check.overlap = TRUE)
  ))
}

#' The layer that writes each tile's amount, on a patch of its colour with no border
#'
#' @param chosen (`data.frame`) The cells that are used, with their `label` and `treatment`.
#' @param size (`number`) The size of the text.
#' @noRd
tile_labels <- function(chosen, size) {
  is_dark <- as.integer(chosen$treatment) > nlevels(chosen$treatment) / 2
  # The border's width is `label.size` in ggplot2 3, and the aesthetic `linewidth` in ggplot2 4.
  border <- if ("linewidth" %in% ggplot2::GeomLabel$aesthetics()) "linewidth" else "label.size"
  rlang::exec(
    ggplot2::geom_label, ggplot2::aes(label = .data$label), chosen,
    colour = ifelse(is_dark, "white", "black"), size = size, !!!stats::setNames(list(0), border),
    label.r = ggplot2::unit(0, "pt"), label.padding = ggplot2::unit(1.5, "pt"), show.legend = FALSE
  )
}
