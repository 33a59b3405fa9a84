# Runs the README's examples.

source(file.path("tests", "testthat", "helper-readme.R"))
grDevices::pdf(NULL)
for (example in readme_examples(readLines("README.md"))) {
  writeLines(run_readme_example(example, globalenv()))
}
