# Runs the examples of README.md, and rewrites the output and the figure below each. From the
# package root, after `make install`:  R_LIBS=.build/library Rscript tools/readme.R

source(file.path("tests", "testthat", "helper-readme.R"))
readme <- readLines("README.md")
session <- new.env()
lines <- as.list(readme)

for (example in readme_examples(readme)) {
  if (is.null(example$figure)) pdf(NULL) else png(example$figure, 6, 3.4, units = "in", res = 110)
  output <- run_readme_example(example, session)
  dev.off()
  if (!is.null(example$output)) {
    lines[example$output[1]:example$output[2]] <- list(NULL)
    lines[[example$output[1]]] <- c("```", output, "```")
  }
}
writeLines(unlist(lines), "README.md")
