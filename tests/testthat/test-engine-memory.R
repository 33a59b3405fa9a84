# Runs code in a new R process whose address space is capped at 2 GB, and gives what it prints.
with_capped_memory <- function(code) {
  script <- withr::local_tempfile(fileext = ".R")
  writeLines(c("library(glmmdesign)", deparse(substitute(code))), script)
  rscript <- shQuote(file.path(R.home("bin"), "Rscript"))
  withr::local_envvar(
    R_LIBS = paste(.libPaths(), collapse = .Platform$path.sep), OPENBLAS_NUM_THREADS = 1
  )
  system(paste("ulimit -v 2000000 &&", rscript, shQuote(script)), intern = TRUE)
}

test_that("work that the process cannot get the memory for is refused, and R goes on", {
  skip_on_cran()
  skip_on_os(c("windows", "mac", "solaris"))
  skip_if_not(dir.exists(file.path(getNamespaceInfo("glmmdesign", "path"), "Meta")))
  printed <- with_capped_memory({
    try_to <- function(work) {
      writeLines(tryCatch(format(work), glmmdesign_error = function(error) error$message))
    }
    options(glmmdesign.memory_limit = Inf, glmmdesign.threads = 2, cli.width = 200)
    sites <- data.frame(x = 1:16000 / 16000, y = sin(1:16000))
    try_to(design_variance(glmm_model(~ x + (1 | fexp(x, y)), sites, c(1, 0.2)), "x"))
    try_to(nelder(~ (cl(1000) * t(100)) > ind(1500)))
    wide <- transform(expand.grid(t = 1:40, id = 1:1000), x = sin(1:40000))
    try_to(optim_design(glmm_model(~ x + factor(id), wide), 100, "x"))
    # There is room for this model matrix, but not for R's copy of it.
    try_to(glmm_model(~variety, expand.grid(variety = factor(1:1000), block = 1:130)))
    try_to(design_variance(glmm_model(~x, data.frame(x = 0:1)), "x"))
  })
  expect_match(printed[1:4], "more than this R process can get")
  expect_identical(printed[5], "2")
})

test_that("the limit counts the engine's copies of the model matrix", {
  wide <- transform(expand.grid(t = 1:30, id = 1:50), x = sin(1:1500))
  model <- glmm_model(~ x + factor(id), wide)
  withr::local_options(glmmdesign.memory_limit = 4 * 8 * length(model$x))
  expect_error(optim_design(model, 2, "x"), "would need", class = "glmmdesign_error")
})

test_that("the memory limit follows its option", {
  withr::local_options(glmmdesign.memory_limit = NULL)
  expect_identical(memory_limit(), 2^32)
  options(glmmdesign.memory_limit = 1024)
  expect_refusals(nelder(~ a(100) * b(100)))
  options(glmmdesign.memory_limit = "2 GB")
  expect_refusals(nelder(~ a(2)))
})
