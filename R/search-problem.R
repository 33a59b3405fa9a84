#' A problem as plain data, which can travel to another process
#'
#' Models with no weight are left out, and models that give every design the same variance are
#' merged.
#'
#' @param space A `glmm_space`.
#' @param objective A result of `new_objective()`.
#' @param limits A result of `design_limits()`.
#' @noRd
problem_statement <- function(space, objective, limits) {
  warn_default_cac(space$models)
  warn_whole_cells(space$models)
  contrasts <- objective$contrasts
  used <- which(space$weights > 0)
  flat <- engine_space(space, is_estimated(objective), merges = !predicts_effects(contrasts))
  pairs <- Map(list, flat$models, contrasts)
  twin <- vapply(used, function(index) {
    Find(function(other) identical(pairs[[other]], pairs[[index]]), used)
  }, 1L)
  kept <- unique(twin)
  statement <- list(
    models = lapply(unname(pairs[kept]), `[[`, 1), contrasts = contrasts[kept],
    bases = space_bases(space)[kept], weights = as.vector(rowsum(space$weights[used], twin)),
    criterion = engine_criterion(objective$criterion), robust = objective$aggregate,
    condition = flat$condition, source = flat$source, limits = engine_limits(limits),
    copies = any(space$copies > 1), numbers = model_numbers(space$models)[kept]
  )
  c(statement, prediction_statement(space, contrasts, kept))
}

#' The engine's own form of a problem, which lives only in this process
#'
#' @param statement A result of `problem_statement()`.
#' @noRd
build_problem <- function(statement) {
  problem <- engine_problem(statement, engine_settings())
  problem <- engine_result(problem, statement$numbers, statement$source)
  if (!is.null(problem$halt)) {
    rlang::interrupt()
  }
  problem
}
