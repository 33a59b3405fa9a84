#' The power of a design
#'
#' The probability that a Wald test finds an effect of a given size.
#'
#' The test statistic is normal with mean `effect / sqrt(variance)`, or noncentral t when `df` is
#' finite. In a two-sided test both tails count, so with no effect the power is `alpha`. It is also
#' `alpha` when the rows cannot estimate the contrast, or leave it no degrees of freedom.
#'
#' Several contrasts are tested jointly, by a chi-squared test, or an F test when `df` is finite.
#'
#' The variance is that of [design_variance()]. Outside the linear model it is the variance at the
#' model's `mean`, which `effect` does not change. With `prior_cov` it is a posterior variance, so
#' the prior counts as data.
#'
#' Where the variance depends on `mean`, there is a warning if `effect` differs in size by more than
#' about a tenth from the contrast at `mean`, as when an odds ratio is given for its logarithm. A
#' contrast of 0 at `mean` is taken as a wish for the variance under the null hypothesis. One effect
#' for several models need only lie among their values.
#'
#' @section Degrees of freedom:
#' The default, a z test, takes the covariance parameters as known. An analysis estimates them, so
#' with few clusters the z test's power is too high. Set `df` to the test that will be run:
#'
#' * `"satterthwaite"`: a t test on the degrees of freedom of [design_df()], as in lmerTest.
#' * `"kenward-roger"`: the same, with the adjusted variance, as in pbkrtest. It is the safer one.
#' * A function, for a rule that a protocol fixes, such as
#'   `function(rows) length(unique(rows$cl)) - 2`. It is given the chosen rows of the data.
#' * A number, which stays the same whatever the design.
#'
#' The number of clusters less 2 is right for a parallel trial with equal clusters. It is far too
#' few for a stepped wedge or a crossover, which also compare within clusters.
#'
#' The two named methods are approximations. They are rough below about 12 degrees of freedom, and
#' outside the Gaussian model they are first-order. [simulate_power()] checks them.
#'
#' @section Non-inferiority:
#' To show that a treatment raises a risk by less than 0.07, use the identity link, and give
#' `margin = 0.07, alternative = "less", alpha = 0.025`. `effect` is still the true difference,
#' which is often 0. If it lies on the other side of the margin, the power is below `alpha`.
#'
#' @inheritParams design_variance
#' @param x A model, a design space, or a design from [optim_design()], which supplies its own rows
#'   and contrast. A design from [sample_size()], or a plan from [plan_trial()], supplies its test
#'   too, and an argument that is given changes that part alone; but a different `contrast` takes
#'   its effect from `mean`.
#' @param contrast The quantity to test: a coefficient's name, a named vector such as `c(int = 1)`,
#'   or a vector with a value for every coefficient. Several names, or a matrix with one contrast
#'   per column, are tested jointly. A list gives one for each model. A formula such as
#'   `~ log(b / a)` tests whether that function of the coefficients is 0.
#' @param effect The true value of the contrast, on the scale of the linear predictor (a log odds
#'   ratio, say). By default it is the value at the model's `mean`. Give one number, or one per
#'   model, in order or by the models' names. For a joint test give one per contrast, or a list
#'   with such a vector for each model.
#' @param alpha The significance level.
#' @param df The degrees of freedom of the test: `"satterthwaite"`, `"kenward-roger"`, a function of
#'   the chosen rows' data frame, or a number. `Inf` gives the z test. See [design_power()].
#' @param alternative `"less"` or `"greater"` puts all of `alpha` on that side of `margin`.
#'   `"one.sided"` puts it on the side of `effect`, whichever that is.
#' @param margin The value of the contrast under the null hypothesis, on the scale of the linear
#'   predictor. One that is not 0 needs `alternative = "less"` or `"greater"`.
#' @returns The power under each model.
#' @seealso [sample_size()], [detectable_effect()], [simulate_power()], [design_curve()],
#'   [compare_designs()]
#' @examples
#' trial <- nelder(~ (cl(6) * t(5)) > ind(10))
#' trial$int <- as.numeric(trial$t >= trial$cl)
#' model <- glmm_model(~ int + factor(t) + (1 | cl), trial, covariance = 0.04)
#'
#' design_power(model, "int", effect = 0.5)
#' design <- optim_design(model, 100, "int")
#' design_power(design, effect = 0.5)
#' design_power(design, effect = 0.5, df = "kenward-roger")
#'
#' # The F test that four groups of five have the same mean.
#' groups <- data.frame(arm = gl(4, 5))
#' model <- glmm_model(~ arm, groups, mean = c(0, 1, 0, -1))
#' design_power(model, c("arm2", "arm3", "arm4"), df = "satterthwaite")
#' @export
design_power <- function(x, contrast, effect = NULL, rows = NULL, alpha = 0.05, df = Inf,
                         alternative = c("two.sided", "one.sided", "less", "greater"), margin = 0) {
  with_user_call({
    space <- as_space(x)
    contrasts <- resolve_contrast(x, contrast, space)
    test <- wald_test(test_arguments(x), space, contrasts, per_model = TRUE)
    model_powers(test, space, contrasts, resolve_rows(x, rows))
  })
}

