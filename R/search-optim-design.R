#' Find the most precise design
#'
#' Chooses the `n` conditions that estimate `contrast` with the least variance (a c-optimal design).
#' By default it also proves how good the design is. With few clusters, give
#' `criterion = small_sample()`: see [small_sample()]. For several coefficients at once, give
#' `criterion = "D"`.
#'
#' @section D-optimality:
#' `criterion = "D"` minimises \eqn{\det(C)^{1/s}}{det(C)^(1/s)}, where \eqn{C} is the covariance of
#' the \eqn{s} contrasts, and so the volume of their confidence ellipsoid. Leave `contrast` out for
#' all the coefficients, even of a [cluster_trial()]. Name some of them for a Ds-optimal design, in
#' which the rest are a nuisance. The contrasts must be independent.
#'
#' The value is on the scale of a variance, so the ratio of two is the usual D-efficiency. Under one
#' model, the units of the covariates and the coding of the factors change the value, but not the
#' best design for all the coefficients. `robust = "log"` keeps that true of several models, and
#' over a sample from a prior it is the usual Bayesian D-criterion. Every algorithm and constraint
#' applies, and so does the bound. [constraints] has a split plot and an incomplete block design.
#'
#' @section Algorithms:
#' A *local search* makes the best swap of one condition for another until none helps. A *greedy
#' search* adds the most useful condition until the design is full. Algorithms I to IV are those of
#' Watson and Pan (2022).
#'
#' | `algorithm` | What it does |
#' |---|---|
#' | `"auto"` | Restarts of I, the rounded relaxation, and branch and bound for a counted effort. |
#' | `"exact"` | The same, until the design is proven optimal or `time_limit` passes. |
#' | `"I"` | A local search from a random design of size `n`. |
#' | `"II"` | A local search at size `start_size`, a greedy search, a local search. |
#' | `"III"` | A local search at size `start_size`, a greedy search. |
#' | `"IV"` | A greedy search from a random design of size `start_size`, a local search. |
#' | `"greedy"` | The greedy search alone. |
#' | `"reverse"` | Takes the whole space and drops the least useful. It suits small spaces. |
#'
#' Under a [budget()] or [max_groups()], a local search also tries opening and closing whole groups
#' and trading costly conditions for cheap ones. Under [group_limit()]s it tries *exchanges*: pairs
#' of swaps that are feasible, or that help, only together, as when two clusters trade sequences or
#' two blocks trade varieties. Counts in the hundreds move many at a time. A start that cannot
#' estimate the contrast is repaired or drawn again.
#'
#' The searches within `"auto"` and `"exact"` each have an allowance of counted effort. Their
#' restarts share about 0.4 seconds' worth, and there are none if even one would need far more.
#' While the bound leaves more than 0.5% to gain, they then search harder: from a random start if
#' there was none, to the end of a local search that was cut short, and for a block design or the
#' like by simulated annealing. If the search of the design returned was still improving when its
#' effort ran out, the status is `"effort_limit"`. The other algorithms always run to their end, and
#' so do the runs that `starts` asks for.
#'
#' @section Long searches:
#' Run k depends only on the seed and k, and `"auto"` counts its effort and never times it. So a
#' result is the same for any `threads` and any future plan, unless time runs out. Ctrl-C returns
#' the best design so far, with status `"interrupted"`. If there is none yet, as while `"reverse"`
#' is still too large, it stops with no result.
#'
#' With `parallel = "future"` the workers get the runs in batches of about a second, or of one run
#' if that is longer. Ctrl-C keeps the finished batches and cancels the others. If the installed
#' future has no `cancel()`, each worker finishes the batch that it has.
#'
#' `options(glmmdesign.threads)` sets the default number of threads, which is otherwise one per
#' processor. `options(glmmdesign.memory_limit)` is the most bytes that a search may plan to use,
#' by default 4 GiB: past it fewer runs are made at once, or the problem is refused.
#' `options(glmmdesign.simd = FALSE)` turns vector instructions off, which changes only the speed.
#'
#' @param x A design space, a model, or a model formula. A design stands for its space, and supplies
#'   its contrast and criterion.
#' @param data The candidate observations, when `x` is a formula.
#' @param n The number of conditions to choose. It may be left out under a [budget()].
#' @inheritParams design_variance
#' @param ... With a model, the arguments of [design_space()]. With a formula, those of
#'   [glmm_model()] too; `weights` is then the model's.
#' @param algorithm One of the algorithms below.
#' @param starts The number of independent runs: by default 1, or as many as `"auto"` can afford.
#' @param start Rows for the first run to begin from. Later runs begin at random. `"reverse"`
#'   drops conditions from them, so it needs at least `n`.
#' @param start_size The size of the random design that II, III, IV and `"greedy"` grow from. By
#'   default it is three fifths of `n`: from a smaller start, a greedy search can stay trapped in
#'   the periods that it began with.
#' @param include,exclude Rows that must, or must not, be in the design: row numbers or a logical
#'   vector. They apply to the row's whole condition. Included conditions count towards `n` and pay
#'   their costs. List a row twice to include it twice.
#' @param constraints A [group_limit()], [group_ratio()], [max_groups()] or [budget()], or a list of
#'   them.
#' @param seed A whole number. By default it is drawn from R's generator, so [set.seed()] works.
#' @param threads The number of threads. With `parallel = "future"` it is the number on each worker,
#'   and the default is 1.
#' @param parallel `"future"` shares the runs among the workers of the current `future::plan()`.
#'   The brief restarts that `"auto"` makes by default stay in this process.
#' @param time_limit The seconds after which to stop with the best design so far.
#' @param progress Whether to show a progress bar.
#' @returns A list of class `glmm_design`:
#' * `rows`: the chosen rows of the data, sorted. A row appears once each time it is taken.
#' * `conditions`, `counts`, `n`: the chosen conditions likewise, how often each condition of the
#'   space is taken, and how many are taken in all.
#' * `value`, `variance`: the objective, computed afresh for these rows, and the criterion under
#'   each model. Despite its name, that is a variance only under `criterion = "variance"`;
#'   [design_variance()] with that criterion gives the variance of any design.
#' * `lower_bound`, `efficiency`: no feasible design is below the bound, and the efficiency is
#'   `lower_bound / value`. They are `NA` unless the algorithm is `"auto"` or `"exact"`, and when
#'   no bound is known, as can happen with `var_par = 0`.
#' * `status`: `"optimal"` (proven to a relative gap of 1e-6), `"local_optimum"`, `"greedy"`,
#'   `"effort_limit"` (the counted effort ran out before a local search of this design had ended),
#'   `"time_limit"` or `"interrupted"`.
#' * `interrupted`: whether Ctrl-C ended the search, even with a design that was already proven.
#' * `evaluations`, `runs`, `nodes`: the candidate designs scored, with interchangeable conditions
#'   counted once; the `value`, `evaluations` and `swaps` of each run; the nodes of branch and
#'   bound.
#' * `spent`, `constraints`: the cost under each budget, and a data frame of what is `used` of each
#'   limit and whether it is `binding`.
#' * `replicate`: which copy each entry of `rows` belongs to.
#' * `included`: the part of `rows` that `include` required.
#' * `space`, `contrast`, `robust`, `criterion`, `algorithm`, `seed`: the problem that was solved.
#'
#' With a prior, there is a warning if the design is empty, or does no better than the prior alone.
#' @references Watson, S. I. and Pan, Y. (2022). Approximate c-optimal experimental designs with
#'   correlated observations using combinatorial optimisation. \doi{10.48550/arXiv.2207.09183}
#' @examples
#' trial <- nelder(~ (cl(6) * t(5)) > ind(10))
#' trial$int <- as.numeric(trial$t >= trial$cl)
#'
#' design <- optim_design(
#'   ~ int + factor(t) - 1 + (1 | gr(cl)) + (1 | gr(cl, t)),
#'   data = trial, covariance = c(0.04, 0.01), contrast = "int", n = 100
#' )
#' design
#' head(as.data.frame(design))
#'
#' # Whole cluster-periods, by the paper's Algorithm IV.
#' model <- design$space$models[[1]]
#' optim_design(model, 10, "int", conditions = ~ cl + t, algorithm = "IV", starts = 20, seed = 1)
#'
#' # Nine runs for all the coefficients of a response surface.
#' settings <- expand.grid(u = -2:2, v = -2:2)
#' surface <- optim_design(~ u * v + I(u^2) + I(v^2), settings, 9, capacity = 9, criterion = "D")
#' as.data.frame(surface)
#' @export
optim_design <- function(x, ...) {
  with_user_call(check_supplied(x))
  UseMethod("optim_design")
}

