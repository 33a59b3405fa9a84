#' Describe a generalised linear mixed model on candidate observations
#'
#' Joins a formula, a data frame with one row for each observation that could be made, and the
#' values that you assume for the parameters. No outcome is needed, and nothing is fitted.
#'
#' @section Fixed part:
#' The fixed part is whatever [model.matrix()] takes, and the coefficients have its names and its
#' order. Unused factor levels are dropped first. Logical columns become 0/1, as does text that
#' says only true or false. Other text becomes a factor, unless it looks like decimal numbers that
#' were read wrongly: that is an error, which `factor()` overrides.
#'
#' If `mean` has names that occur in the fixed part and are not columns of `data`, the fixed part
#' is an arithmetic expression in those parameters, as in [nls()]: there is no implied intercept,
#' and `- 1` subtracts one. Its gradient takes the place of the model matrix. The gradient is
#' symbolic where [D()] can find it, and otherwise numerical. See [non_linear_models] for random
#' parameters, proportional error and means that come from an ODE solver.
#'
#' @section Random part:
#' Each term is written in brackets, and terms add. With none, the model is a GLM.
#'
#' * `(1 | cl)` or `(1 | gr(cl))`: an intercept for each cluster. It needs a variance.
#' * `(1 | cl:t)` or `(1 | gr(cl, t))`: an intercept for each combination.
#' * `(1 | cl/t)`: short for `(1 | cl) + (1 | cl:t)`, with two variances in that order.
#' * `(1 | gr(cl) * ar0(t))`: a product of [covariance_functions], with their parameters in turn.
#' * `(0 + z | cl)` or `(z | gr(cl))`: a slope alone. It needs a variance.
#' * `(z | cl)` or `(1 + z | gr(cl))`: a correlated intercept and slope. They need a covariance
#'   matrix.
#' * `(1 + z || cl)`: an independent intercept and slope, with a variance for each.
#' * `(CL + log(V) || id)`: effects on the parameters of a non-linear mean, with no intercept.
#'
#' Before a grouping factor an intercept is implied, as in lme4. Before a covariance function it
#' is not, as in glmmrBase. A factor before the bar gives an effect for each column of its model
#' matrix, and `||` makes all of those independent. Where a term has several effects, their
#' matrix or variances replace its first variance, or come first if it has none: for
#' `(1 + z | gr(cl) * ar0(t))`, give `list(list(matrix, correlation))`.
#'
#' @section Named parameters:
#' A name in `covariance` can give a term's grouping (`cl`, `"t:cl"`, or `t` for the inner term of
#' `(1 | cl/t)`), an effect, or a kind of parameter (`range`, `rho`). Those values go where their
#' names say, and the rest fill the remaining places in order. Any other name gets a warning. One
#' that says a variance is something else, such as `icc`, `cac` or `sd`, is an error.
#'
#' `covariance` can also be the `VarCorr()` of an lme4 or glmmTMB fit, or lme4's as a data frame or
#' unlisted. Give the residual variance in `var_par`.
#'
#' The names of a matrix of effects, or of `prior_cov`, set its order. An interaction can be named
#' in any order. Values for each row, and `known_cov`, are read by position, with a warning if
#' their names suggest another order.
#'
#' @section Families:
#' The observations have covariance \eqn{\Sigma = K + W^{-1}}{Sigma = K + inverse(W)} on the scale
#' of the linear predictor. \eqn{K} comes from the random part, and \eqn{W} holds the GLM weights
#' at random effects of zero. This is exact for a linear Gaussian model with the identity link.
#' For any other it is a first-order approximation, which is best when the random effects are
#' small.
#'
#' | Family | Variance of an outcome with mean `mu` | `var_par` is |
#' |---|---|---|
#' | [gaussian()] | `var_par` | the residual variance |
#' | [binomial()] | `var_par * mu * (1 - mu) / trials` | 1, or the overdispersion |
#' | [poisson()] | `var_par * mu` | 1, or the overdispersion |
#' | [Gamma()] | `var_par * mu^2` | the dispersion, 1 / shape |
#' | [beta_family()] | `mu * (1 - mu) / (1 + var_par)` | the precision |
#' | `MASS::negative.binomial(theta)` | `var_par * (mu + mu^2 / theta)` | 1 |
#' | any other | `var_par * family$variance(mu)` | the dispersion |
#'
#' @param formula A formula with a fixed part and any number of random terms. No outcome is
#'   needed, but a binomial one written `cbind(successes, failures)` gives the trials, unless you
#'   give `trials`. For `cbind(y, n - y)`, `data` needs only `n`.
#' @param data A data frame of candidate observations. The columns that are used must be complete.
#'   It may be an sf object: see [spatial_data].
#' @param covariance The parameters of the random part: a vector in formula order, or a list with
#'   one element for each term. Scales are **variances**, not standard deviations. Names can
#'   set the order; see Named parameters.
#' @param mean The coefficients, by position or by name. A linear Gaussian model with the identity
#'   link does not need them, unless its `weights` use `.mean`.
#' @param family A family object with any of its links, as for [glm()].
#' @param var_par The residual variance or dispersion; see Families. It may be 0 if the random
#'   part keeps the covariance of the chosen rows positive definite.
#' @param trials,offset,weights The number of binomial trials; a known addition to the linear
#'   predictor, on top of any `offset()` in the formula; and prior weights, which divide the
#'   variance of an outcome. Each is one number, one for each row, the name of a column, or a
#'   formula such as `~ log(exposure)`. A weight of 0 marks a row that is not observed. A formula
#'   for `weights` may use `.mean`, the row's mean: `~ 1 / .mean^2` is proportional error.
#' @param prior_cov The prior covariance matrix of the coefficients. Its inverse is added to the
#'   information matrix.
#' @param known_cov A positive semi-definite matrix with a row and a column for each row of
#'   `data`. It is added to \eqn{K}, for any structure that the formula cannot express.
#' @param attenuate Should the weights \eqn{W} be taken at the marginal mean? With `v` the
#'   variance of a row's random effects, the linear predictor gains `v / 2` under the log link, and
#'   is divided by `sqrt(1 + v)` under the probit and `sqrt(1 + 0.346 * v)` under the logit (Zeger,
#'   Liang and Albert, 1988). It is unchanged under the identity link, and other links are refused.
#' @param dropout Who drops out, and when: a result of [dropout()].
#' @return A list of class `glmm_model`. It holds the arguments, with `mean` named; the model
#'   matrix or gradient `x`; the diagonal `noise` of \eqn{W^{-1}}{inverse(W)}; and `parameters`, a
#'   data frame of the covariance parameters and their meanings.
#' @references Zeger, S. L., Liang, K.-Y. and Albert, P. S. (1988). Models for longitudinal data:
#'   a generalized estimating equation approach. *Biometrics*, 44, 1049-1060.
#' @seealso [update()][update.glmm_model()] to change a model, [as_glmm_model()] to take one from
#'   a pilot study, and [prior_models()] for uncertain parameters.
#' @importFrom stats gaussian
#' @export
#' @examples
#' trial <- nelder(~ (cl(6) * t(5)) > ind(10))
#' trial$int <- trial$t >= trial$cl
#' glmm_model(~ int + factor(t) - 1 + (1 | cl / t), trial, covariance = c(0.04, 0.01))
#'
#' # A binary outcome, with a treatment effect that varies between clusters
#' glmm_model(
#'   ~ int + (1 + int | cl), trial,
#'   covariance = matrix(c(0.2, 0.05, 0.05, 0.1), 2), mean = c(-1, 0.4), family = binomial()
#' )
#'
#' # Counts that fall with the distance from a source, and are correlated in space
#' sites <- expand.grid(x = 1:10 / 10, y = 1:10 / 10)
#' glmm_model(
#'   ~ b0 + b1 * exp(-b2 * sqrt(x^2 + y^2)) + (1 | fexp(x, y)), sites,
#'   covariance = c(0.25, 0.3), mean = c(b0 = 1, b1 = 0.7, b2 = 4), family = poisson()
#' )
glmm_model <- function(formula, data, covariance = NULL, mean = NULL, family = gaussian(),
                       var_par = 1, trials = 1, offset = NULL, weights = NULL, prior_cov = NULL,
                       known_cov = NULL, attenuate = FALSE, dropout = NULL) {
  with_user_call({
    frame <- rlang::current_env()
    check_supplied(formula)
    check_supplied(data)
    inherited <- if (missing(trials)) "trials"
    inputs <- lapply(stats::setNames(nm = model_arguments()), function(name) {
      force_input(get(name, frame), name)
    })
    build_model(inputs, inherited = inherited)
  })
}

