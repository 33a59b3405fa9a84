#' Makes the runs of a plan on the workers of the current future plan
#'
#' Each worker has one short batch at a time. So Ctrl-C loses little, and leaves little running
#' where future cannot cancel. A run depends only on its number, so the batches change no result.
#'
#' @param statement,plan As for `search_problem()`.
#' @param settings (`list`) A result of `engine_settings()`.
#' @param progress (`function` or `NULL`) A result of `progress_reporter()`.
#' @returns A list of the engine's results, in the order of the runs.
#' @noRd
future_runs <- function(statement, plan, settings, progress) {
  queue <- rlang::env(
    running = list(), finished = list(), handed_out = 0, size = 1, overhead = Inf, runs = 0,
    best = Inf, is_halted = FALSE, workers = min(future::nbrOfWorkers(), plan$starts, 100),
    deadline = clock() + settings$seconds
  )
  on.exit(cancel_batches(queue$running))
  is_interrupted <- tryCatch(
    {
      work_through(queue, statement, plan, settings, progress)
      FALSE
    },
    interrupt = function(condition) TRUE
  )
  batch_results(queue$finished, is_interrupted, is_whole = queue$runs == plan$starts)
}

#' Keeps every worker busy until the runs are made, or something halts them
#'
#' @param queue (`environment`) The state of `future_runs()`.
#' @inheritParams future_runs
#' @noRd
work_through <- function(queue, statement, plan, settings, progress) {
  repeat {
    is_in_time <- queue$handed_out == 0 || clock() < queue$deadline
    has_more <- queue$handed_out < plan$starts && is_in_time && !queue$is_halted
    if (has_more && length(queue$running) < queue$workers) {
      start_batch(queue, statement, plan, settings)
    } else if (length(queue$running) == 0) {
      return(invisible())
    } else {
      Sys.sleep(0.01)
    }
    # An interrupt in the middle of a read would leave the worker's connection unusable.
    suspendInterrupts(collect_batches(queue))
    if (!is.null(progress)) {
      progress(queue$runs, queue$best)
    }
  }
}

#' Hands the next runs to a worker
#'
#' @inheritParams work_through
#' @noRd
start_batch <- function(queue, statement, plan, settings) {
  first <- queue$handed_out + 1
  last <- min(queue$handed_out + min(queue$size, ceiling(plan$starts / queue$workers)), plan$starts)
  began <- clock()
  settings$seconds <- queue$deadline - began
  job <- future::future(
    quote(do.call(work, arguments)),
    substitute = FALSE, packages = "glmmdesign", seed = NULL,
    globals = list(work = run_batch, arguments = list(statement, plan, first, last, settings))
  )
  queue$running <- c(queue$running, list(list(job = job, first = first, began = began)))
  queue$handed_out <- last
}

#' What a worker does: the engine's `result`, and the `seconds` that the runs took
#'
#' @inheritParams future_runs
#' @param first,last (`number`) The numbers of its runs.
#' @noRd
run_batch <- function(statement, plan, first, last, settings) {
  problem <- engine_problem(statement, settings)
  began <- clock()
  result <- if (is.null(problem$failure)) {
    engine_restarts(problem$pointer, plan, first, last, plan$start, settings)
  }
  list(result = result %||% problem, seconds = clock() - began)
}

#' Takes in the batches that have finished, and sizes the next from their speed
#'
#' A batch should last a second, or four times what it costs to send and set up if that is longer.
#'
#' @inheritParams work_through
#' @noRd
collect_batches <- function(queue) {
  is_done <- vapply(queue$running, function(batch) future::resolved(batch$job), TRUE)
  done <- queue$running[is_done]
  queue$running <- queue$running[!is_done]
  for (batch in done) {
    answer <- future::value(batch$job)
    result <- answer$result
    count <- length(result$value)
    queue$finished <- c(queue$finished, list(list(first = batch$first, result = result)))
    queue$runs <- queue$runs + count
    queue$best <- min(queue$best, result$value)
    queue$is_halted <- queue$is_halted || !is.null(result$failure %||% result$halt)
    queue$overhead <- min(queue$overhead, clock() - batch$began - answer$seconds)
    growth <- min(max(1, 4 * queue$overhead) / max(answer$seconds, 1e-3), 30)
    queue$size <- max(floor(count * growth), 1)
  }
}

#' Stops batches whose results are not wanted, if this version of future can
#'
#' @param batches (`list`) Entries of `queue$running`.
#' @noRd
cancel_batches <- function(batches) {
  if ("cancel" %in% getNamespaceExports("future")) {
    lapply(lapply(batches, `[[`, "job"), getExportedValue("future", "cancel"))
  }
}

#' The results of the finished batches in order, marked with why any runs are missing
#'
#' @param finished (`list`) The `first` run and the `result` of each.
#' @param is_interrupted (`flag`) Did Ctrl-C reach this process? It may reach a worker instead.
#' @param is_whole (`flag`) Was every run made?
#' @noRd
batch_results <- function(finished, is_interrupted, is_whole) {
  results <- lapply(finished[order(vapply(finished, `[[`, 1, "first"))], `[[`, "result")
  is_stopped <- function(result) identical(result$failure %||% result$halt, "interrupted")
  is_interrupted <- is_interrupted || any(vapply(results, is_stopped, TRUE))
  # A batch that was halted before it found a design says nothing against those of the others.
  is_cut_short <- function(result) {
    length(result$value) == 0 && (is_stopped(result) || isFALSE(result$proven))
  }
  kept <- Filter(Negate(is_cut_short), results)
  if (length(kept) == 0) {
    return(if (is_interrupted) rlang::interrupt() else results)
  }
  halt <- if (is_interrupted) "interrupted" else if (!is_whole) "time_limit"
  if (is.null(halt)) kept else lapply(kept, replace, "halt", halt)
}
