# Runs the README's examples, and then example A of Watson and Pan (2022).

source(file.path("tests", "testthat", "helper-readme.R"))
grDevices::pdf(NULL)
for (example in readme_examples(readLines("README.md"))) {
  writeLines(run_readme_example(example, globalenv()))
}

cat("\nExample A of Watson and Pan (2022):\n\n")
trial <- nelder(~ (cl(6) * t(5)) > ind(10))
trial$int <- as.numeric(trial$t >= trial$cl)

design <- optim_design(
  ~ int + factor(t) - 1 + (1 | gr(cl)) + (1 | gr(cl, t)),
  data = trial, covariance = c(0.04, 0.01), contrast = "int", n = 100, seed = 1
)
print(design)