#' The names of the arguments of `glmm_model()`
#' @noRd
model_arguments <- function() {
  names(formals(glmm_model))
}

#' Evaluate an argument, and explain the failure of one written as it would be in [stats::lm()]
#'
#' @param value (any) The argument, as a promise.
#' @param name (`string`) Its name.
#' @noRd
force_input <- function(value, name) {
  if (!name %in% c("trials", "offset", "weights")) {
    return(value)
  }
  remedy <- "To use columns of {.arg data}, write a formula: {.code {name} = ~ column}."
  force_argument(value, name, remedy)
}

#' Give a list of inputs and compiled fields the class of a model
#'
#' @param fields (`list`) The fields.
#' @noRd
new_glmm_model <- function(fields) {
  structure(c(fields, format_version = 2L), class = "glmm_model")
}

#' Refuse a model that cannot be used: one from a later release, or a trial with no `size`
#'
#' @param model (`glmm_model`) The model.
#' @inheritParams check_number
#' @noRd
check_model <- function(model, arg = "x") {
  check_format_version(model, arg)
  if (!is.null(model[["trial"]]) && is.null(model$trial[["size"]])) {
    glmm_abort(c(
      "This trial has no {.arg size}, which only {.fn plan_trial} can do without.",
      i = "Give the people in a cluster-period, as in {.code update(trial, size = 20)}."
    ))
  }
}

