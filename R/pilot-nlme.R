#' The parts of `read_pilot()` that are peculiar to `nlme::lme()`
#'
#' @inheritParams read_pilot
#' @noRd
read_lme_pilot <- function(fit, env) {
  formula <- stats::formula(fit$terms)
  blocks <- random_blocks(fit)
  lefts <- lapply(blocks, function(block) block$formula[[2]])
  frame <- nlme_frame(fit, formula, c(formula[[3]], lefts), nlme_data(fit, env))
  # The fit's contrasts are matrices, which a factor with its own passes on to any random term.
  for (name in intersect(names(fit$contrasts), names(frame))) {
    coding <- fit$contrasts[[name]]
    frame[[name]] <- factor(frame[[name]], rownames(coding) %||% levels(factor(frame[[name]])))
    is_default <- identical(coding, stats::contrasts(frame[[name]]))
    attr(frame[[name]], "contrasts") <- if (!is_default) coding
  }
  x <- frame_matrix(formula[[3]], frame)
  coefficients <- nlme::fixef(fit)
  check_fitted_mean(fit, if (identical(colnames(x), names(coefficients))) x %*% coefficients)
  c(
    nlme_parts(fit, formula, blocks, lefts),
    list(frame = frame, contrasts = attr(x, "contrasts"), coefficients = coefficients)
  )
}

#' The parts of `read_pilot()` that are peculiar to `nlme::nlme()`
#'
#' @inheritParams read_pilot
#' @noRd
read_nlme_pilot <- function(fit, env) {
  formula <- nlme_argument(fit, "model", env, rlang::is_formula)
  coefficients <- nlme::fixef(fit)
  has_covariates <- !vapply(fit$plist, function(parameter) is.logical(parameter$fixed), TRUE)
  # What is found by name may have changed since the fit, so it is checked on the data.
  if (any(has_covariates) || !rlang::is_call(fit$call$model, "~")) {
    data <- nlme_data(fit, env)
    meanings <- parameter_expressions(fit, names(which(has_covariates)), formula, data, env)
    formula[[3]] <- do.call(substitute, list(formula[[3]], meanings))
    scope <- list(columns = c(data, coefficients), rows = nrow(data), env = environment(formula))
    check_fitted_mean(fit, attempt_numbers(formula[[3]], scope))
  }
  blocks <- random_blocks(fit)
  lefts <- lapply(blocks, function(block) {
    effects <- colnames(block$covariance)
    is_usable <- effects %in% names(coefficients) &
      sub(".(Intercept)", "", effects, fixed = TRUE) %in% names(fit$plist)
    if (!all(is_usable)) {
      abort_pilot(cli::format_inline(
        "the random effect {.var {effects[!is_usable][1]}}, which is not that of a whole parameter
         with a fixed intercept"
      ))
    }
    add_up(lapply(effects, as.symbol))
  })
  parts <- nlme_parts(fit, formula, blocks, lefts)
  parts$columns <- setdiff(parts$columns, c(names(coefficients), "pi"))
  c(parts, list(frame = list(fit$fitted[, 1]), coefficients = coefficients, is_non_linear = TRUE))
}

#' What `lme()` and `nlme()` have in common: the random terms and the residual's structure
#'
#' @param fit (`lme`) The fit.
#' @param formula (`formula`) Its outcome and fixed part.
#' @param blocks (`list`) The result of `random_blocks()`.
#' @param lefts (`list`) What stands before the bar for each.
#' @noRd
nlme_parts <- function(fit, formula, blocks, lefts) {
  bars <- Map(function(block, left) {
    call(if (block$is_diagonal) "||" else "|", left, block$grouping)
  }, blocks, lefts)
  covariance <- lapply(blocks, function(block) {
    if (block$is_diagonal) diag(block$covariance) else block$covariance
  })
  residual <- residual_structure(fit)
  formula <- join_formula(formula, list(fixed = formula[[3]]), c(bars, residual$bar))
  weights <- if (!is.null(residual$weights)) {
    rlang::new_formula(NULL, residual$weights, environment(formula))
  }
  columns <- if (inherits(fit, "nlme")) all.vars(formula[[3]]) else names(fit$data)
  list(
    formula = formula, covariance = c(covariance, residual$covariance), var_par = residual$var_par,
    weights = weights, family = stats::gaussian(), columns = columns
  )
}

