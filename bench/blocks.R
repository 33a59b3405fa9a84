# The figures for block designs and allocations. bench/run.R reads this file.

plots <- test_helpers(c("blocks", "costed"))

#' The default call on large block designs, and on an allocation
#'
#' @param problems The result of `paper_problems()`.
block_figures <- function(problems) {
  reference <- seconds(searcher(problems$C))
  case <- function(name, problem, what, of, target, most = 30) {
    time <- system.time(design <- plots$search_plots(problem))[["user.self"]]
    rbind(
      figure(paste0(name, ": ", what), of(design), target),
      figure(paste0(name, ": \"auto\" / that of C"), time / reference, paste("<=", most))
    )
  }
  value <- function(design) design$value
  large <- replace(plots$block_problem(150, 45, 10), "contrast", list(paste0("variety", 2:150)))
  sizes <- withr::with_seed(1, round(stats::rlnorm(200, 3.5, 0.7)) + 2)
  list(
    case("150 varieties in 45 blocks", large, "Ds", value, "<= 0.3826"),
    case(
      "72 varieties, 3 x 9 blocks", plots$resolvable_problem(72, 3, 8), "mean variance", value,
      "<= 0.7634"
    ),
    case(
      "100 varieties, 4 x 10 blocks", plots$resolvable_problem(100, 4, 10, variance = 100),
      "efficiency factor", plots$efficiency_factor, ">= 0.890"
    ),
    case(
      "200 clusters to 10 sequences", plots$wedge_allocation(sizes, 10), "certified (%)",
      function(design) 100 * design$efficiency, ">= 99.9",
      most = 10
    )
  )
}

#' One of some values, at random
#'
#' @param ... The values.
one_of <- function(...) {
  list(...)[[sample.int(...length(), 1)]]
}

#' A function that draws rows at random, so many from each group
#'
#' @param groups A label for each row.
#' @param each How many.
from_each <- function(groups, each) {
  function() unlist(lapply(split(seq_along(groups), groups), sample, each))
}

#' Makers of random problems of real size, by their kind of limit
#'
#' Each returns the `problem`, and a function to `draw` the rows of a random design within the
#' limits. Varieties are drawn as complete replicates, which is much better than drawing plots.
limited_kinds <- function() {
  shuffle <- function(problem, varieties, places) {
    replicates <- ceiling(length(places) / varieties)
    draw <- function() {
      (places - 1) * varieties + replicate(replicates, sample(varieties))[seq_along(places)]
    }
    list(problem = problem, draw = draw)
  }
  incomplete <- function(make) {
    size <- one_of(4, 5, 6, 8)
    varieties <- size * one_of(4, 6, 8, 10)
    replicates <- one_of(2, 3, 4)
    blocks <- varieties * replicates / size
    problem <- make(varieties, replicates, blocks, size, one_of("variance", "D"))
    shuffle(problem, varieties, rep(seq_len(blocks), each = size))
  }
  list(
    blocks = function() {
      incomplete(function(varieties, replicates, blocks, size, criterion) {
        plots$block_problem(varieties, blocks, size, one_of(0.2, 1, 5, NULL), criterion)
      })
    },
    resolvable = function() {
      incomplete(function(varieties, replicates, blocks, size, criterion) {
        plots$resolvable_problem(varieties, replicates, size, one_of(0.2, 1, 5), criterion)
      })
    },
    `rows and columns` = function() {
      varieties <- one_of(10, 12, 16, 20)
      rows <- one_of(3, 4, 5)
      problem <- plots$row_column_problem(varieties, rows, varieties, one_of("variance", "D"))
      shuffle(problem, varieties, c(t(matrix(seq_len(rows * varieties), rows))))
    },
    `split plot` = split_plot_problem, allocation = random_allocation, map = map_problem,
    `costed wedge` = costed_wedge_problem
  )
}

#' A response surface with one factor that is hard to change
split_plot_problem <- function() {
  wholes <- one_of(6, 9, 12)
  runs <- one_of(4, 5, 6)
  data <- expand.grid(a = -1:1, b = -1:1, c = -1:1, plot = seq_len(2 * wholes))
  data$heat <- data$plot %% 3 - 1
  formula <- ~ (heat + a + b + c)^2 + I(heat^2) + I(a^2) + I(b^2) + I(c^2) + (1 | plot)
  model <- glmm_model(formula, data, one_of(0.3, 1, 3))
  problem <- list(
    x = model, n = wholes * runs, contrast = colnames(model$x), criterion = one_of("variance", "D"),
    constraints = list(max_groups(~plot, wholes), group_limit(~plot, max = runs))
  )
  draw <- function() {
    rows <- from_each(data$plot, runs)()
    rows[data$plot[rows] %in% sample(2 * wholes, wholes)]
  }
  list(problem = problem, draw = draw)
}

