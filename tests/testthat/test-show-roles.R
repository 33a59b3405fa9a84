layout_of <- function(formula, data, contrast, covariance = NULL) {
  space <- design_space(glmm_model(formula, data, covariance))
  study <- new_study(space, rep(1, nrow(data)), "", contrast_matrices(contrast, space$models))
  kind <- sub("glmm_", "", class(study_display(c(study, is_fixed = TRUE)))[1])
  paste(c(kind, rev(study$roles$axes), study$roles$treatment), collapse = " ")
}

test_that("the cluster, period and treatment are found however the model is written", {
  data <- nelder(~ (ward(4) > person(2)) * round(3))
  data$on <- data$round >= data$ward
  data$age <- sin(seq_len(24))
  trial <- "grid ward round on"
  expect_equal(layout_of(~ on + age + factor(round) + (1 | ward), data, "on", 1), trial)
  expect_equal(layout_of(~ on + (1 | person) + (1 | gr(ward, round)), data, "on", c(1, 1)), trial)
  expect_equal(layout_of(~ on + (1 | gr(ward) * ar0(round)), data, "on", c(1, 0.5)), trial)
  # The wards switch along `round`, although the model has no term for it.
  expect_equal(layout_of(~ on + (1 | ward / person), data, "on", c(1, 1)), trial)
  timeless <- data[names(data) != "round"]
  expect_equal(layout_of(~ on + (1 | ward / person), timeless, "on", c(1, 1)), "bars ward on")
  data$t <- data$round
  expect_equal(layout_of(~ on + (1 | t) + (1 | ward), data, "on", c(1, 1)), "grid ward t on")
})

test_that("other models get a map or bars", {
  expect_equal(layout_of(~ dist + (1 | fexp(x, y)), lattice(6), "dist", c(1, 1)), "map y x")
  expect_equal(layout_of(~ x * y, lattice(6), "x:y"), "map y x")
  expect_equal(layout_of(~ z + I(z^2), small_study(), "z"), "bars z")
  expect_equal(layout_of(~ arm + z, small_study(), "armb"), "bars z arm")
  expect_equal(layout_of(~ arm, small_study(), "armb"), "bars arm")
  expect_equal(layout_of(~ 1, small_study(), 1), "bars")
})

test_that("time is told from the clusters and the arms by how it is crossed with them", {
  # There are more periods than clusters, but the treatment spreads along the periods.
  expect_equal(layout_of(~ int + (1 | t) + (1 | cl), wedge(3, 5), "int", c(1, 1)), "grid cl t int")
  expect_equal(layout_of(~ int + t + (1 | gr(t, cl)), wedge(3, 5), "int", 1), "grid cl t int")
  visits <- transform(expand.grid(a = c(0, 4, 8), id = 1:6), b = id %% 2)
  expect_equal(layout_of(~ a * b + (1 | id), visits, "a:b", 1), "grid id a b")
  expect_equal(layout_of(~ a + b + (1 | id), visits, "a", 1), "grid id a b")
  crossover <- transform(expand.grid(a = 1:2, id = 1:6), b = (a + id) %% 2)
  expect_equal(layout_of(~ a + b + (1 | id), crossover, "(Intercept)", 1), "grid id a b")
})

test_that("a column is not taken for a level of another", {
  data <- expand.grid(x = 1:3, x1 = c(0, 5, 9))
  expect_equal(layout_of(~ x + x1, data, "x1"), "bars x x1")
})

test_that("renaming the columns changes nothing that is printed or drawn", {
  withr::local_seed(1)
  trial <- with(wedge(3, 4), data.frame(v1 = t, v2 = cl, v3 = int, v4 = ind %% 2))
  visits <- transform(expand.grid(v1 = c(0, 2, 12), v2 = 1:6), v3 = v2 %% 2, v4 = v2 %% 3)
  cases <- list(
    list(~ v3 + factor(v1) + v4 + (1 | v2) + (1 | v2:v1), trial, c(1, 1)),
    list(~ v3 + (1 | v1) + (1 | v2), trial, c(1, 1)), list(~ v3 + (1 | v2), trial, 1),
    list(~ v1 * v3 + (1 | v2), visits, 1), list(~ v3 + v1 + v4, visits),
    list(~ v3 * a * exp(-k * v1) + v4 * k + (1 | v2), visits, 1, mean = c(a = 1, k = 0.2))
  )
  for (case in cases) {
    counts <- sample(0:2, nrow(case[[2]]), replace = TRUE)
    shown <- function(names) {
      symbols <- rlang::set_names(rlang::syms(names), paste0("v", 1:4))
      case[[1]] <- eval(do.call(substitute, list(case[[1]], symbols)))
      names(case[[2]]) <- names
      design <- list(space = design_space(do.call(glmm_model, case)), counts = counts)
      plot <- design_plot(design, NULL, NULL)
      text <- c(table_lines(design), unlist(plot$labels[c("x", "y", "caption")]))
      for (index in 1:4) {
        text <- gsub(sprintf("\\b%s\\b", names[index]), paste0("<", index, ">"), text)
      }
      list(text, ggplot2::ggplot_build(plot)$data)
    }
    expected <- shown(c("quarter", "cl", "on", "zz"))
    expect_identical(shown(c("period", "cl", "on", "zz")), expected)
    expect_identical(shown(c("site", "week", "time", "day")), expected)
  }
})

test_that("a trial's roles are those that it declares, or that an older trial always had", {
  trial <- cluster_trial(trial_layout("crossover"), 2, 3, icc = 0.1, cac = 0.8)
  axes <- function(model) design_study(every_candidate(model))$roles$axes
  trial$trial$columns <- c(cluster = "sequence", period = "period", treatment = "treated")
  expect_equal(axes(trial), c("period", "sequence"))
  trial$trial$columns <- NULL
  expect_equal(axes(trial), c("period", "cluster"))
})
