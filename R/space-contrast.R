#' A contrast as one matrix per model, with a row per coefficient and a column per contrast
#'
#' @param contrast What the user gave, which may be missing.
#' @param models A list of `glmm_model`s.
#' @noRd
contrast_matrices <- function(contrast, models) {
  if (missing(contrast)) {
    contrast <- remembered_contrasts(models)
  }
  if (!rlang::is_bare_list(contrast)) {
    contrast <- list(contrast)
  }
  if (!length(contrast) %in% c(1, length(models))) {
    glmm_abort(c(
      "A list in {.arg contrast} must have one element per model, which is {length(models)}, not
       {length(contrast)}.",
      i = "For several contrasts under one model, use a matrix with one in each column."
    ))
  }
  if (length(contrast) > 1 && rlang::is_dictionaryish(models)) {
    contrast <- contrast[order_by_name(names(contrast), names(models), "The list in `contrast`")]
  }
  check_one_prediction(contrast)
  unname(Map(contrast_matrix, contrast, models))
}

#' The contrast that each model remembers, when the user gave none
#'
#' @inheritParams contrast_matrices
#' @noRd
remembered_contrasts <- function(models) {
  contrasts <- lapply(unname(models), `[[`, "contrast")
  lacking <- which(lengths(contrasts) == 0)
  if (length(lacking) > 0) {
    glmm_abort(c(
      "{.arg contrast} must be supplied.",
      i = if (length(lacking) < length(models)) "Model {lacking[1]} has none of its own."
    ))
  }
  contrasts
}

#' @param contrast Names of coefficients, a numeric vector or a numeric matrix.
#' @param model A `glmm_model`.
#' @noRd
contrast_matrix <- function(contrast, model) {
  if (!is.null(prediction_request(contrast))) {
    return(prediction_contrast(prediction_request(contrast), model))
  }
  if (!is.null(contrast_formula(contrast))) {
    return(formula_contrast(contrast_formula(contrast), model))
  }
  coefficients <- colnames(model$x)
  if (is.character(contrast) && length(contrast) > 0) {
    named <- coefficients[vapply(contrast, coefficient_position, 1L, model)]
    contrast <- structure(diag(length(contrast)), dimnames = list(named, unname(contrast)))
  }
  if (!is.numeric(contrast) || length(dim(contrast)) > 2) {
    glmm_abort(
      "{.arg contrast} must be the name of a coefficient, a numeric vector or a matrix, not
       {format_value(contrast)}."
    )
  }
  check_number(contrast, lengths = NULL)
  given <- as.matrix(contrast)
  full <- matrix(0, length(coefficients), ncol(given))
  dimnames(full) <- list(coefficients, contrast_names(given, coefficients))
  full[contrast_positions(given, model), ] <- given
  if (any(colSums(full != 0) == 0)) {
    glmm_abort(c(
      "{.arg contrast} is all zeros, so there is nothing to estimate.",
      i = "Name a coefficient: one of {.var {coefficients}}."
    ))
  }
  full
}

#' A distinct name for each column of a contrast, or `NULL` if none has one
#'
#' @param given A numeric matrix.
#' @param coefficients The names of the model's coefficients.
#' @noRd
contrast_names <- function(given, coefficients) {
  labels <- colnames(given)
  if (is.null(labels)) {
    return(NULL)
  }
  names_all <- function(names) setequal(match_names(names, coefficients), seq_along(coefficients))
  if (names_all(labels) && !names_all(rownames(given)) && !isSymmetric(unname(given))) {
    glmm_warn(c(
      "The columns of {.arg contrast} are named after the coefficients, but each column is read as
       one contrast.",
      i = "If each row is a contrast, transpose the matrix with {.fn t}."
    ))
  }
  make.unique(ifelse(is.na(labels) | !nzchar(labels), paste("contrast", seq_along(labels)), labels))
}

