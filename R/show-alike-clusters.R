#' Keeps one of each set of a design's clusters that would be shown alike
#'
#' @param cells (`data.frame`) A result of `place_cells()`, with all else that is shown.
#' @param by (`list`) Columns of the cells to put the clusters in order by.
#' @param is_unused_last (`flag`) Whether clusters with no observations come last.
#' @inheritParams study_display
#' @returns The cells of one cluster of each pattern, labelled with all its clusters. Without
#'   `copies`, `alike` counts them, if any pattern has several.
#' @noRd
merge_alike <- function(cells, study, by = NULL, is_unused_last = TRUE) {
  if (is.null(study$roles$cluster) || is.null(study$counts)) {
    return(cells)
  }
  cluster <- droplevels(cells$cluster)
  shown <- cells[names(cells) != "row"]
  # Clusters that look alike may differ in cost, so each keeps its own number of copies.
  shown$cluster <- as.integer(cluster) * ((cells$copies %||% 0) > 0)
  content <- as.vector(vctrs::vec_group_id(shown))
  contents <- unname(split(sort(content), cluster[order(content)]))
  first <- match(seq_along(contents), as.integer(cluster))
  is_last <- is_unused_last & as.vector(rowsum(cells$amount, cluster)) == 0
  keys <- lapply(unname(as.list(by)), function(key) ordered_levels(key)[first])
  sorted <- do.call(order, c(list(is_last), keys))
  pattern <- integer(length(first))
  pattern[sorted] <- vctrs::vec_group_id(contents[sorted])

  members <- unname(split(as.integer(cells$cluster)[first], pattern))
  labels <- vapply(members, cluster_lister(levels(cells$cluster)), "")
  of_cell <- pattern[as.integer(cluster)]
  if (is.null(cells$copies) && anyDuplicated(pattern) > 0) {
    cells$alike <- lengths(members)[of_cell]
  }
  cells$cluster <- structure(of_cell, levels = make.unique(labels), class = "factor")
  vctrs::vec_slice(cells, !duplicated(pattern)[as.integer(cluster)])
}

#' A function that names some clusters, as in "1-3, 7"
#'
#' @param labels (`character`) Those of all the clusters, in order. Only numbered ones make ranges.
#' @returns A function of their increasing positions.
#' @noRd
cluster_lister <- function(labels) {
  stems <- unique(gsub("[0-9]+", "", labels))
  is_numbered <- length(stems) == 1 && !is.unsorted(order(nchar(labels), labels, method = "radix"))
  function(positions) {
    runs <- split(labels[positions], cumsum(c(TRUE, diff(positions) > 1 | !is_numbered)))
    toString(vapply(runs, function(run) {
      link <- if (nzchar(stems[1])) " to " else "-"
      if (length(run) < 3) toString(run) else paste0(run[1], link, run[length(run)])
    }, ""))
  }
}

#' Labels cut to a width
#'
#' @param labels (`character`) The labels.
#' @param width (`count`) The most characters.
#' @noRd
short_labels <- function(labels, width = 30) {
  is_long <- nchar(labels, "width") > width
  # A list is cut between its items, so that "12" does not become "1".
  cut <- sub(",[^,]*$", ", ", strtrim(labels[is_long], max(width - 4, 1)))
  replace(labels, is_long, paste0(cut, "..."))
}

#' The lists of clusters that a table cuts short, if there is room for them. Mere numbers wait for
#' the summary.
#'
#' @param lines (`number`) The most lines to use.
#' @inheritParams merge_alike
#' @noRd
long_label_lines <- function(cells, lines) {
  labels <- levels(factor(cells$cluster[cells$amount > 0]))
  long <- labels[labels != short_labels(labels)]
  if (length(long) == 0 || lines <= 0) {
    return(NULL)
  }
  is_wanted <- is.infinite(lines) || any(grepl("[[:alpha:]]", long))
  full <- if (is_wanted) c("In full:", strwrap(long, getOption("width"), indent = 2, exdent = 4))
  if (is_wanted && length(full) <= lines) full else "See summary() for the labels in full."
}

#' The columns of text that name the clusters of some cells, and count them
#'
#' @param name (`string`) The column of clusters.
#' @inheritParams merge_alike
#' @noRd
cluster_columns <- function(cells, name) {
  labels <- list(short_labels(as.character(cells$cluster)))
  counts <- Filter(length, list(copies = cells$copies, count = cells$alike))
  c(rlang::set_names(labels, short_labels(name)), lapply(counts, format_count))
}

#' The clusters of some cells for a plot's axis, as a factor, each with its count and any `margin`
#'
#' @inheritParams merge_alike
#' @noRd
annotated_clusters <- function(cells) {
  cluster <- droplevels(cells$cluster)
  own <- vctrs::vec_slice(cells, match(levels(cluster), cluster))
  copies <- if (!is.null(own$copies)) {
    paste(format_count(own$copies), ifelse(own$copies == 1, "copy", "copies"))
  }
  alike <- ifelse(own$alike > 1, paste(format_count(own$alike), "alike"), "")
  setting <- function(name, text) ifelse(nzchar(text), paste(name, "=", text), "")
  settings <- Map(setting, names(own$margin), own$margin)
  notes <- do.call(cbind, c(list(character(nrow(own)), copies, alike), unname(settings)))
  notes <- apply(notes, 1, function(row) toString(row[nzchar(row)]))
  names <- short_labels(levels(cluster), if (any(grepl("[[:alpha:]]", own$cluster))) 40 else 18)
  levels(cluster) <- make.unique(ifelse(nzchar(notes), paste0(names, " (", notes, ")"), names))
  cluster
}
