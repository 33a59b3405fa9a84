clusters_in <- function(text) with_notes(read_clusters(typed(paste("cluster,size /", text))))

test_that("a row that is the sum of the others is a total, whatever it is called", {
  for (name in c("Totals", "Sum", "All sites", "Gesamt", "")) {
    for (form in c("A,20 / B,30 / %s,50", "%s,50 / A,20 / B,30")) {
      read <- clusters_in(sprintf(form, name))
      expect_equal(read$value, c(A = 20, B = 30))
      expect_match(read$notes, paste0("Left out as a total.*", name, " ?50"))
    }
  }
  expect_match(clusters_in("A,20 / B,30 / Total,55")$notes, "though the sizes differ")
})

test_that("subtotals are left out, above or beneath their groups", {
  forms <- c(
    "A,20 / B,30 / North,50 / C,10 / D,15 / South,25",
    "A,20 / B,30 / North,50 / C,10 / D,15 / South,25 / Everywhere,75",
    "North,50 / A,20 / B,30 / South,25 / C,10 / D,15 / Grand Total,75",
    "A,20 / B,30 / C,10 / Subtotal,60 / D,15 / Subtotal,15 / Sum,75",
    "A,20 / North total,20 / B,30 / C,10 / D,15 / South total,55"
  )
  for (form in forms) {
    expect_equal(clusters_in(form)$value, c(A = 20, B = 30, C = 10, D = 15), label = form)
  }
})

test_that("a cluster that is a sum by chance is kept", {
  forms <- c(
    "A,20 / B,30 / C,50", "Ash Clinic,20 / Elm Clinic,30 / Oak Clinic,50",
    "Site 1,10 / Site 2,10 / Site 3,20", "Ash,20 / Elm,30 / Oak,50 / Total,100",
    "Ash,20 / Total Care,31 / Oak,50"
  )
  for (form in forms) {
    expect_length(clusters_in(form)$value, 3)
  }
  expect_match(clusters_in(forms[1])$notes, "Kept as a cluster.*If it is a total")
  expect_length(clusters_in("Ash,10 / Elm,10 / Oak,20 / Fir,15 / Yew,35")$value, 5)
})
