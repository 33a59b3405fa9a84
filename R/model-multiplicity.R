#' A model whose rows each stand for many alike people, in many copies of their block
#'
#' The people of a row have their own noise and their own personal effects, and share the others.
#' Copies share nothing. Variances and degrees of freedom are those of the model with a row for
#' every person in every copy. Neither number need be whole, and a row with none is not observed.
#'
#' @param model (`glmm_model`) The model. Its noise is that of one person.
#' @param people,copies (`string` or `NULL`) The columns of its data that hold the numbers. Rows
#'   that share a personal effect must have the same people, and rows that share any effect the
#'   same copies.
#' @param person (`string` or `NULL`) The column that labels the people of a row. A term is personal
#'   if it is grouped by this, and so is `known_cov`.
#' @param size_mix (`list` or `NULL`) If sizes are not known: each `factor` by which the people of a
#'   block may be multiplied, and its `chance`. The information is then the expected information.
#' @param dropout (`glmm_dropout` or `NULL`) The model's drop-out, which must be by `person`.
#' @returns The model, with these inputs as its `multiplicity`, and what they compile to.
#' @noRd
with_multiplicity <- function(model, people = NULL, copies = NULL, person = NULL, size_mix = NULL,
                              dropout = model$dropout) {
  given <- list(people = people, copies = copies, person = person, size_mix = size_mix)
  model$multiplicity <- Filter(length, given)
  model["dropout"] <- list(check_dropout(dropout, model$data))
  compile_people(model)
}

#' Add to a model how many people and copies each row stands for, and who of them leave
#'
#' @param model (`glmm_model`) A model that is complete but for this.
#' @returns The model. It may have `people` and `copies` for each row, a `size_mix`, and what
#'   `compile_dropout()` adds. If a row can be other than one person, each term says in
#'   `is_personal` whether a row's effect is its person's alone.
#' @noRd
compile_people <- function(model) {
  model <- compile_dropout(model)
  given <- model[["multiplicity"]]
  for (field in intersect(c("people", "copies"), names(given))) {
    counts <- data_columns(model$data, given[[field]], field)[[1]]
    check_number(counts, min = 0, lengths = NULL, arg = given[[field]])
    model[[field]] <- as.double(counts)
  }
  model$size_mix <- given$size_mix
  if (!is.null(given$people) || !is.null(given$size_mix)) {
    check_leavers(model$dropout, given$person)
    model$terms <- lapply(model$terms, function(term) {
      term$is_personal <- if (any(given$person %in% term$group_columns)) rep(TRUE, nrow(model$x))
      term
    })
  } else if (!is.null(model$dropout)) {
    model$terms <- lapply(model$terms, mark_personal, model$person)
  }
  model
}

#' Refuse drop-out by anything but the people for whom a row stands, who leave one by one
#'
#' @inheritParams with_multiplicity
#' @noRd
check_leavers <- function(dropout, person) {
  by <- if (rlang::is_formula(dropout$by)) all.vars(dropout$by) else dropout$by
  if (!is.null(dropout) && !any(person %in% by)) {
    glmm_abort(c(
      "Each row of this model stands for many people, so {.arg dropout} cannot be
       {format_dropout(dropout)}.",
      i = if (is.null(person)) "Give each person a row." else "Write {.code by = ~ {person}}."
    ))
  }
}
