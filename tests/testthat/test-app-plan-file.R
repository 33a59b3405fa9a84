skip_if_not_installed("jsonlite")

values <- form_values(
  question = "power", sizing = "listed", icc = 0.0123456789, seed = 3, layout = "01- -01",
  listed = app_cluster_lines(stats::setNames(1:6 + 0, awkward_names())), decay = TRUE
)
allocation <- list(cluster = awkward_names(), sequence = rep(1:2, 3), values = values)
text <- app_plan_text(values, allocation)

test_that("a plan and its allocation come back as they were saved", {
  expect_identical(app_open_plan(charToRaw(text)), list(values = values, allocation = allocation))
  unfinished <- replace(values, c("icc", "sd"), list(5, NA))
  expect_identical(app_open_plan(charToRaw(app_plan_text(unfinished, NULL)))$values, unfinished)
})

test_that("a file of format 1 opens", {
  path <- test_path("fixtures", "plan-file-1.json")
  plan <- app_open_plan(readBin(path, "raw", file.size(path)))
  expect_equal(app_settings(plan$values)$sizes, c(Ash = 12, Elm = 20, Fir = 9, Oak = 31))
  expect_equal(plan$allocation$sequence, c(2, 1, 1, 2))
})

test_that("a damaged or oversize file is refused with the cause", {
  refused <- function(cause, text) {
    expect_error(app_open_plan(charToRaw(text)), cause, class = "glmmdesign_error")
  }
  edited <- function(from, to) sub(from, to, text, fixed = TRUE)
  for (other in c("", "7", "[1]", "stop('run')", substr(text, 1, 900), strrep("[", 1e5))) {
    refused("damaged, or is not a plan", other)
  }
  refused("larger than 1 MB", paste(text, strrep(" ", 2^20)))
  refused("Update glmmdesign", edited("\"format_version\": 1", "\"format_version\": 2"))
  refused("entry .icc. is missing", edited("\"icc\"", "\"icx\""))
  refused("ICC. has a value", edited("0.0123456789", "\"stop('run')\""))
  refused("Test. has a value", edited("kenward-roger", "stop('run')"))
  refused("layout could not be read", edited("01- -01", "<img>"))
  refused("allocation does not fit", edited("[1, 2, 1,", "[1, 9, 1,"))
  refused("allocation does not fit", edited("[1, 2, 1,", "[1,"))
})
