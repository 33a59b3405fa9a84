# Block designs and allocations. Each is a list of arguments for `optim_design()`.

# Contrasts whose variances add up to the mean variance of a difference between two varieties.
mean_difference <- function(model) {
  varieties <- nlevels(model$data$variety)
  helmert <- unname(stats::contr.helmert(varieties))
  scaled <- t(t(helmert) / sqrt(colSums(helmert^2) * (varieties - 1) / 2))
  rbind(0, scaled[-1, ], matrix(0, ncol(model$x) - varieties, varieties - 1))
}

variety_problem <- function(model, n, constraints, criterion) {
  list(
    x = model, n = n, contrast = mean_difference(model), constraints = constraints,
    criterion = criterion
  )
}

# With no `variance` the blocks are fixed.
block_problem <- function(varieties, blocks, plots, variance = 1, criterion = "D") {
  data <- expand.grid(variety = factor(seq_len(varieties)), block = factor(seq_len(blocks)))
  formula <- if (is.null(variance)) ~ variety + block else ~ variety + (1 | block)
  model <- glmm_model(formula, data, variance)
  variety_problem(model, blocks * plots, group_limit(~block, max = plots), criterion)
}

resolvable_problem <- function(varieties, replicates, plots, variance = 1, criterion = "variance") {
  blocks <- varieties / plots
  data <- expand.grid(variety = factor(seq_len(varieties)), block = seq_len(replicates * blocks))
  data$rep <- (data$block - 1) %/% blocks
  limits <- list(group_limit(~block, max = plots), group_limit(~ rep + variety, max = 1))
  model <- glmm_model(~ variety + (1 | block), data, variance)
  variety_problem(model, varieties * replicates, limits, criterion)
}

# One plot in each cell, with no variety twice in a row.
row_column_problem <- function(varieties, rows, columns, criterion = "D") {
  data <- expand.grid(
    variety = factor(seq_len(varieties)), row = seq_len(rows), column = seq_len(columns)
  )
  limits <- list(group_limit(~ row + column, max = 1), group_limit(~ row + variety, max = 1))
  model <- glmm_model(~ variety + (1 | row) + (1 | column), data, c(1, 1))
  variety_problem(model, rows * columns, limits, criterion)
}

# Clusters of these sizes, in equal numbers on the sequences of a stepped wedge.
wedge_allocation <- function(sizes, sequences, criterion = "variance") {
  data <- expand.grid(t = 0:sequences, sequence = seq_len(sequences), cl = seq_along(sizes))
  data$int <- as.numeric(data$t >= data$sequence)
  model <- glmm_model(
    ~ int + factor(t) + (1 | cl / t), data, c(0.04, 0.01),
    weights = sizes[data$cl]
  )
  each <- length(sizes) / sequences
  list(
    x = design_space(model, conditions = ~ cl + sequence), n = length(sizes), contrast = "int",
    constraints = list(group_limit(~cl, max = 1), group_limit(~sequence, each, each)),
    criterion = criterion
  )
}

search_plots <- function(problem, ..., seed = 1) {
  do.call(optim_design, c(problem, list(..., seed = seed, threads = 1)))
}

# How many of the groups in this column each pair of varieties shares.
concurrences <- function(design, column = "block") {
  plots <- as.data.frame(design)
  shared <- tcrossprod(table(plots$variety, plots[[column]]))
  shared[upper.tri(shared)]
}

# The harmonic mean of the canonical efficiency factors, with fixed blocks.
efficiency_factor <- function(design, column = "block") {
  plots <- as.data.frame(design)
  incidence <- table(plots$variety, plots[[column]])
  scaled <- incidence / sqrt(outer(rowSums(incidence), colSums(incidence)))
  1 / mean(1 / (1 - svd(tcrossprod(scaled))$d[-1]))
}
