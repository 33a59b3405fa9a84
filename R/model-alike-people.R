#' Flat models in which one person of each kind stands for all who are alike
#'
#' People are alike if their rows agree, in order, in everything but the personal effects. Any
#' grouping may serve as the people: they are whole clusters, if those share nothing.
#'
#' @param flats (`list`) Results of `flat_model()`, for the same rows.
#' @param condition (`integer` or `NULL`) The condition of each row, in which people must agree too.
#' @returns Flat models with the same variances and degrees of freedom. They are those given unless
#'   that halves their rows; and otherwise have the `source` of each row.
#' @noRd
merge_people <- function(flats, condition = NULL) {
  if (!is_worth_merging(flats, condition)) {
    return(flats)
  }
  for (person in possible_people(flats[[1]])) {
    person <- group_index(list(person))
    marked <- lapply(flats, mark_people, person)
    if (any(vapply(marked, is.null, TRUE))) {
      next
    }
    traits <- c(list(condition), unlist(lapply(marked, person_traits, person), recursive = FALSE))
    kind <- person_kinds(Filter(length, traits), person)
    rows <- which(!duplicated(kind)[person])
    if (length(rows) <= length(person) / 2) {
      # Conditions stay numbered in the order in which they appear.
      rows <- rows[order(condition[rows] %||% rows)]
      return(lapply(marked, function(flat) {
        flat <- flat_rows(flat, rows)
        flat$people <- (flat$people %||% 1) * tabulate(kind)[kind[person[rows]]]
        replace(flat, "source", list(rows))
      }))
    }
  }
  flats
}

#' Whether there are many rows, several to a condition, each with noise and no known covariance
#'
#' @inheritParams merge_people
#' @noRd
is_worth_merging <- function(flats, condition) {
  fewest_rows <- 2000
  size <- length(flats[[1]]$noise)
  is_plain <- function(flat) is.null(flat$known_cov) && min(flat$noise) > 0
  size >= fewest_rows && max(condition, 0) <= size / 2 && all(vapply(flats, is_plain, TRUE))
}

#' A number for each person, which is the same only for those whose rows have the same traits
#'
#' @param traits (`list`) Vectors and matrices with an entry or a row for each row.
#' @inheritParams mark_people
#' @noRd
person_kinds <- function(traits, person) {
  sizes <- tabulate(person)
  firsts <- lapply(traits, vctrs::vec_slice, which(!duplicated(person)))
  # This much is quick, and shows whether the rest is worth doing.
  if (max(group_index(c(firsts, list(sizes)))) > length(sizes) / 2) {
    return(seq_along(sizes))
  }
  group_index(list(vctrs::vec_chop(group_index(traits), vctrs::vec_group_loc(person)$loc)))
}

#' The groupings of the rows that may be people, finest first
#'
#' @param flat (`list`) A result of `flat_model()`.
#' @noRd
possible_people <- function(flat) {
  groups <- if (is.null(flat$person)) lapply(flat$terms, `[[`, "group") else list(flat$person)
  groups <- unique(Filter(length, groups))
  groups[order(-vapply(groups, max, 1))]
}

#' A flat model whose terms say which effects are personal, or `NULL` if these cannot be its people
#'
#' @inheritParams possible_people
#' @param person (`integer`) The person of each row, numbered in order of appearance.
#' @noRd
mark_people <- function(flat, person) {
  is_own <- function(group, rows = TRUE) {
    group <- (group %||% rep(1L, length(person)))[rows]
    holder <- integer(max(group, 0))
    holder[group] <- person[rows]
    all(holder[group] == person[rows])
  }
  if (is.null(flat$person) && is.null(flat$people) && is.null(flat$size_mix)) {
    return(change_terms(flat, function(term) {
      term$is_personal <- if (is_own(term$group)) rep(TRUE, length(person))
      term
    }))
  }
  # Where a row is already other than one person, what is personal is already settled.
  is_kept <- function(term) !any(term$is_personal) || is_own(term$group, term$is_personal)
  has_same_people <- is.null(flat$person) || identical(group_index(list(flat$person)), person)
  if (has_same_people && all(vapply(flat$terms, is_kept, TRUE))) flat
}

#' All that the engine knows of each row, but whose it is, as vectors and matrices
#'
#' @inheritParams mark_people
#' @noRd
person_traits <- function(flat, person) {
  place <- integer(length(person))
  place[order(person)] <- sequence(tabulate(person))
  of_group <- function(term) {
    if (is.null(term$group) || !any(term$is_personal)) {
      return(term$group)
    }
    # A personal effect is known by the place, among its person's rows, of the last that has it.
    last <- integer(max(term$group))
    last[term$group] <- place
    replace(term$group, term$is_personal, -last[term$group[term$is_personal]])
  }
  of_term <- function(term) c(list(term$loadings), lapply(term$kernels, `[[`, "coordinates"))
  c(
    flat[intersect(c("x", "noise", "people", "copies", "retention"), names(flat))],
    lapply(flat$terms, of_group),
    unique(unlist(lapply(c(flat$terms, flat$derivatives), of_term), recursive = FALSE))
  )
}
