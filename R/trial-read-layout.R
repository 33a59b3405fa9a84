#' Read the layout of a trial from a spreadsheet
#'
#' Reads a table with a row for each sequence, or each cluster, and a column for each period. It may
#' have a title, headings, names, a column with the number of clusters, totals and a key. A message
#' names all that was left out. Where the table could mean two things, the message or an error says
#' which two.
#'
#' | state | written as |
#' |---|---|
#' | control | `0`, `C`, `O`, `Control` |
#' | treated | `1`, `I`, `X`, `Intervention`, `Treated`; `T` if no other of these is in its column |
#' | not observed | a blank, `-`, `NA`, `W`, `Washout`, `Transition`; otherwise `T` |
#'
#' A key such as `A = usual care, B = intervention` comes before these. Colours are not read. In an
#' xlsx file, merged cells hold their text in every period that they span. Rows that are alike
#' become one sequence, with that many clusters.
#'
#' @inheritParams read_clusters
#' @returns A matrix of sequences by periods, as from [trial_layout()]. If the table gives the
#'   number of clusters on each sequence, that is its attribute `clusters`.
#' @seealso [read_clusters()], [cluster_trial()]
#' @export
#' @examples
#' read_layout(I(c(
#'   "Sequence,No. of clusters,Jan,Feb,Mar,Apr",
#'   "Early,4,C,T,I,I",
#'   "Late,3,C,C,T,I",
#'   "T = transition"
#' )))
read_layout <- function(file, sheet = NULL) {
  with_user_call({
    read_table(file, sheet, layout_in_cells, function(cells, name) {
      states <- text_states(cells, take_key(cells)$key)
      (sum(rowSums(states >= 0, na.rm = TRUE) > 0) > 1) * (1 + all(0:1 %in% states))
    })
  })
}

#' The layout in a table as the `value`, and `notes` on all that was left out
#'
#' @inheritParams clusters_in_cells
#' @noRd
layout_in_cells <- function(cells) {
  keyed <- take_key(cells)
  turned <- periods_across(keyed$cells)
  rows <- find_sequence_rows(turned$cells, keyed$key)
  columns <- find_layout_columns(rows$body, rows$headings, keyed$key)
  body <- rows$body[, columns$periods, drop = FALSE]
  states <- text_states(body, keyed$key)
  bad <- match(-1, t(states))
  if (!is.na(bad)) {
    glmm_abort(c(
      "{turned$noun} {rownames(body)[(bad - 1) %/% ncol(body) + 1]} holds
       {format_quoted(t(body)[bad])}.",
      i = "Write 0 for control, 1 for treated, and nothing where there is no observation."
    ))
  }
  settled <- settle_blanks(states, body, isTRUE(attr(cells, "knows_merges")))
  if (!all(0:1 %in% settled$states)) {
    glmm_abort(c(
      "The table has no {if (1 %in% states) 'control' else 'treated'} cell.",
      i = "Write 0 for control and 1 for treated. Colours are not read."
    ))
  }
  joined <- join_sequences(settled$states, rows$body, columns)
  names <- rows$headings[columns$periods]
  dimnames(joined$layout) <- list(
    sequence = joined$labels,
    period = if (anyDuplicated(names) || !all(nzchar(names))) seq_along(names) else names
  )
  list(value = joined$layout, notes = c(
    keyed$notes, turned$notes, rows$notes, columns$notes, settled$notes, joined$notes,
    if (any(text_words(body) == "t") && !"t" %in% names(keyed$key)) {
      meaning <- if (anyNA(states[text_words(body) == "t"])) 1:2 else 2:1
      do.call(sprintf, c(
        "T was read as %s, and not as %s. A key such as T = transition would settle it.",
        as.list(c("a transition", "treated")[meaning])
      ))
    }
  ))
}

#' The `cells`, turned if the periods run down the page; the `noun` for a sequence's place; `notes`
#'
#' @inheritParams clusters_in_cells
#' @noRd
periods_across <- function(cells) {
  is_period <- has_word(cells, "^(period|month|week|quarter|year) ?[0-9]+$")
  is_sequence <- has_word(cells, sprintf("^(sequence|arm|%s) ?([0-9]+|[a-z])$", cluster_words()))
  is_down <- max(colSums(is_period), 0) > 1 && max(rowSums(is_period)) == 1 ||
    max(rowSums(is_sequence), 0) > 1 && max(colSums(is_sequence)) == 1
  if (!is_down) {
    return(list(cells = cells, noun = "Row"))
  }
  turned <- t(cells[rowSums(cells != "") > 1, , drop = FALSE])
  dimnames(turned) <- list(seq_len(ncol(cells)), NULL)
  list(
    cells = turned[rowSums(turned != "") > 0, , drop = FALSE], noun = "Column",
    notes = "The periods run down the page, so each column was read as a sequence."
  )
}