#' The independent blocks of a fit's random effects, from the outermost grouping inwards
#'
#' @inheritParams nlme_parts
#' @return A list of each one's `grouping`, `formula` and `covariance`, and whether it
#'   `is_diagonal`.
#' @noRd
random_blocks <- function(fit) {
  levels <- rev(as.list(fit$modelStruct$reStruct))
  groupings <- nested_groupings(nlme::getGroupsFormula(fit)[[2]])
  split_level <- function(structure, grouping) {
    if (inherits(structure, "pdBlocked")) {
      return(unlist(lapply(unclass(structure), split_level, grouping), recursive = FALSE))
    }
    covariance <- nlme::pdMatrix(structure) * fit$sigma^2
    list(list(
      grouping = grouping, formula = stats::formula(structure), covariance = covariance,
      is_diagonal = inherits(structure, c("pdDiag", "pdIdent")) && nrow(covariance) > 1
    ))
  }
  unname(unlist(Map(split_level, levels, groupings), recursive = FALSE))
}

#' An argument of the fit's call, which nlme does not keep
#'
#' @param name (`string`) The argument.
#' @param is_valid (`function`) Tests its value.
#' @inheritParams read_pilot
#' @noRd
nlme_argument <- function(fit, name, env, is_valid) {
  value <- tryCatch(eval(fit$call[[name]], env), error = function(error) NULL)
  if (!is_valid(value)) {
    glmm_abort(c(
      "{.arg fit} does not hold its {.arg {name}}, and {.code {deparse1(fit$call[[name]])}} cannot
       be found.",
      i = "Fit it with that argument, and call {.fn as_glmm_model} where the argument can be seen."
    ))
  }
  value
}

#' The rows of its data that a fit used
#'
#' @inheritParams read_pilot
#' @noRd
nlme_data <- function(fit, env) {
  data <- as.data.frame(fit[["data"]] %||% nlme_argument(fit, "data", env, is.data.frame))
  rows <- match(rownames(fit$fitted), rownames(data))
  if (anyNA(rows)) {
    check_fitted_mean(fit, NULL)
  }
  droplevels(data[rows, , drop = FALSE])
}

#' The model frame of the variables in some of a fit's formulas
#'
#' @param rights (`list`) Their right-hand sides.
#' @param data (`data.frame`) The result of `nlme_data()`.
#' @inheritParams nlme_parts
#' @noRd
nlme_frame <- function(fit, formula, rights, data) {
  formula[[3]] <- add_up(lapply(rights, function(right) call("(", right)))
  tryCatch(stats::model.frame(formula, data), error = function(error) check_fitted_mean(fit, NULL))
}

#' Each parameter that depends on covariates, as arithmetic in its coefficients
#'
#' @param parameters (`character`) Those parameters.
#' @inheritParams nlme_frame
#' @inheritParams read_pilot
#' @noRd
parameter_expressions <- function(fit, parameters, formula, data, env) {
  lapply(rlang::set_names(parameters), function(name) {
    fixed <- c(nlme_argument(fit, "fixed", env, function(x) is.list(x) || rlang::is_formula(x)))
    right <- Find(function(own) name %in% all.vars(own[[2]]), fixed)[[3]]
    frame <- nlme_frame(fit, formula, list(right), data)
    columns <- colnames(fit$plist[[name]]$fixed)
    if (ncol(frame_matrix(right, frame, fit$contrasts)) != length(columns)) {
      check_fitted_mean(fit, NULL)
    }
    coefficients <- lapply(paste(name, columns, sep = "."), as.symbol)
    call("(", linear_expression(right, frame, fit$contrasts, coefficients))
  })
}

#' Refuse a fit whose mean we do not reproduce on its own rows
#'
#' @param mean (`numeric` or `NULL`) Our mean, if there is one.
#' @inheritParams nlme_parts
#' @noRd
check_fitted_mean <- function(fit, mean) {
  if (!isTRUE(all.equal(as.vector(mean), as.vector(fit$fitted[, "fixed"]), tolerance = 1e-6))) {
    glmm_abort(c(
      "The fitted values of {.arg fit} are not those of its formula on its data.",
      i = "If the data, the formulas or {.code options(contrasts)} have changed, fit it again."
    ))
  }
}
