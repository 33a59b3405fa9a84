#' Check a design's power by simulation
#'
#' Simulates the study `nsim` times with the effect and `nsim` times without it, analyses each as
#' the real one will be analysed, and counts how often the test rejects.
#'
#' Outcomes are drawn as by [simulate()][simulate.glmm_model]. The model's `mean` is moved by the
#' least amount that gives the contrast the value `effect`, or 0. For a single coefficient, that
#' changes no other.
#'
#' @section The analysis:
#' Unless you give `fit`, each study is fitted with the model's own fixed and random parts, offsets,
#' trials and weights, and every covariance parameter is estimated.
#'
#' | Model | Fitted by |
#' |---|---|
#' | No random terms | [lm()] or [glm()] |
#' | Gaussian, with grouped effects | `lme4::lmer()` by REML, tested by lmerTest or pbkrtest |
#' | Binomial, Poisson or inverse Gaussian, with grouped effects | `lme4::glmer()` |
#' | Autoregressive, exponential, squared exponential or `matern()` correlation | glmmTMB |
#' | Any other family or link | glmmTMB |
#'
#' glmmTMB uses REML for a Gaussian outcome, and starts a range from its true value. Each of the
#' `copies` of a cluster is a new cluster. Coefficients that the observed rows cannot estimate are
#' left out, and so is a random intercept that they cannot tell from another, or from the residual.
#' Binomial rows, and Poisson rows under the log link, are added up into cells where that leaves the
#' likelihood unchanged.
#'
#' A non-linear mean, `prior_cov`, `known_cov` and the other covariance functions have no such
#' translation, and need `fit`. So do `weights` that use `.mean`. A contrast that is not a weighted
#' sum of the coefficients needs a `fit` that makes its own test.
#'
#' @section Degrees of freedom:
#' For `lmer()`, `"satterthwaite"` and `"kenward-roger"` are computed from each fit, as they would
#' be in the real analysis. For `lm()` both give the exact test.
#'
#' Neither method exists for a fit by `glmer()` or glmmTMB. There the Wald statistic, with the fit's
#' own unadjusted standard error, is referred to a t distribution on the degrees of freedom that
#' [design_df()] gives the design, as if the protocol had fixed them. `df = Inf` gives the z test
#' that those packages print. Maximum likelihood underestimates the variance between a few
#' clusters, so look at `type_1` before you trust `power`.
#'
#' A number, or the value of a function at the planned rows, is used in the same way for any fit.
#'
#' @section Your own analysis:
#' `fit` is given a data frame of the observed rows, with the outcome in the column `.outcome`.
#' Where there are several binomial trials, that is a matrix of successes and failures. It returns
#' one of:
#'
#' * a p-value;
#' * a list or named vector with `p_value`, and optionally `estimate` and `singular`;
#' * a fit by `lm()`, `glm()`, `nls()`, lme4 or glmmTMB, whose coefficients are named as the model's
#'   are. The contrast is then tested as above.
#'
#' @section Fits that go wrong:
#' No study is left out. One whose analysis stops with an error, or gives no p-value, has `failed`,
#' and counts as finding no effect. One that is `singular` (a variance of 0, or a correlation of 1)
#' or that `warned` is tested like any other.
#'
#' @section Long simulations:
#' The studies are shared among the workers of the current `future::plan()`. Each has its own seed,
#' so the result is the same under any plan.
#'
#' @inheritParams design_power
#' @param x A model, a design space, or a design from [optim_design()], which supplies its own rows
#'   and contrast. A design from [sample_size()] supplies its `effect`, `alpha` and `alternative`
#'   too, and its `df` unless that is `Inf`.
#' @param nsim The number of studies to simulate with the effect, and the number without it.
#' @param df The test: `"satterthwaite"`, `"kenward-roger"`, a function of the chosen rows' data
#'   frame, a number, or `Inf` for the z test.
#' @param fit Your own analysis, as a function of one study's data frame.
#' @param seed A whole number. By default it is drawn from R's generator, so [set.seed()] works.
#' @param ... Must be empty.
#' @param model Which of several models generates and analyses the outcomes, by number or name.
#' @param progress Whether to show a progress bar.
#' @returns A list of class `glmm_simulated_power`:
#' * `power`, `type_1`: the share of the studies that reject, with the effect and without it.
#' * `intervals`: their exact 95% Monte Carlo intervals, as a matrix with a row for each.
#' * `estimate`, `sd`: the mean and standard deviation of the estimates, with the effect. They are
#'   `NA` for a joint test.
#' * `singular`, `warned`, `failed`: how many of all the `2 * nsim` fits were so.
#' * `analytic`: the `power` of [design_power()] and the `sd` that [design_variance()] implies.
#' * `studies`: a data frame with a row for each study: whether it is `null`, its `estimate`, `df`
#'   and `p_value`, whether it was `singular`, `warned` or `failed`, and any `message`.
#' * `analysis`, `test`, `nsim`, `seed`: what was done.
#' @seealso [design_power()], [simulate.glmm_model()]
#' @examples
#' trial <- nelder(~ cl(10) > ind(30))
#' trial$int <- trial$cl %% 2
#' model <- glmm_model(~ int + (1 | cl), trial, covariance = 0.05, var_par = 0.95)
#'
#' # A t test on the clusters' means.
#' by_means <- function(study) {
#'   means <- tapply(study$.outcome, study$cl, mean)
#'   t.test(means[c(TRUE, FALSE)], means[c(FALSE, TRUE)], var.equal = TRUE)$p.value
#' }
#' simulate_power(model, "int", effect = 0.6, nsim = 50, fit = by_means, seed = 1)
#' \donttest{
#' # The mixed model. Use some hundreds of studies for a real design.
#' if (requireNamespace("lmerTest", quietly = TRUE)) {
#'   simulate_power(model, "int", effect = 0.6, nsim = 10, seed = 1)
#' }
#' }
#' @export
simulate_power <- function(x, contrast, effect = NULL, nsim = 500, df = "satterthwaite", fit = NULL,
                           seed = NULL, ..., rows = NULL, alpha = 0.05,
                           alternative = c("two.sided", "one.sided", "less", "greater"),
                           model = 1, progress = interactive(), margin = 0) {
  with_user_call({
    check_dots_empty(...)
    largest <- .Machine$integer.max
    check_number(nsim, min = 1, max = 1e7, whole = TRUE)
    check_number(seed, min = -largest, max = largest, whole = TRUE, allow_null = TRUE)
    check_flag(progress)
    if (!is.null(fit)) {
      check_class(fit, "function")
    }
    space <- as_space(x)
    contrasts <- resolve_contrast(x, contrast, space)
    asked <- test_arguments(x)
    # A design that was sized by the default z test is still analysed by a t test.
    if (is_design(x) && identical(asked$df, Inf)) {
      asked$df <- df
    }
    index <- model_position(model, space)
    rule <- test_rule(asked, contrasts)
    effects <- test_effect(asked_effect(asked, contrasts), space, contrasts, TRUE, rule$margin)
    test <- c(list(effect = effect_columns(effects, length(contrasts))[, index]), rule)
    space$models <- space$models[index]
    space$bases <- space[["bases"]][index]
    rows <- as_row_numbers(resolve_rows(x, rows), length(space$condition), "rows")
    job <- simulation_job(space, contrasts[[index]], rows, test, fit)
    seed <- seed %||% sample.int(largest, 1)
    seeds <- with_study_seed(seed, sample.int(largest, 2 * nsim))
    new_simulated_power(run_studies(job, seeds, progress), job, seed)
  })
}

