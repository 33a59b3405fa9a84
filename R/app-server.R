#' The page's server
#'
#' @inheritParams app_worker
#' @noRd
app_server <- function(background) {
  function(input, output, session) {
    values <- shiny::reactive(app_values(input))
    state <- app_serve_work(input, session, values, app_worker(background))
    app_serve_tables(input, output, session)
    app_serve_plan_file(input, output, session, values, state)
    shiny::observe({
      session$sendCustomMessage("glmmdesign-shown", as.list(app_is_shown(values())))
    })
    shiny::observe(session$sendCustomMessage("glmmdesign-state", list(
      busy = !is.null(state$progress), stale = isTRUE(state$is_stale), field = state$result$field,
      answered = !is.null(state$result$show$headline), drawn = !is.null(state$allocation)
    )))
    output$progress <- shiny::renderText(state$progress)
    output$answer <- shiny::renderUI(app_answer(shiny::req(state$result)))
    output$details <- shiny::renderUI({
      shiny::req(state$result$show$headline)
      app_details(state$result, state$allocation)
    })
    output$allocation <- shiny::renderUI(list(
      app_notes(state$draw_notes), app_allocation(state$allocation, state$result)
    ))
    output$report <- app_download("report.html", function() {
      app_report(state$result, state$allocation)
    })
    output$script <- app_download("plan.R", function() app_script(state$result, state$allocation))
    output$schedule_csv <- app_download("schedule.csv", function() {
      app_csv(app_schedule_rows(state$result$show$schedule))
    })
    output$allocation_csv <- app_download("allocation.csv", function() {
      app_csv(app_allocation_rows(state$allocation))
    })
    for (id in c("progress", "details", "report", "script", "schedule_csv", "allocation_csv")) {
      shiny::outputOptions(output, id, suspendWhenHidden = FALSE)
    }
  }
}

#' Work out the answer whenever the settings change, and an allocation whenever one is asked for
#'
#' @inheritParams app_serve_plan_file
#' @inheritParams app_assign
#' @returns Reactive values: the `result`, which is the job so far, and whether it `is_stale`; the
#'   `progress` of any work; and the `allocation`, with the `draw_notes`.
#' @noRd
app_serve_work <- function(input, session, values, worker) {
  session$onSessionEnded(function() app_end_process(worker))
  state <- shiny::reactiveValues(starts = 0)
  start <- function(job, pause = 0) {
    app_assign(worker, job)
    worker$due <- as.double(Sys.time()) + pause
    state$starts <- state$starts + 1
  }
  # A reactive value, unlike an expression, is silent when it is set to what it already holds.
  wanted <- shiny::reactiveVal()
  shiny::observe(wanted(tryCatch(app_settings(values()), error = function(error) {
    list(problem = app_message(error), field = error$field)
  })))
  shiny::observeEvent(list(wanted(), input$resume), {
    state$is_stale <- TRUE
    settings <- shiny::req(wanted())
    # The user may still be typing.
    start(if (is.null(settings$problem)) app_job(app_steps(settings), settings) else settings, 0.4)
  })
  shiny::observeEvent(input$stop, {
    if (is.null(worker$job$drawn) && !app_is_done(worker$job)) {
      state$result <- replace(worker$job, "is_stopped", TRUE)
      state$is_stale <- FALSE
    }
    start(NULL)
  })
  shiny::observeEvent(input$draw, {
    shiny::req(app_is_done(worker$job), state$result$show$headline)
    drawn <- values()
    drawn$seed <- if (is.na(drawn$seed)) as.double(sample(1e6, 1)) else drawn$seed
    step <- app_read(app_draw_step, drawn)
    job <- app_job(list(step$value), state$result$settings, state$result$objects)
    start(c(job[names(job) != "notes"], list(drawn = drawn, problem = step$problem)))
  })
  shiny::observe({
    state$starts
    if (shiny::isolate(app_move_on(worker, state))) shiny::invalidateLater(50)
  })
  state
}

#' Move the work on, publish what it has given, and say whether any is left
#'
#' @inheritParams app_assign
#' @param state (reactive values) A result of `app_serve_work()`.
#' @noRd
app_move_on <- function(worker, state) {
  is_due <- as.double(Sys.time()) >= (worker$due %||% 0)
  # The page must show the step and its Stop button before that step holds up this process.
  if (all(is_due, !app_is_done(worker$job), !is.null(state$progress))) {
    app_advance(worker)
  }
  job <- worker$job
  is_done <- is_due && app_is_done(job)
  if (!is.null(job$drawn)) {
    state$draw_notes <- c(job$problem, job$notes)
    if (length(job$show) > 0) {
      state$allocation <- c(job$show, list(values = job$drawn))
    }
  } else if (!is.null(job) && (is_done || length(job$show) > 0)) {
    state$result <- job
    state$is_stale <- FALSE
  }
  state$progress <- if (!is_done) paste0(job$steps[job$index][[1]]$label %||% "Working", "\u2026")
  !is_done
}
