#' Check a design's power by simulation
#'
#' Simulates the study `nsim` times with the effect and `nsim` times without it, analyses each as
#' the real one will be analysed, and finds how often the test rejects.
#'
#' Outcomes have the distribution that [simulate()][simulate.glmm_model] draws from. The model's
#' `mean` is moved by the least amount that gives the contrast the value `effect`, or `margin`. For
#' a single coefficient, that changes no other.
#'
#' @section The analysis:
#' Each study is fitted with the model's own fixed and random parts, offsets, trials and weights,
#' and every covariance parameter is estimated. Each of the `copies` of a cluster is a new cluster,
#' and coefficients that the observed rows cannot estimate are left out.
#'
#' | `fit` | Outcomes | Analysis |
#' |---|---|---|
#' | `"reml"` | Gaussian | Restricted maximum likelihood, as in `lme4::lmer()` |
#' | `"pql"` | Binomial or Poisson | Penalised quasi-likelihood, with a t test |
#' | `"packages"` | Any | [lm()], [glm()], lme4 or glmmTMB |
#' | A function | Any | Your own |
#'
#' The first two are fitted by the package's engine, at thousands of studies a second for a cluster
#' trial. The default is `"reml"` for a Gaussian model, and otherwise `"packages"`. It is
#' `"packages"` too where lme4 is the quicker: when hundreds of unlike rows are all correlated.
#'
#' A non-linear mean, `prior_cov` and `weights` that use `.mean` need your own analysis. A contrast
#' that is not a weighted sum of the coefficients needs one that makes its own test.
#'
#' `"reml"` fits every covariance function. `"satterthwaite"` and `"kenward-roger"` are computed
#' from each fit, as lmerTest and pbkrtest compute them.
#'
#' `"pql"` repeats that fit on a working response (Breslow and Clayton, 1993). In a cohort trial, a
#' person's own effect is fitted as a correlation between their residuals, and stays out of the
#' linear predictor. The dispersion is estimated there, and where the trial has an `sd`; otherwise
#' it is 1. Each cluster's people count towards it by their variance function, since clusters with
#' no events would otherwise shrink it, and the test would reject far too often. The estimate is of
#' the effect within a cluster. Under a link that lets the mean leave its range, as for a risk
#' difference or ratio, the weights are taken at the fixed part alone.
#'
#' `"packages"` uses `lmer()` or `glmer()` for grouped effects, and glmmTMB for other families and
#' for autoregressive, exponential, squared exponential or `matern()` correlation. It leaves out a
#' random intercept that the rows cannot tell from another, and cannot fit `known_cov`.
#'
#' For `"pql"`, `glmer()` and glmmTMB, the Wald statistic with the fit's own unadjusted standard
#' error is referred to a t distribution on the degrees of freedom that [design_df()] gives the
#' design, as if the protocol had fixed them. `df = Inf` gives the z test. `glmer()` underestimates
#' the variance between a few clusters, so look at `type_1` before you trust `power`. A number, or
#' the value of a function at the planned rows, is used in the same way for any fit.
#'
#' @section If the analysis is wrong:
#' `truth` generates the outcomes, and `x` is still the analysis. So a truth whose correlation
#' decays shows what ignoring that does to the type I error. It must have the same rows and family,
#' and either the contrast's coefficients or a contrast of its own. Unless you give `effect`, its
#' `mean` supplies one. `analytic` remains what the formula gives for `x`.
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
#' and counts as finding no effect. So does a `"pql"` fit that does not converge. One that is
#' `singular` (a variance of 0, or a correlation of 1), that `warned`, or that has a cell with no
#' events is tested like any other.
#'
#' @section Precision and time:
#' `"reml"` finds for each study the chance that the test rejects, given its residuals, and averages
#' those. That is as precise as counting rejections in about ten times as many studies. Where it is
#' exact, one fit serves both with the effect and without it.
#'
#' The engine works on `threads`. Other analyses are shared among the workers of the current
#' `future::plan()`. Either way a seed gives the same result on any number of them.
#'
#' @inheritParams design_power
#' @param x A model, a design space, a plan, or a design from [optim_design()], which supplies its
#'   own rows and contrast. A plan supplies its test too, and so does a design from [sample_size()],
#'   but for a `df` of `Inf`.
#' @param nsim The number of studies to simulate with the effect, and the number without it.
#' @param df The test: `"satterthwaite"`, `"kenward-roger"`, a function of the chosen rows' data
#'   frame, a number, or `Inf` for the z test.
#' @param fit The analysis: `"reml"`, `"pql"`, `"packages"`, or a function of one study's data.
#' @param seed A whole number. By default it is drawn from R's generator, so [set.seed()] works.
#' @param ... Must be empty.
#' @param model Which of several models generates and analyses the outcomes, by number or name.
#' @param progress Whether to show a progress bar.
#' @param truth A model on the same rows, which generates the outcomes in place of `x`.
#' @param threads The number of the engine's threads. By default, as in [optim_design()].
#' @returns A list of class `glmm_simulated_power`, of which `glance()` gives one row:
#' * `power`, `type_1`: how often the test rejects, with the effect and without it.
#' * `intervals`: their 95% Monte Carlo intervals, as a matrix with a row for each. The
#'   `interval_method` is `"exact"`, for a count of rejections, or `"mean"`, for a mean of chances.
#' * `estimate`, `sd`: the mean and standard deviation of the estimates, with the effect. They are
#'   `NA` for a joint test.
#' * `singular`, `warned`, `failed`: how many of all the `2 * nsim` studies' fits were so. For
#'   `"pql"`, `empty` is how many had a cell with no events.
#' * `analytic`: the `power` of [design_power()] and the `sd` that [design_variance()] implies.
#' * `studies`: a data frame with a row for each study: whether it is `null`, its `estimate`, `df`
#'   and `p_value`, whether it was `singular`, `warned` or `failed`, and any `message`. Its
#'   `rejection` is the chance, or the 0 or 1, that was averaged.
#' * `analysis`, `fit`, `test`, `nsim`, `seed`: what was done, and whether it `has_truth`.
#' @references Breslow, N. E. and Clayton, D. G. (1993). Approximate inference in generalized linear
#'   mixed models. *Journal of the American Statistical Association*, 88, 9-25.
#' @seealso [design_power()], [simulate.glmm_model()]
#' @examples
#' wedge <- cluster_trial(trial_layout("stepped_wedge", 4),
#'   clusters = 3, size = 12, icc = 0.2, cac = 1, treated = 0.35
#' )
#' simulate_power(wedge, df = "kenward-roger", seed = 1)
#'
#' # The same analysis, when the correlation really decays.
#' simulate_power(wedge, truth = update(wedge, cac = 0.8, decay = TRUE), seed = 1)
#'
#' # A binary outcome.
#' binary <- cluster_trial(trial_layout("parallel"),
#'   clusters = 10, size = 40, icc = 0.03, control = 0.3, treated = 0.18, family = binomial()
#' )
#' simulate_power(binary, fit = "pql", seed = 1)
#'
#' # Your own analysis: a t test on the clusters' means.
#' by_means <- function(study) {
#'   t.test(.outcome ~ treated, aggregate(.outcome ~ cluster + treated, study, mean))$p.value
#' }
#' simulate_power(binary, nsim = 50, fit = by_means, seed = 1)
#' @export
simulate_power <- function(x, contrast, effect = NULL, nsim = 500, df = "satterthwaite", fit = NULL,
                           seed = NULL, ..., rows = NULL, alpha = 0.05,
                           alternative = c("two.sided", "one.sided", "less", "greater"),
                           model = 1, progress = interactive(), margin = 0, truth = NULL,
                           threads = NULL) {
  with_user_call({
    check_dots_empty(...)
    check_number(nsim, min = 1, max = 1e7, whole = TRUE)
    check_seed(seed)
    check_number(threads, min = 1, max = 1024, whole = TRUE, allow_null = TRUE)
    check_flag(progress)
    if (!is.null(fit) && !is.function(fit)) {
      fit <- check_choice(fit, c("reml", "pql", "packages"))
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
    truth <- check_truth(truth, space$models[[index]], contrasts[[index]])
    own <- if (is.null(effect)) true_effect(truth, contrasts[[index]], rule$margin)
    effect <- own %||% asked_effect(asked, contrasts)
    effects <- test_effect(effect, space, contrasts, TRUE, rule$margin)
    test <- c(list(effect = effect_columns(effects, length(contrasts))[, index]), rule)
    space$models <- space$models[index]
    space$bases <- space[["bases"]][index]
    rows <- as_row_numbers(resolve_rows(x, rows), length(space$condition), "rows")
    job <- simulation_job(space, contrasts[[index]], rows, test, fit, truth)
    run_job(job, nsim, seed, list(threads = threads, progress = progress))
  })
}

#' Simulates a test on all the rows of a model, in the engine
#'
#' @param model (`glmm_model`) The analysis. A row may stand for many people and copies.
#' @param contrast (any) As for `design_power()`, or `NULL` for the model's own.
#' @param test (`list`) The test, whose `effect` may be `NULL`.
#' @param nsim (`count`) The number of studies with the effect.
#' @param seed (`number` or `NULL`) The seed.
#' @param truth (`glmm_model` or `NULL`) What generates the outcomes.
#' @param progress (`flag`) Whether to show a bar.
#' @returns A `glmm_simulated_power`. An error has the class `glmmdesign_cannot_simulate` if the
#'   engine cannot simulate or analyse the model.
#' @noRd
simulate_test <- function(model, contrast, test, nsim, seed, truth = NULL, progress = FALSE) {
  space <- design_space(model)
  contrasts <- contrast_matrices(contrast %||% model$contrast, space$models)
  truth <- check_truth(truth, model, contrasts[[1]])
  test$margin <- test_margin(test)
  effect <- test[["effect"]] %||% true_effect(truth, contrasts[[1]], test$margin)
  test$effect <- drop(test_effect(effect, space, contrasts, FALSE, test$margin))
  fit <- if (is_gaussian_identity(model$family)) "reml" else "pql"
  job <- simulation_job(space, contrasts[[1]], seq_len(nrow(model$x)), test, fit, truth)
  run_job(job, nsim, seed, list(threads = NULL, progress = progress))
}

#' @param job (`list`) A result of `simulation_job()`.
#' @inheritParams simulate_test
#' @inheritParams engine_studies
#' @noRd
run_job <- function(job, nsim, seed, resources) {
  seed <- chosen_seed(seed)
  studies <- if (job$fit %in% c("reml", "pql")) engine_studies(job, nsim, seed, resources)
  if (is.null(studies)) {
    if (job$fit == "reml") {
      job <- with_packages(job)
    }
    seeds <- with_study_seed(seed, sample.int(.Machine$integer.max, 2 * nsim))
    studies <- run_studies(job, seeds, resources$progress)
  }
  new_simulated_power(studies, job, seed)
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
