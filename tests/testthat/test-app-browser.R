# One visit to the page, in a real browser. Each test takes the page as the last one left it.
skip_without_browser()
server <- local_server(background = TRUE)
alone <- local_server(background = FALSE)
page <- local_page(server)

grid_states <- function() page_eval(page, "$('#layout')[0].dataset.value")
allocation <- function() page_text(page, "#drawn td")

# Waits for an answer, and checks all of its numbers against those of the downloaded script.
expect_script_agrees <- function(pattern) {
  answer <- page_answer(page, pattern)
  ran <- run_script(readLines(page_download(page, "script", "plan.R")))
  expect_match(answer, format(ran$plan)[1], fixed = TRUE)
  expect_match(answer, format_percent(ran$plan$power), fixed = TRUE)
  expect_equal(page_text(page, "#paragraph p"), as.character(ran$paragraph))
  expect_equal(
    page_text(page, "#guesses tbody tr:first-child td:last-child"),
    format_percent(ran$checks$guesses[1, ncol(ran$checks$guesses)])
  )
  ran
}

test_that("it says how many clusters, with no costs and a Kenward-Roger test", {
  page_click(page, "#testing summary")
  page_type(page, nsim = 200, size = 10, icc = 0.1, difference = 0.4472136)
  # clusterPower's answer.
  ran <- expect_script_agrees("^16 clusters in each arm, of 10 people: 320 in all.*Kenward")
  expect_match(page_text(page, "#simulated"), sprintf("%.1f%%", 100 * ran$plan$simulated$power))
  expect_match(toString(page_text(page, "#schedule tbody th")), "Control: 16.*Treated: 16")
  expect_false(page_eval(page, "$('#cost_cluster').is(':visible')"))
  expect_true(page_eval(page, "$('#curve img')[0].naturalWidth > 0"))
})

test_that("it says how large, what power, and what effect", {
  page_ask(page, "size")
  page_type(page, nsim = 0, clusters = 6, icc = 0.05, difference = 0.5)
  # powertools gives 34.5.
  expect_script_agrees("^6 clusters in each arm, of 35 people")
  page_ask(page, "power")
  page_type(page, size = 35)
  expect_script_agrees("^This trial has 80.2% power")
  page_ask(page, "effect")
  expect_script_agrees("^This trial has 80.0% power to detect a difference of 0.499")
})

test_that("it finds the cheapest plan, on a layout that is edited by keyboard", {
  page_ask(page, "cost")
  page_choose(page, "type", "stepped_wedge")
  page_type(page, clusters = 2, max_size = 20)
  wait_for(function() grid_states() == "01111 00111 00011 00001", "the layout")
  ran <- expect_script_agrees("440 measurements")
  expect_lte(ran$plan$cost, 320)
  expect_match(page_text(page, "#plans"), "440")
  expect_match(page_text(page, "#answer"), "tick .Keep the baseline")
  # Tab to the grid; Down, and Space twice; then Tab leaves it in one step.
  page_click(page, "#transition")
  page_press(page, c("\ue004", "\ue015", " ", " ", "\ue004"))
  expect_equal(grid_states(), "01111 -0111 00011 00001")
  expect_equal(page_eval(page, "document.activeElement.id"), "layout_file")
})

test_that("bad input and bad files get a message, and the form keeps its values", {
  page_type(page, icc = 5)
  expect_match(page_answer(page, "not 5"), "ICC. must be a number, at least 0 and below 1")
  expect_equal(page_eval(page, "$('[aria-invalid]').attr('id')"), "icc")
  form <- "$('#form :input:not(:file, [data-upload])').map((_, x) => x.value).get()"
  before <- page_eval(page, form)
  cut <- saved_file(substr(app_plan_text(form_values(), NULL), 1, 500), name = "cut.json")
  expect_match(page_upload(page, "plan_file", cut), "not used.*damaged")
  large <- saved_file(strrep(" ", 2e6), name = "large.json")
  expect_match(page_upload(page, "plan_file", large), "larger than 1 MB")
  bad <- saved_file("cluster,size\nAsh,12\nElm,<b>many</b>", name = "bad.csv")
  expect_match(page_upload(page, "clusters_file", bad), "Row 3 has the size .<b>many</b>")
  expect_equal(page_eval(page, form), before)
})

