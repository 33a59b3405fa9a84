#' What each cell of a layout says: 0, 1, `NA` for not observed, or -1 for none of those
#'
#' @param cells (`matrix`) Text.
#' @param key (`numeric`) The states that a key gives to some symbols, which comes before any rule.
#' @noRd
text_states <- function(cells, key = NULL) {
  words <- text_words(cells)
  states <- text_numbers(cells)
  states[!states %in% 0:1] <- -1
  is_word <- is_state_word(cells)
  states[is_word] <- phrase_states(words[is_word])
  states[words %in% c("c", "o", "false", "no")] <- 0
  states[words %in% c("i", "true", "yes")] <- 1
  # X is the treatment beside O or C, but could be a gap beside 1. T is a transition beside either.
  is_marked <- function(word) 1 %in% states[, colSums(words == word) > 0]
  states[words == "x"] <- if (is_marked("x")) -1 else 1
  states[words == "t"] <- if (is_marked("t")) NA else 1
  is_dash <- cells %in% c(".", "-", "\u2013", "\u2014")
  states[cells == "" | is_dash | words %in% c("na", "n a", "null", "w")] <- NA
  is_keyed <- tolower(cells) %in% names(key)
  states[is_keyed] <- key[tolower(cells[is_keyed])]
  states
}

#' Whether each cell is a whole word for a state, such as "Control" or "Washout"
#'
#' @inheritParams text_numbers
#' @noRd
is_state_word <- function(cells) {
  has_word(cells, sprintf("^(%s)$", paste(state_words(), collapse = "|")))
}

#' Patterns for the words that mean a gap, control and treatment
#' @noRd
state_words <- function() {
  c(
    "transition|wash ?out|training|implementation|roll ?out|(not |un)observed|no data",
    "control|usual care|standard care|placebo|untreated|unexposed",
    "intervention|treated|treatment|exposed"
  )
}

#' The state that each phrase speaks of, or -1. A "transition to treatment" is a gap.
#'
#' @inheritParams text_numbers
#' @noRd
phrase_states <- function(cells) {
  states <- rep(-1, length(cells))
  for (kind in 3:1) {
    states[has_word(cells, state_words()[kind])] <- c(NA, 0, 1)[kind]
  }
  replace(states, has_word(cells, "(no|before|pre) (intervention|treatment)"), 0)
}

#' Take the key out of a table
#'
#' An entry is written as `C = control`, anywhere, or as two cells in a row beneath a wider table.
#'
#' @param cells (`matrix`) A result of `tidy_cells()`.
#' @returns A list of the `key`, which is states named by their symbols; the other `cells`; `notes`.
#' @noRd
take_key <- function(cells) {
  filled <- rowSums(cells != "")
  is_narrow <- rev(cumsum(rev(filled > 2))) == 0 & any(filled > 2) & filled == 2
  text <- cells
  for (row in which(is_narrow)) {
    pair <- cells[row, cells[row, ] != ""]
    # "C, Control" after the sequences A and B is a sequence that is seen once.
    is_next <- identical(match(pair[[1]], LETTERS) - match(cells[row - 1, 1], LETTERS), 1L)
    if (min(nchar(pair)) == 1 && (!is_next || diff(as.double(rownames(cells)[row - 1:0])) > 1)) {
      text[row, cells[row, ] != ""] <- paste(pair[order(nchar(pair))], collapse = " = ")
    }
  }
  pattern <- "(?<![^ ,;:(])([^ ,;:=]) ?[=:] ?((?:(?! [^ ] ?[=:])[^,;=])+)"
  entries <- regmatches(text, gregexpr(pattern, text, perl = TRUE))
  meanings <- lapply(entries, function(x) phrase_states(sub(pattern, "\\2", x, perl = TRUE)))
  is_key <- array(vapply(meanings, function(x) any(!x %in% -1), TRUE), dim(cells))
  # "Arm 1: control", or "1: control" before a row of states, is the name of a sequence.
  is_state <- array(text_states(text) %in% 0:1, dim(cells))
  is_key <- is_key & col(cells) > apply(is_state * col(cells), 1, max)
  symbols <- tolower(substr(unlist(entries[is_key]), 1, 1))
  key <- rlang::set_names(as.double(unlist(meanings[is_key])), symbols)
  rest <- replace(cells, is_key, "")
  list(
    key = key[!key %in% -1], cells = rest[rowSums(rest != "") > 0, , drop = FALSE],
    notes = rows_note(
      replace(cells, !is_key, "")[rowSums(is_key) > 0, , drop = FALSE], "Taken as the key: %s."
    )
  )
}

#' A layout whose blanks are settled, with `notes`; or an error that says what they could mean
#'
#' @param states (`matrix`) A result of `text_states()`.
#' @param cells (`matrix`) The cells that it was read from.
#' @param knows_merges (`flag`) Have merged cells been filled in?
#' @noRd
settle_blanks <- function(states, cells, knows_merges) {
  is_blank <- cells == ""
  later <- function(x) x[, -1, drop = FALSE]
  earlier <- function(x) x[, -ncol(x), drop = FALSE]
  # Saved as text, merged cells leave a word that is never repeated, and blanks after it.
  is_word <- is_state_word(cells)
  is_spread <- earlier(is_word) & later(is_blank)
  repeated <- later(cells)[earlier(is_word) & earlier(cells) == later(cells)]
  spread <- which(is_spread & !earlier(cells) %in% repeated, arr.ind = TRUE)
  if (!knows_merges && nrow(spread) > 0 && !any(is_blank[, 1])) {
    glmm_abort(c(
      "The blanks after {format_quoted(cells[spread][1])} in row {rownames(cells)[spread[1, 1]]}
       could be merged cells, or periods with no observations.",
      i = "Save the workbook as xlsx, or fill in every cell, with NA where no one is observed."
    ))
  }
  if (!any(states %in% 0) && any(states %in% 1) && any(is_blank)) {
    if (any(earlier(states) %in% 1 & later(is_blank))) {
      glmm_abort(c(
        "No cell is marked as control, so a blank could be control or a period with no
         observations.",
        i = "Write 0 for control and 1 for treated."
      ))
    }
    note <- "No cell is marked as control, so the blanks were taken for control."
    return(list(states = replace(states, is_blank, 0), notes = note))
  }
  list(states = states)
}