#' Check the arguments of `glmm_model()` and compile them into what the engine reads
#'
#' @param inputs (`list`) All the arguments.
#' @param basis (`list` or `NULL`) How a pilot study coded its variables; see `pilot_basis()`.
#' @param known (`list`) The fields `x` and `known_cov`, where an earlier model's still hold.
#' @param inherited (`character`) Arguments that were not given with this formula, and yield to it.
#' @noRd
build_model <- function(inputs, basis = NULL, known = list(), inherited = NULL) {
  inputs <- check_inputs(inputs, inherited)
  scope <- model_scope(inputs$formula, inputs$data, basis)
  parts <- split_formula(inputs$formula[[2]])
  needs_mean <- !is_gaussian_identity(inputs$family) || has_mean_weights(inputs)
  carries_mean <- "mean" %in% inherited && !needs_mean
  fixed <- fixed_effects(parts$fixed, inputs$mean, scope, known$x, carries_mean)
  if (is.null(fixed$mean) && needs_mean) {
    abort_missing_mean(inputs$family, colnames(fixed$x))
  }
  if (!fixed$linear) {
    scope[c("parameters", "gradient")] <- fixed[c("mean", "x")]
  }
  parsed <- parse_random_terms(parts$bars, scope)
  slots <- fill_slots(parsed, name_scaled_effects(read_estimates(inputs), parsed))
  terms <- Map(compile_term, parsed, slots)
  if (!is.null(inputs$known_cov) && is.null(known$known_cov)) {
    named <- colnames(inputs$known_cov) %||% rownames(inputs$known_cov)
    warn_row_order(named, inputs$data, "known_cov")
    inputs$known_cov <- check_covariance_matrix(
      inputs$known_cov, scope$rows, "`known_cov`", "each row of `data`"
    )
  }
  offsets <- lapply(parts$offsets, evaluate_numbers, scope, recycle = TRUE)
  eta <- Reduce(`+`, offsets, fixed$eta + row_values(inputs$offset, inputs$data, 0, "offset"))
  inputs["mean"] <- list(fixed$mean)
  compile_people(new_glmm_model(c(inputs, list(
    x = fixed$x, noise = model_noise(eta, terms, inputs), terms = terms,
    prior_precision = prior_precision(inputs$prior_cov, colnames(fixed$x)),
    eta = eta, linear = fixed$linear, basis = basis,
    parameters = parameter_table(unlist(slots, recursive = FALSE))
  ))))
}

#' The scope in which a model's formula is evaluated
#'
#' @param formula (`formula`) A one-sided formula.
#' @param data (`data.frame`) The candidates.
#' @inheritParams build_model
#' @noRd
model_scope <- function(formula, data, basis) {
  check_geometry_use(formula[[2]], data)
  c(data_scope(formula[[2]], data, environment(formula), "formula"), list(basis = basis))
}