#' @rdname optim_design
#' @export
optim_design.formula <- function(x, data, n = NULL, contrast, ...) {
  with_user_call({
    check_supplied(data)
    known <- c(names(formals(glmm_model)), space_arguments(), names(formals(optim_design.default)))
    arguments <- named_arguments(rlang::enquos(...), known)
    is_for_model <- names(arguments) %in% names(formals(glmm_model))
    model <- do.call(glmm_model, c(list(x, data), arguments[is_for_model]), quote = TRUE)
    arguments <- c(list(model, n), if (!missing(contrast)) list(contrast), arguments[!is_for_model])
    do.call(optim_design.default, arguments, quote = TRUE)
  })
}

#' @rdname optim_design
#' @export
optim_design.default <- function(x, n = NULL, contrast, ..., algorithm = "auto", starts = NULL,
                                 start = NULL, start_size = NULL, include = NULL, exclude = NULL,
                                 constraints = NULL, robust = c("mean", "log", "max"), seed = NULL,
                                 threads = NULL, parallel = c("threads", "future"),
                                 time_limit = Inf, progress = interactive(), criterion = NULL) {
  with_user_call({
    resources <- search_resources(threads, parallel, time_limit, progress)
    known <- c(names(formals(optim_design.default)), space_arguments())
    space <- search_space(x, named_arguments(rlang::enquos(...), known))
    objective <- resolve_objective(x, contrast, space, robust, missing(robust), criterion)
    limits <- design_limits(space, n, include, exclude, constraints)
    plan <- search_plan(algorithm, starts, start, start_size, seed, space, limits)
    space$bases <- space_bases(space, resources$deadline - clock())
    design <- search_in_ratio(limits, function(limits) {
      found <- search_objective(space, objective, limits, plan, resources)
      new_glmm_design(found, space, objective, limits, plan)
    })
    check_adds_to_prior(design)
    design
  })
}

