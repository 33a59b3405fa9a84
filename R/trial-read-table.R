#' Read the table in a file, whatever the file's name says that it is
#'
#' @param file,sheet (any) What the user gave.
#' @param reader (`function`) Takes a result of `tidy_cells()`, and returns a `value` and `notes`.
#' @param fitness (`function`) Takes the cells and the name of a sheet, and returns a number that is
#'   higher for one that is more like what `reader` wants.
#' @returns The `value`. The notes are given as one message.
#' @noRd
read_table <- function(file, sheet, reader, fitness) {
  bytes <- table_bytes(file)
  is_zipped <- has_prefix(bytes, c(0x50, 0x4b, 3, 4))
  if (is_zipped || has_prefix(bytes, c(0xd0, 0xcf, 0x11))) {
    source <- workbook_table(bytes, is_zipped, sheet, reader, fitness)
  } else if (is.null(sheet)) {
    source <- decode_text(bytes)
    source$cells <- text_cells(source$text)
  } else {
    glmm_abort("{.arg sheet} is {format_value(sheet)}, but the file is not a workbook. Remove it.")
  }
  read <- reader(source$cells)
  notes <- c(source$notes, read$notes)
  if (length(notes) > 0) {
    bullets <- rlang::set_names(escape_braces(notes), "i")
    cli::cli_inform(bullets, class = "glmmdesign_message", notes = notes)
  }
  read$value
}

#' The contents of a file, or of text that is wrapped in `I()`
#'
#' @inheritParams read_table
#' @noRd
table_bytes <- function(file) {
  check_supplied(file)
  if (inherits(file, "AsIs") && is.character(file)) {
    return(charToRaw(paste0(enc2utf8(file), "\n", collapse = "")))
  }
  if (!rlang::is_string(file) || !utils::file_test("-f", file)) {
    glmm_abort(c(
      "{.arg file} must be the path of a file that exists, not {format_value(file)}.",
      i = "To give the table itself, wrap its text in {.fn I}."
    ))
  }
  if (file.size(file) > 1e7) {
    glmm_abort("{.arg file} is larger than 10 MB. Save just the table that is needed.")
  }
  readBin(file, "raw", file.size(file))
}

#' Tell a form that is listening what else it could ask for
#'
#' @param ... `sheets` or `columns`, each a character vector.
#' @noRd
offer_choices <- function(...) {
  rlang::signal("", class = "glmmdesign_choices", choices = list(...))
}

#' @param bytes (`raw`) A file's contents.
#' @param start (`numeric`) Some bytes.
#' @noRd
has_prefix <- function(bytes, start) {
  identical(utils::head(bytes, length(start)), as.raw(start))
}

#' A file's `text` in UTF-8, with `notes` if its encoding is a guess
#'
#' @inheritParams has_prefix
#' @noRd
decode_text <- function(bytes) {
  # Digits and separators leave every other byte of UTF-16 zero, even with no byte-order mark.
  zeros <- which(bytes == 0)
  encodings <- if (has_prefix(bytes, c(0xff, 0xfe, 0, 0))) {
    "UTF-32LE"
  } else if (length(zeros) > 1) {
    if (mean(zeros %% 2) < 0.5) "UTF-16LE" else "UTF-16BE"
  } else {
    c("UTF-8", "windows-1252")
  }
  for (encoding in encodings) {
    text <- tryCatch(iconv(list(bytes), encoding, "UTF-8"), error = function(error) NA)
    if (is_table_text(text)) {
      return(list(text = text, notes = if (encoding == "windows-1252") {
        "It was read as Western European text. If a name looks wrong, save it as CSV UTF-8."
      }))
    }
  }
  glmm_abort("The file is not a table that can be read. Save it as CSV UTF-8, or as xlsx.")
}

#' @param text (`string` or `NA`) A file under one encoding, which may be the wrong one.
#' @noRd
is_table_text <- function(text) {
  !is.na(text) && validUTF8(text) && grepl("^$|[\n\r,;\t0-9]", text) &&
    !grepl("[\x01-\x08\x0e-\x19]", text)
}

