# From data to printed and plotted design. The problem has a single optimum, as brute force shows,
# so every form of the data must give the same counts.
clean_trial <- function() {
  data <- nelder(~ (cl(4) * t(3)) > ind(2))
  data$t <- c(1, 2, 5)[data$t]
  data$int <- as.numeric(data$t >= c(1, 2, 5, 6)[data$cl])
  data
}

trial_design <- function(data, formula = ~ int + factor(t) + (1 | gr(cl) * ar0(t)),
                         contrast = "int") {
  optim_design(formula, data, 6, contrast, covariance = c(0.5, 0.8), seed = 1)
}

# The chosen rows in each cell of the clean data. `original` is the clean row behind each row.
cell_counts <- function(design, original = 1:24) {
  tabulate((original[design$rows] + 1) %/% 2, 12)
}

# The printed lines above the table, and the table's entries without its labels.
printed_design <- function(design) {
  lines <- utils::capture.output(print(design))
  table <- grep("|", lines, fixed = TRUE, value = TRUE)[-1]
  list(lines[seq_len(match("", lines))], strsplit(trimws(sub(".*[|]", "", table)), " +"))
}

# All that is drawn in the panel, from bottom left to top right.
drawn_design <- function(design) {
  lapply(ggplot2::ggplot_build(plot(design))$data, function(layer) {
    shown <- intersect(c("x", "y", "xmin", "xmax", "ymin", "ymax", "fill", "label"), names(layer))
    lapply(layer[order(layer$y, layer$x), shown], as.vector)
  })
}

clean <- trial_design(clean_trial())
clean_print <- printed_design(clean)
clean_plot <- drawn_design(clean)

expect_clean_design <- function(data, ..., original = 1:24) {
  design <- expect_silent(trial_design(data, ...))
  expect_equal(design$value, clean$value)
  expect_identical(design$status, "optimal")
  expect_identical(cell_counts(design, original), cell_counts(clean))
  expect_identical(printed_design(design), clean_print)
  expect_equal(drawn_design(design), clean_plot)
  expect_named(as.data.frame(design), names(data))
}

test_that("clean data gives the one best design, by brute force in dense R", {
  skip_on_cran()
  cells <- clean_trial()[seq(1, 24, by = 2), ]
  x <- stats::model.matrix(~ int + factor(t), cells)
  random <- 0.5 * outer(cells$cl, cells$cl, "==") * 0.8^abs(outer(cells$t, cells$t, "-"))
  counts <- as.matrix(expand.grid(rep(list(0:2), 12)))
  counts <- unname(counts[rowSums(counts) == 6, ])
  variances <- apply(counts, 1, function(count) {
    used <- count > 0
    sigma <- random[used, used] + diag(1 / count[used])
    # The ridge stands in for a generalised inverse when a period is empty.
    solve(crossprod(x[used, ], solve(sigma, x[used, ])) + diag(1e-11, 4))[2, 2]
  })
  expect_equal(clean$value, min(variances))
  expect_equal(cell_counts(clean), counts[variances < min(variances) * (1 + 1e-7), ])
  expect_length(clean_print[[2]], 4)
  expect_gte(length(clean_plot[[1]]$x), 12)
})

test_that("clusters as text, accented or not, give the same design", {
  towns <- c("Besancon", "Koln", "Leeds", "Malmo")
  accented <- c("Besan\u00e7on", "K\u00f6ln", "Leeds", "Malm\u00f6")
  expect_clean_design(transform(clean_trial(), cl = towns[cl]))
  expect_clean_design(transform(clean_trial(), cl = accented[cl]))
  expect_clean_design(transform(clean_trial(), cl = iconv(accented, "UTF-8", "latin1")[cl]))
})

test_that("unused levels, dates and a logical treatment give the same design", {
  expect_clean_design(transform(clean_trial(), cl = factor(cl, 0:9), int = factor(int, 0:2)))
  expect_clean_design(transform(clean_trial(), t = as.Date("2030-01-01") + t))
  expect_clean_design(transform(clean_trial(), int = int == 1))
})

test_that("names that need backticks give the same design", {
  expect_clean_design(
    stats::setNames(clean_trial(), c("GP practice", "study day", "ind", "is treated")),
    ~ `is treated` + factor(`study day`) + (1 | gr(`GP practice`) * ar0(`study day`)), "is treated"
  )
})

test_that("row order, NA in unused columns and aliased nuisance columns give the same design", {
  shuffle <- withr::with_seed(1, sample(24))
  expect_clean_design(clean_trial()[shuffle, ], original = shuffle)
  expect_clean_design(transform(clean_trial(), notes = NA, age = ifelse(ind > 3, NA, 40)))
  expect_clean_design(
    transform(clean_trial(), late = t == 5), ~ int + factor(t) + late + (1 | gr(cl) * ar0(t))
  )
})

test_that("tibbles, data.tables and labelled columns give the same design", {
  for (package in c("tibble", "data.table", "haven")) skip_if_not_installed(package)
  expect_clean_design(data.table::as.data.table(clean_trial()))
  table <- tibble::as_tibble(clean_trial())
  expect_clean_design(table)
  table$int <- haven::labelled(table$int, c(control = 0, treated = 1), label = "Arm")
  table$t <- haven::labelled(table$t, c(baseline = 1))
  table$cl <- haven::labelled(table$cl, c(Bath = 1L, Hull = 2L, Leeds = 3L, York = 4L))
  expect_clean_design(table)
})
