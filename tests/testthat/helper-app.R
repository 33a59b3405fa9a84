# The form's values, with some changed from a trial that is quick to plan.
form_values <- function(...) {
  app_values(utils::modifyList(list(size = 10, icc = 0.1, difference = 0.5, nsim = 0), list(...)))
}

# The page's result for those values, from the first few steps, worked out in this process.
finished_job <- function(..., steps = 1) {
  withr::local_options(glmmdesign.threads = 1)
  settings <- app_settings(form_values(...))
  job <- app_job(app_steps(settings)[seq_len(steps)], settings)
  while (!app_is_done(job)) {
    job <- app_take_step(job)
  }
  job
}

# What a downloaded script leaves behind, when it can see only the package's exports.
run_script <- function(lines) {
  withr::local_options(glmmdesign.threads = 1)
  withr::local_preserve_seed()
  withr::local_pdf(NULL)
  results <- new.env(parent = globalenv())
  utils::capture.output(suppressWarnings(eval(parse(text = lines), results)))
  results
}

# Names that would do harm if they were taken for HTML, R, a formula or a template.
awkward_names <- function() {
  c(
    "<img src=x onerror=alert(1)>", "\"); stop(\"run\"); (\"", "=1+1", "{stop('run')} %s\\",
    "Z\u00fcrich; S\u00fcd, \u6771\u4eac", "@A1 \U0001f3e5"
  )
}
