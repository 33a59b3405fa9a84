# A file with some text in an encoding, after some bytes.
saved_file <- function(text, encoding = "UTF-8", mark = NULL, name = "table.csv",
                       frame = parent.frame()) {
  path <- file.path(withr::local_tempdir(.local_envir = frame), name)
  writeBin(c(as.raw(mark), iconv(enc2utf8(text), "UTF-8", encoding, toRaw = TRUE)[[1]]), path)
  path
}

# A table that is written on one line, with " / " between its rows.
typed <- function(text) {
  I(strsplit(text, " / ", fixed = TRUE)[[1]])
}

# A workbook whose sheets are written as for `typed()`. `edit` may change it before it is saved.
saved_workbook <- function(..., edit = identity, frame = parent.frame()) {
  testthat::skip_if_not_installed("readxl")
  testthat::skip_if_not_installed("openxlsx")
  book <- openxlsx::createWorkbook()
  sheets <- list(...)
  for (name in names(sheets)) {
    openxlsx::addWorksheet(book, name)
    rows <- lapply(strsplit(typed(sheets[[name]]), ","), function(x) replace(x, x == "", NA))
    for (row in seq_along(rows)) {
      openxlsx::writeData(book, name, t(rows[[row]]), startRow = row, colNames = FALSE)
    }
  }
  edit(book)
  path <- withr::local_tempfile(fileext = ".xlsx", .local_envir = frame)
  openxlsx::saveWorkbook(book, path)
  path
}

# What a reader returns as the `value`, with its `notes` as one string.
with_notes <- function(code) {
  notes <- NULL
  value <- withCallingHandlers(code, glmmdesign_message = function(message) {
    notes <<- message$notes
    invokeRestart("muffleMessage")
  })
  list(value = value, notes = paste(notes, collapse = " "))
}
