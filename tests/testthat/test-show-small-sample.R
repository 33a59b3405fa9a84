printed <- function(x) gsub("\\s+", " ", paste(capture.output(print(x)), collapse = " "))

test_that("a z power on few clusters is shown beside that of the t test on their means", {
  design <- sample_size(parallel_space(), "int", 0.6, seed = 1)
  real <- cluster_mean_power(4, 0.6)
  for (text in c(printed(design), printed(summary(design)))) {
    expect_match(text, paste("6 df, so a Kenward-Roger test has", format_percent(real)))
    expect_match(text, "rough below about 12 df.*df = \"kenward-roger\"")
  }
  table <- summary(design)$small_sample
  expect_equal(c(table$df, table$inflation, table$power), c(6, 1, real))
})

test_that("the note suits the design, and is left out when there are many degrees of freedom", {
  note <- function(space, n) printed(optim_design(space, n, "int", seed = 1))
  expect_no_match(note(parallel_space(), 32), "Small sample")
  expect_match(note(parallel_space(), 20), "18 df, so a z test overstates the power\\. .*criterion")
  expect_match(note(parallel_space(), 2), "0 df: the design cannot estimate its own standard error")
  binary <- update(parallel_trial(2), family = binomial(), var_par = 1, mean = c(0, 0))
  expect_match(note(design_space(binary, conditions = ~ cl, copies = 9), 14), "first-order")
  design <- sample_size(parallel_space(), "int", 0.6, df = "kenward-roger", seed = 1)
  expect_match(printed(design), "Kenward-Roger\\) .* Small sample: 8 df \\(rough.*\\. Check")
})

test_that("a design prints although its degrees of freedom cannot be found", {
  design <- optim_design(parallel_space(), 4, "int", seed = 1)
  withr::local_options(glmmdesign.memory_limit = 100)
  expect_error(design_df(design), class = "glmmdesign_error")
  expect_null(small_sample_table(design))
  expect_match(design_heading(design)[1], "^A design of 4 clusters")
})

test_that("the power is called rough below 12 degrees of freedom", {
  note <- function(n) printed(optim_design(parallel_space(), n, "int", seed = 1))
  expect_match(note(13), "11 df.*rough")
  expect_no_match(note(15), "rough")
})
