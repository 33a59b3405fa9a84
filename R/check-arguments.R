#' Check that an argument holds numbers in a range
#'
#' @param x (any) The argument's value.
#' @param min,max (`number`) The limits.
#' @param whole (`flag`) Must the numbers be whole?
#' @param open (`flag`) Are the limits themselves refused?
#' @param allow_null,allow_infinite (`flag`) Is `NULL`, or an infinite value, accepted?
#' @param lengths (`integer` or `NULL`) The lengths accepted; `NULL` for any but 0.
#' @param arg (`string`) The argument's name.
#' @noRd
check_number <- function(x, min = -Inf, max = Inf, whole = FALSE, open = FALSE,
                         allow_null = FALSE, allow_infinite = FALSE, lengths = 1,
                         arg = rlang::caller_arg(x)) {
  check_supplied(x, arg)
  if (is.null(x) && allow_null) {
    return(invisible(x))
  }
  refuse <- function(found) {
    single <- length(x) == 1 || isTRUE(lengths == 1)
    wanted <- describe_numbers(min, max, whole, open, single)
    glmm_abort("{.arg {arg}} must be {wanted}, not {found}.")
  }
  if (!is.numeric(x) || length(x) == 0) {
    refuse(format_value(x))
  }
  if (!is.null(lengths) && !length(x) %in% lengths) {
    counts <- paste(format(unique(lengths), scientific = FALSE, trim = TRUE), collapse = " or ")
    glmm_abort("{.arg {arg}} must have length {counts}, not {length(x)}.")
  }
  at_limit <- open & is.finite(x) & (x == min | x == max)
  bad <- is.na(x) | x < min | x > max | at_limit | (!allow_infinite & is.infinite(x))
  if (whole) {
    bad <- bad | x != round(x)
  }
  if (any(bad)) {
    first <- which(bad)[1]
    refuse(paste0(format_value(x[[first]]), if (length(x) > 1) sprintf(" (element %d)", first)))
  }
  invisible(x)
}

#' Check that an argument is `NULL`, or a seed that `set.seed()` takes
#'
#' @param seed (any) Its value.
#' @noRd
check_seed <- function(seed) {
  largest <- .Machine$integer.max
  check_number(seed, min = -largest, max = largest, whole = TRUE, allow_null = TRUE)
}

#' A seed, which is drawn from R's generator if it is `NULL`
#'
#' @inheritParams check_seed
#' @noRd
chosen_seed <- function(seed) {
  seed %||% sample.int(.Machine$integer.max, 1)
}

#' Put a range of numbers into words, as in "a whole number of at least 1"
#'
#' @inheritParams check_number
#' @param single (`flag`) Is one number wanted?
#' @noRd
describe_numbers <- function(min, max, whole, open, single) {
  limits <- vapply(c(min, max), format, "", scientific = 8)
  bounded <- is.finite(c(min, max))
  range <- if (open) {
    paste(paste(c("above", "below"), limits)[bounded], collapse = " and ")
  } else if (all(bounded)) {
    paste("from", limits[1], "to", limits[2])
  } else {
    paste(c("of at least", "of at most"), limits)[bounded]
  }
  noun <- paste0(if (whole) "whole " else "finite ", if (single) "number" else "numbers")
  paste(c(if (single) "a", noun, range[nzchar(range)]), collapse = " ")
}

#' Check that an argument without a default was given
#'
#' @inheritParams check_number
#' @noRd
check_supplied <- function(x, arg = rlang::caller_arg(x)) {
  if (missing(x)) {
    glmm_abort("{.arg {arg}} must be supplied.")
  }
  invisible()
}

#' Check that an argument is `TRUE` or `FALSE`
#'
#' @inheritParams check_number
#' @noRd
check_flag <- function(x, arg = rlang::caller_arg(x)) {
  check_supplied(x, arg)
  if (!rlang::is_bool(x)) {
    glmm_abort("{.arg {arg}} must be TRUE or FALSE, not {format_value(x)}.")
  }
  invisible(x)
}

