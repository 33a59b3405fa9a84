#' Which rows of a list are totals or subtotals
#'
#' @param rows (`matrix`) Its cells.
#' @param counts (`numeric`) The size in each row.
#' @param labels (`character` or `NULL`) The name in each row.
#' @returns A list of `is_total`, and `notes`.
#' @noRd
find_total_rows <- function(rows, counts, labels) {
  is_stated <- rowSums(is_total_word(rows)) > 0
  is_hinted <- rowSums(has_word(rows, total_words())) > 0 | (labels %||% "unnamed") == ""
  plain <- replace(counts, is_stated | is_hinted | is.na(counts), 0)
  # The sum of a run of rows that ends just above, or that begins just below.
  ends <- c(0, cumsum(plain))
  adds_up <- (cumsum(plain) - counts) %in% ends | (cumsum(plain) + counts) %in% ends
  is_total <- is_stated | (is_hinted & adds_up)
  rest <- which(!is_total)
  # A total that says so, and is the sum of the rest, shows that those are all clusters.
  is_settled <- sum(counts[rest]) %in% counts[is_total]
  sums <- if (!is_settled) rest[sum_rows(counts[rest])]
  is_alike <- is.null(labels) || is_series(labels[rest])
  pick <- function(which) rows[which, , drop = FALSE]
  list(is_total = is_total | (!is_alike & seq_along(counts) %in% sums), notes = c(
    rows_note(pick(is_total & adds_up), "Left out as a total: %s."),
    rows_note(pick(is_total & !adds_up), "Left out as a total, though the sizes differ: %s."),
    rows_note(pick(sums), if (is_alike) {
      "Kept as a cluster, though its size is the sum of others: %s. If it is a total, delete it."
    } else {
      paste(
        "Left out as a total, since its size is the sum of others: %s. If it is a cluster, put the",
        "rows in another order."
      )
    })
  ))
}

#' The places of totals that account for a whole list, beneath their groups or above them
#'
#' One size in the middle of a list is often the sum of its neighbours by chance. That every row
#' falls in such a group is not chance.
#'
#' @inheritParams total_rows
#' @noRd
sum_rows <- function(counts) {
  if (length(counts) < 3 || !isTRUE(all(counts > 0))) {
    return(integer())
  }
  places <- seq_along(counts)
  # A grand total is a third of a list that also has subtotals.
  grand <- intersect(which(3 * counts == sum(counts)), range(places))
  for (left_out in c(list(NULL), as.list(grand))) {
    inner <- setdiff(places, left_out)
    for (order in list(inner, rev(inner))) {
      found <- order[closing_sums(counts[order])]
      if (length(found) > length(left_out)) {
        return(sort(c(found, left_out)))
      }
    }
  }
  integer()
}

#' The places of the sums, if a list is nothing but groups of two or more that end in their sum
#'
#' @inheritParams total_rows
#' @noRd
closing_sums <- function(counts) {
  before <- c(0, cumsum(counts))
  found <- integer()
  end <- length(counts)
  while (end > 0) {
    start <- match(before[end] - counts[end], before)
    if (is.na(start) || end - start < 2) {
      return(integer())
    }
    found <- c(end, found)
    end <- start - 1
  }
  found
}

#' A pattern for the word "total", and whether each cell is that word alone
#'
#' @inheritParams text_numbers
#' @noRd
total_words <- function() {
  "(grand |sub ?)?totals?"
}

#' @rdname total_words
#' @noRd
is_total_word <- function(cells) {
  has_word(cells, sprintf("^%s$", total_words()))
}
