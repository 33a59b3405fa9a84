#' Check that an argument is a formula of a sane depth
#'
#' The tree is walked level by level, so that no formula can overflow the stack here. A long sum
#' is deep on its left without being nested, and has a limit of its own.
#'
#' @param formula (any) The argument's value.
#' @param arg (`string`) The argument's name.
#' @noRd
check_formula <- function(formula, arg = rlang::caller_arg(formula)) {
  most_terms <- 2000
  most_levels <- 50
  check_class(formula, "formula", arg)
  level <- lapply(summands(formula[[length(formula)]]), `[[`, "expression")
  if (length(level) > most_terms) {
    glmm_abort(c(
      "{.arg {arg}} has {length(level)} terms, and the limit is {most_terms}.",
      i = "Put the covariates in a matrix column of {.arg data}."
    ))
  }
  depth <- 0
  while (length(level) > 0 && depth < most_levels) {
    level <- unlist(lapply(Filter(is.call, level), operands), recursive = FALSE)
    depth <- depth + 1
  }
  if (length(level) > 0) {
    glmm_abort(c(
      "{.arg {arg}} is nested more than {most_levels} levels deep.",
      i = "Remove needless brackets, or compute its inner parts beforehand."
    ))
  }
  invisible(formula)
}

#' The parts of a call, with a sum counted as one call
#'
#' @param expression (`call`) The call.
#' @noRd
operands <- function(expression) {
  parts <- summands(expression)
  if (length(parts) > 1) lapply(parts, `[[`, "expression") else as.list(expression)
}

#' Split `a + b - c` into its terms
#'
#' @param expression (`language`) The sum.
#' @return A list with the `sign` (`"+"` or `"-"`) and the `expression` of each term, in order.
#' @noRd
summands <- function(expression) {
  parts <- list()
  while (rlang::is_call(expression, c("+", "-"), n = 2)) {
    sign <- as.character(expression[[1]])
    parts[[length(parts) + 1]] <- list(sign = sign, expression = expression[[3]])
    expression <- expression[[2]]
  }
  rev(c(parts, list(list(sign = "+", expression = expression))))
}

#' Join terms into a sum: the inverse of `summands()`
#'
#' @param parts (`list`) Terms with their signs. None gives `1`.
#' @noRd
join_summands <- function(parts) {
  if (length(parts) == 0) {
    return(1)
  }
  first <- parts[[1]]
  total <- if (first$sign == "-") call("-", first$expression) else first$expression
  for (part in parts[-1]) {
    total <- call(part$sign, total, part$expression)
  }
  total
}

#' The sum of some expressions
#'
#' @param expressions (`list`) The expressions.
#' @noRd
add_up <- function(expressions) {
  join_summands(lapply(expressions, function(expression) list(sign = "+", expression = expression)))
}

#' Split an expression at some operators, looking through brackets
#'
#' @param expression (`language`) The expression.
#' @param operators (`character`) The binary operators.
#' @noRd
split_at <- function(expression, operators) {
  expression <- remove_brackets(expression)
  if (!rlang::is_call(expression, operators, n = 2)) {
    return(list(expression))
  }
  c(split_at(expression[[2]], operators), split_at(expression[[3]], operators))
}

#' An expression without the brackets around it
#'
#' @param expression (`language`) The expression.
#' @noRd
remove_brackets <- function(expression) {
  while (rlang::is_call(expression, "(")) {
    expression <- expression[[2]]
  }
  expression
}

#' Does `|` occur as an operator of the formula, and not inside a function such as `I()`?
#'
#' @param expression (`language`) Part of a formula.
#' @noRd
has_bar <- function(expression) {
  rlang::is_call(expression, c("|", "||")) ||
    (rlang::is_call(expression, c("(", "+", "-", "*", ":", "/", "^", "%in%")) &&
      any(vapply(operands(expression), has_bar, TRUE)))
}