#' The rows of the sequences as the `body`, the `headings` above them or `""`, and `notes`
#'
#' @inheritParams clusters_in_cells
#' @inheritParams text_states
#' @noRd
find_sequence_rows <- function(cells, key) {
  states <- text_states(cells, key)
  has_state <- rowSums(states >= 0, na.rm = TRUE) > 0
  is_text <- !has_state & rowSums(states < 0, na.rm = TRUE) > 0
  is_heading <- is_text | apply(cells, 1, is_heading_row)
  top <- match(FALSE, is_heading, nrow(cells) + 1) - 1
  is_body <- seq_len(nrow(cells)) > top
  body <- cells[is_body, , drop = FALSE]
  # Text in the periods' columns is a slip, unless it stands apart beneath the table.
  is_after <- rev(cumsum(rev(has_state)))[is_body] == 0
  is_apart <- cumsum(is_after & c(1, diff(as.double(rownames(body)))) > 1) > 0
  # Where only treatment is marked, a name with nothing beside it is a control arm.
  is_bare <- (!has_state & rowSums(states < 0, na.rm = TRUE) <= 1)[is_body]
  is_remark <- is_apart | is_bare & (0 %in% states | is_after & rowSums(nchar(body)) > 20)
  remarks <- body[is_remark, , drop = FALSE]
  body <- body[!is_remark, , drop = FALSE]
  if (nrow(body) < 2) {
    glmm_abort(c(
      "A layout needs a row of 0s and 1s for each of at least two sequences.",
      i = "Write 0 for control and 1 for treated. Colours are not read."
    ))
  }
  totals <- layout_totals(body, key)
  above <- cells[seq_len(top), , drop = FALSE]
  is_wide <- rowSums(above != "") > 1 | ncol(cells) == 1
  # A heading may stand higher than its neighbours, beside one that spans the periods.
  headings <- apply(rbind("", above[is_wide, , drop = FALSE]), 2, function(x) {
    utils::tail(c("", x[x != ""]), 1)
  })
  list(body = body[!totals$is_total, , drop = FALSE], headings = unname(headings), notes = c(
    rows_note(above[!is_wide, , drop = FALSE], "Left out as a title: %s."),
    rows_note(above[is_wide, , drop = FALSE], "Taken as headings: %s."), totals$notes,
    rows_note(remarks, "Left out as a remark: %s.")
  ))
}

#' Whether a row heads the sequences, or numbers the periods. One with a slip in it does not.
#'
#' @param row (`character`) Its cells.
#' @noRd
is_heading_row <- function(row) {
  numbers <- text_numbers(row)
  counted <- numbers[!is.na(numbers)]
  is_corner <- any(has_word(row, sprintf("^(sequence|arm|group|period|%s)s?$", cluster_words())))
  # "0, 1, 2" could be a sequence's periods of exposure, unless a blank or a word comes first.
  is_corner || length(counted) > 1 && max(counted) > 1 && !numbers[1] %in% 0 &&
    (all(diff(counted) == 1) || all(diff(counted) == -1) && min(counted) == 1)
}

#' Which rows of a layout are totals, with `notes`
#'
#' A last row of 0s and 1s can equal the sum of those above by chance. It is then a total only if
#' its name breaks the series of theirs.
#'
#' @param body (`matrix`) The rows beneath the headings.
#' @inheritParams text_states
#' @noRd
layout_totals <- function(body, key) {
  is_total <- rowSums(has_word(body, total_words())) > 0 &
    rowSums(text_states(body, key) < 0 & is.na(text_numbers(body)), na.rm = TRUE) == 1
  last <- nrow(body)
  above <- text_states(body[-last, , drop = FALSE], key)
  is_period <- colSums(above < 0, na.rm = TRUE) == 0 & colSums(!is.na(above)) > 0
  sums <- text_numbers(body[last, ])
  is_period <- is_period & (!is.na(sums) | col(body)[1, ] > 1)
  adds_up <- identical(unname(colSums(above, na.rm = TRUE))[is_period], sums[is_period])
  is_sum <- all(last > 2, !is_total, any(is_period), adds_up)
  labels <- body[, match(TRUE, !is_period & colSums(body != "") > 0)]
  is_doubtful <- is_sum && !anyNA(labels) && !is_series(labels)
  if (is_sum && (max(sums[is_period]) > 1 || is_doubtful && is_series(labels[-last]))) {
    is_total[last] <- TRUE
  }
  list(is_total = is_total, notes = c(
    rows_note(body[is_total, , drop = FALSE], "Left out as a total: %s."),
    if (is_doubtful && !is_total[last]) {
      rows_note(
        body[last, , drop = FALSE],
        "Kept as a sequence, though it is the sum of those above: %s. If it is a total, delete it."
      )
    }
  ))
}

