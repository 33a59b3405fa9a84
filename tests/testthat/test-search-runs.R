# Searches that take every route: restarts, a given start, constraints, and branch and bound.
seeded_searches <- function(...) {
  space <- design_space(example_model("A"))
  limits <- list(budget(90, setup = list(cl = 8)), group_limit(~t, max = 20))
  search <- function(...) {
    design <- optim_design(space, contrast = "int", seed = 7, ...)
    design[c("rows", "value", "lower_bound", "status", "evaluations", "runs", "nodes")]
  }
  list(
    search(n = 60, algorithm = "I", starts = 9, start = 1:60 * 5, ...),
    search(n = 60, algorithm = "IV", starts = 9, ...),
    search(algorithm = "II", starts = 5, constraints = limits, ...),
    search(n = 60, ...)
  )
}

# A problem that is far too large to prove.
endless_search <- function(...) {
  optim_design(example_model("C"), 100, c(0, 1, 0.1), seed = 1, ...)
}

# Other processes load the installed package, which is not the one under test after `load_all()`.
skip_unless_installed <- function() {
  skip_on_cran()
  skip_if_not(dir.exists(file.path(getNamespaceInfo("glmmdesign", "path"), "Meta")))
}

test_that("two threads give what one does, and so does a forked child", {
  expected <- seeded_searches(threads = 1)
  expect_identical(seeded_searches(threads = 2), expected)
  skip_on_os("windows")
  children <- parallel::mclapply(1:2, function(k) seeded_searches(threads = k), mc.cores = 2)
  expect_identical(children, list(expected, expected))
})

test_that("one large run is the same on one thread and two", {
  skip_on_cran()
  model <- update(example_model("C"), data = lattice(70))
  search <- function(threads) {
    optim_design(model, 60, c(0, 1, 0.1), algorithm = "I", seed = 1, threads = threads)
  }
  expect_identical(search(2)[c("rows", "runs")], search(1)[c("rows", "runs")])
})

test_that("a sequential plan and two workers give what one thread does", {
  skip_if_not_installed("future")
  expected <- seeded_searches(threads = 1)
  expect_identical(seeded_searches(parallel = "future"), expected)
  skip_unless_installed()
  previous <- future::plan(future::multisession, workers = 2)
  withr::defer(future::plan(previous))
  expect_identical(seeded_searches(parallel = "future"), expected)
  expect_error(
    optim_design(twelve_cells(), 1, "int", parallel = "future"),
    class = "glmmdesign_no_design"
  )
})

test_that("run k depends only on the seed and k", {
  runs <- function(...) optim_design(example_model("A"), 40, "int", algorithm = "I", ...)$runs
  expect_equal(runs(starts = 12, seed = 3)[1:5, ], runs(starts = 5, seed = 3), tolerance = 0)
  expect_false(identical(runs(starts = 5, seed = 4), runs(starts = 5, seed = 3)))
  expect_identical(withr::with_seed(1, runs(starts = 3)), withr::with_seed(1, runs(starts = 3)))
})

test_that("a given seed leaves R's generator alone", {
  withr::local_seed(1)
  before <- .Random.seed
  optim_design(twelve_cells(), 4, "int", seed = 1)
  expect_identical(.Random.seed, before)
})

test_that("the best run is returned, and evaluations add up", {
  design <- optim_design(example_model("A"), 40, "int", algorithm = "III", starts = 20, seed = 1)
  expect_equal(design$value, min(design$runs$value), tolerance = 1e-9)
  expect_identical(design$evaluations, sum(design$runs$evaluations))
})

test_that("at the time limit there is a whole design, and the bound is valid", {
  for (seconds in c(0, 0.5)) {
    restarts <- endless_search(algorithm = "I", starts = 1e7, time_limit = seconds)
    proof <- endless_search(algorithm = "exact", time_limit = seconds)
    for (design in list(restarts, proof)) {
      expect_identical(design$status, "time_limit")
      expect_length(unique(design$rows), 100)
    }
    expect_identical(restarts$lower_bound, NA_real_)
  }
  # A slow machine needs longer to have any bound.
  while (is.na(proof$lower_bound) && seconds < 60) {
    seconds <- 2 * seconds
    proof <- endless_search(algorithm = "exact", time_limit = seconds)
  }
  # The best known design has a variance of 0.59929.
  expect_lte(proof$lower_bound, 0.59929)
})

