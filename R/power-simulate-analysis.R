#' A job whose studies are fitted by other packages
#'
#' @inheritParams run_job
#' @noRd
with_packages <- function(job) {
  job$fit <- "packages"
  job$plan <- analysis_plan(job$analyses[[1]], job$rows, job$replicate, job$test)
  job
}

#' A model's chosen rows, translated into the analysis that a fitting package can run
#'
#' @param model (`glmm_model`) The model.
#' @param rows,replicate (`integer`) The chosen rows, and the copy that each belongs to.
#' @param test (`list`) The test.
#' @returns A list of the `fitter` and its `family`; the `data`, with a row for each chosen row and
#'   the matrix `x`, the `offset`, the `weight` and the columns of the random terms; the `terms`, as
#'   text; and the groups that are `personal`, where a row stands for many people.
#' @noRd
analysis_plan <- function(model, rows, replicate, test) {
  reasons <- c(
    "it has a {.arg known_cov}" = !is.null(model$known_cov),
    "its {.arg var_par} is 0" = model$var_par == 0
  )
  abort_first_reason(reasons, model$family)
  x <- unname(model$x[rows, , drop = FALSE])
  fixed <- if (is.null(model$mean)) 0 else combine_columns(x, model$mean)
  # Subtraction leaves rounding error, which would keep equal offsets from sharing a cell.
  offset <- round(rep_len(model$eta, nrow(model$x))[rows] - fixed, 12)
  data <- vctrs::data_frame(x = x, weight = sizes_at(model, rows)$weights, offset = offset)
  is_linear <- is_gaussian_identity(model$family)
  random <- translate_terms(model, rows, replicate, has_residual = is_linear && is_level(data))
  fitter <- choose_fitter(model$family, random)
  if (fitter == "glmmTMB" && model$family$family != "binomial" && !all(data$weight %in% 0:1)) {
    abort_untranslatable("glmmTMB would take {.arg weights} as numbers of identical rows")
  }
  tester <- if (fitter == "lmer" && is.character(test$df)) tester_package(test$df)
  check_fitting_packages(c(switch(fitter, lmer = , glmer = "lme4", glmmTMB = "glmmTMB"), tester))
  data[names(random$columns)] <- random$columns
  list(
    fitter = fitter, family = model$family, data = data, terms = random$terms,
    personal = random$personal
  )
}

#' Whether every observed row has the same weight
#'
#' @param data (`data.frame`) Rows with a `weight`.
#' @noRd
is_level <- function(data) {
  length(unique(data$weight[data$weight > 0])) == 1
}

#' @param model (`glmm_model`) The model.
#' @noRd
check_standard_analysis <- function(model) {
  reasons <- c(
    "its mean is not linear in its parameters" = !model$linear,
    "its {.arg weights} depend on its mean" = has_mean_weights(model),
    "it has a {.arg prior_cov}" = !is.null(model$prior_cov)
  )
  abort_first_reason(reasons)
}

#' @param reasons (`logical`) Whether each holds, named by its words.
#' @inheritParams abort_untranslatable
#' @noRd
abort_first_reason <- function(reasons, family = NULL) {
  if (any(reasons)) {
    abort_untranslatable(names(which(reasons))[1], family)
  }
}

#' @param reason (`string`) A cli template, with nothing left to interpolate.
#' @param family (`family` or `NULL`) The model's, if the reason does not hold for the engine.
#' @noRd
abort_untranslatable <- function(reason, family = NULL) {
  engine <- switch(family$family %||% "none",
    gaussian = if (family$link == "identity") "reml",
    binomial = ,
    poisson = "pql"
  )
  abort_cannot_simulate(c(
    paste0("There is no standard analysis of this model, because ", reason, "."),
    i = if (!is.null(engine)) "The engine can fit it: use {.code fit = \"{engine}\"}.",
    i = "Give your own as {.arg fit}: a function of one study's data frame that returns a p-value."
  ))
}

#' @param packages (`character`) The packages that an analysis needs.
#' @noRd
check_fitting_packages <- function(packages) {
  absent <- Filter(Negate(rlang::is_installed), packages)
  if (length(absent) > 0) {
    glmm_abort(c(
      "The analysis of this model needs {.pkg {absent}}.",
      i = "Install {cli::qty(absent)}{?it/them}, or give your own analysis as {.arg fit}."
    ), class = "glmmdesign_bad_fit")
  }
  if ("lmerTest" %in% packages) {
    check_lmer_test(utils::packageVersion("lme4"), utils::packageVersion("lmerTest"))
  }
}

#' Refuses a lmerTest that fails on every fit by this lme4
#'
#' @param lme4,lmer_test (`package_version`) Their versions.
#' @noRd
check_lmer_test <- function(lme4, lmer_test) {
  if (lme4 >= "2.0" && lmer_test < "3.2") {
    glmm_abort(c(
      "{.pkg lmerTest} {format(lmer_test)} cannot test a fit by {.pkg lme4} {format(lme4)}.",
      i = "Update it to 3.2 or later, with {.code install.packages(\"lmerTest\")}."
    ), class = "glmmdesign_bad_fit")
  }
}

