#' A constraint as bounds on weighted sums, which is the one form that the engine knows
#'
#' @param constraint A `glmm_constraint`.
#' @param space A `glmm_space`.
#' @returns A list of results of `new_sum()`.
#' @noRd
constraint_sums <- function(constraint, space) {
  UseMethod("constraint_sums")
}

#' min <= sum of costs of the conditions taken + sum of fees of the indicators that are 1 <= max
#'
#' @param label A string.
#' @param conditions,costs Integer conditions, and what each adds every time it is taken.
#' @param indicators,fees A list of integer sets of conditions, and what each adds if any of it is
#'   taken.
#' @param min,max Numbers.
#' @noRd
new_sum <- function(label, conditions, costs, indicators = list(), fees = double(), min = 0,
                    max) {
  list(
    label = label, conditions = conditions, costs = rep_len(as.double(costs), length(conditions)),
    indicators = indicators, fees = as.double(fees), min = as.double(min), max = as.double(max)
  )
}

#' @export
constraint_sums.glmm_group_limit <- function(constraint, space) {
  groups <- condition_groups(constraint$by, space)
  lower <- group_values(constraint$min, groups$labels, "min")
  upper <- group_values(constraint$max, groups$labels, "max")
  if (any(lower > upper)) {
    first <- which(lower > upper)[1]
    glmm_abort(
      "In {.code {constraint$label}}, {.arg min} must not exceed {.arg max}, but they are
       {lower[first]} and {upper[first]} for group {.val {groups$labels[first]}}."
    )
  }
  limited <- which(lower > 0 | is.finite(upper))
  lapply(limited, function(group) {
    members <- groups$members[[group]]
    new_sum(groups$labels[group], members, 1, min = lower[group], max = upper[group])
  })
}

# A ratio gives each group a `part` of the `whole`. `limits_between()` turns that into its limits.
#' @export
constraint_sums.glmm_group_ratio <- function(constraint, space) {
  groups <- ratio_groups(constraint, space)
  unname(Map(function(label, members, part) {
    c(new_sum(label, members, 1, max = Inf), part = part, whole = sum(groups$parts))
  }, groups$labels, groups$members, groups$parts))
}

#' @export
constraint_sums.glmm_max_groups <- function(constraint, space) {
  if (is.infinite(constraint$max)) {
    return(list())
  }
  groups <- condition_groups(constraint$by, space)
  fees <- rep(1, length(groups$members))
  list(sum_with_fees("groups", 0, groups$members, fees, constraint$max, space))
}

#' @export
constraint_sums.glmm_budget <- function(constraint, space) {
  data <- space$models[[1]]$data
  cost <- order_costs(constraint, space)$cost
  if (inherits(cost, "formula")) {
    by_row <- row_values(cost, data, 1, "cost")
    check_number(by_row, min = 0, lengths = NULL, arg = "cost")
    cost <- as.vector(rowsum(rep_len(by_row, nrow(data)), space$condition))
  }
  members <- list()
  fees <- double()
  for (name in names(constraint$setup)) {
    columns <- if (name %in% names(data)) name else strsplit(name, ":", fixed = TRUE)[[1]]
    groups <- condition_groups(columns, space, "setup")
    members <- c(members, groups$members)
    fees <- c(fees, group_values(constraint$setup[[name]], groups$labels, paste0("setup$", name)))
  }
  list(sum_with_fees("cost", cost, members, fees, constraint$total, space))
}

#' A constraint whose `cost`, if it has numbers for one, is unnamed and in the conditions' order
#'
#' @inheritParams constraint_sums
#' @noRd
order_costs <- function(constraint, space) {
  cost <- constraint[["cost"]]
  if (is.numeric(cost)) {
    check_number(cost, lengths = c(1, max(space$condition)))
    constraint$cost <- as.double(match_values(cost, condition_labels(space), "condition"))
  }
  constraint
}

#' A sum over every condition, with a fee for each group that is used
#'
#' A group within one condition is a plain cost of that condition when each copy is a new group, or
#' when the condition can be taken only once.
#'
#' @param label A string.
#' @param cost One double, or one per condition.
#' @param members,fees The integer conditions of each group, and its fee.
#' @param max A number.
#' @param space A `glmm_space`.
#' @noRd
sum_with_fees <- function(label, cost, members, fees, max, space) {
  limits <- condition_limits(space)
  cost <- rep_len(as.double(cost), length(limits))
  first <- vapply(members, `[`, 1L, 1)
  is_plain <- lengths(members) == 1 & (has_copies(space) | limits[first] <= 1)
  extra <- rowsum(fees[is_plain], first[is_plain])
  charged <- as.integer(rownames(extra))
  cost[charged] <- cost[charged] + extra
  has_fee <- !is_plain & fees > 0
  new_sum(label, which(cost > 0), cost[cost > 0], members[has_fee], fees[has_fee], max = max)
}

#' The conditions in each group, and the groups' labels
#'
#' @param by A grouping.
#' @param space A `glmm_space`.
#' @param arg The argument's name.
#' @noRd
condition_groups <- function(by, space, arg = "by") {
  groups <- row_groups(by, space$models[[1]]$data, arg)
  distinct <- !duplicated(group_index(list(groups$index, space$condition)))
  members <- unname(split(space$condition[distinct], groups$index[distinct]))
  list(members = lapply(members, sort), labels = group_labels(groups))
}

#' One value for each group, from one for all, one each in order, or one each by name
#'
#' @param values A numeric vector.
#' @param labels The groups' labels.
#' @param arg The argument's name.
#' @noRd
group_values <- function(values, labels, arg) {
  if (is.null(names(values))) {
    check_number(values, allow_infinite = TRUE, lengths = c(1, length(labels)), arg = arg)
    return(rep_len(as.double(values), length(labels)))
  }
  if (!setequal(names(values), labels) || anyDuplicated(names(values)) > 0) {
    glmm_abort(c(
      "The names of {.arg {arg}} must be the groups, once each, not {.val {names(values)}}.",
      i = "The groups are {.val {labels}}."
    ))
  }
  as.double(values[labels])
}
