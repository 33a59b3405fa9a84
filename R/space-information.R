#' The information and covariance matrices of a design
#'
#' `covariance_matrix()` gives \eqn{\Sigma = W^{-1} + K}, the covariance of the observations on the
#' scale of the linear predictor, where \eqn{K} comes from the random effects. It is exact for a
#' linear model, and a first-order approximation otherwise. `information_matrix()` gives
#' \eqn{M = X' \Sigma^{-1} X}, plus the prior precision if the model has one, and never forms more
#' of \eqn{\Sigma} than one independent block. Under [dropout()], \eqn{M} is the expected
#' information, and \eqn{\Sigma} is that of the planned rows when all are observed.
#'
#' @param model A model from [glmm_model()], or a design space or design with one model. A design
#'   supplies its own rows.
#' @inheritParams design_variance
#' @returns A symmetric matrix, with a row for each coefficient or for each of `rows`. A row with a
#'   weight of 0 has infinite variance, and adds no information.
#' @examples
#' visits <- nelder(~ person(20) * t(3))
#' model <- glmm_model(~ t + (1 | gr(person) * ar0(t)), visits, covariance = c(0.5, 0.8))
#'
#' covariance_matrix(model, rows = 1:4)
#' solve(information_matrix(model))
#' @export
information_matrix <- function(model, rows = NULL) {
  with_user_call({
    taken <- model_and_rows(model, rows)
    flat <- stack_models(merge_people(list(taken$flat)))[[1]]
    result <- engine_information(flat, engine_settings())
    information <- engine_result(result, rows = source_rows(flat, taken$rows))
    dimnames(information) <- rep(list(colnames(taken$flat$x)), 2)
    information
  })
}

#' @rdname information_matrix
#' @export
covariance_matrix <- function(model, rows = NULL) {
  with_user_call({
    flat <- model_and_rows(model, rows)$flat
    # A row of many people is their mean.
    people <- flat$people %||% 1
    flat[c("people", "copies")] <- list(if (!is.null(flat$people)) people + (people == 0), NULL)
    sigma <- flat_covariance(flat)
    diag(sigma) <- diag(sigma) + flat$noise / people
    sigma
  })
}

#' The one model of `model`, cut down to the rows asked about
#'
#' @param model,rows What the user gave.
#' @noRd
model_and_rows <- function(model, rows) {
  space <- as_space(model)
  if (length(space$models) > 1) {
    glmm_abort(c(
      "{.arg model} must hold one model, not {length(space$models)}.",
      i = "Pass one of them, with the {.arg rows} that you want."
    ))
  }
  rows <- chosen_rows(resolve_rows(model, rows), length(space$condition), "rows")
  replicate <- if (!is.null(rows)) row_replicates(space, rows)
  list(flat = flat_model(space$models[[1]], rows, replicate), rows = rows)
}
