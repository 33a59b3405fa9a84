shortcuts <- list(
  # The most relaxations that are solved before the first search.
  scouts = 12,
  # A design is mended, not sought afresh, within this share of its size; and the mended one is kept
  # if its certified efficiency is lower by no more than this.
  mendable_share = 0.02, efficiency_loss = 0.002
)

#' Whether `sample_size()` should look for ways round a full search
#'
#' With set-up costs, or a criterion that allows for estimating the covariance, a search takes many
#' times as long as its relaxation, and seldom proves more.
#'
#' @param problem (`list`) A result of `repeated_search()`.
#' @noRd
has_slow_searches <- function(problem) {
  has_fees <- function(sum) length(sum$fees) > 0
  is_slow <- is_estimated(problem$objective) ||
    any(vapply(do.call(c, unname(problem$limits$sums)), has_fees, TRUE))
  is_slow && identical(problem$arguments[["algorithm"]] %||% "auto", "auto")
}

#' The relaxation's lower bound under a cap, or 0 if there is none
#'
#' @inheritParams search_under
#' @noRd
bound_under <- function(problem, cap) {
  settings <- engine_settings(seconds = problem$arguments[["time_limit"]] %||% Inf)
  bound <- tryCatch(
    engine_bound(problem_under(problem, cap), settings),
    glmmdesign_no_design = function(condition) 0
  )
  if (is.list(bound) && identical(bound$failure, "interrupted")) {
    rlang::interrupt()
  }
  # Any other failure is left for a search to explain.
  if (is.list(bound)) 0 else bound
}

#' A scale that begins where the relaxation stops ruling designs out
#'
#' @inheritParams proven_step
#' @param goal (`number`) The variance that gives the power.
#' @noRd
scouted_scale <- function(problem, scale, goal, may_reach) {
  if (!has_slow_searches(problem)) {
    return(scale)
  }
  scouts <- lowest_step(scale, goal, function(step, scouts) {
    if (NROW(scouts) < shortcuts$scouts && all(scouts$value > 0)) {
      bound <- bound_under(problem, scale$cap(step))
      data.frame(step = step, used = step, value = bound, passed = may_reach(bound))
    }
  })
  if (all(scouts$passed) || !any(scouts$passed)) {
    return(scale)
  }
  ends <- list(max(scouts$step[!scouts$passed]) + 1, min(scouts$step[scouts$passed]))
  replace(scale, c("least", "first"), ends)
}

#' The best design at a step, mended from a design of nearly that size if that does as well
#'
#' A local search from that design is kept when its bound certifies it about as highly.
#'
#' @param near (`glmm_design`, `error` or `NULL`) The result of an earlier search.
#' @inheritParams smallest_design
#' @param step (`number`) The cap, in steps.
#' @returns As for `search_under()`.
#' @noRd
search_from <- function(near, problem, scale, step) {
  cap <- scale$cap(step)
  if (!is_mendable(near, scale, step) || !has_slow_searches(problem)) {
    return(search_under(problem, cap))
  }
  local <- problem
  # A local search has no limit on its effort, and would take up one that was too slow to finish.
  is_slow <- near$status == "effort_limit"
  local$arguments[c("algorithm", "starts", "start_size")] <-
    list(if (is_slow) "greedy" else "I", 1, NULL)
  design <- search_under(local, cap, near$rows)
  if (!is_design(design) || design$interrupted) {
    return(search_under(problem, cap))
  }
  # A design that the cap has cut into is also covered by the bound of the larger cap.
  earlier <- if (step <= scale$step(near)) near$lower_bound
  bound <- max(bound_under(problem, cap), earlier, na.rm = TRUE)
  if (!isTRUE(bound / design$value >= near$efficiency - shortcuts$efficiency_loss)) {
    return(search_under(problem, cap, design$rows))
  }
  design$status <- if (is_slow) near$status else design$status
  with_bound(replace(design, "algorithm", "auto"), bound)
}

#' Whether a result is a design near a step, and not so easy that it was proven
#'
#' @inheritParams search_from
#' @noRd
is_mendable <- function(near, scale, step) {
  is_design(near) && near$status != "optimal" &&
    abs(scale$step(near) / step - 1) < shortcuts$mendable_share
}