#' The cells of some text, split at whichever separator divides the most rows
#'
#' @param text (`string`) The text.
#' @returns A result of `tidy_cells()`, with the attribute `separator`.
#' @noRd
text_cells <- function(text) {
  text <- gsub("\r\n?", "\n", gsub("[\ufeff\u001a]", "", enc2utf8(text), perl = TRUE), perl = TRUE)
  # Excel's own hint takes a line, which is left empty so that the others keep their numbers.
  text <- sub("^\"?sep=.\"?\n", "\n", text, ignore.case = TRUE, perl = TRUE)
  separators <- Filter(function(x) grepl(x, text, fixed = TRUE), c("\t", ";", "|", ","))
  splits <- lapply(rlang::set_names(union(separators, ",")), split_text, text = text)
  best <- which.max(vapply(splits, function(split) length(unique(split$row[split$column > 1])), 1))
  split <- splits[[best]]
  if (any(split$is_open)) {
    glmm_abort("Row {split$row[split$is_open][1]} opens a quotation mark, and never closes it.")
  }
  check_extent(max(split$row, 0), max(split$column, 0))
  cells <- matrix("", max(split$row, 0), max(split$column, 0))
  cells[cbind(split$row, split$column)] <- split$text
  structure(tidy_cells(cells), separator = names(best))
}

#' The `row`, `column` and `text` of each filled cell, and whether its quotation `is_open`
#'
#' As in a spreadsheet, a quotation mark is special only at the start of a cell.
#'
#' @param separator (`string`) What divides the cells.
#' @inheritParams text_cells
#' @noRd
split_text <- function(separator, text) {
  pattern <- gsub("S", separator, " *\"(?:[^\"]|\"\")*+\" *[S\n]|[^S\n]*[S\n]", fixed = TRUE)
  text <- paste0(text, "\n")
  fields <- regmatches(text, gregexpr(pattern, text, perl = TRUE, useBytes = TRUE))[[1]]
  Encoding(fields) <- "UTF-8"
  row <- cumsum(c(TRUE, utils::head(endsWith(fields, "\n"), -1)))
  fields <- trimws(substr(fields, 1, nchar(fields) - 1))
  is_quoted <- grepl("(?s)^\".*\"$", fields, perl = TRUE)
  is_open <- grepl("^\"[^\"]*$", fields)
  fields[is_quoted] <- gsub("\"\"", "\"", substr(fields, 2, nchar(fields) - 1)[is_quoted])
  data.frame(row, column = sequence(tabulate(row)), text = fields, is_open)[fields != "", ]
}

#' Refuse a table that is far larger than any layout or list of clusters
#'
#' @param rows,columns (`count`) Its size.
#' @noRd
check_extent <- function(rows, columns) {
  if (rows > 5000 || columns > 300) {
    glmm_abort("The table has more than 5,000 rows or 300 columns. Keep just what is needed.")
  }
}

#' Cells without stray spaces or invisible characters
#'
#' @param cells (`matrix`) Text.
#' @returns A character matrix without its empty rows, whose row names are the rows' numbers.
#' @noRd
tidy_cells <- function(cells) {
  cells[is.na(cells)] <- ""
  invisible <- "[\u200b\u2060\ufeff\u202a-\u202e\u2066-\u2069]"
  cells[] <- utf8::utf8_normalize(gsub(invisible, "", as.vector(cells), perl = TRUE))
  cells[] <- trimws(gsub("[\\s\\p{Cc}\u00a0\u2009\u202f\u3000]+", " ", cells, perl = TRUE))
  if (all(cells == "")) {
    glmm_abort("There is nothing to read: every cell is empty.")
  }
  rownames(cells) <- seq_len(nrow(cells))
  cells[rowSums(cells != "") > 0, seq_len(max(col(cells)[cells != ""])), drop = FALSE]
}

