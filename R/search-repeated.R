#' A problem that is to be searched several times, with its arguments checked once
#'
#' @param x,contrast (any) What the user gave.
#' @param quosures (`list`) The quoted `...`, for `optim_design()` and `design_space()`.
#' @param others (`character`) The caller's own arguments, to suggest for a misspelt one.
#' @returns A list of the `space` and the `objective`; whether the call `has_criterion`; the
#'   `constraints` as a list; the `limits` at the smallest size; the sizes that any `ratio` allows;
#'   and the other `arguments` of `optim_design()`, with a seed.
#' @noRd
repeated_search <- function(x, contrast, quosures, others) {
  chosen <- intersect(names(quosures), c("n", "start"))
  if (length(chosen) > 0) {
    glmm_abort("{.arg {chosen}} cannot be given, because each search has its own. Remove it.")
  }
  known <- c(names(formals(optim_design.default)), space_arguments(), others)
  arguments <- named_arguments(quosures, known)
  is_for_space <- names(arguments) %in% space_arguments()
  space <- search_space(x, arguments[is_for_space])
  arguments <- arguments[!is_for_space]
  include <- arguments[["include"]]
  constraints <- lapply(constraint_list(arguments[["constraints"]]), order_costs, space)
  smallest <- max(sum(condition_counts(include, space)), 1)
  robust <- arguments[["robust"]]
  arguments$seed <- chosen_seed(arguments[["seed"]])
  limits <- design_limits(space, smallest, include, arguments[["exclude"]], constraints)
  list(
    space = space, constraints = constraints, limits = limits,
    objective = resolve_objective(
      x, contrast, space, robust %||% "mean", is.null(robust), arguments[["criterion"]]
    ),
    has_criterion = !is.null(arguments[["criterion"]]),
    ratio = limits$ratio,
    arguments = arguments[!names(arguments) %in% c("robust", "criterion", "constraints")]
  )
}

#' One search of a repeated problem
#'
#' @param problem (`list`) A result of `repeated_search()`.
#' @param ... Arguments of `optim_design()` that replace the problem's.
#' @noRd
search_once <- function(problem, ...) {
  arguments <- c(problem$arguments, objective_fields(problem$objective), problem["constraints"])
  changes <- list(...)
  arguments[names(changes)] <- changes
  suppressWarnings(
    do.call(optim_design, c(list(problem$space), arguments)),
    classes = "glmmdesign_adds_nothing"
  )
}

#' The `n` and `constraints` whose optimum is the best design of at most `n` conditions
#'
#' Without constraints a design can always grow, and growing never raises its variance, so size `n`
#' itself is best. A constraint or a row with no noise may stop it growing, and growing can raise a
#' small-sample criterion. The size is then left free under a cap, so that the bound covers the
#' smaller designs too.
#'
#' @param problem (`list`) A result of `repeated_search()`.
#' @param n (`count`) The size.
#' @noRd
size_cap <- function(problem, n) {
  is_noisy <- vapply(problem$space$models, function(model) all(model$noise > 0), TRUE)
  if (length(problem$constraints) == 0 && all(is_noisy) && !is_estimated(problem$objective)) {
    return(list(n = n, constraints = list()))
  }
  cap <- budget(n)
  cap$label <- paste("n <=", format_count(n))
  list(n = NULL, constraints = c(list(cap), problem$constraints), size = n)
}

#' The best design under a cap, or the error that says that there is none
#'
#' @param problem (`list`) A result of `repeated_search()`.
#' @param cap (`list`) The `n` and `constraints` of this search.
#' @param start (`integer` or `NULL`) Rows to begin from.
#' @returns A `glmm_design` that reports on the user's own constraints, or an error of class
#'   `glmmdesign_no_design`.
#' @noRd
search_under <- function(problem, cap, start = NULL) {
  design <- search_cap(problem, cap, start)
  if (is_design(design)) with_usage(design, problem$limits) else design
}

#' One search under a cap, which reports on the cap's own constraints
#'
#' @inheritParams search_under
#' @noRd
search_cap <- function(problem, cap, start = NULL) {
  start_size <- problem$arguments[["start_size"]]
  if (rlang::is_scalar_integerish(start_size)) {
    start_size <- min(start_size, cap[["n"]])
  }
  if (!is.null(start) && isTRUE((problem$arguments[["starts"]] %||% 1) == 1)) {
    start_size <- NULL
  }
  tryCatch(
    search_once(
      problem,
      n = cap[["n"]], constraints = cap$constraints, start = start, start_size = start_size
    ),
    glmmdesign_no_design = identity
  )
}

#' Whether branch and bound proves that no design under a cap can estimate the contrast
#'
#' @inheritParams search_under
#' @noRd
is_proven_empty <- function(problem, cap) {
  found <- prove_under(problem, cap, "any")
  identical(found$failure, "no_design") && found$proven
}

#' The engine's result from branch and bound alone, which never lists a design's rows
#'
#' @inheritParams search_under
#' @param effort (`string`) `"any"` to stop at the first design, or `"auto"`.
#' @noRd
prove_under <- function(problem, cap, effort) {
  settings <- engine_settings(seconds = problem$arguments[["time_limit"]] %||% Inf)
  engine_prove(problem_under(problem, cap), NULL, effort, settings)
}

#' A pointer to the engine's problem under a cap, with the objective that gives its bounds
#'
#' @inheritParams search_under
#' @noRd
problem_under <- function(problem, cap) {
  given <- problem$arguments
  limits <- design_limits(
    problem$space, cap[["n"]], given[["include"]], given[["exclude"]], cap$constraints
  )
  objective <- known_objective(problem$objective)
  build_problem(problem_statement(problem$space, objective, limits))$pointer
}
