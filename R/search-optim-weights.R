#' Optimal weights: the approximate design
#'
#' Shares the effort among the conditions in real proportions rather than whole counts.
#'
#' Without `n`, the conditions must be uncorrelated, and the result is the classical approximate
#' design, which is also the solution of Sagnol's (2011) cone programme. Its `value` is for a total
#' weight of 1, so with no prior, `n` copies in these proportions have variance `value / n`.
#'
#' With `n`, it is the relaxation of the problem that [optim_design()] solves: each condition is
#' taken `n * weights` times, which need not be whole but must be within its capacity. Conditions
#' may be correlated, and no design of size `n` is below `lower_bound`. A fractional count divides
#' a row's residual variance. For a row that can be taken only once, some of its random variance
#' counts as residual too, which changes no whole design and tightens the bound.
#'
#' The weights come from an interior-point method, which copes with an optimum whose information
#' matrix is singular. The bound is the equivalence theorem's, and holds whatever the method's
#' accuracy. There is a warning if the two differ by more than 1e-8, relatively. Interchangeable
#' conditions share their weight in proportion to their capacities.
#'
#' @inheritParams design_variance
#' @param x A model or a design space. A design stands for its space, and supplies its contrast.
#' @param n The size of the design, or `NULL`.
#' @param criterion What is minimised: by default a design's own criterion, or else `"variance"`.
#'   `"D"` is as in [optim_design()].
#'   `"kenward-roger"` and [small_sample()] have no weights, and are refused.
#' @returns A list of class `glmm_weights`, with `weights` (one per condition, summing to 1),
#'   `value`, `lower_bound`, `n` and the `space`.
#' @references Sagnol, G. (2011). Computing optimal designs of multiresponse experiments reduces to
#'   second-order cone programming. *Journal of Statistical Planning and Inference*, 141, 1684-1708.
#' @seealso [apportion()] to round the weights, and [tidy.glmm_weights()] for a table of them.
#' @examples
#' trial <- nelder(~ (cl(6) * t(5)) > ind(10))
#' trial$int <- as.numeric(trial$t >= trial$cl)
#' model <- glmm_model(~ int + factor(t) + (1 | gr(cl) * ar0(t)), trial, covariance = c(0.04, 0.6))
#'
#' sequences <- optim_weights(design_space(model, conditions = ~ cl), "int")
#' sequences
#' apportion(sequences, 15)
#'
#' # D-optimal weights for a quadratic: a third at each end and in the middle.
#' optim_weights(glmm_model(~ x + I(x^2), data.frame(x = -5:5)), criterion = "D")
#' @export
optim_weights <- function(x, contrast, n = NULL, robust = c("mean", "log", "max"),
                          criterion = NULL) {
  with_user_call({
    space <- as_space(x)
    objective <- resolve_objective(x, contrast, space, robust, missing(robust), criterion)
    if (is_estimated(objective)) {
      glmm_abort(c(
        "{.arg criterion} is {.val {criterion_name(objective$criterion)}}, which has no optimal
         weights: its degrees of freedom come from whole observations.",
        i = "Use {.fn optim_design} with it, or {.code criterion = \"variance\"} here."
      ))
    }
    relaxed <- if (is.null(n)) unlimited_copies(space) else space
    if (is.null(n) && any(condition_limits(space) > 1 & is.finite(condition_limits(space)))) {
      warn_unused(if (has_copies(space)) "copies" else "capacity", "as a limit without {.arg n}")
    }
    limits <- design_limits(relaxed, n %||% 1)
    check_target_count(space, objective$contrasts)
    problem <- build_problem(problem_statement(relaxed, objective, limits))
    found <- engine_result(engine_weights(problem$pointer, engine_settings(NULL)))
    found$lower_bound <- checked_bound(found$lower_bound, found$value)
    gap <- 1 - found$lower_bound / found$value
    if (gap > 1e-8) {
      glmm_warn("The weights are proven optimal only to a relative gap of {signif(gap, 2)}.")
    }
    structure(
      list(
        weights = found$counts / sum(found$counts), value = found$value,
        lower_bound = found$lower_bound, n = n, space = space, format_version = 1L
      ),
      class = "glmm_weights", prediction = prediction_label(objective$contrasts),
      criterion = objective$criterion
    )
  })
}

#' Refuse weights for a prediction that is too large, before its covariances are computed
#'
#' The relaxation holds 28 numbers for each target at each candidate. Up to 500 candidates need no
#' more targets than that. An average is one target, but its weights spread over all of its sites.
#'
#' @param space (`glmm_space`) The space.
#' @param contrasts (`list`) A matrix for each model.
#' @noRd
check_target_count <- function(space, contrasts) {
  if (!predicts_effects(contrasts) || space$distinct <= 500) {
    return(invisible())
  }
  most_averaged_covariances <- 6e8
  targets <- attr(contrasts[[1]], "targets")
  count <- as.double(sum(targets$weights > 0))
  task <- sprintf(
    "Optimal weights on %s candidates for %s%s targets", format_count(space$distinct),
    if (targets$request$average) "the average of " else "", format_count(count)
  )
  remedy <-
    "Use fewer candidates or a coarser `newdata`, or choose whole sites with `optim_design()`"
  if (!targets$request$average) {
    check_memory(8 * 28 * count * space$distinct, task, remedy)
  } else if (count * space$distinct > most_averaged_covariances) {
    glmm_abort(c("{task} would spread over too many sites to be solved.", i = "{remedy}."))
  }
}

#' The same space with any number of copies of each condition that may be taken at all
#'
#' @param space A `glmm_space`.
#' @noRd
unlimited_copies <- function(space) {
  capacity <- rep_len(as.double(space$capacity), max(space$condition))
  models <- planned_models(space$models)
  adds_up <- engine_adds_up(models, space$condition, capacity, engine_settings())
  if (!engine_result(adds_up, model_numbers(space$models))) {
    glmm_abort(c(
      "{.arg n} must be supplied when conditions or their repeats are correlated, because the best
       weights then depend on it.",
      i = "Give the size of the design, or make each condition a whole cluster with
           {.code design_space(conditions = )}."
    ))
  }
  space$copies <- ifelse(condition_limits(space) > 0, Inf, 0)
  space$capacity <- 1
  space
}
