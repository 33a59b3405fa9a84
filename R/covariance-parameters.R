#' List the parameters that a term needs, in order
#'
#' Where a term has several effects, their covariance takes the place of its first variance, or
#' comes first if it has none.
#'
#' @param term (`list`) An element of `parse_random_terms()`.
#' @param call (`environment`) The function that the user called.
#' @return A list of slots. Each has a `kind`, a `meaning` and a `subject` for people, the `log`
#'   flag, the function that is its `owner`, and a `role`: `"scale"`, `"kernel"` or `"effects"`.
#' @noRd
parameter_slots <- function(term, call) {
  effects <- colnames(term$effects)
  slot <- function(kind, role, subject, owner = 0, log = FALSE, meaning = kind) {
    list(
      kind = kind, role = role, subject = subject, owner = owner, log = log,
      meaning = paste0(if (log) "log ", meaning), term = term$label, bar = term$bar,
      effects = effects
    )
  }
  slots <- unlist(recursive = FALSE, lapply(seq_along(term$functions), function(owner) {
    entry <- term$functions[[owner]]
    lapply(entry$parameters, function(kind) {
      slot(kind, if (kind == "variance") "scale" else "kernel", entry$label, owner, entry$log)
    })
  }))
  if (length(effects) < 2) {
    return(slots)
  }
  joint <- if (term$correlated) {
    meaning <- sprintf("%1$d by %1$d covariance matrix", length(effects))
    list(slot("matrix", "effects", term$label, meaning = meaning))
  } else {
    lapply(effects, function(effect) slot("variance", "effects", effect))
  }
  first <- Position(function(slot) slot$role == "scale", slots)
  if (is.na(first)) {
    return(c(joint, slots))
  }
  if (slots[[first]]$log) {
    glmm_abort(c(
      "{.code {term$label}} in {.arg formula} has several effects, whose covariance cannot be
       given as a logarithm.",
      i = "Replace {.code {slots[[first]]$subject}} by the function without {.code log}."
    ), call)
  }
  append(slots[-first], joint, after = first - 1)
}

#' Share `covariance` among the terms, and check each value
#'
#' @param terms (`list`) The result of `parse_random_terms()`.
#' @param covariance (any) The argument of `glmm_model()`.
#' @param call (`environment`) The function that the user called.
#' @return For each term, its slots, each with the value as `given` and its natural `value`.
#' @noRd
fill_slots <- function(terms, covariance, call) {
  by_term <- lapply(terms, parameter_slots, call)
  slots <- unlist(by_term, recursive = FALSE)
  covariance <- order_by_name(covariance, terms)
  elements <- if (is.list(covariance)) unclass(covariance) else list(covariance)
  values <- list()
  element_of <- integer()
  for (index in seq_along(elements)) {
    values <- append_values(values, elements[[index]], slots, call)
    element_of[seq_along(values) > length(element_of)] <- index
  }
  check_value_count(values, slots, call)
  bars <- vapply(slots, `[[`, 1L, "bar")
  straddling <- element_of[-1][diff(element_of) == 0 & diff(bars) != 0]
  if (is.list(covariance) && length(straddling) > 0) {
    glmm_abort(c(
      "Element {straddling[1]} of {.arg covariance} has values for more than one term.",
      needed_values(slots)
    ), call)
  }
  filled <- Map(fill_slot, slots, values, MoreArgs = list(call = call))
  unname(split(filled, rep(seq_along(terms), lengths(by_term))))
}

#' Put `covariance` in formula order, if its names say which term each element is for
#'
#' A name stands for the term that has the same columns after its bar, so `"t:cl"` finds
#' `(1 | gr(cl, t))`. Any other names are mere labels.
#'
#' @inheritParams fill_slots
#' @noRd
order_by_name <- function(covariance, terms) {
  if (is.null(names(covariance)) || length(covariance) != length(terms)) {
    return(covariance)
  }
  key <- function(expression) toString(sort(all.vars(expression)))
  given <- vapply(names(covariance), function(name) {
    tryCatch(key(str2lang(name)), error = function(error) name)
  }, "")
  position <- match(vapply(terms, function(term) key(term$grouping), ""), given)
  if (anyNA(position) || anyDuplicated(position)) covariance else covariance[position]
}