#' The function that fits a family with some random terms
#'
#' @param family (`family`) The family.
#' @param random (`list`) A result of `translate_terms()`.
#' @noRd
choose_fitter <- function(family, random) {
  is_linear <- is_gaussian_identity(family)
  classical <- c("binomial", "poisson", "inverse.gaussian")
  fitters <- if (is_linear) c("lm", "lmer") else c("glm", "glmer")
  if (length(random$terms) == 0 && family$family %in% c(classical, "gaussian", "Gamma")) {
    return(fitters[1])
  }
  if (!random$has_kernel && any(is_linear, family$family %in% classical)) {
    return(fitters[2])
  }
  if (family$family == "inverse.gaussian") {
    abort_untranslatable("glmmTMB has no inverse Gaussian family")
  }
  "glmmTMB"
}

#' The random terms, in the words of lme4 and glmmTMB
#'
#' @inheritParams analysis_plan
#' @param has_residual (`flag`) Does the fit estimate one variance for every row's own noise?
#' @returns A list of the `terms` as text, the `columns` that they name, those that are `personal`
#'   groups, and whether any term `has_kernel`.
#' @noRd
translate_terms <- function(model, rows, replicate, has_residual) {
  scope <- model_scope(model$formula, model$data, model$basis)
  parsed <- parse_random_terms(split_formula(model$formula[[2]])$bars, scope)
  random <- list(terms = character(), columns = list(), has_kernel = FALSE)
  intercepts <- if (all(has_residual, !has_people(model))) list(seq_along(rows))
  for (index in seq_along(parsed)) {
    term <- model$terms[[index]]
    effects <- parsed[[index]]$effects
    group <- group_index(list(replicate, term$group[rows] %||% replicate))
    is_personal <- all(has_people(model), any(term$is_personal))
    is_intercept <- all(is.null(effects), length(term$kernels) == 0, !is_personal)
    if (is_intercept && any(vapply(intercepts, identical, TRUE, group))) {
      next
    }
    intercepts <- c(intercepts, if (is_intercept) list(group))
    own <- if (length(term$kernels) > 0) {
      random$has_kernel <- TRUE
      list(kernel_structure(term, parsed[[index]], rows, model$family))
    } else {
      effects <- unname(effects[rows, , drop = FALSE]) %||% matrix(1, length(rows))
      effects <- effects[, colSums(effects != 0) > 0, drop = FALSE]
      parts <- if (parsed[[index]]$correlated) list(effects) else lapply(asplit(effects, 2), matrix)
      lapply(Filter(length, parts), function(part) list(name = "", values = part))
    }
    for (part in own) {
      names <- paste0(c("z", "g"), length(random$terms) + 1)
      random$columns[names] <- list(part$values, factor(group))
      random$personal <- c(random$personal, names[2][is_personal])
      random$terms <- c(random$terms, sprintf("%s(0 + %s | %s)", part$name, names[1], names[2]))
    }
  }
  random
}

#' The `name` of glmmTMB's structure for a term's correlation, and the `values` that it is over
#'
#' glmmTMB starts every range from 1, so the coordinates are put in units of the true range.
#'
#' @param term,parsed (`list`) The term, as compiled and as parsed.
#' @param rows (`integer`) The chosen rows.
#' @param family (`family`) The model's.
#' @noRd
kernel_structure <- function(term, parsed, rows, family) {
  kernel <- term$kernels[[1]]
  points <- kernel$coordinates[rows, , drop = FALSE]
  kinds <- unlist(lapply(parsed$functions, `[[`, "parameters"))
  name <- if (length(term$kernels) == 1 && is.null(parsed$effects)) kernel$name else ""
  if (name == "autoregressive" && is_evenly_spaced(points)) {
    return(list(name = "ar1", values = factor(match(points, sort(unique(points[, 1]))))))
  }
  decay <- kernel$parameters[length(kernel$parameters)]
  structure <- switch(name,
    autoregressive = if (decay > 0 && decay < 1) list(name = "exp", range = -1 / log(decay)),
    exponential = list(name = "exp", range = decay),
    squared_exponential = list(name = "gau", range = decay),
    matern = if ("smoothness" %in% kinds) list(name = "mat", range = decay)
  )
  if (is.null(structure)) {
    abort_untranslatable(
      paste0("neither lme4 nor glmmTMB has the term {.code ", escape_braces(term$label), "}"),
      family
    )
  }
  check_fitting_packages("glmmTMB")
  points <- sweep(points, 2, apply(points, 2, min)) / structure$range
  list(name = structure$name, values = glmmTMB::numFactor(as.data.frame(points)))
}

#' Whether some points lie at equal steps on one axis
#'
#' @param points (`matrix`) One in each row, perhaps repeated.
#' @noRd
is_evenly_spaced <- function(points) {
  steps <- diff(sort(unique(points[, 1])))
  ncol(points) == 1 && length(steps) > 0 && diff(range(steps)) < 1e-9
}
