test_that("each recipe needs the clusters that its closed form gives", {
  path <- test_path("..", "..", "vignettes", "recipes.Rmd")
  skip_if_not(file.exists(path), "The vignette's source is not installed.")
  lines <- readLines(path)
  fence <- cumsum(startsWith(lines, "```"))
  is_code <- fence %in% fence[lines == "```{r}"] & !startsWith(lines, "```")
  made <- new.env()
  expect_no_warning(eval(parse(text = lines[is_code]), made))

  # Each is 7.849, the square of z(0.975) + z(0.8), times a variance over a squared effect.
  expected <- list(
    three_levels = 7.849 * 2 * 0.121 / 0.0625, # A design effect of 1 + 99 x 0.1 + 24 x 0.05.
    one_arm = 7.849 * (1.7 + 1) / 8 / 0.16, # A design effect of 1.7 in one arm, and 1 in the other.
    within_sites = 7.849 * 0.21 / 0.09, # The variance of one site's difference in means.
    three_arms = 9.505 * 2 * 1.95 / 20 / 0.09, # A design effect of 1.95, with z(0.9875).
    factorial = 7.849 * c(1, 4) * 1.95 / 20 / 0.09, # Weights of 1/2, or 1, on four arms' means.
    subgroup = 7.849 * 2 * c(1.25 / 6, 0.95 / (20 * 0.3 * 0.7)) / 0.09, # Means of 6, and of 14.
    non_inferiority = 7.849 * 0.32 * 1.98 / 50 / 0.0049, # A design effect of 1.98.
    time_to_event = 246.8 / 0.3 * 2.17 / 80, # Schoenfeld's 246.8 events, times the design effect.
    ordinal = 318.3 * 1.95 / 20 # Whitehead's 318.3 in each arm, times the design effect.
  )
  for (name in names(expected)) {
    shown <- matrix(made[[name]], ncol = 2)
    expect_equal(shown[, 1], ceiling(expected[[name]]), label = name)
    expect_equal(shown[, 2], expected[[name]], tolerance = 2e-4, label = name)
  }
})
