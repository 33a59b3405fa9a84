#' Is a symmetric matrix positive semi-definite, up to rounding?
#'
#' The test is made on the correlation scale, so that it does not depend on units.
#'
#' @param x (`matrix`) A symmetric matrix.
#' @param margin (`number`) The smallest eigenvalue of the correlation matrix must be above this.
#' @noRd
is_semi_definite <- function(x, margin = -1e-10) {
  variances <- diag(x)
  if (any(variances < 0) || any(x[variances == 0, ] != 0)) {
    return(FALSE)
  }
  x <- x / tcrossprod(unit_scales(x))
  diag(x) <- (variances > 0) - margin
  # Gershgorin's theorem spares the factorisation where the diagonal dominates.
  all(2 * diag(x) > rowSums(abs(x))) || !is.null(tryCatch(chol(x), error = function(error) NULL))
}

#' The standard deviations of a covariance matrix, with 1 in place of 0
#'
#' @param x (`matrix`) A matrix with no negative entry on its diagonal.
#' @noRd
unit_scales <- function(x) {
  scales <- sqrt(diag(x, names = FALSE))
  replace(scales, scales == 0, 1)
}

#' A matrix L with L L' = x, and as few columns as the rank of x (but at least one)
#'
#' @param x (`matrix`) A positive semi-definite matrix.
#' @noRd
covariance_root <- function(x) {
  scales <- unit_scales(x)
  # The pivoted factorisation warns whenever the rank is not full.
  upper <- suppressWarnings(chol(unname(x) / tcrossprod(scales), pivot = TRUE))
  rank <- attr(upper, "rank")
  if (rank == 0) {
    return(matrix(0, nrow(x), 1))
  }
  scales * t(upper[seq_len(rank), order(attr(upper, "pivot")), drop = FALSE])
}

#' Check that a value is a covariance matrix
#'
#' @param x (any) The value.
#' @param size (`count`) Its number of rows and columns.
#' @param what (`string`) The value's description, which begins a message.
#' @param each (`string`) What one of its rows stands for.
#' @param labels (`character` or `NULL`) What its rows stand for, by which its names order it.
#' @return A double matrix without names that is exactly symmetric.
#' @noRd
check_covariance_matrix <- function(x, size, what, each, labels = NULL) {
  x <- square_matrix(x, size, what, each, labels)
  if (!all(is.finite(x))) {
    glmm_abort(c(
      "{what} is missing or infinite in {format_rows(which(rowSums(!is.finite(x)) > 0))}.",
      i = "Give every entry a finite value."
    ))
  }
  scales <- sqrt(abs(diag(x)))
  uneven <- which(abs(x - t(x)) > 1e-8 * tcrossprod(scales), arr.ind = TRUE)
  if (nrow(uneven) > 0) {
    at <- uneven[1, ]
    glmm_abort(c(
      "{what} must be symmetric, but entry [{toString(at)}] is {format_value(x[at[1], at[2]])} and
       entry [{toString(rev(at))}] is {format_value(x[at[2], at[1]])}.",
      i = "Give the whole covariance matrix, not one triangle or a factor of it."
    ))
  }
  x <- (x + t(x)) / 2
  if (!is_semi_definite(x)) {
    glmm_abort(c(
      "{what} is not positive semi-definite: it gives some combination a negative variance.",
      i = "Put variances on the diagonal and covariances, not correlations, elsewhere."
    ))
  }
  x
}

#' Check a matrix's type and size, and put it in the order of its labels
#'
#' @inheritParams check_covariance_matrix
#' @noRd
square_matrix <- function(x, size, what, each, labels) {
  if (inherits(x, c("Matrix", "data.frame")) || rlang::is_scalar_atomic(x)) {
    x <- as.matrix(x)
  }
  if (!is.matrix(x) || !is.numeric(x) || any(dim(x) != size)) {
    glmm_abort(c(
      "{what} must be a {size} by {size} numeric matrix, not {format_value(x)}.",
      i = "It needs a row and a column for {each}."
    ))
  }
  by_column <- match(colnames(x), rownames(x))
  if (setequal(by_column, seq_len(size))) {
    x <- x[by_column, , drop = FALSE]
  }
  if (!is.null(labels)) {
    position <- order_by_name(matrix_names(x, labels, what), labels, what)
    x <- x[position, position, drop = FALSE]
  }
  matrix(as.double(x), size, size)
}

#' The names of a square matrix's columns, or of its rows where those match more of some labels
#'
#' @inheritParams check_covariance_matrix
#' @noRd
matrix_names <- function(x, labels, what) {
  # A data frame numbers the rows and columns that it has no names for.
  sides <- Filter(
    function(names) !all(grepl("^[VX]?[0-9]+$", names) & !names %in% labels), rev(dimnames(x))
  )
  positions <- lapply(sides, match_names, labels)
  if (length(sides) == 2 && any(positions[[1]] != positions[[2]], na.rm = TRUE)) {
    glmm_warn(c(
      "{what} has row names that contradict its column names.",
      i = "Its rows are taken to be in the order of its columns. Name both alike."
    ))
  }
  if (length(sides) > 0) sides[[which.min(vapply(positions, function(at) sum(is.na(at)), 1))]]
}

#' The inverse of the prior covariance of the coefficients
#'
#' @param prior_cov (any) The argument of `glmm_model()`.
#' @param coefficients (`character`) The names of the coefficients.
#' @noRd
prior_precision <- function(prior_cov, coefficients) {
  if (is.null(prior_cov)) {
    return(NULL)
  }
  named <- colnames(prior_cov)
  position <- match_names(named, coefficients)
  # Names that match in part are a slip; names that do not match at all may be mere labels.
  if (anyNA(position) && !all(is.na(position))) {
    unknown <- named[is.na(position)][1]
    glmm_abort(c(
      "{.arg prior_cov} names {.var {unknown}}, which is not a coefficient.",
      i = "The coefficients are {.var {coefficients}}."
    ))
  }
  each <- paste("each coefficient:", toString(coefficients, width = 200))
  covariance <- check_covariance_matrix(
    prior_cov, length(coefficients), "`prior_cov`", each, coefficients
  )
  if (!is_semi_definite(covariance, margin = 1e-12)) {
    glmm_abort(c(
      "{.arg prior_cov} is singular, so it has no inverse to add to the information.",
      i = "Give every coefficient some prior variance. Put one that is known in {.arg offset}."
    ))
  }
  chol2inv(chol(covariance))
}
