#' Limits on a design
#'
#' Pass one of these, or a list of them, to the `constraints` argument of [optim_design()]. They
#' combine with each other, with `n`, and with `include` and `exclude`.
#'
#' * `group_limit()` bounds the number of conditions taken in each group.
#' * `group_ratio()` holds those numbers in a fixed ratio, such as two treated to each control. The
#'   size is then a multiple of the ratio's sum. Under a budget, with no `n`, the best such size is
#'   found.
#' * `max_groups()` bounds how many groups are used at all.
#' * `budget()` bounds the total cost. Under a budget `n` may be left out, and the search then
#'   chooses the size too.
#'
#' A condition belongs to every group that one of its rows is in. In a space with `copies`, each
#' copy of a group that lies within one condition is a new group: it pays its own set-up cost and
#' counts towards `max_groups()`. `group_limit()` and `group_ratio()` count the copies of a group
#' together. For `group_ratio()` each condition must lie within one group.
#'
#' @section Allocation:
#' To allocate clusters to sequences, or whole plots to treatments, list every option for each
#' cluster, make each option one condition, and allow one with `group_limit(~ cluster, max = 1)`.
#' Write the model as it will be analysed: options that exclude one another are known never to
#' share a random effect.
#'
#' @param by The groups: a one-sided formula such as `~ cl`, column names, or one label per row.
#' @param min,max Whole numbers. For `group_limit()` each is one number or one per group, named by
#'   the groups' labels or in their order of first appearance. `min` applies to every group,
#'   whether or not the design would otherwise use it.
#' @param ratio Whole numbers, one per group, named or ordered as `min` is. By default the groups
#'   are equal.
#' @param total The most that may be spent.
#' @param cost The cost of taking a condition once: one number, one per condition, or a one-sided
#'   formula such as `~ price`, whose values are summed over the condition's rows. Names are
#'   matched as for the `capacity` of [design_space()].
#' @param setup Costs that are paid once for each group used: a list named by columns, such as
#'   `list(cl = 25)`. Each is one number or one per group. A name such as `"cl:t"` crosses columns.
#' @returns A list of class `glmm_constraint`.
#' @examples
#' trial <- nelder(~ cl(4) * t(3))
#' trial$int <- as.numeric(trial$t >= trial$cl)
#' model <- glmm_model(~ int + factor(t) + (1 | cl), trial, covariance = 0.04)
#' space <- design_space(model, capacity = 10)
#'
#' limits <- list(max_groups(~ cl, 3), group_limit(~ t, max = 12))
#' optim_design(space, 30, "int", constraints = limits)
#' optim_design(space, contrast = "int", constraints = budget(50, setup = list(cl = 10)))
#'
#' # Six hospitals of different sizes, two to each sequence of a stepped wedge.
#' options <- expand.grid(t = 1:4, sequence = 1:3, hospital = 1:6)
#' options$int <- as.numeric(options$t > options$sequence)
#' options$people <- c(12, 20, 30, 45, 80, 150)[options$hospital]
#' model <- glmm_model(
#'   ~ int + factor(t) + (1 | hospital / t), options,
#'   covariance = c(0.2, 0.05), mean = c(-0.85, -0.42, 0, 0, 0), family = binomial(),
#'   trials = options$people
#' )
#' quotas <- list(group_limit(~ hospital, max = 1), group_limit(~ sequence, min = 2, max = 2))
#' design <- optim_design(model, 6, "int", conditions = ~ hospital + sequence, constraints = quotas)
#' unique(as.data.frame(design)[c("hospital", "people", "sequence")])
#'
#' # Twice as many people on treatment as on control.
#' arms <- glmm_model(~ arm, data.frame(arm = c("control", "treated")))
#' two_to_one <- group_ratio(~ arm, c(treated = 2, control = 1))
#' sample_size(arms, "arm", effect = 0.5, capacity = Inf, constraints = two_to_one)
#'
#' # A split plot: four whole plots of three runs, with `heat` hard to change. Three plots are on
#' # offer at each heat.
#' runs <- expand.grid(speed = -1:1, flow = -1:1, plot = 1:9)
#' runs$heat <- runs$plot %% 3 - 1
#' model <- glmm_model(~ (heat + speed + flow)^2 + I(heat^2) + (1 | plot), runs, covariance = 1)
#' plots <- list(max_groups(~ plot, 4), group_limit(~ plot, max = 3))
#' design <- optim_design(
#'   model, 12,
#'   constraints = plots, criterion = "D", algorithm = "I", starts = 20, seed = 1
#' )
#' as.data.frame(design)
#'
#' # Seven treatments in seven blocks of three. The best design is balanced: each pair meets once.
#' options <- expand.grid(treatment = LETTERS[1:7], block = 1:7)
#' model <- glmm_model(~ treatment + (1 | block), options, covariance = 1)
#' design <- optim_design(
#'   model, 21, paste0("treatment", LETTERS[2:7]),
#'   constraints = group_limit(~ block, max = 3), criterion = "D", seed = 1
#' )
#' table(as.data.frame(design))
#' @name constraints
NULL

