clusters_in <- function(text, ...) with_notes(read_clusters(typed(text), ...))
sizes <- c(Ash = 12, Beech = 18, Cedar = 2500)

test_that("a list gives the same clusters however it is set out", {
  forms <- c(
    "Ash, 12 / Beech, 18 / Cedar, 2500",
    "CLUSTER;SIZE / Ash;12,0 / Beech;18,00 / Cedar;2.500,0",
    "Sites for the trial,2026 /  / , / Cluster,Size / Ash,12 /  / Beech,18 / Cedar,2500",
    "Size\tName / 12\tAsh / 18\tBeech / 2,500\tCedar",
    ",id,site,beds,n / ,1,Ash,3,12 / ,2,Beech,4,18 / ,3,Cedar,5,2500 / ,,Total,12,2530",
    "Klinik;Anzahl / Ash;12 / Beech;18 / Cedar;2.500",
    "Site,2024 / Ash,12 / Beech,18 / Cedar,2500 / Source: last year's audit",
    "Details,Values / Place,List size / ,people / Ash,12 / Beech,18* / Cedar,2 500 / * a guess",
    "Region,Unit,Births,Remarks / North,Ash,12,ok / North,Beech,18,ok / South,Cedar,2500,",
    "Ash,Beech,Cedar / 12,18,2500"
  )
  for (form in forms) {
    expect_equal(clusters_in(form)$value, sizes, label = form)
  }
  expect_silent(read_clusters(typed("cluster,size / Ash,12 / Elm,9")))
})

test_that("sizes alone are numbered, and names that are numbers stay text", {
  numbered <- stats::setNames(sizes, paste("Cluster", 1:3))
  expect_equal(clusters_in("size / 12 / 18 / 2500")$value, numbered)
  expect_equal(clusters_in("12, 18, 2500")$value, numbered)
  expect_equal(clusters_in("007,12 / 8,18")$value, c("007" = 12, "8" = 18))
  expect_equal(clusters_in("Site ID,Births / 101,20 / 102,21")$value, c("101" = 20, "102" = 21))
})

test_that("whatever is left out is named", {
  read <- clusters_in(paste(
    "Our sites / Region,GP surgery,Eligible patients / North,A,\"1,200\" / North,B,850",
    "/ * estimated"
  ))
  expect_equal(read$value, c(A = 1200, B = 850))
  expect_match(read$notes, "title: row 1.*not used: .Region.*remark: row 5, .\\* estimated")
  expect_match(clusters_in("Ash, twelve / Elm, 9 / Fir, 8")$notes, "headings: row 1, .Ash twelve")
})

test_that("the columns can be chosen, by heading or by number", {
  table <- "Code,Town,Adults,Children / x1,Ash,12,5 / x2,Elm,19,8"
  expect_equal(clusters_in(table, size = "children")$value, c(Ash = 5, Elm = 8))
  expect_equal(clusters_in(table, name = 1, size = 3)$value, c(x1 = 12, x2 = 19))
  expect_error(clusters_in(table), "any of the columns .Adults., .Children")
  expect_error(clusters_in(table, size = "Men"), "The columns are .Code")
})

test_that("a list that could be misread is refused, with its row", {
  refused <- function(cause, text) {
    expect_error(clusters_in(text), cause, class = "glmmdesign_error")
  }
  refused("Row 2 has the size .TBC", "Practice,List size / A,TBC / B,30")
  refused("Row 2 has the size .TBC", "Klinik,Anzahl / A,TBC / B,30")
  refused("Row 2 has the size .no patients", "cluster,size / A,no patients / B,30 / C,9")
  refused("No sizes were found in the columns .Site ID., .Name", "Site ID,Name / 101,A / 102,B")
  refused("Row 4 has no size", "cluster,size / Ash,12 / Fir,9 / Elm,")
  refused("Row 2 has the size .12,5", "cluster;size / Ash;12,5")
  refused("thousands or a decimal", "cluster,size / Ash,1.200 / Elm,850")
  refused("thousands or a decimal", "cluster;size / Ash;20,000 / Elm;30,000")
  refused("Row 2 has more cells", "cluster,size / Ash,1,200 / Elm,9")
  refused("Rows 1 and 3 are both named .Ash", "Ash,12 / Elm,9 / Ash,4")
  refused("Row 2 needs a name", "Ash,12 / ,9")
  refused("at least two", "Ash,12")
  refused("No clusters", "cluster,size")
})
