# What the browser would send for a small trial, with some inputs changed.
form_input <- function(...) {
  small <- list(layout = "011 001", clusters = "4", size = 12, difference = 0.8)
  utils::modifyList(utils::modifyList(lapply(app_fields(), `[[`, "value"), small), list(...))
}

# The page's results for those inputs, worked out in this process.
finished_plan <- function(...) {
  withr::local_options(glmmdesign.threads = 1)
  plan <- app_settings(form_input(...))
  for (index in seq_along(app_steps())) {
    if (is.null(plan$problem)) {
      plan <- app_take_step(index, plan)
    }
  }
  plan
}

# What a downloaded script leaves behind, when it can see only the package's exports.
run_script <- function(lines) {
  withr::local_options(glmmdesign.threads = 1)
  withr::local_preserve_seed()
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
