# Prints every speed and memory figure in one table. `make bench` runs it from the top folder.
# Nothing else should be running. docs/performance.md gives the method.

library(glmmdesign)
parts <- c(
  "measure", "costed", "small-sample", "determinant", "prediction", "blocks", "plans", "registry",
  "fits", "people"
)
for (name in parts) {
  source(sprintf("bench/%s.R", name))
}

#' The engine's own benchmark of single steps
step_figures <- function() {
  manifest <- "--manifest-path=src/rust/engine/Cargo.toml"
  lines <- system2("cargo", c("bench", "--locked", "--quiet", manifest), stdout = TRUE)
  found <- read.delim(text = lines, header = FALSE, col.names = c("name", "value"))
  targets <- c(
    "C: step / one pass through memory" = "<= 3", "C: baseline / step" = ">= 1000",
    "C: whole run / its steps" = "<= 2", "B: step / step with one row per cell" = "<= 2",
    "100,489 / 10,000 candidates: step" = "<= 12", "C: D step / c step" = "<= 2"
  )[found$name]
  Map(figure, found$name, found$value, ifelse(is.na(targets), "", targets))
}

#' The space, size and contrast of each of the paper's examples
paper_problems <- function() {
  one <- function(name, ...) design_space(examples$example_model(name), ...)
  several <- function(name, ...) design_space(examples$example_models(name), ...)
  list(
    A = list(one("A"), 100, "int"),
    B = list(one("B", conditions = ~ cl + t), 10, "int"),
    C = list(one("C"), 100, spatial_contrast),
    D = list(one("D", conditions = ~cl, copies = Inf), 30, "int"),
    E = list(several("E"), 100, "int"),
    F = list(several("F", conditions = ~ cl + t), 10, "int"),
    G = list(several("G"), 100, spatial_contrast),
    H = list(several("H"), 100, "int")
  )
}

#' @param problems The result of `paper_problems()`.
example_figures <- function(problems) {
  rows <- Map(function(name, problem) {
    runs <- seconds(searcher(problem, algorithm = "I", starts = 100))
    list(
      figure(paste0(name, ": Algorithm I, per run of 100 (ms)"), runs * 10),
      figure(paste0(name, ": \"auto\" (s)"), seconds(searcher(problem), 1))
    )
  }, names(problems), problems)
  comparison <- function() do.call(compare_algorithms, c(problems$C, seed = 1, threads = 1))
  thousand <- function(threads) {
    seconds(searcher(problems$C, algorithm = "I", starts = 1000, threads = threads), 1)
  }
  # The two take turns, because a machine's speed drifts.
  by_threads <- apply(replicate(6, c(thousand(1), thousand(2))), 1, min)
  c(do.call(c, rows), list(
    figure("C: 1,000 runs of four algorithms (s)", seconds(comparison, 1), "< 120"),
    figure("C: 1,000 starts, one thread / two", by_threads[1] / by_threads[2], ">= 1.8")
  ))
}

spatial_figures <- function() {
  one_run <- function(side, threads) {
    runs <- lapply(1:3, function(k) spatial_run(side, n = 100, algorithm = "I", threads = threads))
    runs[[which.min(vapply(runs, `[[`, 1, "seconds"))]]
  }
  small <- one_run(100, 1)
  large <- one_run(317, 1)
  shared <- one_run(317, 2)
  largest <- spatial_run(317, n = 500, threads = 2)
  name <- "100,489 candidates, n = 500, \"auto\""
  list(
    figure("10,000 candidates: one run (s)", small$seconds),
    figure("100,489 candidates: one run (s)", large$seconds),
    figure("100,489 candidates: one thread / two", large$seconds / shared$seconds, "> 1"),
    figure("100,489 candidates: peak memory (MiB)", large$bytes / 2^20),
    figure("100,489 / 10,000 candidates: memory", large$bytes / small$bytes, "<= 12"),
    figure(paste0(name, ": two threads (s)"), largest$seconds),
    figure(paste0(name, ": memory / table"), largest$bytes / (8 * 503 * 317^2), "<= 3"),
    figure(paste0(name, ": certified (%)"), 100 * largest$efficiency, "> 0")
  )
}

