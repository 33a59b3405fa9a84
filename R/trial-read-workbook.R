#' The `cells` of the sheet that was asked for, or else of the one that fits best, with `notes`
#'
#' @inheritParams read_table
#' @inheritParams has_prefix
#' @param is_zipped (`flag`) Is it an xlsx file, and not an xls one?
#' @noRd
workbook_table <- function(bytes, is_zipped, sheet, reader, fitness) {
  check_packages("readxl", "Reading a workbook", "save it as CSV")
  path <- withr::local_tempfile(fileext = if (is_zipped) ".xlsx" else ".xls")
  writeBin(bytes, path)
  if (is_zipped && sum(from_workbook(utils::unzip(path, list = TRUE)$Length)) > 5e7) {
    glmm_abort("The workbook holds too much. Save just the table that is needed.")
  }
  sheets <- data.frame(name = from_workbook(readxl::excel_sheets(path)), is_hidden = FALSE)
  if (is_zipped) {
    sheets <- cbind(sheets["name"], from_workbook(sheet_parts(path)))
  }
  offer_choices(sheets = sheets$name)
  if (is.numeric(sheet)) {
    check_number(sheet, min = 1, max = nrow(sheets), whole = TRUE)
  } else if (!is.null(sheet)) {
    sheet <- match(check_choice(sheet, sheets$name), sheets$name)
  }
  chosen <- sheet %||% best_sheet(path, sheets, reader, fitness)
  others <- paste0(format_quoted(sheets$name), ifelse(sheets$is_hidden, " (hidden)", ""))[-chosen]
  list(
    cells = sheet_cells(path, sheets[chosen, ]),
    notes = if (is.null(sheet) && length(others) > 0) {
      sprintf(
        "Read the sheet %s, and not %s.", format_quoted(sheets$name[chosen]),
        format_first(others, 8)
      )
    }
  )
}

#' The number of the visible sheet that is most like what is wanted
#'
#' One that fits best is chosen even if it has a slip, so that the error is about that sheet.
#'
#' @param path (`string`) The workbook.
#' @param sheets (`data.frame`) Each sheet's `name`, whether it `is_hidden`, and perhaps its `part`.
#' @inheritParams read_table
#' @noRd
best_sheet <- function(path, sheets, reader, fitness) {
  unless_refused <- function(code) tryCatch(code, glmmdesign_error = function(error) NULL)
  visible <- which(!sheets$is_hidden)
  if (length(visible) < 2) {
    return(c(visible, 1)[1])
  }
  tables <- lapply(visible, function(index) unless_refused(sheet_cells(path, sheets[index, ])))
  scores <- unlist(Map(tables, sheets$name[visible], f = function(cells, name) {
    if (is.null(cells)) -1 else fitness(cells, name)
  }))
  best <- which(scores == max(scores))
  values <- lapply(tables[best], function(cells) {
    if (!is.null(cells)) unless_refused(reader(cells)$value)
  })
  rivals <- visible[best][lengths(values) > 0 & !duplicated(values)]
  if (length(rivals) > 1) {
    glmm_abort(c(
      "The table could be on any of the sheets {format_quoted(sheets$name[rivals])}.",
      i = "Choose one as {.arg sheet}."
    ))
  }
  c(rivals, visible[best])[1]
}

#' The cells of a sheet, with the text of merged cells in each column that they span
#'
#' @inheritParams best_sheet
#' @param sheet (`data.frame`) One row of `sheets`.
#' @returns A result of `tidy_cells()`. Its attribute `knows_merges` says that a blank is a blank.
#' @noRd
sheet_cells <- function(path, sheet) {
  # A range keeps one stray cell, a million rows down, from making a vast table.
  cells <- unname(as.matrix(from_workbook(readxl::read_excel(
    path, sheet$name, range = readxl::cell_limits(c(1, 1), c(5001, 301)), col_names = FALSE,
    col_types = "text", progress = FALSE, .name_repair = "minimal"
  ))))
  spread <- cells
  for (range in if (!is.null(sheet$part)) from_workbook(merged_ranges(path, sheet$part))) {
    if (all(range <= dim(cells))) {
      spread[range[1, 1]:range[1, 2], range[2, 1]:range[2, 2]] <- cells[range[1, 1], range[2, 1]]
    }
  }
  # A title or a key that is merged across the table stays one cell.
  is_banner <- rowSums(!is.na(cells)) == 1 & rowSums(!is.na(spread)) > 1 &
    apply(spread, 1, function(row) length(unique(stats::na.omit(row))) == 1) &
    !is_state_word(apply(cells, 1, function(row) stats::na.omit(row)[1]))
  cells[!is_banner, ] <- spread[!is_banner, ]
  extent <- apply(rbind(which(!is.na(cells), arr.ind = TRUE), 0), 2, max)
  check_extent(extent[1], extent[2])
  cells <- tidy_cells(cells[seq_len(extent[1]), seq_len(extent[2]), drop = FALSE])
  structure(cells, knows_merges = !is.null(sheet$part))
}

#' For each sheet of an xlsx file, whether it `is_hidden`, and the `part` of the archive that it is
#'
#' @inheritParams best_sheet
#' @noRd
sheet_parts <- function(path) {
  sheets <- xml_tags(path, "xl/workbook.xml", "sheet")
  links <- xml_tags(path, "xl/_rels/workbook.xml.rels", "Relationship")
  targets <- xml_values(links, "Target")[match(xml_values(sheets, "id"), xml_values(links, "Id"))]
  data.frame(
    is_hidden = xml_values(sheets, "state") %in% c("hidden", "veryHidden"),
    part = ifelse(startsWith(targets, "/"), substring(targets, 2), paste0("xl/", targets))
  )
}

#' The merged cells of a sheet: for each range, a matrix of its first and last row, and column
#'
#' @inheritParams xml_tags
#' @noRd
merged_ranges <- function(path, part) {
  corners <- strsplit(xml_values(xml_tags(path, part, "mergeCell"), "ref"), ":", fixed = TRUE)
  lapply(corners[lengths(corners) == 2], function(corner) {
    letters <- strsplit(gsub("[^A-Z]", "", corner), "")
    columns <- vapply(letters, function(x) sum(match(x, LETTERS) * 26^(rev(seq_along(x)) - 1)), 1)
    rbind(as.double(gsub("[^0-9]", "", corner)), columns)
  })
}

#' The opening tags of one name in a part of an xlsx file. readxl reads neither merges nor hiding.
#'
#' @inheritParams best_sheet
#' @param part,name (`string`) A file in the archive, and the name of a tag.
#' @noRd
xml_tags <- function(path, part, name) {
  connection <- withr::local_connection(unz(path, part, "rb"))
  text <- rawToChar(readBin(connection, "raw", 5e7))
  pattern <- sprintf("<(\\w+:)?%s\\s(\"[^\"]*\"|[^>\"])*>", name)
  regmatches(text, gregexpr(pattern, text, perl = TRUE, useBytes = TRUE))[[1]]
}

#' @param tags (`character`) A result of `xml_tags()`.
#' @param name (`string`) An attribute, whose value in each is returned. A tag without it is kept.
#' @noRd
xml_values <- function(tags, name) {
  sub(sprintf("(?s).*[\\s:]%s=[\"']([^\"']*).*", name), "\\1", tags, perl = TRUE, useBytes = TRUE)
}

#' @param code (any) A reading of a workbook, whose failure is put in plain words.
#' @noRd
from_workbook <- function(code) {
  tryCatch(suppressWarnings(code), error = function(error) {
    glmm_abort("The file is not a workbook that can be read. Save it as xlsx, with no password.")
  })
}
