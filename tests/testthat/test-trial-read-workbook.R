sites <- "Practice,Patients / A,20 / B,30"
costs <- "Item,Cost / Staff,9000 / Travel,400"

test_that("the sheet with the clusters is read, after a budget, a blank or a hidden list", {
  book <- saved_workbook(Budget = costs, Blank = "", About = "For the committee", List = sites)
  read <- with_notes(read_clusters(book))
  expect_equal(read$value, c(A = 20, B = 30))
  expect_match(read$notes, "Read the sheet .List., and not .Budget")
  expect_equal(with_notes(read_clusters(book, "Budget"))$value, c(Staff = 9000, Travel = 400))

  hide <- function(book) openxlsx::`sheetVisibility<-`(book, c(FALSE, TRUE))
  book <- saved_workbook(Old = "Practice,Patients / Y,5 / Z,7", New = sites, edit = hide)
  expect_equal(with_notes(read_clusters(book))$value, c(A = 20, B = 30))
  expect_equal(read_clusters(book, sheet = 1), c(Y = 5, Z = 7))
})

test_that("a slip on the right sheet is an error, and no reason to read another", {
  book <- saved_workbook(Budget = costs, List = "Practice,Patients / A,TBC / B,30")
  expect_error(read_clusters(book), "Row 2 has the size .TBC", class = "glmmdesign_error")
})

test_that("two sheets that could be meant are both named", {
  book <- saved_workbook(North = sites, South = "Practice,Patients / C,9 / D,7")
  expect_error(read_clusters(book), "sheets .North. and .South", class = "glmmdesign_error")
  expect_error(read_clusters(book, "Nroth"), "Did you mean", class = "glmmdesign_error")
  broken <- saved_file("broken", mark = c(0x50, 0x4b, 3, 4))
  expect_error(read_clusters(broken), "not a workbook", class = "glmmdesign_error")
})

test_that("merged cells fill the periods that they span, and other blanks stay blank", {
  merge <- function(book) {
    for (range in list(c(1, 1, 5), c(3, 3, 5), c(4, 2, 3), c(5, 2, 4))) {
      openxlsx::mergeCells(book, "Design", rows = range[1], cols = range[2]:range[3])
    }
  }
  book <- saved_workbook(Sites = sites, edit = merge, Design = paste(
    "Our wedge / ,Jan,Feb,Mar,Apr / A,Control,Intervention / B,Control,,Intervention",
    "/ C,Control,,,Intervention"
  ))
  expect_equal(
    unname(with_notes(read_layout(book))$value),
    rbind(c(0, 1, 1, 1), c(0, 0, 1, NA), c(0, 0, 0, 1))
  )
})
