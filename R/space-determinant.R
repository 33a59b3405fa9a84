#' The value of `criterion = "D"` under each model
#'
#' @inheritParams model_variances
#' @param criterion (`string`) Its name.
#' @noRd
determinant_values <- function(space, contrasts, rows, criterion) {
  objective <- list(criterion = engine_criterion(criterion))
  unlist(for_each_model(space, contrasts, rows, function(...) {
    engine_variance(..., objective, engine_settings())
  }))
}

#' A contrast for each coefficient of each model
#'
#' @param space (`glmm_space`) The space.
#' @noRd
all_coefficients <- function(space) {
  check_not_aliased(space)
  lapply(unname(space$models), function(model) {
    structure(diag(ncol(model$x)), dimnames = list(NULL, colnames(model$x)))
  })
}

#' Refuses a space that cannot estimate all its coefficients, and names the columns at fault
#'
#' A space too large to hold its bases is left for the engine to refuse.
#'
#' @inheritParams all_coefficients
#' @noRd
check_not_aliased <- function(space) {
  for (index in which(lengths(space[["bases"]]) > 0 & space$weights > 0)) {
    basis <- space$bases[[index]]
    x <- space$models[[index]]$x
    rank <- length(basis$resolution)
    if (rank < ncol(x) && length(basis$indistinct) == 0) {
      # This combination of the columns is zero.
      weights <- basis$transform[, rank + 1]
      sizes <- abs(weights) * sqrt(colSums(x^2))
      aliased <- colnames(x)[weights != 0 & sizes >= 1e-6 * max(sizes)]
      number <- model_numbers(space$models)[index]
      glmm_abort(c(
        "With no {.arg contrast}, {.code criterion = \"D\"} is for all the coefficients, but no
         design can estimate {.var {aliased}}{if (!is.null(number)) paste(' in model', number)}.",
        i = if (length(aliased) > 1) {
          "Over all the candidates, one of these columns is a combination of the others."
        } else {
          "Its column is 0 for every candidate."
        },
        i = "Remove a term from the formula, or name the other coefficients in {.arg contrast}."
      ))
    }
  }
}

#' Refuses contrasts whose covariance has a determinant of 0 under every design
#'
#' @param contrasts (`list`) A matrix per model.
#' @noRd
check_independent <- function(contrasts) {
  for (contrast in contrasts) {
    # The units of a coefficient must not decide the rank.
    sizes <- apply(abs(contrast), 1, max)
    parts <- qr(contrast / ifelse(sizes > 0, sizes, 1), tol = 1e-9)
    if (parts$rank < ncol(contrast)) {
      column <- parts$pivot[parts$rank + 1]
      label <- colnames(contrast)[column] %||% column
      glmm_abort(c(
        "{.code criterion = \"D\"} needs independent contrasts, but column {.val {label}} of
         {.arg contrast} is a combination of those before it.",
        i = "Remove it. Any independent contrasts that span the same comparisons have the same best
             design."
      ))
    }
  }
}

#' The words that follow a value of `criterion = "D"`
#'
#' @inheritParams check_independent
#' @noRd
describe_determinant <- function(contrasts) {
  counts <- unique(vapply(contrasts, ncol, 1L))
  is_identity <- function(own) nrow(own) == ncol(own) && all(own == diag(nrow(own)))
  is_all <- all(vapply(contrasts, is_identity, TRUE))
  if (length(counts) > 1) {
    what <- if (is_all) "all s coefficients" else "s contrasts"
    return(paste(", det(C)^(1/s) for the covariance C of", what))
  }
  if (counts == 1) {
    return(", the variance of the one contrast")
  }
  what <- if (is_all) "all %d coefficients" else "%d contrasts"
  sprintf(paste(", det(C)^(1/%d) for the covariance C of", what), counts, counts)
}