#' Which columns are the `periods`, in order, the `labels` and the `count` of clusters; with `notes`
#'
#' @inheritParams layout_totals
#' @inheritParams format_columns
#' @noRd
find_layout_columns <- function(body, headings, key) {
  states <- text_states(body, key)
  numbers <- text_numbers(body)
  is_filled <- colSums(body != "") > 0
  if (any(has_word(headings, "^period$") & apply(numbers, 2, anyDuplicated) > 0 &
            colSums(numbers > 1, na.rm = TRUE) > 0)) {
    glmm_abort("The table has a row for each period. Give each period a column instead.")
  }
  is_count <- colSums(!is.na(numbers)) > 0 &
    has_word(headings, sprintf("(%s)s|^n$|^count$|^number$", cluster_words()))
  is_named <- has_word(headings, sprintf(
    "^(sequence|arm|group|step|name|id|%s)s?( (name|id|no|number))?$|%s", cluster_words(),
    total_words()
  ))
  is_other <- is_count | is_named | is_label_column(body, states, headings)
  # An empty column is a period with no observations if it has a heading, or else lies between two.
  is_observed <- is_filled & !is_other
  is_between <- cumsum(is_filled) > 0 & rev(cumsum(rev(is_observed))) > 0
  is_headed <- headings != "" & (is_between | is_series(headings[headings != "" & !is_other]))
  periods <- which(!is_other & (is_filled | if (any(headings != "")) is_headed else is_between))
  if (!any(is_observed)) {
    glmm_abort("No column holds the 0s and 1s of a period. Colours are not read.")
  }
  words <- text_words(headings[periods])
  if (all(grepl("^(period|p|t) ?[0-9]+$", words)) && !anyDuplicated(words)) {
    periods <- periods[order(as.double(gsub("[^0-9]", "", words)))]
  }
  if (sum(is_count) > 1) {
    glmm_abort(
      "The numbers of clusters could be in any of the columns
       {format_columns(which(is_count), headings)}. Keep one."
    )
  }
  labels <- which(is_other & is_filled & !is_count)
  list(
    periods = periods, labels = labels, count = which(is_count),
    is_by_cluster = any(has_word(headings[labels], cluster_words())),
    notes = unused_columns_note(setdiff(labels, match(TRUE, is_filled)), headings)
  )
}

#' Which columns at either side hold names, numbers or remarks. A period with a slip in it does not.
#'
#' @inheritParams layout_columns
#' @param states (`matrix`) What `text_states()` makes of the `body`.
#' @noRd
is_label_column <- function(body, states, headings) {
  numbers <- text_numbers(body)
  count <- function(x) colSums(x, na.rm = TRUE)
  is_always <- function(x) count(x) == nrow(body)
  filled <- count(body != "")
  others <- count(states < 0)
  treated <- rowSums(states[, others == 0, drop = FALSE], na.rm = TRUE)
  # "C" and "I" are states, but also follow "A" and "B" as names, or come before "II".
  is_label <- others > 0 & (
    others == filled | others >= filled / 2 & count(numbers <= 1) == 0 |
      is_always(numbers == row(body)) | is_always(numbers == treated) |
      # Numbers of sequences, or of clusters, come before any control period.
      is_always(numbers >= 1) & cumsum(count(states == 0) * (others == 0)) == 0
  )
  # The arms' names are states too, but are unlike the periods in their notation or their heading.
  for (side in range(which(filled > 0))) {
    rest <- seq_along(filled) != side & filled > 0 & !is_label
    is_unlike <- !any(is_state_word(body[, rest])) | all(headings[side] == "", headings[rest] != "")
    is_label[side] <- is_label[side] | all(is_state_word(body[, side]), any(rest), is_unlike)
  }
  is_period <- filled > 0 & !is_label
  is_outside <- cumsum(is_period) == 0 | rev(cumsum(rev(is_period))) == 0
  is_numbered <- grepl("[0-9]", headings) & vapply(headings, function(heading) {
    any(is_period) && is_series(c(heading, headings[is_period]))
  }, TRUE)
  is_label & !is_numbered & (is_outside | others == filled & headings != "")
}

#' One row of the `layout` for each sequence, with its `labels`, and `notes`
#'
#' @param states (`matrix`) The state of each row of `body` in each period.
#' @inheritParams layout_totals
#' @param columns (`list`) A result of `find_layout_columns()`.
#' @noRd
join_sequences <- function(states, body, columns) {
  group <- as.vector(vctrs::vec_group_id(states))
  is_first <- !duplicated(group)
  has_count <- length(columns$count) > 0
  counts <- if (has_count) text_numbers(body[, columns$count]) else rep(1, nrow(body))
  bad <- match(TRUE, is.na(counts) | counts < 0 | counts != round(counts))
  if (!is.na(bad)) {
    glmm_abort(
      "Row {rownames(body)[bad]} needs a whole number of clusters, not
       {format_quoted(body[bad, columns$count])}."
    )
  }
  layout <- states[is_first, , drop = FALSE]
  if (has_count || columns$is_by_cluster || !all(is_first)) {
    attr(layout, "clusters") <- as.vector(rowsum(counts, group))
  }
  fitting <- Filter(function(column) {
    all(body[, column] != "") && identical(as.vector(vctrs::vec_group_id(body[, column])), group)
  }, columns$labels)
  list(
    layout = layout,
    labels = if (length(fitting) > 0) unname(body[is_first, fitting[1]]) else seq_len(nrow(layout)),
    notes = if (!all(is_first)) {
      sprintf("Rows that are alike were joined: %d became %d sequences.", nrow(body), nrow(layout))
    }
  )
}
