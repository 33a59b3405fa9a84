#' How many patterns of drop-out each row is seen in
#'
#' A person's distinct retentions l_1 < l_2 < ... give one pattern each. Pattern k has the chance
#' l_k - l_(k - 1), and holds the rows whose retention is at least l_k.
#'
#' @param flat (`list`) A result of `flat_model()`.
#' @returns A list of the `count` for each row, the `chances` of everyone's patterns in turn, and
#'   for each row the `offset` of its person's among those.
#' @noRd
dropout_patterns <- function(flat) {
  size <- length(flat$noise)
  if (is.null(flat$retention)) {
    return(list(count = rep(1L, size), chances = 1, offset = integer(size)))
  }
  pairs <- data.frame(person = flat$person, retention = flat$retention)
  levels <- vctrs::vec_sort(vctrs::vec_unique(pairs))
  offset <- match(pairs$person, levels$person) - 1L
  below <- c(0, levels$retention)[seq_len(nrow(levels))] * duplicated(levels$person)
  list(
    count = vctrs::vec_match(pairs, levels) - offset, chances = levels$retention - below,
    offset = offset
  )
}

#' A flat model with no drop-out whose information is the expected information of one with it
#'
#' Each row is repeated for each pattern that it is seen in. A pattern has its own noise and its own
#' personal effects, with their variance divided by its chance p: it is the mean of p people. That
#' is the same as multiplying its rows of X, and its loadings on shared effects, by sqrt(p).
#'
#' @inheritParams dropout_patterns
#' @param counts (`integer` or `NULL`) How often to repeat each row, if the models of a space need
#'   more than this one does. The spare rows are not observed.
#' @returns A flat model, with the `source` of each of its rows if they are not those of `flat`.
#' @noRd
stack_patterns <- function(flat, counts = NULL) {
  if (is.null(flat$retention) && is.null(counts)) {
    return(flat)
  }
  patterns <- dropout_patterns(flat)
  counts <- counts %||% patterns$count
  source <- rep(seq_along(counts), counts)
  pattern <- sequence(counts)
  is_seen <- pattern <= patterns$count[source]
  chance <- replace(patterns$chances[patterns$offset[source] + pattern], !is_seen, 1)
  stacked <- change_terms(flat_rows(flat, source), function(term) {
    if (any(term$is_personal)) {
      term$group <- group_index(list(term$group %||% (0L * pattern), pattern * term$is_personal))
      loadings <- term$loadings %||% matrix(1, length(source))
      term$loadings <- loadings / sqrt(chance)^term$is_personal
    }
    term
  })
  stacked$noise <- replace(stacked$noise / chance, !is_seen, Inf)
  if (!is.null(flat$known_cov)) {
    stacked$known_cov <- stacked$known_cov * outer(pattern, pattern, "==") / chance
  }
  stacked$source <- source
  stacked
}

#' A flat model of one study in which about the expected number of people leave at each visit
#'
#' Stacked patterns would each count as a whole person in the information on the covariance
#' parameters. So degrees of freedom come from whole people, who leave by the golden ratio's
#' sequence: it is even over any run of them, and people who are alike are put in a run.
#'
#' @inheritParams dropout_patterns
#' @noRd
typical_study <- function(flat) {
  if (length(flat$retention) == 0) {
    return(flat)
  }
  person <- group_index(list(flat$person))
  kinds <- split(group_index(list(flat$x, flat$retention)), person)
  turn <- order(order(vctrs::vec_group_id(unname(kinds))))
  draws <- (turn * (sqrt(5) - 1) / 2) %% 1
  flat$noise[draws[person] > flat$retention] <- Inf
  flat
}

#' The moments of a typical study, moved to the covariance that the expected information gives
#'
#' @param typical,expected (`list` or `NULL`) One model's elements of `model_moments()`.
#' @noRd
rescale_moments <- function(typical, expected) {
  if (is.null(typical) || is.null(expected)) {
    return(NULL)
  }
  if (all(is.finite(typical$adjusted))) {
    ratios <- sqrt(diag(expected$covariance) / diag(typical$covariance))
    excess <- (typical$adjusted - typical$covariance) * tcrossprod(ratios)
    typical$adjusted <- expected$covariance + excess
  }
  typical$covariance <- expected$covariance
  typical
}
