#' Sums a study's amount over the rows that share a place
#'
#' @param columns (`character`) The columns that make a place.
#' @param cluster (`string` or `NULL`) The one among them that labels clusters, or a grid's rows.
#' @inheritParams study_display
#' @returns A data frame with a row for each place that has candidates: its first `row`, its
#'   `amount`, and as factors any `treatment` and `cluster`. If clusters are copied whole, `copies`
#'   says how often, and `amount` is for one copy.
#' @noRd
place_cells <- function(study, columns, cluster = NULL) {
  data <- study$data
  place <- group_index(data[unique(columns)])
  cells <- data.frame(row = which(!duplicated(place)), amount = c(rowsum(study$amount, place)))
  treatment <- if (!is.null(study$roles$treatment)) ordered_levels(data[[study$roles$treatment]])
  cells$treatment <- place_treatments(treatment, place, study$amount > 0)
  if (!is.null(cluster)) {
    cells$cluster <- ordered_levels(data[[cluster]])[cells$row]
    cells$copies <- cluster_copies(study, data[[cluster]])[cells$row]
    cells$amount <- ifelse(cells$amount > 0, cells$amount / (cells$copies %||% 1), 0)
  }
  cells
}

#' How many copies a design has of each row's cluster; `NULL` unless clusters are copied whole
#'
#' @param cluster (`vector`) The cluster of each row.
#' @inheritParams study_display
#' @noRd
cluster_copies <- function(study, cluster) {
  space <- study$space
  copies <- space$models[[1]][["copies"]]
  copies <- if (any(copies != 1) && is_set_by(copies, cluster)) copies
  if (has_copies(space) && is_set_by(space$condition, cluster)) {
    copies <- (copies %||% 1) * study$counts[space$condition]
  }
  if (!is.null(study$counts)) copies
}

#' A column as a factor in the order that a reader expects
#'
#' Numbers, dates and factors have an order. Text that differs only in a number, such as "site 2"
#' and "site 10", goes by that number, and other text by first appearance.
#'
#' @param column (`vector`) The column.
#' @noRd
ordered_levels <- function(column) {
  values <- vctrs::vec_unique(column)
  if (!is.character(values)) {
    values <- values[order(values)]
  } else if (length(unique(gsub("[0-9]+", "", values))) == 1) {
    values <- values[order(nchar(values), values, method = "radix")]
  }
  labels <- as.character(values)
  if (is.numeric(values)) {
    labels <- formatC(values, digits = 7, format = "fg", width = 1)
  }
  structure(vctrs::vec_match(column, values), levels = make.unique(labels), class = "factor")
}

#' The value that the chosen rows of each group share, or else that all its candidates share
#'
#' @param values (`vector`) One for each row.
#' @param group (`integer`) Each row's group, from 1 to their number.
#' @param is_chosen (`logical`) One for each row.
#' @returns One for each group, and `NA` where the rows disagree.
#' @noRd
shared_values <- function(values, group, is_chosen) {
  read <- which(is_chosen | !group %in% group[is_chosen])
  first <- read[match(seq_len(max(group)), group[read])]
  first[group[read][values[read] != values[first[group[read]]]]] <- NA
  values[first]
}

#' The treatment of each place: `"mixed"` if its chosen rows have several, and `NA` if it is unused
#' and could have had any
#'
#' @param treatment (`factor` or `NULL`) One for each row.
#' @param place (`integer`) Each row's place.
#' @inheritParams shared_values
#' @returns A factor, or `NULL` if no place has one treatment.
#' @noRd
place_treatments <- function(treatment, place, is_chosen) {
  shared <- if (!is.null(treatment)) shared_values(as.integer(treatment), place, is_chosen)
  if (all(is.na(shared))) {
    return(NULL)
  }
  is_mixed <- is.na(shared) & seq_along(shared) %in% place[is_chosen]
  labels <- replace(levels(treatment)[shared], is_mixed, "mixed")
  factor(labels, union(levels(treatment), labels[is_mixed]))
}

#' The observations that a design has in each row of the data, with its people and their copies
#'
#' @inheritParams design_study
#' @noRd
row_observations <- function(design) {
  model <- design$space$models[[1]]
  design$counts[design$space$condition] * (model[["people"]] %||% 1) * (model[["copies"]] %||% 1)
}

#' Those observations, or with `trials` their outcomes
#'
#' @inheritParams design_study
#' @noRd
row_amounts <- function(design) {
  row_observations(design) * row_sizes(design$space$models[[1]])$trials
}

#' The name of those amounts
#'
#' @param space (`glmm_space`) The space.
#' @noRd
design_measure <- function(space) {
  if (all(row_sizes(space$models[[1]])$trials == 1)) "Observations" else "Outcomes"
}