#' @noRd
space_arguments <- function() {
  setdiff(names(formals(design_space)), "...")
}

#' The values of `...`, once each is known to have an accepted name
#'
#' @param quosures The quoted `...`.
#' @param known The names that are accepted.
#' @noRd
named_arguments <- function(quosures, known) {
  known <- setdiff(known, "...")
  Map(function(name, quosure) {
    if (!nzchar(name)) {
      glmm_abort(c(
        "The unnamed argument {.code {rlang::as_label(quosure)}} has no use.",
        i = "Name it or remove it."
      ))
    }
    if (!name %in% known) {
      hint <- if (name %in% names(formals(glmm_model))) {
        c(i = "It belongs to {.fn glmm_model}. Change the model with {.fn update}.")
      }
      glmm_abort(c("There is no argument {.arg {name}}.", hint %||% nearest_name(name, known)))
    }
    if (sum(names(quosures) == name) > 1) {
      glmm_abort("{.arg {name}} is given more than once. Remove all but one.")
    }
    if (name == "conditions") {
      return(check_grouping(rlang::eval_tidy(quosure), name, allow_null = TRUE))
    }
    force_input(rlang::eval_tidy(quosure), name)
  }, rlang::names2(quosures), quosures)
}

#' The space to search
#'
#' @param x A space, a design, a model or a list of models.
#' @param arguments A named list for `design_space()`.
#' @noRd
search_space <- function(x, arguments) {
  if (length(arguments) == 0) {
    return(as_space(x))
  }
  if (inherits(x, c("glmm_space", "glmm_design"))) {
    glmm_abort(c(
      "{.arg {names(arguments)}} cannot be given with a design space, which has its own.",
      i = "Pass {.arg {names(arguments)}} to {.fn design_space}."
    ))
  }
  do.call(design_space, c(list(x), arguments), quote = TRUE)
}

#' @param threads,parallel,time_limit,progress What the user gave.
#' @noRd
search_resources <- function(threads, parallel, time_limit, progress) {
  check_number(threads, min = 1, max = 1024, whole = TRUE, allow_null = TRUE)
  check_number(time_limit, min = 0, allow_infinite = TRUE)
  check_flag(progress)
  parallel <- check_choice(parallel, c("threads", "future"))
  list(threads = threads, parallel = parallel, deadline = clock() + time_limit, progress = progress)
}

#' @param algorithm,starts,start,start_size,seed What the user gave.
#' @param space A `glmm_space`.
#' @param limits A result of `design_limits()`.
#' @noRd
search_plan <- function(algorithm, starts, start, start_size, seed, space, limits) {
  growing <- c("II", "III", "IV", "greedy")
  algorithm <- check_choice(algorithm, c("auto", "exact", "I", growing, "reverse"))
  check_number(starts, min = 1, max = 1e8, whole = TRUE, allow_null = TRUE)
  check_number(start_size, min = 0, max = limits$n %||% 1e9, whole = TRUE, allow_null = TRUE)
  check_number(seed, min = -2^53, max = 2^53, whole = TRUE, allow_null = TRUE)
  if (!is.null(start_size) && !algorithm %in% growing) {
    glmm_abort(c(
      "{.arg start_size} has no use with {.code algorithm = \"{algorithm}\"}.",
      i = "Remove it, or choose {.or {.val {growing}}}."
    ))
  }
  counts <- if (!is.null(start)) condition_counts(start, space)
  if (any(counts > limits$upper)) {
    rows <- which(space$condition %in% which(counts > limits$upper))
    glmm_abort(c(
      "{.arg start} takes {format_rows(rows)} more often than is allowed.",
      i = "Remove the repeats, and any rows that {.arg exclude} rules out."
    ))
  }
  plan <- list(
    algorithm = algorithm, starts = starts, start = counts, start_size = start_size,
    seed = chosen_seed(seed)
  )
  if (!is.null(start)) {
    check_start_is_used(plan, limits$n)
  }
  plan
}

#' Warns when a given start is of no use, or leaves `start_size` with none
#'
#' @param plan (`list`) A plan with a `start`.
#' @param n (`count` or `NULL`) The size of the design.
#' @noRd
check_start_is_used <- function(plan, n) {
  if (plan$algorithm == "reverse" && sum(plan$start) < (n %||% 0)) {
    warn_unused("start", "on {.val reverse} when it has fewer than {.arg n} conditions")
  }
  if (!is.null(plan$start_size) && (plan$starts %||% 1) == 1) {
    warn_unused("start_size", "when the only run begins from {.arg start}")
  }
}