#' Clusters of different sizes, to the sequences of a stepped wedge
random_allocation <- function() {
  criterion <- one_of("variance", "variance", "kenward-roger", small_sample())
  sequences <- one_of(3, 4, 6)
  each <- if (identical(criterion, "variance")) one_of(4, 8, 15) else one_of(2, 3, 4)
  sizes <- round(stats::rlnorm(each * sequences, 3, 0.8)) + 2
  problem <- plots$wedge_allocation(sizes, sequences, criterion)
  data <- problem$x$models[[1]]$data
  draw <- function() which(data$sequence == sample(rep(seq_len(sequences), each))[data$cl])
  list(problem = problem, draw = draw)
}

#' Sites on a lattice, so many in each of four regions
map_problem <- function() {
  side <- one_of(16, 20, 24)
  data <- expand.grid(x = seq_len(side) / side, y = seq_len(side) / side)
  data$region <- 2 * (data$x > 0.5) + (data$y > 0.5)
  data$exposure <- exp(-3 * sqrt((data$x - stats::runif(1))^2 + (data$y - stats::runif(1))^2))
  covariance <- c(one_of(0.5, 2), one_of(0.1, 0.3))
  model <- glmm_model(~ exposure + x + y + (1 | fexp(x, y)), data, covariance)
  each <- one_of(5, 8, 12)
  aim <- one_of(
    list(contrast = "exposure"), list(contrast = prediction()),
    list(contrast = prediction(average = TRUE)), list(contrast = colnames(model$x), criterion = "D")
  )
  problem <- c(list(x = model, n = 4 * each, constraints = group_limit(~region, max = each)), aim)
  list(problem = problem, draw = from_each(data$region, each))
}

#' A stepped wedge with a fee for each cluster. A random design fills its clusters evenly.
costed_wedge_problem <- function() {
  criterion <- one_of("variance", small_sample())
  clusters <- if (identical(criterion, "variance")) one_of(16, 30) else 12
  periods <- one_of(4, 5, 7)
  problem <- plots$costed_trial("clusters", clusters, periods, one_of(TRUE, FALSE))
  draw <- function() {
    used <- sample(clusters, 3 * clusters / 4)
    people <- rep(which(problem$x$models[[1]]$data$cl %in% used), 20)
    sample(people, (5000 * clusters - 4000 * length(used)) / 50)
  }
  list(problem = c(problem, list(criterion = criterion)), draw = draw)
}

#' The default's value over the best of 20 random designs, and over one run of Algorithm I
#'
#' @param seed It sets the kind of problem, and all its sizes.
default_ratios <- function(seed) {
  withr::local_seed(seed)
  kinds <- limited_kinds()
  kind <- 1 + seed %% length(kinds)
  case <- kinds[[kind]]()
  problem <- case$problem
  random <- replicate(20, {
    design_variance(problem$x, problem$contrast, case$draw(), criterion = problem$criterion)
  })
  time <- system.time(design <- plots$search_plots(problem, seed = seed))[["user.self"]]
  # With the same seed, that run would be the default's own first restart.
  single <- plots$search_plots(problem, algorithm = "I", seed = seed + 1e6)
  data.frame(
    seed = seed, kind = names(kinds)[kind], criterion = unlist(design$criterion)[[1]],
    n = design$n, random = design$value / min(random), single = design$value / single$value,
    seconds = time, status = design$status
  )
}

#' The default beside random designs and Algorithm I. Seeds 1 to 105 take about five minutes.
#'
#' @param seeds One for each problem.
default_search_figures <- function(seeds = 1:7) {
  ratios <- do.call(rbind, lapply(seeds, default_ratios))
  name <- sprintf("%d limited problems: worst \"auto\" / ", length(seeds))
  list(
    figure(paste0(name, "best of 20 random designs"), max(ratios$random), "<= 1"),
    figure(paste0(name, "one run of Algorithm I"), max(ratios$single), "<= 1.005")
  )
}
