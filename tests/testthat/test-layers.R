# The families of R/, from the ground up. docs/architecture.md says what each is for.
families <- c(
  "format", "check", "engine", "model", "pilot", "trial", "space", "search", "power", "plan",
  "show", "app", "compat"
)

# A row for each top-level definition: its file, its name, and the global names that it uses.
definitions <- function(files) {
  found <- lapply(files, function(file) {
    is_definition <- function(code) rlang::is_call(code, "<-") && is.name(code[[2]])
    lapply(Filter(is_definition, as.list(parse(file))), function(code) {
      # A message can call a function too, between braces.
      text <- deparse(code[[3]], width.cutoff = 500)
      braced <- unlist(regmatches(text, gregexpr("[{][^.{}][^{}]*[}]", text)))
      in_text <- unlist(regmatches(braced, gregexpr("[[:alnum:]_.]+(?=[(])", braced, perl = TRUE)))
      globals <- codetools::findGlobals(rlang::new_function(NULL, code[[3]]))
      list(file = basename(file), name = as.character(code[[2]]), uses = c(globals, in_text))
    })
  })
  unlist(found, recursive = FALSE)
}

family_of <- function(file) {
  # The wrappers are generated, under a name that extendr fixes.
  match(sub("^extendr$", "engine", sub("-.*", "", file)), families)
}

upward_calls <- function(defined) {
  home <- rlang::set_names(vapply(defined, `[[`, "", "file"), vapply(defined, `[[`, "", "name"))
  as.character(unlist(lapply(defined, function(own) {
    used <- home[intersect(own$uses, names(home))]
    later <- used[family_of(used) > family_of(own$file)]
    sprintf("%s: %s() calls %s() in %s", own$file, own$name, names(later), later)
  })))
}

test_that("no file calls into a later family", {
  files <- list.files(test_path("..", "..", "R"), "[.]R$", full.names = TRUE)
  skip_if(length(files) == 0, "The sources are not beside the tests")
  expect_equal(basename(files)[is.na(family_of(basename(files)))], "glmmdesign-package.R")
  defined <- definitions(files)
  expect_equal(upward_calls(defined), character())
  names <- vapply(defined, `[[`, "", "name")
  expect_equal(names[duplicated(names)], character())
})

test_that("a call into a later family is found, in code and in a message", {
  files <- file.path(withr::local_tempdir(), c("check-a.R", "model-b.R", "show-c.R"))
  writeLines("low <- function(high) high + 1", files[1])
  writeLines(c("a <- function(x) lapply(x, high)", "b <- function() stop('{high(1)}')"), files[2])
  writeLines("high <- function(x) a(low(x))", files[3])
  expected <- sprintf("model-b.R: %s() calls high() in show-c.R", c("a", "b"))
  expect_equal(upward_calls(definitions(files)), expected)
})

test_that("no helper of the tests hides another", {
  helpers <- definitions(list.files(test_path(), "^helper-", full.names = TRUE))
  names <- vapply(helpers, `[[`, "", "name")
  expect_gt(length(names), 0)
  expect_equal(names[duplicated(names)], character())
})