#' @rdname constraints
#' @export
group_limit <- function(by, min = 0, max = Inf) {
  with_user_call({
    check_grouping(by)
    check_number(min, min = 0, whole = TRUE, lengths = NULL)
    check_number(max, min = 0, whole = TRUE, allow_infinite = TRUE, lengths = NULL)
    new_constraint("group_limit", describe_grouping(by), by = by, min = min, max = max)
  })
}

#' @rdname constraints
#' @export
group_ratio <- function(by, ratio = 1) {
  with_user_call({
    check_grouping(by)
    check_number(ratio, min = 1, max = 1e6, whole = TRUE, lengths = NULL)
    new_constraint("group_ratio", describe_grouping(by), by = by, ratio = ratio)
  })
}

#' @rdname constraints
#' @export
max_groups <- function(by, max) {
  with_user_call({
    check_grouping(by)
    check_number(max, min = 1, whole = TRUE, allow_infinite = TRUE)
    new_constraint("max_groups", paste0(describe_grouping(by), ", ", max), by = by, max = max)
  })
}

#' @rdname constraints
#' @export
budget <- function(total, cost = 1, setup = NULL) {
  with_user_call({
    check_number(total, min = 0, open = TRUE)
    if (!rlang::is_formula(cost, lhs = FALSE)) {
      check_number(cost, min = 0, lengths = NULL)
    }
    is_named <- (is.list(setup) || is.numeric(setup)) && rlang::is_dictionaryish(setup)
    if (length(setup) > 0 && !is_named) {
      glmm_abort(c(
        "{.arg setup} must be a list with a different name for each cost, not
         {format_value(setup)}.",
        i = "Name the column that defines the groups, as in {.code list(cl = 25)}."
      ))
    }
    for (name in names(setup)) {
      check_number(setup[[name]], min = 0, lengths = NULL, arg = paste0("setup$", name))
    }
    label <- format(total, scientific = FALSE)
    new_constraint("budget", label, total = total, cost = cost, setup = as.list(setup))
  })
}

#' @param kind The name of the constructor.
#' @param detail A string that tells it from others of its kind.
#' @param ... Its checked arguments.
#' @noRd
new_constraint <- function(kind, detail, ...) {
  fields <- list(label = sprintf("%s(%s)", kind, detail), ..., format_version = 1L)
  structure(fields, class = c(paste0("glmm_", kind), "glmm_constraint"))
}

#' @param by A checked grouping.
#' @noRd
describe_grouping <- function(by) {
  if (inherits(by, "formula")) {
    return(deparse1(by))
  }
  if (is.character(by) && length(by) <= 3) paste0("~", paste(by, collapse = " + ")) else "labels"
}

#' @export
print.glmm_constraint <- function(x, ...) {
  warn_unused_dots(...)
  given <- x[setdiff(names(x), c("label", "by", "total", "format_version"))]
  given <- given[lengths(given) > 0]
  values <- vapply(given, function(value) toString(deparse1(value), 60), "")
  writeLines(c(paste("A constraint:", x$label), paste0("  ", names(given), " = ", values)))
  invisible(x)
}

#' The `constraints` argument as a list
#'
#' @param constraints What the user gave.
#' @noRd
constraint_list <- function(constraints) {
  if (inherits(constraints, "glmm_constraint") || !is.list(constraints)) {
    constraints <- if (!is.null(constraints)) list(constraints)
  }
  for (constraint in constraints) {
    if (!inherits(constraint, "glmm_constraint")) {
      glmm_abort(
        "{.arg constraints} must come from {.fn group_limit}, {.fn group_ratio}, {.fn max_groups} or
         {.fn budget}, not be {format_value(constraint)}."
      )
    }
  }
  unname(as.list(constraints))
}
