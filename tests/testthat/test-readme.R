test_that("the README's examples run as written, and print just what the README shows", {
  skip_on_cran()
  # The second path is where R CMD check keeps the sources.
  paths <- test_path("..", "..", c("README.md", "00_pkg_src/glmmdesign/README.md"))
  skip_if_not(any(file.exists(paths)), "The README is not installed with the package.")
  readme <- readLines(paths[file.exists(paths)][1])
  examples <- readme_examples(readme)
  expect_gt(length(examples), 0)

  withr::local_pdf(NULL)
  session <- new.env(parent = globalenv())
  for (example in examples) {
    shown <- if (!is.null(example$output)) readme[example$output[1]:example$output[2]]
    expect_silent(output <- run_readme_example(example, session))
    expect_identical(output, as.character(shown[shown != "```"]))
  }

  # The plan's power in plain dense R, and example A's optimum by dense branch and bound.
  expect_equal(session$plan$power, dense_plan_power(session$plan, 0.05, 0.8, 0.27, decay = TRUE))
  expect_equal(session$design$value, 0.0465373381, tolerance = 1e-8)
  expect_identical(session$design$status, "optimal")
})

test_that("an example is a block of R with its output or its figure below it", {
  readme <- c(
    "```r", "1", "```", "", "```", "[1] 1", "```", "", "![One (1).](one.png)", "Text", "",
    "```r", "install()", "```", "", "```sh", "make", "```",
    "```r", "2", "plot(2)", "```", "![Two.](two.png)", "```r", "3", "```"
  )
  expect_equal(readme_examples(readme), list(
    list(code = "1", output = c(5, 7), figure = "one.png"),
    list(code = c("2", "plot(2)"), output = NULL, figure = "two.png")
  ))
})
