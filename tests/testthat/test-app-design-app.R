test_that("the page uses only exports, checks and formats, and parses code in one place", {
  namespace <- asNamespace("glmmdesign")
  functions <- Filter(function(name) is.function(namespace[[name]]), ls(namespace))
  own <- c("design_app", grep("^app_", functions, value = TRUE))
  called <- function(code) {
    if (is.call(code)) c(deparse1(code[[1]]), unlist(lapply(code, called)))
  }
  calls <- unname(unlist(lapply(own, function(name) called(body(namespace[[name]])))))
  expect_true("read_clusters" %in% calls)
  shared <- c(grep("^(check|format)_", functions, value = TRUE), "with_user_call", "decode_text")
  internal <- setdiff(functions, c(own, shared, getNamespaceExports(namespace)))
  expect_equal(intersect(calls, internal), character())
  expect_equal(calls[calls %in% c("parse", "str2lang", "source", "get", "shiny::HTML")], "parse")
})

test_that("every field is on the page once, with a label and its help", {
  skip_if_not_installed("shiny")
  expect_s3_class(design_app(), "shiny.appobj")
  expect_error(design_app("yes"), "TRUE or FALSE", class = "glmmdesign_error")
  html <- as.character(app_page())
  for (id in setdiff(names(app_fields()), "layout")) {
    controls <- regmatches(html, gregexpr(sprintf("<[^>]* id=\"%s\"[^>]*>", id), html))[[1]]
    expect_length(controls, 1)
    expect_match(controls, sprintf("aria-describedby=\"%s_help\"", id))
    expect_match(html, app_fields()[[id]]$label, fixed = TRUE)
  }
})