#' The coefficient that each row of a contrast refers to
#'
#' @param given A numeric matrix, with or without row names.
#' @param model A `glmm_model`.
#' @noRd
contrast_positions <- function(given, model) {
  coefficients <- colnames(model$x)
  is_named <- !is.na(rownames(given)) & nzchar(rownames(given))
  if (!any(is_named)) {
    if (nrow(given) != length(coefficients)) {
      glmm_abort(c(
        "{.arg contrast} must have {length(coefficients)}
         {if (ncol(given) > 1) 'rows' else 'values'}, one per coefficient, not {nrow(given)}.",
        i = "The coefficients are, in order: {.var {coefficients}}.",
        i = "Or name those that matter, and the rest are 0."
      ))
    }
    return(seq_along(coefficients))
  }
  positions <- vapply(rownames(given)[is_named], coefficient_position, 1L, model)
  if (anyDuplicated(positions) > 0) {
    repeated <- coefficients[positions[anyDuplicated(positions)]]
    glmm_abort("{.arg contrast} names {.var {repeated}} more than once. Name it once.")
  }
  if (all(is_named)) {
    return(positions)
  }
  rest <- setdiff(seq_along(coefficients), positions)
  is_in_place <- nrow(given) == length(coefficients) && all(positions == which(is_named))
  if (!is_in_place && (any(given[!is_named, ] != 0) || sum(!is_named) > length(rest))) {
    glmm_abort(c(
      "{.arg contrast} has no name in {format_rows(which(!is_named))}, and its other names do not
       follow the order of all the coefficients.",
      i = "Name every value or none. The coefficients are, in order: {.var {coefficients}}."
    ))
  }
  c(positions, rest)[order(order(!is_named))]
}

#' The position of a coefficient, named as it is or by a factor that has only that column
#'
#' @param name A string.
#' @param model A `glmm_model`.
#' @noRd
coefficient_position <- function(name, model) {
  coefficients <- colnames(model$x)
  bare <- function(text) gsub("`", "", text, fixed = TRUE)
  found <- setdiff(match_names(name, coefficients), NA)
  if (length(found) == 0) {
    variable <- sub("^(as\\.)?factor\\((.*)\\)$", "\\2", bare(name))
    levels <- if (variable %in% names(model$data)) as.character(unique(model$data[[variable]]))
    stems <- c(variable, sprintf(c("factor(%s)", "as.factor(%s)"), variable))
    found <- which(bare(coefficients) %in% outer(stems, levels, paste0))
    if (length(found) > 1 || (length(found) == 1 && length(levels) > 2)) {
      glmm_abort(c(
        "{.arg contrast} names the factor {.var {name}}, which has several columns:
         {.var {coefficients[found]}}.",
        i = "Name one, weigh them as in {.code c(`{coefficients[found[1]]}` = 1)}, or name several
             to sum their variances."
      ))
    }
  }
  if (length(found) != 1) {
    glmm_abort(c(
      "{.arg contrast} names {.val {name}}, which is not a coefficient of the model.",
      nearest_name(name, coefficients),
      i = "The coefficients are {.var {coefficients}}."
    ))
  }
  found
}

#' The most contrasts whose variances are summed under any model
#'
#' @param contrasts (`list`) A matrix per model.
#' @noRd
contrast_count <- function(contrasts) {
  max(vapply(contrasts, ncol, 1L))
}

#' The values of the contrasts at a model's `mean`, with what is only rounding made 0
#'
#' @param model (`glmm_model`) The model. Without a `mean` its coefficients are 0.
#' @param contrast (`matrix`) A column for each contrast.
#' @noRd
contrast_at_mean <- function(model, contrast) {
  terms <- rbind(contrast * (model$mean %||% 0), contrast_constant(contrast, model))
  unname(ifelse(abs(colSums(terms)) > 1e-8 * colSums(abs(terms)), colSums(terms), 0))
}

#' The shortest change in the coefficients that changes the contrasts by some amounts
#'
#' @param gap (`numeric`) The amounts.
#' @inheritParams contrast_at_mean
#' @noRd
least_step <- function(contrast, gap) {
  steps <- qr.coef(qr(crossprod(contrast)), gap)
  drop(contrast %*% replace(steps, is.na(steps), 0))
}
