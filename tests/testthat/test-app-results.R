skip_if_not_installed("shiny")

test_that("a plan's remedies are given in the form's words", {
  said <- function(...) as.character(app_answer(finished_job(...)))
  expect_match(said(question = "size", clusters = "3"), "or ask how many clusters you need")
  expect_match(said(question = "cost", vary_clusters = "clusters"), "A cluster costs.*set the most")
  expect_match(
    said(question = "cost", layout = "01111 00111 00011 00001", clusters = "3", max_size = 30),
    "tick .Keep the baseline.*tick .Keep both sides.*tick .The effect changes"
  )
})

test_that("an allocation that no longer fits the plan says so", {
  values <- form_values(question = "power", clusters = "2", seed = 1)
  allocation <- list(cluster = letters[1:4], sequence = c(1, 2, 2, 1), values = values)
  is_outdated <- function(...) {
    shown <- app_allocation(allocation, finished_job(question = "power", ...))
    grepl("earlier plan", as.character(shown))
  }
  expect_false(is_outdated(clusters = "2", icc = 0.3))
  expect_true(is_outdated(clusters = "3"))
})
