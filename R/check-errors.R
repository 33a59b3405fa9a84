#' Signal an error that the user can mend. `with_user_call()` gives it its call.
#'
#' @param message (`character`) cli bullets, interpolated in `.envir`.
#' @param .envir (`environment`) Where the braces in `message` are evaluated.
#' @param class (`character` or `NULL`) Classes of its own.
#' @param ... Fields of the error.
#' @noRd
glmm_abort <- function(message, .envir = parent.frame(), class = NULL, ...) {
  cli::cli_abort(message, ..., class = c(class, "glmmdesign_error"), call = NULL, .envir = .envir)
}

#' Report the package's errors against the function that the user called
#'
#' Each exported function and method does its work inside this. Where one calls another, the outer
#' is named. One that the user wrote in an argument, as in `glmm_model(data = nelder())`, runs
#' inside the outer but was called from an earlier frame, and keeps its own name.
#'
#' @param code (any) The work to do.
#' @param call (`environment` or `call`) That function's frame, or the call to show for it.
#' @noRd
with_user_call <- function(code, call = rlang::caller_env()) {
  frame <- sys.parent()
  called_from <- sys.parents()[frame]
  withCallingHandlers(code, glmmdesign_error = function(error) {
    if (!isTRUE(error$called_from < frame)) {
      error$call <- rlang::error_call(call)
      error$called_from <- called_from
      stop(error)
    }
  })
}

#' Run code that is not ours, and report any error in it as one that the user can mend
#'
#' @param code (any) The code, as a promise.
#' @param problem,remedy (`string`) cli templates, interpolated in the caller's frame.
#' @noRd
explain_error <- function(code, problem, remedy = NULL) {
  frame <- parent.frame()
  tryCatch(code, error = function(error) {
    scope <- rlang::env(frame, reason = conditionMessage(error))
    glmm_abort(c(problem, x = "{reason}", i = remedy), scope)
  })
}

#' Warn of input that is valid but probably not what was meant
#'
#' @param message (`character`) cli bullets, interpolated in `.envir`.
#' @param .envir (`environment`) Where the braces in `message` are evaluated.
#' @param class (`character` or `NULL`) Classes of its own.
#' @noRd
glmm_warn <- function(message, .envir = parent.frame(), class = NULL) {
  cli::cli_warn(message, class = c(class, "glmmdesign_warning"), .envir = .envir)
}

#' Protect text from cli's interpolation
#'
#' @param text (`character`) Text that may hold braces, such as a column's name.
#' @noRd
escape_braces <- function(text) {
  gsub("([{}])", "\\1\\1", text)
}

#' Suggest the name that a misspelt one is nearest to
#'
#' @param name (`string`) What the user wrote.
#' @param choices (`character`) What they could have written.
#' @return A cli bullet, or `NULL` when nothing is close.
#' @noRd
nearest_name <- function(name, choices) {
  choices <- choices[!is.na(choices) & nzchar(choices) & validEnc(choices)]
  if (length(choices) == 0 || is.na(name) || !validEnc(name)) {
    return(NULL)
  }
  # read.csv() turns spaces and byte-order marks in a header into dots.
  bare <- function(text) gsub("[[:space:][:punct:]]", "", tolower(sub("^X\\.+", "", text)))
  sorted <- function(text) vapply(strsplit(text, ""), function(x) toString(sort(x)), "")
  edits <- drop(utils::adist(bare(name), bare(choices)))
  # Two letters in the wrong order are one slip, not two.
  edits[edits == 2 & sorted(bare(choices)) == sorted(bare(name))] <- 1
  size <- pmax(nchar(bare(name)), nchar(bare(choices)), 1)
  close <- which(edits <= size / 2)
  if (length(close) == 0) {
    return(NULL)
  }
  best <- choices[close[which.min(edits[close] / size[close])]]
  c(i = paste0("Did you mean `", escape_braces(best), "`?"))
}

#' Describe a value for an error message: itself when short, otherwise its type
#'
#' @param x (any) The value.
#' @noRd
format_value <- function(x) {
  if (is.null(x)) {
    return("NULL")
  }
  if (is.matrix(x)) {
    return(sprintf("a %d by %d %s matrix", nrow(x), ncol(x), mode(x)))
  }
  if (is.object(x) || !is.atomic(x)) {
    return(sprintf("an object of class <%s>", class(x)[1]))
  }
  if (length(x) == 0 || length(x) > 5) {
    return(sprintf("a %s vector of length %d", mode(x), length(x)))
  }
  text <- if (is.character(x)) encodeString(x, quote = "\"") else vapply(x, format, "", digits = 10)
  if (length(x) == 1) unname(text) else paste0("c(", toString(text), ")")
}
