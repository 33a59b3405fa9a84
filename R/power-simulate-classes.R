#' Whom each row belongs to, if the models say so; otherwise `NULL`
#'
#' @param models (`list`) The analysis and the truth. It is the truth's people who drop out.
#' @inheritParams engine_study
#' @noRd
declared_people <- function(models, rows, replicate) {
  labels <- lapply(models, function(model) {
    is_cohort <- any(vapply(model$terms, is_person_term, TRUE)) && !is.null(model[["trial"]])
    has_own <- any(unlist(lapply(model$terms, `[[`, "is_personal")), !is.null(model$known_cov))
    column <- if (is_cohort) "person" else if (has_own) model[["multiplicity"]]$person
    if (!is.null(column)) model$data[[column]]
  })
  person <- models[[2]][["person"]] %||% labels[[2]] %||% labels[[1]]
  if (!is.null(person)) group_index(list(replicate, person[rows]))
}

#' The classes of people who are alike
#'
#' For a Gaussian outcome any rows may be called a person, since the likelihood is the same. Unless
#' the models say who is who, it is each row, or the groups of whichever term leaves fewest units.
#'
#' @param flats (`list`) The random parts of the analysis and the truth, on the observed rows.
#' @param traits (`data.frame`) A result of `row_traits()`.
#' @param person (`integer` or `NULL`) A result of `declared_people()`.
#' @param may_choose (`flag`) Is every effect personal that only one person has?
#' @returns A result of `person_classes()`.
#' @noRd
alike_people <- function(flats, traits, person, may_choose) {
  classes <- function(person) person_classes(flats, traits, person, may_choose)
  best <- classes(person %||% seq_len(nrow(traits)))
  if (!is.null(person) || !may_choose || length(best$rows) <= nrow(traits) / 2) {
    return(best)
  }
  groups <- Filter(length, lapply(flats$analysis$terms, `[[`, "group"))
  for (found in lapply(groups, classes)) {
    # With nothing shared, the engine merges the blocks that are alike.
    if (!all(unlist(found$is_personal)) && length(found$rows) < length(best$rows)) {
      best <- found
    }
  }
  best
}

#' The classes of some people
#'
#' @inheritParams alike_people
#' @returns A list of one of the `rows` of each unit, its `class` and its `people`; for each model,
#'   whether each term `is_personal`; and the `unit` and `person` of every row.
#' @noRd
person_classes <- function(flats, traits, person, may_choose) {
  person <- group_index(list(person))
  is_own <- function(term) {
    group <- term$group %||% rep(1L, length(person))
    term$is_personal[1] || (may_choose && all(person == person[match(group, group)]))
  }
  is_personal <- lapply(flats, function(flat) vapply(flat$terms, is_own, TRUE))
  terms <- unlist(lapply(flats, `[[`, "terms"), recursive = FALSE, use.names = FALSE)
  groups <- lapply(terms, `[[`, "group")
  state <- group_index(Filter(length, c(
    traits[names(traits) != "people"], lapply(flats, `[[`, "noise"), groups[!unlist(is_personal)],
    lapply(terms, `[[`, "loadings"),
    lapply(unlist(lapply(terms, `[[`, "kernels"), recursive = FALSE), `[[`, "coordinates"),
    lapply(flats, function(flat) seq_len(NROW(flat$known_cov)))
  )))
  sorted <- order(person, -traits$retention, state)
  owner <- person[sorted]
  visit <- seq_along(owner) - match(owner, owner) + 1L
  # Of a personal effect, all that matters is which of the person's visits share it.
  sharing <- lapply(Filter(length, groups[unlist(is_personal)]), function(group) {
    visit[match(group[sorted], group[sorted])]
  })
  state <- group_index(c(list(state[sorted]), sharing))
  class <- if (max(visit) == 1) state else group_index(list(unname(split(state, owner))))
  unit <- group_index(list(class[owner], visit))
  first <- !duplicated(unit)
  list(
    rows = sorted[first], class = class[owner][first],
    people = as.vector(rowsum(traits$people[sorted], unit)), is_personal = is_personal,
    unit = unit[order(sorted)], person = person
  )
}
