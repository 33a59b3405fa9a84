#' Work to be done: some steps of the script, and all that they have given so far
#'
#' @param steps (`list`) Results of `app_step()`.
#' @inheritParams app_check_limit
#' @param objects (`list`) The script's variables, from earlier steps.
#' @returns A list of those; the `index` of the next step; what the steps give to `show`; `notes`;
#'   and later perhaps a `problem`.
#' @noRd
app_job <- function(steps, settings, objects = list()) {
  list(
    steps = steps, settings = settings, objects = objects, index = 1, show = list(),
    notes = settings[["notes"]]
  )
}

#' @param job (`list` or `NULL`) A result of `app_job()`.
#' @noRd
app_is_done <- function(job) {
  is.null(job) || !is.null(job$problem) || job$index > length(job$steps)
}

#' Run the next step's code, which sees only what a script would. Its warnings become notes.
#'
#' The engine takes the end of the time limit for an interrupt, so a search gives its best so far.
#'
#' @inheritParams app_is_done
#' @noRd
app_take_step <- function(job) {
  step <- job$steps[[job$index]]
  exports <- mget(getNamespaceExports("glmmdesign"), asNamespace("glmmdesign"), inherits = TRUE)
  objects <- list2env(job$objects, parent = list2env(exports, parent = asNamespace("stats")))
  note <- function(warning) {
    job$notes <<- union(job$notes, app_message(warning))
    invokeRestart("muffleWarning")
  }
  run <- function() {
    withr::local_preserve_seed()
    on.exit(setTimeLimit(), add = TRUE, after = FALSE)
    setTimeLimit(elapsed = job$settings$time_limit, transient = TRUE)
    eval(parse(text = step$code, keep.source = FALSE), objects)
    setTimeLimit()
    step$show(as.list(objects), job$settings)
  }
  began <- proc.time()[["elapsed"]]
  shown <- tryCatch(
    withCallingHandlers(run(), glmmdesign_warning = note), error = identity, interrupt = identity
  )
  is_late <- proc.time()[["elapsed"]] - began >= job$settings$time_limit
  if (inherits(shown, "condition")) {
    return(app_fail_step(job, if (is_late) NULL else app_message(shown)))
  }
  job$notes <- c(job$notes, if (is_late && !step$is_optional) {
    "The time limit was reached. With more time, as in the script, the answer may be better."
  })
  job$objects <- as.list(objects)
  job$show[names(shown)] <- shown
  replace(job, "index", job$index + 1)
}

#' A job whose step gave nothing. It goes on if the page can do without that step.
#'
#' @inheritParams app_is_done
#' @param reason (`string` or `NULL`) Why; by default, for want of time.
#' @noRd
app_fail_step <- function(job, reason = NULL) {
  step <- job$steps[[job$index]]
  reason <- reason %||% sprintf(
    "It did not finish within the time limit of %g s, which you can raise under \u201cTest\u201d.",
    job$settings$time_limit
  )
  if (!step$is_optional) {
    return(replace(job, "problem", reason))
  }
  job$notes <- c(job$notes, paste(step$label, "was left out.", reason))
  job$steps[[job$index]] <- NULL
  job
}

#' What takes the steps of a job
#'
#' @param background (`flag`) Is it a second R process, which leaves the page free to answer?
#' @returns An environment, which comes to hold the `job`, the `process`, and when its step `began`.
#' @noRd
app_worker <- function(background) {
  list2env(list(background = background), parent = emptyenv())
}

#' Give a worker a new job, or `NULL` for none, in place of any that it is busy with
#'
#' @param worker (`environment`) A result of `app_worker()`.
#' @inheritParams app_is_done
#' @noRd
app_assign <- function(worker, job) {
  if (!is.null(worker$began)) {
    app_end_process(worker)
  }
  worker$job <- job
}

#' @inheritParams app_assign
#' @noRd
app_end_process <- function(worker) {
  if (!is.null(worker$process)) {
    worker$process$kill()
  }
  worker$process <- worker$began <- NULL
}

#' Move a worker on. With a second process this does not wait; without one it takes a whole step.
#'
#' @inheritParams app_assign
#' @param now (`number`) The time, in seconds.
#' @noRd
app_advance <- function(worker, now = as.double(Sys.time())) {
  if (!worker$background) {
    worker$job <- app_take_step(worker$job)
  } else if (is.null(worker$began)) {
    app_begin_step(worker, now)
  } else {
    app_collect_step(worker, now)
  }
}

#' Begin the next step if a process is ready for it, and start one if there is none
#'
#' @inheritParams app_advance
#' @noRd
app_begin_step <- function(worker, now) {
  process <- worker$process
  if (is.null(process) || process$get_state() == "idle" && !process$is_alive()) {
    process <- worker$process <- tryCatch(app_start_process(), error = function(error) NULL)
  }
  state <- if (is.null(process)) "finished" else process$get_state()
  if (state == "finished") {
    # None could be started, so this process does the work.
    worker$background <- FALSE
  } else if (state == "starting" && process$poll_process(0) == "ready") {
    process$read()
  } else if (state == "idle") {
    process$call(app_take_step, list(worker$job), package = TRUE)
    worker$began <- now
  }
}

#' A process that loads the package as it starts, so that no step's time is spent on that
#' @noRd
app_start_process <- function() {
  inherited <- options()[startsWith(names(options()), "glmmdesign.")]
  callr::r_session$new(wait = FALSE, callr::r_session_options(
    load_hook = bquote({
      options(.(inherited))
      loadNamespace("glmmdesign")
    }),
    # A process that is killed cannot remove its temporary folder, so put that inside ours.
    env = c(TERM = "dumb", TMPDIR = tempdir())
  ))
}

#' Collect the step in hand if it has ended. Kill one that runs far past its time limit.
#'
#' @inheritParams app_advance
#' @noRd
app_collect_step <- function(worker, now) {
  reply <- if (worker$process$poll_process(0) == "ready") worker$process$read()
  if (!is.null(reply$result)) {
    worker$job <- reply$result
    worker$began <- NULL
  } else if (!is.null(reply) || now > worker$began + worker$job$settings$time_limit + 15) {
    reason <- if (!is.null(reply)) "The calculation failed, perhaps for want of memory."
    worker$job <- app_fail_step(worker$job, reason)
    app_end_process(worker)
  }
}