#' Add an element of `covariance` to a flat list of single numbers and matrices
#'
#' @param values (`list`) The values so far.
#' @param element (any) Numbers, a matrix, a list of those, or `NULL`.
#' @param slots (`list`) The slots of all the terms.
#' @param call (`environment`) The function that the user called.
#' @noRd
append_values <- function(values, element, slots, call) {
  if (rlang::is_bare_list(element) || is.null(element)) {
    return(Reduce(function(done, part) append_values(done, part, slots, call), element, values))
  }
  if (inherits(element, "Matrix")) {
    element <- as.matrix(element)
  }
  if (!is.numeric(element)) {
    glmm_abort(c(
      "{.arg covariance} must hold numbers, not {format_value(element)}.", needed_values(slots)
    ), call)
  }
  following <- slots[length(values) + 1][[1]]
  if (identical(following$role, "effects") && following$kind == "variance") {
    element <- independent_variances(element, following$effects)
  }
  is_matrix <- is.matrix(element) && min(dim(element)) > 1
  c(values, if (is_matrix) list(element) else as.list(as.double(element)))
}

#' Read the variances of independent effects from a diagonal matrix, or by their names
#'
#' @param element (`numeric` or `matrix`) An element of `covariance`; returned as it is otherwise.
#' @param effects (`character`) The names of the effects.
#' @noRd
independent_variances <- function(element, effects) {
  if (is.matrix(element) && isTRUE(all(element[row(element) != col(element)] == 0)) &&
    nrow(element) == ncol(element)) {
    element <- stats::setNames(diag(element), colnames(element))
  }
  position <- match_names(names(element), effects)
  if (identical(sort(position), seq_along(effects)) && !anyNA(position)) {
    return(element[order(position)])
  }
  element
}

#' Check that there is one value, of the right shape, for each slot
#'
#' @inheritParams append_values
#' @noRd
check_value_count <- function(values, slots, call) {
  wants_matrix <- vapply(slots, function(slot) slot$kind == "matrix", TRUE)
  is_matrix <- vapply(values, is.matrix, TRUE)
  if (identical(wants_matrix, is_matrix)) {
    return(invisible())
  }
  problem <- if (any(wants_matrix) && length(values) > 0) {
    c(
      "{.arg covariance} must be a list with a matrix for each term of correlated effects, and
       numbers for the rest.",
      i = "For independent effects, write {.code ||} in {.arg formula}."
    )
  } else if (any(is_matrix)) {
    "{.arg covariance} has a matrix, but {.arg formula} has no correlated effects."
  } else {
    "{.arg covariance} must have {length(slots)} value{?s}, not {length(values)}."
  }
  glmm_abort(c(problem, needed_values(slots)), call)
}

#' The cli bullet that says which values a formula needs
#'
#' @inheritParams append_values
#' @noRd
needed_values <- function(slots) {
  if (length(slots) == 0) {
    return(c(i = "The formula has no random term."))
  }
  needs <- vapply(slots, function(slot) sprintf("the %s of `%s`", slot$meaning, slot$subject), "")
  c(i = escape_braces(paste0("The formula needs, in order: ", toString(needs), ".")))
}

#' Check one value against its slot
#'
#' @param slot (`list`) An element of `parameter_slots()`.
#' @param given (`number` or `matrix`) Its value in `covariance`.
#' @param call (`environment`) The function that the user called.
#' @noRd
fill_slot <- function(slot, given, call) {
  if (slot$kind == "matrix") {
    value <- check_covariance_matrix(
      given, length(slot$effects), sprintf("The matrix for `%s` in `covariance`", slot$subject),
      paste("each effect:", toString(slot$effects)), call, slot$effects
    )
    return(c(slot, list(given = value, value = value)))
  }
  kind <- parameter_kinds()[[slot$kind]]
  value <- if (slot$log) exp(given) else given
  if (!is.finite(value) || !kind$valid(value)) {
    glmm_abort(c(
      "{.arg covariance} gives {format_value(given)} as the {slot$meaning} of
       {.code {slot$subject}}.",
      i = "The {slot$kind} must be a finite number, {kind$range}."
    ), call)
  }
  c(slot, list(given = given, value = value))
}

#' A table of the covariance parameters for people to read
#'
#' @param slots (`list`) Filled slots.
#' @return A data frame of `term`, `meaning` and `value`, with a matrix given by its lower triangle.
#' @noRd
parameter_table <- function(slots) {
  rows <- lapply(slots, function(slot) {
    if (slot$kind != "matrix") {
      meaning <- paste(slot$meaning, "of", slot$subject)
      return(list2DF(list(term = slot$term, meaning = meaning, value = slot$given)))
    }
    at <- which(lower.tri(slot$given, diag = TRUE), arr.ind = TRUE)
    first <- slot$effects[at[, "col"]]
    second <- slot$effects[at[, "row"]]
    meaning <- ifelse(
      first == second, paste("variance of", first), paste("covariance of", first, "and", second)
    )
    data.frame(term = slot$term, meaning = meaning, value = slot$given[at])
  })
  none <- list2DF(list(term = character(), meaning = character(), value = double()))
  do.call(vctrs::vec_rbind, c(list(none), rows))
}
