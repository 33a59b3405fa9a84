#' Wrap text beside a label
#'
#' @param label,text (`string`) The label and the text.
#' @noRd
labelled_lines <- function(label, text) {
  lines <- strwrap(text, width = max(getOption("width") - 15, 20))
  paste(formatC(c(paste0(label, ":"), character(length(lines) - 1)), width = -14), lines)
}