test_that("an upload says what was left out, and its columns can be chosen", {
  book <- saved_workbook(
    Costs = "Item,Cost / Staff,900", Design = ",Baseline,Follow-up / Control,0,0 / Treated,0,1"
  )
  expect_match(page_upload(page, "layout_file", book), "2 sequences and 2 periods.*Design")
  rows <- paste(app_csv_quote(awkward_names()), c(8, 10, 12, 14, 16, 30), 5, sep = ";")
  sites <- saved_file(paste(c("Site;Adults;Beds", rows, "Sum;90;30"), collapse = "\r\n"))
  expect_match(page_upload(page, "clusters_file", sites), "any of the columns .Adults., .Beds")
  page_click(page, "select[name=size] option[value='2']")
  wait_for(what = "the list", function() {
    any(grepl("6 clusters, with 90 people.*as a total", page_text(page, ".report")))
  })
  page_ask(page, "power")
  page_type(page, icc = 0.05)
  page_answer(page, "^This trial has .*3 clusters in each arm")
})

test_that("an allocation is drawn on request, and stays through other changes", {
  expect_length(allocation(), 0)
  page_type(page, efficiency = 50)
  page_click(page, "#draw")
  drawn <- wait_for(function() if (length(allocation()) > 0) allocation(), "the allocation")
  expect_equal(matrix(drawn, 3)[1, ], awkward_names())
  expect_equal(sort(matrix(drawn, 3)[3, ]), rep(c("in period 2", "never"), each = 3))
  page_type(page, icc = 0.2, difference = 0.9)
  ran <- expect_script_agrees("effect of 0.9")
  expect_equal(allocation(), drawn)
  sequences <- with(ran$drawn$allocation, sequence[match(awkward_names(), cluster)])
  expect_equal(c("control", "treated")[sequences], matrix(drawn, 3)[2, ])
  report <- paste(readLines(page_download(page, "report", "report.html")), collapse = "\n")
  expect_match(report, "data:image/png.*For the protocol.*&lt;img src=x.*plan_trial")
  expect_false(grepl("<(script|link)|<img src=[^\"]|(src|href)=\"[^d]", report))
  expect_equal(page_eval(page, "$('img[src=x]').length"), 0)
})

test_that("long work can be stopped, and a reload loses nothing", {
  drawn <- allocation()
  page_type(page, nsim = "100000")
  page_click(page, "[aria-busy=true] #stop")
  page_answer(page, "Start again")
  expect_false(page_eval(page, "$('#output').hasClass('stale')"))
  page_type(page, nsim = 0)
  answer <- page_answer(page, "effect of 0.9(?!.*Start again)")
  webdriver(page, "/refresh", list())
  expect_equal(page_answer(page, "effect of 0.9"), answer)
  expect_equal(allocation(), drawn)
})

test_that("the page fits a tablet and a phone, loads nothing from elsewhere, and logs no error", {
  for (width in c(768, 360)) {
    page_resize(page, width, 1024)
    fits <- "$('html, #form, #output').get().every(x => x.scrollWidth <= x.clientWidth)"
    expect_true(wait_for(function() page_eval(page, fits), "the page to fit"))
  }
  page_resize(page, 1366, 768)
  loaded <- page_eval(page, "performance.getEntriesByType('resource').map(x => x.name)")
  expect_equal(unique(substr(loaded, 1, nchar(page$url))), page$url)
  expect_length(webdriver(page, "/se/log", list(type = "browser")), 0)
})

test_that("a saved plan opens, with the same answer, where there is no second process", {
  answer <- page_answer(page, "effect of 0.9")
  drawn <- allocation()
  saved <- page_download(page, "save", "plan.json")
  webdriver(page, "/url", list(url = alone$url()))
  page_answer(page, "clusters in each arm, of 20 people")
  expect_match(page_upload(page, "plan_file", saved), "a plan and its allocation")
  expect_equal(page_answer(page, "effect of 0.9"), answer)
  expect_equal(c(grid_states(), allocation()), c("00 01", drawn))
  expect_length(ps::ps_children(alone$process$as_ps_handle()), 0)
})
