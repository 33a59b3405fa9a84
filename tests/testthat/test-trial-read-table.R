clean <- rbind(c("cluster", "size"), c("Z\u00fcrich, S\u00fcd", "12"), c("St Mary\u2019s", "40"))
sizes <- stats::setNames(c(12, 40), clean[-1, 1])
bare <- function(cells) matrix(cells, nrow(cells))

test_that("separators, line ends, encodings and marks all give the same clusters", {
  marks <- list(
    "UTF-8" = NULL, "UTF-8" = c(0xef, 0xbb, 0xbf), "UTF-16LE" = c(0xff, 0xfe), "UTF-16LE" = NULL,
    "UTF-16BE" = c(0xfe, 0xff), "UTF-16BE" = NULL, "windows-1252" = NULL
  )
  for (form in list(c(",", "\n"), c(";", "\r\n"), c("\t", "\r"))) {
    cells <- ifelse(grepl(form[1], clean, fixed = TRUE), paste0("\"", clean, "\""), clean)
    text <- paste(apply(matrix(cells, 3), 1, paste, collapse = form[1]), collapse = form[2])
    for (k in seq_along(marks)) {
      read <- with_notes(read_clusters(saved_file(text, names(marks)[k], marks[[k]])))
      expect_equal(read$value, sizes)
      expect_equal(grepl("Western", read$notes), names(marks)[k] == "windows-1252")
    }
  }
})

test_that("ragged and empty rows keep their cells and their numbers", {
  withr::local_seed(1)
  for (case in 1:25) {
    rows <- lapply(sample(0:4, 8, TRUE), function(width) sample(c("a", "12", "b c"), width, TRUE))
    rows <- sample(c(rows, list(rep("x", 4))))
    cells <- text_cells(paste(lapply(rows, paste, collapse = ";"), collapse = "\n"))
    expected <- t(vapply(rows, function(row) c(row, character(4 - length(row))), character(4)))
    expect_equal(bare(cells), expected[lengths(rows) > 0, ])
    expect_equal(rownames(cells), as.character(which(lengths(rows) > 0)))
  }
  expect_equal(rownames(text_cells("sep=;\na;1\n;\n")), "2")
})

test_that("quotation marks are read as a spreadsheet reads them", {
  expect_equal(
    bare(text_cells("5\" ward,10\n6\" ward,20\n\"A \"\"B\"\"\nC\",30")),
    rbind(c("5\" ward", "10"), c("6\" ward", "20"), c("A \"B\" C", "30"))
  )
})

test_that("what is not a table, or is too large, is refused with the cause", {
  refused <- function(cause, ...) {
    expect_error(read_clusters(...), cause, class = "glmmdesign_error")
  }
  refused("nothing to read", saved_file(""))
  refused("not a table", saved_file("", mark = c(0x89, 0x50, 0x4e, 0x47, 13, 10, 26, 10, 0, 0, 0)))
  refused("Row 2 opens a quotation", typed("a,1 / \"b,2 / c,3"))
  refused("5,000 rows", saved_file(strrep("a,1\n", 6e3)))
  refused("300 columns", saved_file(strrep("a,", 400)))
  refused("path of a file that exists", "A,1\nB,2")
  refused("not a workbook", typed("A,1 / B,2"), sheet = 1)
})

test_that("numbers may have a decimal comma or marks for thousands, and nothing else is a number", {
  written <- c("12", "12,5", "12.0", "1 200", "1,234,567", "1.200,0", "850*")
  expect_equal(text_numbers(written), c(12, 12.5, 12, 1200, 1234567, 1200, 850))
  expect_equal(text_numbers(c("0x10", "Inf", "1+1", "1,2,3", "")), rep(NA_real_, 5))
})
