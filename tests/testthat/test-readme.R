test_that("the README's example runs as written, and prints what the README shows", {
  # The second path is where R CMD check keeps the sources.
  paths <- test_path("..", "..", c("README.md", "00_pkg_src/glmmdesign/README.md"))
  skip_if_not(any(file.exists(paths)), "The README is not installed with the package.")
  readme <- readLines(paths[file.exists(paths)][1])
  fences <- grep("^```", readme)
  first <- match("```r", readme[fences])
  block <- function(opening) readme[(fences[opening] + 1):(fences[opening + 1] - 1)]

  withr::local_seed(1)
  withr::local_pdf(NULL)
  session <- new.env(parent = globalenv())
  code <- parse(text = block(first))
  output <- utils::capture.output(source(exprs = code, local = session, print.eval = TRUE))

  # The proven optimum of example A.
  expect_equal(session$design$value, 0.0465373381, tolerance = 1e-8)
  expect_identical(session$design$status, "optimal")
  # Its mirror image is as good, so the table of counts is compared only by its values.
  words <- function(lines) sort(unlist(strsplit(trimws(chartr("*", " ", lines)), " +")))
  expect_identical(words(output), words(block(first + 2)))
})
