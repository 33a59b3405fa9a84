#' The resources that the engine may use
#'
#' @param threads A number of threads, or `NULL` for the default.
#' @param seconds The time allowed.
#' @param progress A function of the jobs finished and the best value, or `NULL`.
#' @noRd
engine_settings <- function(threads = 1, seconds = Inf, progress = NULL) {
  list(
    threads = threads %||% default_threads(), seconds = seconds, memory = memory_limit(),
    scalar = isFALSE(getOption("glmmdesign.simd")), progress = progress
  )
}

#' Every processor, unless an option or `R CMD check` says fewer
#' @noRd
default_threads <- function() {
  threads <- getOption("glmmdesign.threads", engine_cores())
  check_number(threads, min = 1, max = 1024, whole = TRUE, arg = "options(glmmdesign.threads)")
  limit <- tolower(Sys.getenv("_R_CHECK_LIMIT_CORES_"))
  is_checking <- nzchar(Sys.getenv("_R_CHECK_PACKAGE_NAME_")) || !limit %in% c("", "false")
  if (is_checking) min(threads, 2) else threads
}

#' The result of a call to the engine, or its failure as an error
#'
#' @param result What an `engine_*()` function returned.
#' @param models Integers: the user's number for each model that the engine was given, or `NULL`
#'   if there is only one.
#' @param rows Integers: the row of `data` for each row that the engine was given, or `NULL`.
#' @noRd
engine_result <- function(result, models = NULL, rows = NULL) {
  if (!is.list(result) || is.null(result$failure)) {
    return(result)
  }
  under <- if (length(models) > 0) paste(" under model", models[result$model]) else ""
  switch(result$failure,
    singular = glmm_abort(c(
      "The covariance{under} is singular: {format_rows(rows[result$row] %||% result$row)} has no
       variance left once the other rows are known.",
      i = "This happens when {.arg var_par} is 0, or nearly, and rows repeat or share all their
           random effects.",
      i = "Raise {.arg var_par}, or leave such rows out."
    )),
    not_estimable = glmm_abort(c(
      "No design can estimate {.arg contrast}{under}, not even one with every row of {.arg data}.",
      i = "Its coefficients are confounded with others, as a treatment is with time when every
           cluster switches at once, or their columns are zero.",
      i = "Add rows that separate them, simplify the model, or change {.arg contrast}."
    )),
    correlated = abort_correlated_copies(),
    no_relaxation = glmm_abort(c(
      "Fractional weights need some noise in every observation, but {.arg var_par} is 0.",
      i = "Give {.arg var_par} a positive value, or use {.fn optim_design}."
    )),
    no_design = glmm_abort(c(
      "No weights within the capacities can estimate {.arg contrast}.",
      i = "Change {.arg n} or {.arg capacity}."
    )),
    memory = abort_memory(result$bytes, "This problem", "Use fewer candidates or a smaller design"),
    out_of_time = glmm_abort(c(
      "{.arg time_limit} ran out while the model matrix was being factorised.",
      i = "Raise {.arg time_limit}, or move factors with many levels into the random part."
    ), class = c("glmmdesign_out_of_time", "glmmdesign_no_design")),
    contradiction = abort_contradiction(result$bound, result$value),
    interrupted = rlang::interrupt()
  )
  glmm_abort(c(
    "The engine could not go on: {result$reason %||% result$failure}.",
    i = "If a model or space was edited by hand, build it again."
  ))
}

#' @importFrom rlang %||%
NULL

#' @param flat A result of `flat_model()`.
#' @noRd
flat_covariance <- function(flat) {
  size <- length(flat$noise)
  check_memory(16 * size^2, paste("The covariance of", size, "rows"), "Ask for fewer `rows`")
  engine_result(engine_covariance(flat))
}

#' @noRd
abort_correlated_copies <- function() {
  glmm_abort(c(
    "{.arg copies} needs conditions that are uncorrelated, but some share a random effect.",
    i = "Make each condition a whole cluster, as in {.code conditions = ~ cl}, or use
         {.arg capacity} for repeats that share their random effects."
  ))
}

#' @param bound,value (`number`) A bound, and a lower variance of a design that it covers.
#' @noRd
abort_contradiction <- function(bound, value) {
  glmm_abort(c(
    "Internal error: the lower bound, {format_value(bound)}, is above the variance of a design that
     it covers, {format_value(value)}.",
    i = "This is a fault in glmmdesign. Please report it, with the call.",
    i = "{.code optim_design(algorithm = \"I\")} searches without a bound."
  ), class = "glmmdesign_internal_error")
}