#' Separate a formula's fixed part, offsets and random terms
#'
#' @param expression (`language`) The formula's right-hand side.
#' @return A list of `fixed` (an expression), `offsets` and `bars` (lists of expressions).
#' @noRd
split_formula <- function(expression) {
  parts <- open_sums(expression)
  inner <- lapply(parts, function(part) remove_brackets(part$expression))
  lapply(inner, check_structure_spelling)
  added <- vapply(parts, function(part) part$sign == "+", TRUE)
  bracketed <- vapply(parts, function(part) rlang::is_call(part$expression, "("), TRUE)
  is_offset <- added & vapply(inner, rlang::is_call, TRUE, name = "offset", n = 1)
  is_bar <- added & bracketed & vapply(inner, rlang::is_call, TRUE, name = c("|", "||"))
  misplaced <- inner[!is_bar & vapply(inner, has_bar, TRUE)]
  if (length(misplaced) > 0) {
    glmm_abort(c(
      "{.arg formula} has a misplaced random term in {.code {deparse1(misplaced[[1]])}}.",
      i = "Put each in brackets and add it, as in {.code ~ x + (1 | cl)}."
    ))
  }
  list(
    fixed = join_summands(parts[!is_offset & !is_bar]),
    offsets = lapply(inner[is_offset], `[[`, 2), bars = inner[is_bar]
  )
}

#' The inverse of `split_formula()`
#'
#' @param formula (`formula`) The formula whose right-hand side is replaced.
#' @param parts (`list`) The `fixed` part and any `offsets`.
#' @param bars (`list`) The random terms.
#' @noRd
join_formula <- function(formula, parts, bars = parts$bars) {
  formula[[length(formula)]] <- add_up(c(
    parts$fixed, lapply(parts$offsets, function(offset) call("offset", offset)),
    lapply(bars, function(bar) call("(", bar))
  ))
  formula
}

#' As `summands()`, but also splitting any bracketed sum that holds a random term or an offset
#'
#' @param expression (`language`) The sum.
#' @noRd
open_sums <- function(expression) {
  unlist(recursive = FALSE, lapply(summands(expression), function(part) {
    inner <- remove_brackets(part$expression)
    is_sum <- part$sign == "+" && rlang::is_call(inner, c("+", "-"), n = 2)
    is_mixed <- any(c("|", "||", "offset") %in% all.names(inner))
    if (is_sum && is_mixed) open_sums(inner) else list(part)
  }))
}

#' Give a formula an environment that holds only what it names
#'
#' The formula then means the same in another session, and is saved without the rest of the frame
#' in which it was written.
#'
#' @param formula (`formula`) The formula.
#' @param columns (`character`) Names that the data or the parameters supply.
#' @noRd
detach_formula <- function(formula, columns) {
  environment(formula) <- copy_bindings(
    formula[[length(formula)]], environment(formula), columns, globalenv()
  )
  formula
}

#' Copy the objects that an expression names, other than base R's, into a new environment
#'
#' @param expression (`language`) The expression.
#' @param env (`environment` or `NULL`) Where its names are found.
#' @param supplied (`character`) Variables that are not to be looked for.
#' @param parent (`environment`) The parent of the new environment.
#' @noRd
copy_bindings <- function(expression, env, supplied, parent) {
  copy <- new.env(parent = parent, size = 1L)
  variables <- all.vars(expression)
  mentions <- table(all.names(expression))
  as_variable <- table(factor(all.vars(expression, unique = FALSE), names(mentions)))
  called <- names(mentions)[mentions > as_variable]
  for (name in union(setdiff(variables, supplied), called)) {
    mode <- if (name %in% setdiff(variables, supplied)) "any" else "function"
    # A binding can fail when it is read: a missing argument, for one.
    value <- tryCatch(list(get(name, env, mode = mode)), error = function(error) NULL)
    if (!is.null(value) && !identical(value[[1]], get0(name, baseenv(), ifnotfound = copy))) {
      assign(name, value[[1]], envir = copy)
    }
  }
  copy
}

#' The names in a formula's right-hand side, outside its random terms and offsets
#'
#' @param expression (`language`) Part of a formula.
#' @noRd
fixed_variables <- function(expression) {
  if (!is.call(expression)) {
    return(all.vars(expression))
  }
  if (rlang::is_call(expression, c("|", "||", "offset"))) {
    return(character())
  }
  as.character(unlist(lapply(as.list(expression)[-1], fixed_variables)))
}
