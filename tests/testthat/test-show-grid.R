test_that("a trial's tiles have the area of their counts, and are labelled", {
  design <- fixed_design()
  counts <- design$counts[design$counts > 0]
  tiles <- drawn(plot(design), 2)
  area <- as.double(tiles$xmax - tiles$xmin) * as.double(tiles$ymax - tiles$ymin)
  expect_equal(area / max(area), counts / 10)
  expect_equal(drawn(plot(design), 3)$label, as.character(counts))
  # The first cluster is at the top.
  expect_equal(as.double(tiles$y[1]), 6)
})

test_that("a large trial has no labels, and copies are named on the axis", {
  large <- plot(given_design(cell_model(40, 3), rep(1:40, each = 3), "int", algorithm = "greedy"))
  expect_equal(nrow(drawn(large, 2)), 120)
  expect_length(large$layers, 2)

  copied <- plot(
    optim_design(cell_model(3, 2), 3, "int", conditions = ~ cl, copies = 2, include = c(1, 1, 6))
  )
  expect_equal(levels(copied$data$y), c("1 (2 copies)", "2 (0 copies)", "3 (1 copy)"))
  expect_equal(drawn(copied, 3)$label, rep("1", 4))
})

test_that("uneven times are drawn to scale, and months are not", {
  visits <- function(times) {
    data <- transform(expand.grid(time = times, id = 1:2), arm = id - 1)
    tiles <- drawn(plot(glmm_model(~ arm + time + (1 | id), data, 1)), 2)
    sort(unique(as.double(tiles$x)))
  }
  expect_equal(diff(visits(c(0, 2, 4, 12, 24))), c(1, 1, 4, 6))
  expect_equal(diff(visits(as.Date("2025-01-01") + c(0, 7, 28))), c(1, 3))
  expect_equal(visits(seq(as.Date("2025-01-01"), by = "month", length.out = 4)), 1:4)
})

test_that("a huge trial fits on one screen, and summary() shows all of it", {
  counts <- replace(rep(c(10, 1), 600), seq(1, 1200, by = 30), 1:40)
  design <- given_design(cell_model(40, 30), counts, "int", algorithm = "greedy")
  lines <- capture.output(print(design))
  expect_lte(length(lines), 24)
  expect_lte(max(nchar(lines)), 80)
  expect_match(lines[length(lines)], "of 40 rows and .* of 30 columns. See plot")
  expect_length(grep("|", capture.output(summary(design)), fixed = TRUE), 41)
})

test_that("copies, text labels, dates and gaps are shown", {
  data <- nelder(~ cl(3) * t(8))[-1, ]
  data <- data.frame(
    clinic = paste("Clinic", c(10, 2, 1))[data$cl], start = as.Date("2025-01-06") + 7 * data$t,
    on = data$t > 2 * data$cl
  )
  model <- glmm_model(~ on + factor(start) + (1 | clinic), data, 0.1)
  expect_snapshot(
    optim_design(model, 3, "on", conditions = ~ clinic, copies = Inf, include = c(1, 1, 23))
  )
})
