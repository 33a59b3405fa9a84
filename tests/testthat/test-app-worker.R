# A job whose steps run some code, and show the variable `x`.
job_of <- function(..., time_limit = 30) {
  show <- function(objects, settings) list(x = objects$x)
  environment(show) <- baseenv()
  code <- c(...)
  steps <- Map(app_step, code, list(show), code, "x", seq_along(code) > 1)
  app_job(unname(steps), list(time_limit = time_limit))
}

# The worker's clock is given to it, so that no result depends on the machine's speed.
advance_until <- function(worker, is_there = function() app_is_done(worker$job), now = 0) {
  wait_for(what = "the worker", function() {
    app_advance(worker, now)
    is_there()
  })
  worker$job
}

test_that("with no second process, a step stops at the time limit, in R or in the engine", {
  search <- "optim_design(model, 30, 'at', algorithm = 'I', restarts = 1e7, progress = FALSE)"
  job <- job_of("x <- 1", search, "repeat x <- 0", "x <- x + 1", time_limit = 1)
  job$objects$model <- glmm_model(~ at + (1 | fexp(at)), data.frame(at = 1:200 / 200), c(1, 1))
  worker <- app_worker(FALSE)
  app_assign(worker, job)
  utils::capture.output(job <- advance_until(worker), type = "message")
  expect_equal(job$show$x, 2)
  expect_match(toString(job$notes), "repeat.* left out.*time limit of 1 s")
  expect_null(worker$process)
})

test_that("code sees only the exports, and a first step that fails ends the job", {
  expect_match(app_take_step(job_of("x <- app_limits()"))$problem, "could not find function")
})

test_that("a second process is stopped, replaced or killed, and the next job still runs", {
  skip_on_cran()
  skip_if_not_installed("callr")
  worker <- app_worker(TRUE)
  withr::defer(app_end_process(worker))
  is_busy <- function() !is.null(worker$began) && worker$job$index == 2
  app_assign(worker, job_of("x <- 1", "Sys.sleep(600)", "quit()", "x <- x + 1"))
  advance_until(worker, is_busy)
  late <- worker$process
  app_advance(worker, 44)
  expect_true(late$is_alive())
  app_advance(worker, 46)
  expect_false(late$is_alive())
  job <- advance_until(worker)
  expect_equal(job$show$x, 2)
  expect_match(toString(job$notes), "sleep.* time limit of 30 s.*quit.* calculation failed")

  app_assign(worker, job_of("x <- 1", "Sys.sleep(600)"))
  advance_until(worker, is_busy)
  stopped <- worker$process
  app_assign(worker, NULL)
  expect_false(stopped$is_alive())
})