#' Check that an argument names one of some choices
#'
#' @inheritParams check_number
#' @param choices (`character`) The choices.
#' @param multiple (`flag`) May several be named?
#' @return The choice. Unless `multiple`, the whole of `choices` stands for its first.
#' @noRd
check_choice <- function(x, choices, multiple = FALSE,
                         arg = rlang::caller_arg(x)) {
  check_supplied(x, arg)
  if (!multiple && identical(x, choices)) {
    return(choices[1])
  }
  is_text <- is.character(x) && (length(x) == 1 || (multiple && length(x) > 1))
  if (is_text && all(x %in% choices)) {
    return(x)
  }
  bad <- if (is_text) setdiff(x, choices)[1] else x
  quoted <- toString(encodeString(choices, quote = "\""))
  glmm_abort(c(
    "{.arg {arg}} must be {if (multiple) 'among' else 'one of'} {quoted}, not {format_value(bad)}.",
    if (is_text) nearest_name(bad, choices)
  ))
}

#' Check that an argument inherits from a class
#'
#' @inheritParams check_number
#' @param class (`character`) The classes, of which any one will do.
#' @noRd
check_class <- function(x, class, arg = rlang::caller_arg(x)) {
  check_supplied(x, arg)
  if (!inherits(x, class)) {
    wanted <- paste0("<", class, ">", collapse = " or ")
    glmm_abort("{.arg {arg}} must be of class {wanted}, not {format_value(x)}.")
  }
  invisible(x)
}

#' Refuse arguments that fell into a method's dots
#'
#' @param ... The caller's dots.
#' @noRd
check_dots_empty <- function(...) {
  if (...length() == 0) {
    return(invisible())
  }
  dots <- as.list(substitute(list(...)))[-1]
  name <- rlang::names2(dots)[1]
  if (!nzchar(name)) {
    glmm_abort(c(
      "The unnamed argument {.code {rlang::as_label(dots[[1]])}} has no use.",
      i = "Name it or remove it."
    ))
  }
  hint <- nearest_name(name, setdiff(names(formals(rlang::caller_fn())), "..."))
  glmm_abort(c("There is no argument {.arg {name}}.", hint))
}

#' Turn an argument that picks rows into row numbers
#'
#' @param x (any) Row numbers, a logical vector over the rows, or `NULL` for all of them.
#' @param size (`count`) The number of rows.
#' @inheritParams check_number
#' @noRd
as_row_numbers <- function(x, size, arg = rlang::caller_arg(x)) {
  if (is.null(x)) {
    return(seq_len(size))
  }
  rows <- if (is.logical(x) && length(x) == size && !anyNA(x)) which(x) else x
  check_number(rows, min = 1, max = size, whole = TRUE, lengths = NULL, arg = arg)
  as.integer(rows)
}

#' Evaluate an argument, and give a remedy if that fails
#'
#' @param value (any) The argument, as a promise.
#' @param name (`string`) Its name.
#' @param remedy (`string`) A cli template, which may use `{name}`.
#' @noRd
force_argument <- function(value, name, remedy) {
  explain_error(value, "{.arg {name}} cannot be evaluated.", remedy)
}

#' Check that some suggested packages are installed
#'
#' @param packages (`character` or `NULL`) The packages.
#' @param what (`string`) What needs them, as a cli template that begins a sentence.
#' @param otherwise (`string` or `NULL`) What the user could do without them, likewise.
#' @param ... Passed to `glmm_abort()`.
#' @noRd
check_packages <- function(packages, what, otherwise = NULL, ...) {
  absent <- Filter(Negate(rlang::is_installed), packages)
  if (length(absent) > 0) {
    remedy <- paste(c("Install {cli::qty(absent)}{?it/them}", otherwise), collapse = ", or ")
    glmm_abort(
      c(paste(what, "needs {.pkg {absent}}."), i = paste0(remedy, ".")),
      rlang::env(parent.frame(), absent = absent), ...
    )
  }
}
