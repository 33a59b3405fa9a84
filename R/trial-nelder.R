#' Build candidate observations from Nelder's block notation
#'
#' Expands a description of crossed and nested factors into a data frame with one row for each
#' observation that could be made.
#'
#' Write a factor as its name and its number of levels, as in `cl(6)`. The number may be any
#' expression, and is evaluated in the formula's environment.
#'
#' * `a * b` crosses: every level of `a` occurs with every level of `b`.
#' * `a > b` nests: each level of `a` has levels of `b` of its own, so that `b` is numbered
#'   uniquely across the whole data frame.
#' * Brackets group. `*` binds more tightly than `>`, and R needs brackets in a chain of
#'   nestings: `(a(2) > b(3)) > c(4)`.
#'
#' @param formula A one-sided formula.
#' @return A data frame with an integer column for each factor. The first varies slowest.
#' @references Nelder, J. A. (1965). The analysis of randomized experiments with orthogonal block
#'   structure. I. *Proceedings of the Royal Society A*, 283, 147-162.
#' @seealso [glmm_model()] to put a model on the rows.
#' @export
#' @examples
#' # Two clusters and two periods, with different people in each period
#' nelder(~ (cl(2) * t(2)) > ind(2))
#'
#' # A closed cohort: the same people in each period
#' people <- 2
#' nelder(~ (cl(2) > ind(people)) * t(2))
nelder <- function(formula) {
  with_user_call({
    check_formula(formula)
    if (length(formula) != 2) {
      glmm_abort(c(
        "{.arg formula} must have no left-hand side, but it has {.code {deparse1(formula[[2]])}}.",
        i = "Write it as in {.code ~ cl(6) * t(5)}."
      ))
    }
    blocks <- parse_blocks(formula[[2]], environment(formula))
    repeated <- blocks$names[duplicated(blocks$names)]
    if (length(repeated) > 0) {
      glmm_abort(c(
        "{.arg formula} has more than one factor named {.var {repeated[1]}}.",
        i = "Give each factor its own name."
      ))
    }
    rows <- format(blocks$rows, big.mark = ",", scientific = 8)
    if (blocks$rows > .Machine$integer.max) {
      glmm_abort(c(
        "{.arg formula} describes {rows} rows, more than a data frame can hold.",
        i = "Use one row for each group of identical observations, and {.arg capacity} for its
             size."
      ))
    }
    # Numbering a nested factor holds two more columns for a moment.
    columns <- length(blocks$names) + 2 * (">" %in% all.names(formula))
    check_memory(
      4 * blocks$rows * columns, paste("The", rows, "rows of `formula`"),
      "Use one row for each group of identical observations"
    )
    list2DF(stats::setNames(expand_blocks(blocks), blocks$names))
  })
}

#' Read Nelder's notation into a tree that knows its size, without building any row
#'
#' @param expression (`language`) Part of the formula.
#' @param env (`environment`) Where sizes are evaluated.
#' @return A list of `names` and `rows`; above the leaves, also `nested`, `outer` and `inner`.
#' @noRd
parse_blocks <- function(expression, env) {
  expression <- remove_brackets(expression)
  if (rlang::is_call(expression, c("*", ">"), n = 2)) {
    outer <- parse_blocks(expression[[2]], env)
    inner <- parse_blocks(expression[[3]], env)
    return(list(
      names = c(outer$names, inner$names), rows = outer$rows * inner$rows,
      nested = rlang::is_call(expression, ">"), outer = outer, inner = inner
    ))
  }
  is_factor <- rlang::is_call(expression, n = 1) && is.symbol(expression[[1]]) &&
    !rlang::is_call(expression, c("-", "+", "!", "{", "~"))
  if (!is_factor) {
    glmm_abort(c(
      "{.arg formula} has {.code {deparse1(expression)}}, which is not Nelder's notation.",
      i = "Write each factor as {.code name(levels)}; cross with {.code *} and nest with {.code >}."
    ))
  }
  problem <- "The size of {.code {deparse1(expression)}} in {.arg formula} cannot be evaluated."
  size <- explain_error(eval(expression[[2]], env), problem)
  name <- as.character(expression[[1]])
  check_number(size, min = 1, whole = TRUE, arg = paste0(name, "(levels)"))
  list(names = name, rows = as.double(size))
}

#' The columns that a tree of blocks describes
#'
#' @param blocks (`list`) The result of `parse_blocks()`.
#' @noRd
expand_blocks <- function(blocks) {
  if (is.null(blocks$outer)) {
    return(list(seq_len(blocks$rows)))
  }
  parents <- blocks$outer$rows
  children <- blocks$inner$rows
  outer <- lapply(expand_blocks(blocks$outer), rep, each = children)
  inner <- lapply(expand_blocks(blocks$inner), function(column) {
    repeated <- rep(column, times = parents)
    if (!blocks$nested) {
      return(repeated)
    }
    repeated + rep((seq_len(parents) - 1L) * max(column), each = children)
  })
  c(outer, inner)
}
