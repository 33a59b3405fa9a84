test_that("the schedule has a tile for each cell of the layout, and the plan's sizes", {
  layout <- rbind(early = c(0, NA, 1, 1), late = c(0, 0, NA, 1), never = 0)
  trial <- cluster_trial(layout, c(3, 3, 4), icc = 0.05, cac = 0.8, treated = 0.5)
  plan <- plan_trial(trial, vary = "schedule", max_size = 30, nsim = 0)
  plot <- plot(plan)
  cells <- drawn(plot, 1)
  # The first sequence is at the top.
  places <- cbind(4 - as.double(cells$y), as.double(cells$x))
  expect_equal(nrow(unique(places)), 10)
  expect_equal(match(cells$fill, treatment_colours(2)) - 1, layout[places])
  sizes <- plan$schedule[places]
  expect_equal(as.double(drawn(plot, 3)$label), sizes[sizes > 0])
  expect_equal(levels(plot$data$y), paste0(rownames(layout), " (", c(3, 3, 4), " clusters)"))
})

test_that("the power curve and its band are those of the t test on the clusters' means", {
  trial <- cluster_trial(trial_layout("parallel"), 6, icc = 0.05, treated = 0.6)
  plan <- plan_trial(trial, vary = "size", plausible = list(icc = c(0.02, 0.08)), nsim = 0)
  exact <- function(size, icc) {
    stats::power.t.test(6, 0.6, sd = sqrt(icc + (1 - icc) / size), strict = TRUE)$power
  }
  plot <- plot(plan, "power")
  band <- drawn(plot, 1)
  band <- band[band$x > 1, ]
  expect_equal(band[c("ymin", "ymax")], data.frame(
    ymin = exact(band$x, 0.08), ymax = exact(band$x, 0.02)
  ), tolerance = 1e-6, ignore_attr = TRUE)
  line <- drawn(plot, 2)
  expect_equal(line$y[line$x > 1], exact(band$x, 0.05), tolerance = 1e-6)
  size <- plan$schedule[1]
  expect_equal(unlist(drawn(plot, 3)[c("x", "y")]), c(x = size, y = exact(size, 0.08)))
  expect_equal(drawn(plot, 4)$yintercept, 0.8)
  expect_refusals(plot(plan, "cost"), plot(plan, main = "Plan"))
})