# Calls a function in a new R process, and sends Ctrl-C once its output matches `shows`. Gives the
# result, or "stopped" if there was none. A process that does not end is killed, and so fails.
interrupted_child <- function(work, arguments, shows) {
  environment(work) <- globalenv()
  child <- callr::r_bg(function(work, arguments) {
    options(cli.progress_show_after = 0, cli.dynamic = FALSE)
    tryCatch(do.call(work, arguments), interrupt = function(condition) "stopped")
  }, list(work, arguments), stderr = "2>&1")
  withr::defer(child$kill_tree())
  read_until <- function(is_seen) {
    shown <- ""
    deadline <- clock() + 120
    while (child$is_alive() && !is_seen(shown) && clock() < deadline) {
      child$poll_io(1000)
      shown <- paste0(shown, child$read_output())
    }
  }
  read_until(function(shown) grepl(shows, shown))
  child$interrupt()
  read_until(function(shown) FALSE)
  child$get_result()
}

# That for a function of the package on example C.
interrupted_call <- function(name, shows, ...) {
  work <- function(name, ...) {
    getExportedValue("glmmdesign", name)(..., contrast = c(0, 1, 0.1), seed = 1, progress = TRUE)
  }
  interrupted_child(work, list(name, example_model("C"), time_limit = 120, ...), shows)
}

interrupted_search <- function(stage, ...) {
  interrupted_call("optim_design", paste0(stage, "[^\n]*best 0"), 100, ...)
}

test_that("Ctrl-C returns the best design so far, from the restarts or from the proof", {
  skip_unless_installed()
  skip_on_os("windows")
  skip_if_not_installed("callr")
  restarts <- interrupted_search("Searching", algorithm = "I", starts = 1e7)
  proof <- interrupted_search("Bounding", algorithm = "exact", starts = 1)
  for (design in list(restarts, proof)) {
    expect_identical(design$status, "interrupted")
    expect_true(design$interrupted)
    expect_length(unique(design$rows), 100)
    expect_identical(design$value, design_variance(example_model("C"), c(0, 1, 0.1), design$rows))
  }
})

test_that("Ctrl-C under a future plan keeps the finished runs, and frees the workers", {
  skip_unless_installed()
  skip_on_os("windows")
  skip_if_not_installed("callr")
  skip_if_not_installed("future")
  search <- function(model) {
    future::plan(future::multisession, workers = 2)
    on.exit(future::plan(future::sequential))
    restarts <- function(starts) {
      glmmdesign::optim_design(
        model, 100, c(0, 1, 0.1),
        algorithm = "I", starts = starts, seed = 1, parallel = "future", progress = starts > 4
      )
    }
    # The second search needs the workers, which the first would hold for days.
    list(stopped = restarts(1e7), after = restarts(4))
  }
  found <- interrupted_child(search, list(example_model("C")), "Searching[^\n]*best 0")
  design <- found$stopped
  expect_identical(design$status, "interrupted")
  expect_identical(design$value, design_variance(example_model("C"), c(0, 1, 0.1), design$rows))
  expect_identical(found$after$runs, endless_search(algorithm = "I", starts = 4)$runs)
})

test_that("Ctrl-C ends a whole series of searches, and not only the one in hand", {
  skip_unless_installed()
  skip_on_os("windows")
  skip_if_not_installed("callr")
  series <- function(name, ...) {
    interrupted_call(name, "Searching[^\n]*best [0-9]", algorithm = "I", starts = 1e7, ...)
  }
  expect_identical(series("design_curve", c(50, 100)), "stopped")
  expect_identical(series("compare_algorithms", 100), "stopped")
  # The first size that is tried has the power for a large effect, but not for a small one.
  expect_identical(series("sample_size", effect = 2.2), "stopped")
  design <- series("sample_size", effect = 10)
  expect_identical(design$status, "interrupted")
  expect_gte(design$power, 0.8)
  expect_false(design$minimal)
})

test_that("the progress bar shows the runs and the best value, and only when asked", {
  skip_on_cran()
  withr::local_options(cli.progress_show_after = 0, cli.dynamic = FALSE)
  # Outside an interactive session, cli draws a bar only once in three seconds. A bar that is drawn
  # from within the engine reaches no handler of messages, so the stream itself is read.
  stream <- utils::capture.output(type = "message", messages <- capture_messages(
    design <- endless_search(algorithm = "I", starts = 1e6, time_limit = 5, progress = TRUE)
  ))
  shown <- c(stream, messages)
  expect_match(shown, "Searching.*/(1e\\+06|1000000) runs \\| best 0\\.[56]", all = FALSE)
  expect_identical(design$status, "time_limit")
  expect_identical(cli::cli_progress_num(), 0L)
  expect_null(progress_reporter(FALSE, "Searching", "runs", 1))
})
