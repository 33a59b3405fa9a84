#' Everything that restricts a design, checked and kept in separate parts
#'
#' @param space A `glmm_space`.
#' @param n,include,exclude,constraints What the user gave to `optim_design()`.
#' @returns A list of `n`; `lower` and `upper`, the bounds on each condition; `capacity`, which is
#'   `upper` before exclusions; `sums`, a list of sums for each constraint, named by its label; and
#'   any `ratio`, as `with_ratio_sizes()` gives it. A ratio's sums leave the size open.
#' @noRd
design_limits <- function(space, n, include = NULL, exclude = NULL, constraints = NULL) {
  constraints <- constraint_list(constraints)
  is_budget <- vapply(constraints, inherits, TRUE, "glmm_budget")
  if (is.null(n) && !any(is_budget)) {
    glmm_abort(c(
      "{.arg n} must be supplied.",
      i = "Give the number of conditions to choose, or a {.fn budget} in {.arg constraints}."
    ))
  }
  check_number(n, min = 1, max = 1e9, whole = TRUE, allow_null = TRUE)
  lower <- condition_counts(include, space)
  capacity <- condition_limits(space)
  # A condition that is never observed is taken only if it must be.
  silent <- unobserved_conditions(space)
  capacity[silent] <- pmin(capacity[silent], lower[silent])
  upper <- replace(capacity, condition_counts(exclude, space) > 0, 0)
  # The engine reads the first sum as the budget when the size is free.
  constraints <- constraints[order(!is_budget)]
  sums <- lapply(constraints, constraint_sums, space)
  names(sums) <- vapply(constraints, `[[`, "", "label")
  limits <- with_ratio_sizes(list(
    n = n, lower = lower, upper = upper, capacity = capacity, sums = sums,
    is_budget = sort(is_budget, decreasing = TRUE)
  ))
  check_condition_bounds(limits, space)
  check_size(limits)
  limits
}

#' The conditions whose every row has a weight of 0 under every model
#'
#' @param space (`glmm_space`) The space.
#' @noRd
unobserved_conditions <- function(space) {
  if (any(vapply(space$models, function(model) max(model$noise) < Inf, TRUE))) {
    return(integer())
  }
  is_observed <- Reduce(`|`, lapply(space$models, function(model) is.finite(model$noise)))
  setdiff(space$condition, space$condition[is_observed])
}

#' How often some rows take each condition: as often as the most repeated of its rows
#'
#' @param rows Row numbers, a logical vector or `NULL`.
#' @param space A `glmm_space`.
#' @noRd
condition_counts <- function(rows, space, arg = rlang::caller_arg(rows)) {
  repeats <- rle(sort(chosen_rows(rows, length(space$condition), arg) %||% integer()))
  ascending <- order(repeats$lengths)
  counts <- integer(max(space$condition))
  counts[space$condition[repeats$values[ascending]]] <- repeats$lengths[ascending]
  counts
}

#' @param limits A result of `design_limits()`.
#' @param space A `glmm_space`.
#' @noRd
check_condition_bounds <- function(limits, space) {
  rows_of <- function(is_bad) format_rows(which(space$condition %in% which(is_bad)))
  if (any(limits$lower > limits$capacity)) {
    glmm_abort(c(
      "{.arg include} takes {rows_of(limits$lower > limits$capacity)} more often than the space
       allows.",
      i = "List each row once, or raise {.arg capacity} or {.arg copies}."
    ))
  }
  if (any(limits$lower > limits$upper)) {
    glmm_abort(c(
      "{.arg include} and {.arg exclude} both apply to {rows_of(limits$lower > limits$upper)}.",
      i = "Each applies to the whole condition of a row. Remove it from one of them."
    ))
  }
}

#' @param limits A result of `design_limits()`.
#' @noRd
check_size <- function(limits) {
  n <- limits$n
  if (is.null(n)) {
    sums <- do.call(c, unname(limits$sums))
    capped <- unlist(lapply(sums, function(sum) if (is.finite(sum$max)) sum$conditions))
    if (!all(which(is.infinite(limits$upper)) %in% capped)) {
      glmm_abort(c(
        "Nothing limits the size: some conditions have no {.arg cost} and can be taken without
         end.",
        i = "Give them a cost or a finite capacity, or set {.arg n}."
      ))
    }
  } else if (n > sum(limits$upper)) {
    after <- if (identical(limits$upper, limits$capacity)) "" else " after `exclude`"
    glmm_abort(c(
      "{.arg n} is {format_value(n)}, but the space has only {sum(limits$upper)} condition{?s} to
       take{after}.",
      i = "Lower {.arg n}, add rows to the data, or raise {.arg capacity} or {.arg copies}."
    ))
  } else if (n < sum(limits$lower)) {
    glmm_abort(c(
      "{.arg n} is {format_value(n)}, but {.arg include} already takes {sum(limits$lower)}
       conditions.",
      i = "{.arg n} counts those too. Raise it, or include fewer rows."
    ))
  }
}

#' The limits as the engine takes them. Its variables are the conditions, then the indicators.
#'
#' @param limits A result of `design_limits()`.
#' @noRd
engine_limits <- function(limits) {
  sums <- do.call(c, unname(limits$sums))
  indicators <- vctrs::vec_unique(do.call(c, lapply(sums, `[[`, "indicators")) %||% list())
  flat <- lapply(sums, function(sum) {
    has_fees <- length(sum$indicators) > 0
    indicator <- if (has_fees) vctrs::vec_match(sum$indicators, indicators) else integer()
    # Two set-up costs may fall on the same set of conditions.
    fees <- rowsum(sum$fees, indicator)
    list(
      variables = c(sum$conditions, length(limits$lower) + as.integer(rownames(fees))),
      coefficients = c(sum$costs, fees), min = sum$min, max = sum$max
    )
  })
  list(
    lower = limits$lower, upper = as.integer(pmin(limits$upper, 1e9)), indicators = indicators,
    sums = flat, size = limits$n
  )
}

#' What a design uses of each limit, and whether the limit binds
#'
#' A maximum binds when it forbids adding some condition, and a minimum when it is only just met.
#'
#' @param limits A result of `design_limits()`.
#' @param counts The integer count of each condition.
#' @noRd
limit_usage <- function(limits, counts) {
  limits["n"] <- list(NULL)
  sums <- do.call(c, unname(limits$sums))
  usage <- list(used = double(), binding = logical())
  if (length(sums) > 0) {
    usage <- engine_result(engine_usage(engine_limits(limits), counts))
  }
  data.frame(
    constraint = rep(as.character(names(limits$sums)), lengths(limits$sums)),
    limit = vapply(sums, `[[`, "", "label"), used = usage$used,
    min = vapply(sums, `[[`, 1, "min"), max = vapply(sums, `[[`, 1, "max"), binding = usage$binding
  )
}

#' What a design spends under each budget
#'
#' @param limits A result of `design_limits()`.
#' @param usage A result of `limit_usage()`.
#' @noRd
budget_spending <- function(limits, usage) {
  usage$used[rep(limits$is_budget, lengths(limits$sums))]
}