#' The power under each model
#'
#' @inheritParams test_statistics
#' @noRd
model_powers <- function(test, space, contrasts, rows) {
  power <- statistic_power(test, test_statistics(test, space, contrasts, rows))
  rlang::set_names(power, names(space$models))
}

#' The least effect that a design can detect
#'
#' The size of effect at which [design_power()] equals `power`.
#'
#' Outside the linear Gaussian model the variance depends on the effect, and it is taken at the
#' model's `mean`. If the answer is far from the contrast there, [update()][update.glmm_model()] the
#' model's `mean` to it and ask again.
#'
#' @inheritParams design_power
#' @param x A model, a design space, or a design from [optim_design()], which supplies its own rows
#'   and contrast. A design from [sample_size()] supplies all of its test but the effect.
#' @param contrast One quantity to test: a coefficient's name, a named vector such as `c(int = 1)`,
#'   or a vector with a value for every coefficient. A list gives one for each model.
#' @param power The power to reach.
#' @param ... Must be empty.
#' @returns The effect under each model, on the scale of the linear predictor. It is positive, or
#'   for `"less"` and `"greater"` on that side of `margin`. It is infinite if the rows cannot test
#'   the contrast.
#' @seealso [design_power()], [sample_size()]
#' @examples
#' trial <- nelder(~ cl(10) > ind(30))
#' trial$int <- trial$cl %% 2
#' model <- glmm_model(~ int + (1 | cl), trial, covariance = 0.05, var_par = 0.95)
#' detectable_effect(model, "int")
#' detectable_effect(model, "int", df = "kenward-roger")
#' @export
detectable_effect <- function(x, contrast, power = 0.8, ..., rows = NULL, alpha = 0.05, df = Inf,
                              alternative = c("two.sided", "one.sided", "less", "greater"),
                              margin = 0) {
  with_user_call({
    check_dots_empty(...)
    space <- as_space(x)
    contrasts <- resolve_contrast(x, contrast, space)
    check_testable(contrasts)
    if (contrast_count(contrasts) > 1) {
      glmm_abort(c(
        "{.arg contrast} holds {contrast_count(contrasts)} contrasts, which have no single least
         effect.",
        i = "Give one at a time."
      ))
    }
    test <- test_rule(test_arguments(x), contrasts)
    side <- if (is.na(test_side(test))) 1 else test_side(test)
    test$effect <- test$margin + side
    check_number(power, min = test$alpha, max = 1, open = TRUE)
    statistics <- test_statistics(test, space, contrasts, resolve_rows(x, rows), power)
    needed <- shift_for_power(test, statistics, power)
    distance <- ifelse(needed == Inf, Inf, needed / statistics$shift)
    rlang::set_names(test$margin + side * distance, names(space$models))
  })
}