#' The numbers in some cells, with a point or a comma for decimals; `NA` where there is none
#'
#' A mark that can only be between thousands is dropped, as is the sign of a footnote.
#'
#' @param cells (`character`) Text.
#' @noRd
text_numbers <- function(cells) {
  text <- utf8::utf8_normalize(as.vector(cells), map_compat = TRUE)
  text <- gsub("^'|[*\u2020]+$|(?<=[0-9])[ '\u2019](?=[0-9]{3}\\b)", "", text, perl = TRUE)
  grouped <- "^[0-9]{1,3}([.,])[0-9]{3}((\\1[0-9]{3})+|(\\1[0-9]{3})*(?!\\1)[.,][0-9]+)$"
  is_grouped <- grepl(grouped, text, perl = TRUE)
  text[is_grouped] <- gsub("[.,](?=[0-9]{3}\\b)", "", text[is_grouped], perl = TRUE)
  text[!grepl("^[+-]?[0-9]+([.,][0-9]*)?([eE][+-]?[0-9]+)?$", text)] <- NA
  structure(as.double(chartr(",", ".", text)), dim = dim(cells))
}

#' Cells in lower case, with one space for any punctuation
#'
#' @inheritParams text_numbers
#' @noRd
text_words <- function(cells) {
  text <- gsub("(?<=[a-z])(?=[A-Z])", " ", as.vector(cells), perl = TRUE)
  text <- utf8::utf8_normalize(text, map_case = TRUE, map_compat = TRUE)
  cells[] <- trimws(gsub("[\\p{P}\\p{S} ]+", " ", text, perl = TRUE))
  cells
}

#' Whether each cell has a word that a pattern matches
#'
#' @inheritParams text_numbers
#' @param pattern (`string`) Alternatives in lower case, as in `"size|n"`.
#' @noRd
has_word <- function(cells, pattern) {
  structure(grepl(paste0("(^| )(", pattern, ")( |$)"), text_words(cells)), dim = dim(cells))
}

#' A pattern for the words that people use for a cluster
#' @noRd
cluster_words <- function() {
  "cluster|site|cent(re|er)|hospital|clinic|practice|school|ward|village"
}

#' Whether some labels are one series, as "A" and "B" are, or "Ash Clinic" and "Elm Clinic"
#'
#' They are if all have a word in common, when any number is one word and any lone letter another.
#'
#' @param labels (`character`) Text.
#' @noRd
is_series <- function(labels) {
  shapes <- gsub("\\b[a-z]\\b", "a", gsub("[0-9]+", " 0 ", text_words(labels)), perl = TRUE)
  length(Reduce(intersect, strsplit(trimws(shapes), " +"))) > 0
}

#' A user's text in quotation marks, cut short if it is long
#'
#' @param text (`character`) The text.
#' @noRd
format_quoted <- function(text) {
  paste0("\u201c", substr(text, 1, 40), ifelse(nchar(text) > 40, "\u2026", ""), "\u201d")
}

#' A note on some rows of a table, or `NULL` if there is none
#'
#' @param cells (`matrix`) Those rows.
#' @param template (`string`) A format for `sprintf()`, which is given their numbers and their text.
#' @noRd
rows_note <- function(cells, template) {
  if (nrow(cells) > 0) {
    text <- apply(cells, 1, function(row) paste(row[row != ""], collapse = " "))
    sprintf(template, format_first(sprintf("row %s, %s", rownames(cells), format_quoted(text)), 8))
  }
}

#' Columns as a message names them: by their headings, or else their numbers
#'
#' @param columns (`integer`) Their numbers.
#' @param headings (`character`) The heading of every column, or `""`.
#' @noRd
format_columns <- function(columns, headings) {
  format_first(ifelse(headings[columns] == "", columns, format_quoted(headings[columns])), 12)
}

#' A note that some columns were left out, or `NULL` if none was
#'
#' @inheritParams format_columns
#' @noRd
unused_columns_note <- function(columns, headings) {
  if (length(columns) > 0) {
    sprintf("Columns not used: %s.", format_columns(columns, headings))
  }
}
