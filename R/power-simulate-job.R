#' All that is needed to simulate and analyse one study, which can travel to another process
#'
#' @param space (`glmm_space`) A space with one model.
#' @param contrast (`matrix`) A column for each contrast.
#' @param rows (`integer`) The chosen rows.
#' @param test (`list`) The test, with an `effect` for each contrast.
#' @param fit (`string`, `function` or `NULL`) The analysis.
#' @param truth (`glmm_model` or `NULL`) A result of `check_truth()`.
#' @returns A list. Its `models` generate the outcomes and its `analyses` are fitted: one of each
#'   with the effect, and one without. Its `fit` is a name, which is `"own"` for a function.
#' @noRd
simulation_job <- function(space, contrast, rows, test, fit, truth = NULL) {
  model <- space$models[[1]]
  job <- c(choose_fit(fit, model, truth %||% model, contrast), list(
    rows = rows, replicate = row_replicates(space, rows), test = test, has_truth = !is.null(truth)
  ))
  hypotheses <- function(model, contrast) {
    lapply(list(test$effect, test$margin), model_with_effect, model = model, contrast = contrast)
  }
  stated <- hypotheses(model, contrast)
  job$analyses <- lapply(stated, conditional_model)
  job$contrast <- contrast_matrix(contrast, stated[[1]])
  job$models <- if (is.null(truth)) stated else hypotheses(truth, true_contrast(truth, contrast))
  job$models <- lapply(job$models, function(model) {
    model$latent <- if (!is.null(model[["population"]])) latent_model(model)
    model
  })
  job$data <- if (job$fit == "own") chosen_data(space, rows)
  if (".outcome" %in% names(job$data)) {
    glmm_abort(c(
      "The model's data has a column {.var .outcome}, which the outcomes would replace.",
      i = "Rename or remove it."
    ))
  }
  space$models <- stated[1]
  space$bases <- if (model$linear) space[["bases"]]
  if (job$fit == "packages") {
    job <- with_packages(job)
  }
  with_analytic_power(job, space)
}

#' Adds to a job the design's `df` and what the formula gives, and makes a rule for `df` a number
#'
#' @param job (`list`) A job that is complete but for this.
#' @param space (`glmm_space`) A space whose one model has the effect.
#' @noRd
with_analytic_power <- function(job, space) {
  test <- job$test
  variance <- model_variances(space, list(job$contrast), job$rows)
  if (is.infinite(variance)) {
    abort_cannot_simulate(c(
      "These rows cannot estimate {.arg contrast}, so there is no test to simulate.",
      i = "Choose other {.arg rows}, or give the model fewer coefficients."
    ))
  }
  one <- replace(test, "effect", list(matrix(test$effect)))
  statistics <- test_statistics(one, space, list(job$contrast), job$rows)
  if (statistics$df == 0 && (is.function(test$df) || uses_design_df(job))) {
    abort_cannot_simulate(c(
      "{.arg df} leaves this design no degrees of freedom, so there is no test to simulate.",
      i = "Add clusters, or give {.arg df} as a number."
    ))
  }
  job$df <- statistics$df
  job$test$df <- if (is.function(test$df)) statistics$df else test$df
  job$analytic <- c(
    power = statistic_power(test, statistics),
    sd = if (ncol(job$contrast) == 1) sqrt(variance[[1]])
  )
  job
}

#' Whether a method for the degrees of freedom is applied to the design, and not to each fit
#'
#' @inheritParams run_job
#' @noRd
uses_design_df <- function(job) {
  is.character(job$test$df) && any(c(job$fit, job$plan$fitter) %in% c("pql", "glmer", "glmmTMB"))
}

#' @param message (`character`) cli bullets, interpolated in the caller's frame.
#' @noRd
abort_cannot_simulate <- function(message, frame = parent.frame()) {
  glmm_abort(message, .envir = frame, class = "glmmdesign_cannot_simulate")
}

#' The name of the analysis as `fit`, and the user's function as `own`
#'
#' @param model,truth (`glmm_model`) What is fitted, and what generates the outcomes.
#' @inheritParams simulation_job
#' @returns A list of those, and whether the job `may_use_packages` in place of a slow engine.
#' @noRd
choose_fit <- function(fit, model, truth, contrast) {
  if (is.function(fit)) {
    return(list(fit = "own", own = fit))
  }
  check_fitted_contrast(contrast)
  check_standard_analysis(model)
  is_gaussian <- is_gaussian_identity(model$family)
  is_simple <- truth$linear && !has_mean_weights(truth)
  chosen <- fit %||% if (is_gaussian && is_simple) "reml" else "packages"
  problem <- if (chosen != "packages") engine_problem_with(chosen, truth, is_simple)
  if (!is.null(problem)) {
    is_able <- function(other) is.null(engine_problem_with(other, truth, is_simple))
    others <- sprintf('fit = "%s"', c(Filter(is_able, c("reml", "pql")), "packages"))
    abort_cannot_simulate(c(
      paste0("{.arg fit} is {.val {chosen}}, but ", problem, "."),
      i = paste0("Use {.code ", paste(others, collapse = "} or {.code "), "}.")
    ))
  }
  is_grouped <- all(lengths(lapply(model$terms, `[[`, "kernels")) == 0) && is.null(model$known_cov)
  # Loading them to find out would take longer than most simulations.
  has_packages <- length(find.package(c("lme4", "lmerTest", "pbkrtest"), quiet = TRUE)) == 3
  is_free <- is.null(fit) && is_grouped && model$var_par > 0
  list(fit = chosen, may_use_packages = is_free && has_packages)
}