#' The position of one of a space's models
#'
#' @param model (any) What the user gave.
#' @param space (`glmm_space`) The space.
#' @noRd
model_position <- function(model, space) {
  if (is.character(model)) {
    return(match(check_choice(model, model_labels(space)), model_labels(space)))
  }
  check_number(model, min = 1, max = length(space$models), whole = TRUE)
}

#' All that is needed to simulate and analyse one study, which can travel to another process
#'
#' @param space (`glmm_space`) A space with one model.
#' @param contrast (`matrix`) A column for each contrast.
#' @param rows (`integer`) The chosen rows.
#' @param test (`list`) The test, with an `effect` for each contrast.
#' @param fit (`function` or `NULL`) The user's analysis.
#' @noRd
simulation_job <- function(space, contrast, rows, test, fit) {
  replicate <- row_replicates(space, rows)
  plan <- if (is.null(fit)) {
    check_fitted_contrast(contrast)
    analysis_plan(space$models[[1]], rows, replicate, test)
  }
  models <- lapply(list(test$effect, test$margin), function(effect) {
    model_with_effect(space$models[[1]], contrast, effect)
  })
  data <- if (!is.null(fit)) chosen_data(space, rows)
  if (".outcome" %in% names(data)) {
    glmm_abort(c(
      "The model's data has a column {.var .outcome}, which the outcomes would replace.",
      i = "Rename or remove it."
    ))
  }
  space$models <- models[1]
  contrast <- contrast_matrix(contrast, models[[1]])
  space$bases <- if (models[[1]]$linear) space[["bases"]]
  variance <- model_variances(space, list(contrast), rows)
  if (is.infinite(variance)) {
    glmm_abort(c(
      "These rows cannot estimate {.arg contrast}, so there is no test to simulate.",
      i = "Choose other {.arg rows}, or give the model fewer coefficients."
    ))
  }
  one <- replace(test, "effect", list(matrix(test$effect)))
  statistics <- test_statistics(one, space, list(contrast), rows)
  if (statistics$df == 0 && (is.function(test$df) || isTRUE(plan$uses_design_df))) {
    glmm_abort(c(
      "{.arg df} leaves this design no degrees of freedom, so there is no test to simulate.",
      i = "Add clusters, or give {.arg df} as a number."
    ))
  }
  list(
    models = models, contrast = contrast, rows = rows, replicate = replicate, plan = plan,
    fit = fit, data = data, df = statistics$df,
    test = replace(test, "df", list(if (is.function(test$df)) statistics$df else test$df)),
    analytic = c(
      power = statistic_power(test, statistics), sd = if (ncol(contrast) == 1) sqrt(variance[[1]])
    )
  )
}

#' A model whose `mean` is moved by the least amount that gives the contrasts some values
#'
#' @param model (`glmm_model`) The model.
#' @param contrast (`matrix`) A column for each contrast.
#' @param effect (`numeric`) The values.
#' @noRd
model_with_effect <- function(model, contrast, effect) {
  if (!is.null(contrast_formula(contrast))) {
    return(model_with_value(model, contrast_formula(contrast), effect))
  }
  mean <- (model$mean %||% 0) + least_step(contrast, effect - contrast_at_mean(model, contrast))
  change_model(model, list(mean = rlang::set_names(mean, colnames(model$x))))
}

#' Runs code from a seed, with R's default generators, whichever the process has
#'
#' @param seed (`number`) The seed.
#' @param code (any) The code.
#' @noRd
with_study_seed <- function(seed, code) {
  withr::with_seed(
    seed, code,
    .rng_kind = "Mersenne-Twister", .rng_normal_kind = "Inversion", .rng_sample_kind = "Rejection"
  )
}
