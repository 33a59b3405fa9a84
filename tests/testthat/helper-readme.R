# The examples in the README's lines, for its test and for tools/. An example is a block of R that
# is directly followed by a plain block of its output, by a figure, or by both. Each has its `code`,
# the numbers of the lines that fence its `output`, and the path of its `figure`.
readme_examples <- function(readme) {
  fences <- grep("^```", readme)
  next_fence <- function(line) fences[fences > line][1]
  next_text <- function(line) line + match(TRUE, nzchar(readme[-seq_len(line)]))
  examples <- lapply(which(readme == "```r"), function(start) {
    end <- next_fence(start)
    after <- next_text(end)
    output <- if (identical(readme[after], "```")) c(after, next_fence(after))
    below <- readme[next_text(max(end, output))]
    figure <- if (grepl("^!\\[", below)) sub(".*\\((.*)\\)$", "\\1", below)
    list(code = readme[(start + 1):(end - 1)], output = output, figure = figure)
  })
  Filter(function(example) length(c(example$output, example$figure)) > 0, examples)
}

# The lines that an example prints, run in an environment that the examples share.
run_readme_example <- function(example, session) {
  withr::local_seed(1)
  withr::local_options(width = 80)
  code <- parse(text = example$code)
  trimws(utils::capture.output(source(exprs = code, local = session, print.eval = TRUE)), "right")
}
