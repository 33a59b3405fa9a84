#' @rdname glmm_model
#' @param x A `glmm_model`.
#' @param ... Ignored.
#' @export
print.glmm_model <- function(x, ...) {
  kind <- if (length(x$terms) > 0 || !is.null(x$known_cov)) "mixed model" else "model"
  rows <- format_count(nrow(x$x))
  extras <- c(
    trials = !identical(x$trials, 1), offset = !is.null(x$offset), weights = !is.null(x$weights),
    prior_cov = !is.null(x$prior_cov), known_cov = !is.null(x$known_cov), attenuate = x$attenuate
  )
  writeLines(c(
    sprintf("A %s on %s candidate row%s", kind, rows, if (nrow(x$x) == 1) "" else "s"),
    if (!is.null(x[["trial"]])) trial_lines(x),
    labelled_lines("Formula", deparse1(x$formula)),
    labelled_lines("Family", sprintf("%s with the %s link", x$family$family, x$family$link)),
    labelled_lines(if (x$linear) "Coefficients" else "Non-linear in", format_coefficients(x)),
    if (!is.null(x[["contrast"]])) labelled_lines("Contrast", format_own_contrast(x)),
    if (!is.null(x$dropout)) labelled_lines("Drop-out", format_dropout(x$dropout)),
    if (any(extras)) labelled_lines("Also uses", toString(names(extras)[extras])),
    "Covariance:",
    paste0("  ", format_parameters(x))
  ))
  invisible(x)
}

#' The first coefficients of a model, with their values if it has them
#'
#' @param model (`glmm_model`) The model.
#' @noRd
format_coefficients <- function(model) {
  most <- 12
  text <- colnames(model$x)
  if (!is.null(model$mean)) {
    text <- paste0(text, "=", signif(model$mean, 4))
  }
  toString(c(utils::head(text, most), if (length(text) > most) {
    sprintf("and %d more", length(text) - most)
  }))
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
