#' @rdname glmm_model
#' @param x A `glmm_model`.
#' @param ... Ignored.
#' @export
print.glmm_model <- function(x, ...) {
  with_user_call(check_format_version(x))
  coefficients <- paste0(colnames(x$x), if (!is.null(x$mean)) paste0("=", signif(x$mean, 4)))
  coefficients <- format_first(coefficients, 12)
  extras <- c(
    trials = !identical(x$trials, 1), offset = !is.null(x$offset), weights = !is.null(x$weights),
    prior_cov = !is.null(x$prior_cov), known_cov = !is.null(x$known_cov), attenuate = x$attenuate
  )
  writeLines(c(
    model_heading(x),
    if (!is.null(x[["trial"]])) trial_lines(x),
    labelled_lines("Formula", deparse1(x$formula)),
    labelled_lines("Family", sprintf("%s with the %s link", x$family$family, x$family$link)),
    labelled_lines(if (x$linear) "Coefficients" else "Non-linear in", coefficients),
    if (!is.null(x[["contrast"]])) labelled_lines("Contrast", format_own_contrast(x)),
    if (!is.null(x$dropout)) labelled_lines("Drop-out", format_dropout(x$dropout)),
    if (any(extras)) labelled_lines("Also uses", toString(names(extras)[extras])),
    "Covariance:",
    paste0("  ", format_parameters(x))
  ))
  invisible(x)
}

#' What a model is, and what its rows are
#'
#' @param model (`glmm_model`) The model.
#' @noRd
model_heading <- function(model) {
  if (!is.null(model[["trial"]]) && is.null(model$trial[["size"]])) {
    return("A cluster trial whose size is yet to be chosen")
  }
  people <- model[["people"]]
  sprintf(
    "A %s on %s%s",
    if (length(model$terms) > 0 || !is.null(model$known_cov)) "mixed model" else "model",
    format_counted(nrow(model$x), "candidate row"),
    if (is.null(people)) "" else paste(", for", format_counted(sum(people), "observation"))
  )
}

#' The contrast that a model remembers, with its value if the model has coefficients
#'
#' @param model (`glmm_model`) The model.
#' @noRd
format_own_contrast <- function(model) {
  contrast <- contrast_matrix(model$contrast, model)
  text <- describe_contrast(list(contrast), list(model))
  if (is.null(model$mean)) {
    return(text)
  }
  value <- sum(contrast * model$mean)
  ratio <- switch(model$family$link,
    logit = "an odds ratio",
    log = "a ratio"
  )
  paste0(text, " = ", signif(value, 4), sprintf(" (%s of %s)", ratio, signif(exp(value), 3)))
}

#' A line for each covariance parameter and for `var_par`: its term, value and meaning
#'
#' @param model (`glmm_model`) The model.
#' @noRd
format_parameters <- function(model) {
  table <- model$parameters
  meaning <- switch(model$family$family,
    gaussian = "residual variance",
    beta = "precision",
    "dispersion"
  )
  paste(
    format(c(replace(table$term, duplicated(table$term), ""), "var_par")),
    format(as.character(signif(c(table$value, model$var_par), 4))),
    c(table$meaning, meaning),
    sep = "  "
  )
}