#' Why the engine cannot simulate a model for one of its fits, or `NULL`
#'
#' @param fit (`string`) `"reml"` or `"pql"`.
#' @param model (`glmm_model`) What generates the outcomes.
#' @param is_simple (`flag`) Whether its mean is linear, and its weights do not depend on that.
#' @noRd
engine_problem_with <- function(fit, model, is_simple) {
  family <- model$family
  links <- c("logit", "probit", "cloglog", "log", "identity", "sqrt")
  outcome <- sprintf("the %s family with the %s link", family$family, family$link)
  sizes <- row_sizes(model)
  exposure <- sizes$trials * sizes$weights
  is_population <- !is.null(model[["population"]])
  is_drawn <- switch(family$family,
    binomial = model$var_par == 1 && all(exposure %in% if (is_population) 0:1 else round(exposure)),
    poisson = is_population || (model$var_par == 1 && all(exposure %in% 0:1))
  )
  if (!is_simple) {
    "the outcomes have a non-linear mean, or weights that depend on their mean"
  } else if (any(model[["copies"]] %% 1 != 0)) {
    "the numbers of clusters are not whole"
  } else if (fit == "reml") {
    if (!is_gaussian_identity(family)) paste("that is for a Gaussian outcome, and not", outcome)
  } else if (is.null(is_drawn) || !family$link %in% links) {
    paste("that is for a binomial or Poisson outcome with a usual link, and not", outcome)
  } else if (!is_drawn) {
    "there is no distribution to draw from with this {.arg var_par} and these {.arg weights}"
  }
}

#' The argument `truth`, checked against the model that is fitted
#'
#' @param truth (any) What the user gave.
#' @param model (`glmm_model`) That model.
#' @inheritParams simulation_job
#' @noRd
check_truth <- function(truth, model, contrast) {
  if (is.null(truth)) {
    return(NULL)
  }
  check_class(truth, "glmm_model")
  check_model(truth, "truth")
  family <- function(model) paste(model$family$family, "family with the", model$family$link, "link")
  shared <- intersect(names(truth$data), names(model$data))
  if (!is.null(truth[["trial"]])) {
    # A trial's delay changes its column of treatment.
    shared <- setdiff(shared, "treated")
  }
  differs <- function(name) !isTRUE(all.equal(truth$data[[name]], model$data[[name]]))
  problem <- if (nrow(truth$x) != nrow(model$x)) {
    "it has {nrow(truth$x)} row{?s}, and {.arg x} has {nrow(model$x)}"
  } else if (any(vapply(shared, differs, TRUE))) {
    "its column {.var {Find(differs, shared)}} is not that of {.arg x}"
  } else if (family(truth) != family(model)) {
    "it has the {family(truth)}, and {.arg x} has the {family(model)}"
  } else if (is.null(true_contrast(truth, contrast))) {
    "it lacks a coefficient of {.arg contrast}, so its effect cannot be set"
  }
  if (!is.null(problem)) {
    glmm_abort(c(
      paste0("{.arg truth} cannot stand in for {.arg x}: ", problem, "."),
      i = "Make it from the model of {.arg x} with {.fn update}."
    ))
  }
  truth
}

#' The contrasts on the truth's coefficients, or else its own contrast, or `NULL`
#'
#' @inheritParams simulation_job
#' @noRd
true_contrast <- function(truth, contrast) {
  used <- contrast_formula(contrast) %||% contrast[rowSums(contrast != 0) > 0, , drop = FALSE]
  if (all(rownames(used) %in% colnames(truth$x))) {
    contrast_matrix(used, truth)
  } else if (!is.null(truth[["contrast"]]) && ncol(contrast) == 1) {
    contrast_matrix(truth$contrast, truth)
  }
}

#' The effect at the truth's `mean`, or `NULL` if it has none
#'
#' @inheritParams simulation_job
#' @param margin (`number`) The contrast's value under the null hypothesis.
#' @noRd
true_effect <- function(truth, contrast, margin) {
  effect <- if (!is.null(truth$mean)) contrast_at_mean(truth, true_contrast(truth, contrast))
  if (any(effect != margin)) effect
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
