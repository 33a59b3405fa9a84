test_that("a factorial is drawn as its distinct rows, with a bar for each count", {
  plot <- plot(cube_design())
  expect_equal(
    matrix(drawn(plot, 3)$label, 4),
    cbind(c("-1", "-1", "1", "1"), c("-1", "1", "-1", "1"), c("new", "old", "old", "new"))
  )
  bars <- drawn(plot, 2)
  expect_equal((bars$xmax - bars$xmin) / 0.45, c(2, 1, 1, 1))
})

test_that("a split plot's rows are grouped by plot", {
  model <- split_plot(~ heat + seed + (1 | plot), seed = c("a", "b"))
  plot <- plot(given_design(model, rep(1, 8), "seedb"))
  expect_equal(drawn(plot, 3)$label, c("150", "150", "200", "200", "a", "b", "a", "b"))
  expect_equal(plot$scales$get_scales("y")$labels, c("1, 3 (2 alike)", "2, 4 (2 alike)"))
})

test_that("weights on three factors are such a table too", {
  model <- glmm_model(~ A * B * C, expand.grid(A = c(-1, 1), B = c(-1, 1), C = c(-1, 1)))
  # Only the whole cube can estimate the interaction, and by symmetry its corners weigh the same.
  expect_equal(drawn(plot(optim_weights(model, "A:B:C")), 4)$label, rep("0.125", 8))
})

test_that("a long table has no labels, and says where it stops", {
  plot <- plot(glmm_model(~ a + b + c, expand.grid(a = 1:15, b = 1:15, c = 1:15)))
  expect_equal(nrow(drawn(plot, 2)), 2000)
  expect_match(plot$labels$caption, "the first 2,000 of 3,375")
})