trial_figures <- function() {
  trial <- nelder(~ (cl(100) * t(20)) > ind(500))
  trial$int <- as.numeric(trial$t > 1 + (trial$cl - 1) %% 19)
  formula <- ~ int + factor(t) - 1 + (1 | gr(cl)) + (1 | gr(cl, t))
  build <- function() design_space(glmm_model(formula, trial, covariance = c(0.04, 0.01)))
  search <- searcher(list(build(), 20000, "int"))
  reference <- seconds(function() model.matrix(~ int + factor(t) - 1, trial))
  list(
    figure("Million rows: model.matrix() (s)", reference),
    figure("Million rows: model and space / model.matrix()", seconds(build) / reference, "<= 5"),
    figure("Million rows: \"auto\" / model.matrix()", seconds(search) / reference, "<= 50"),
    figure("Million rows: certified (%)", 100 * search()$efficiency, ">= 99.9")
  )
}

#' The seconds and rows of one local search by glmmrOptim
#'
#' It runs in a new process, so that its classes do not mask ours.
#'
#' @param problem An element of `paper_problems()`.
#' @param formula The same model as glmmrBase writes it.
#' @param contrast A full vector.
peer_run <- function(problem, formula, contrast) {
  model <- problem[[1]]$models[[1]]
  arguments <- list(
    formula = formula, data = cbind(model$data, g1 = model$x[, 2], g2 = model$x[, 3]),
    covariance = model$covariance, mean = rep(0, ncol(model$x)), family = gaussian(),
    var_par = 1, weights = 1 / model$noise
  )
  callr::r(function(arguments, condition, size, contrast) {
    glmmrOptim::setParallelOptim(FALSE)
    model <- do.call(glmmrBase::Model$new, arguments)
    space <- glmmrOptim::DesignSpace$new(model, experimental_condition = condition)
    set.seed(1)
    time <- system.time(found <- space$optimal(size, C = list(contrast), algo = 1, verbose = FALSE))
    list(seconds = time[["elapsed"]], rows = found$rows)
  }, list(arguments, problem[[1]]$condition, problem[[2]], contrast))
}

#' glmmrOptim beside us, if it is installed
#'
#' Example C would take it too long, so it gets a 15 by 15 lattice and n = 40, as the linear model
#' with the same gradients and weights.
#'
#' @param problems The result of `paper_problems()`.
peer_figures <- function(problems) {
  if (!nzchar(system.file(package = "glmmrOptim"))) {
    return(list())
  }
  smaller <- update(examples$example_model("C"), data = examples$lattice(15))
  problems$`Small C` <- list(design_space(smaller), 40, spatial_contrast)
  cases <- list(
    A = list(problems$A[[1]]$models[[1]]$formula, c(1, rep(0, 5))),
    `Small C` = list(~ g1 + g2 + (1 | fexp(x, y)), spatial_contrast)
  )
  Map(function(name, case) {
    problem <- problems[[name]]
    theirs <- peer_run(problem, case[[1]], case[[2]])
    search <- searcher(problem, algorithm = "I", starts = 100)
    excess <- design_variance(problem[[1]], problem[[3]], theirs$rows) / median(search()$runs$value)
    rbind(
      figure(paste0(name, ": glmmrOptim, one local search (s)"), theirs$seconds),
      figure(paste0(name, ": glmmrOptim / Algorithm I"), theirs$seconds / (seconds(search) / 100)),
      figure(paste0(name, ": glmmrOptim's variance / our median run's"), excess)
    )
  }, names(cases), cases)
}

problems <- paper_problems()
rows <- c(
  step_figures(), example_figures(problems), spatial_figures(), trial_figures(),
  small_sample_figures(), costed_trial_figures(problems), determinant_sweep_figures(),
  factorial_figures(), prediction_figures(problems), plan_figures(problems),
  registry_figures(), block_figures(problems), default_search_figures(),
  fit_figures(), people_figures(), peer_figures(problems)
)
options(width = 120)
print(do.call(rbind, unname(rows)), row.names = FALSE, right = FALSE)