#' Check the arguments that can be checked alone, and put them in the form that a model keeps
#'
#' @inheritParams build_model
#' @noRd
check_inputs <- function(inputs, inherited = NULL) {
  check_formula(inputs$formula, "formula")
  inputs$data <- check_data(inputs$data)
  inputs["mean"] <- list(check_mean(inputs$mean))
  inputs$family <- check_family(inputs$family, environment(inputs$formula))
  is_beta <- inputs$family$family == "beta"
  check_number(inputs$var_par, min = 0, open = is_beta, arg = "var_par")
  if (!is_beta && denies_variance(rlang::names2(inputs$var_par))) {
    glmm_warn(c(
      "{.arg var_par} is named {.var {names(inputs$var_par)}}, but is read as a variance.",
      i = "Square a standard deviation. If the value is a variance already, remove its name."
    ))
  }
  check_flag(inputs$attenuate, "attenuate")
  inputs["dropout"] <- list(check_dropout(inputs$dropout, inputs$data))
  inputs["trials"] <- list(model_trials(inputs, !"trials" %in% inherited))
  inputs$formula <- right_hand_side(inputs$formula, inputs$data)
  for (name in c("formula", "trials", "offset", "weights")) {
    if (inherits(inputs[[name]], "formula")) {
      check_formula(inputs[[name]], name)
      supplied <- c(names(inputs$data), if (name == "formula") names(inputs$mean))
      inputs[[name]] <- detach_formula(inputs[[name]], supplied)
    }
  }
  inputs
}

#' Check that the candidates are a data frame with rows, and make it a plain one or an sf object
#'
#' @param data (any) The argument.
#' @noRd
check_data <- function(data) {
  check_class(data, "data.frame", "data")
  if (nrow(data) == 0) {
    glmm_abort(c(
      "{.arg data} has no rows.",
      i = "Give it a row for each observation that could be made."
    ))
  }
  plain_or_sf(data)
}

#' A formula without its outcome, and with `.` written out as all the other columns
#'
#' @param formula (`formula`) The formula.
#' @param data (`data.frame`) The candidates.
#' @noRd
right_hand_side <- function(formula, data) {
  right <- formula[[length(formula)]]
  if ("." %in% all.vars(right)) {
    outcome <- if (length(formula) == 3) all.vars(formula[[2]])
    columns <- lapply(setdiff(names(data), c(outcome, "")), as.symbol)
    right <- expand_dot(right, add_up(columns))
  }
  env <- environment(formula)
  stats::as.formula(call("~", right), if (is.null(env)) globalenv() else env)
}

#' The noise of each row, at the conditional or the marginal mean
#'
#' @param eta (`numeric`) The linear predictor of each row, or one for all.
#' @param terms (`list`) The compiled random terms.
#' @inheritParams build_model
#' @noRd
model_noise <- function(eta, terms, inputs) {
  variance <- random_variance(terms, inputs$known_cov)
  if (!is.finite(max(variance))) {
    glmm_abort(c(
      "The variance of the random part overflows.",
      i = "Rescale {.arg covariance}, or the columns before the bars in {.arg formula}."
    ))
  }
  if (inputs$var_par == 0 && max(variance) == 0) {
    glmm_abort(c(
      "{.arg var_par} is 0 and no random term has any variance, so the covariance is singular.",
      i = "Give {.arg var_par} a positive value, or add a random term."
    ))
  }
  if (inputs$attenuate) {
    eta <- attenuate_predictor(eta, variance, inputs$family$link)
  }
  working_noise(eta, inputs)
}

#' The diagonal of K, or one number if no term makes it vary. Every kernel is 1 at distance 0.
#'
#' @param terms (`list`) The compiled random terms.
#' @param known_cov (`matrix` or `NULL`) The checked argument.
#' @noRd
random_variance <- function(terms, known_cov) {
  variances <- lapply(terms, function(term) {
    term$scale * if (is.null(term$loadings)) 1 else rowSums(term$loadings^2)
  })
  Reduce(`+`, variances, if (is.null(known_cov)) 0 else diag(known_cov))
}
