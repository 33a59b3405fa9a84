layout_in <- function(text) with_notes(read_layout(typed(text)))

# A layout as a word for each sequence, as in "011 0-1".
as_words <- function(text) {
  layout <- layout_in(text)$value
  paste(apply(ifelse(is.na(layout), "-", layout), 1, paste, collapse = ""), collapse = " ")
}

test_that("a layout is the same however it is set out", {
  forms <- c(
    "0,1,1 / 0,,1 / 0,0",
    "0,0;1,0;1,0 / 0;NA;1 / 0;0;.",
    "Our wedge, 2026 /  / ,1,2,3 / 1,0,1,1 / 2,0,-,1 / 3,0,0,",
    "0,1,1 /  / 0,N/A,1 / 0,0, / Drawn up in March",
    "A\tControl\tTREATED\ttreated / B\tcontrol\t\ttreated / C\tcontrol\tcontrol\t",
    "Period 3,Period 2,Period 1,Sequence,Notes / 1,1,0,1,ok / 1,,0,2, / ,0,0,3,",
    "Step,Jan,Feb,Mar,Periods treated / I,0,1,1,2 / II,0,T,1,1 / III,0,0,,0",
    "Sequence,Sites,P1,P2,P3 / ,-,-,-,- / 1,1,0,1,1 / 2,1,0,,1 / 3,1,0,0,",
    "O,X,X / O,,X / O,O,",
    "C,I,I / C,T,I / C,C,W /  / Key / C,Control / I,Intervention / T,Transition period",
    "A,B,B / A,Z,B / A,A,Z / \"Key: A = usual care, B = new treatment, Z = no data\"",
    "1,2,2,,1 = control / 1,,2,,2 = intervention / 1,1",
    "Arm 1: treated early,0,1,1 / Arm 2: control,0,,1 / Arm 3: control,0,0,",
    ",Sequence 1,Sequence 2,Sequence 3 / Jan,0,0,0 / Feb,1,,0 / Mar,1,1,"
  )
  for (form in forms) {
    expect_equal(as_words(form), "011 0-1 00-", label = form)
  }
  expect_equal(as_words("arm,1 / 1,0 / 2,1"), "0 1")
  expect_equal(as_words("C,T,T / C,C,T"), "011 001")
  expect_equal(as_words("A,,X,X / B,,,X"), "011 001")
})

test_that("the names of the arms are not a period", {
  read <- layout_in(",Baseline,Follow-up / Control,0,0 / Intervention,0,1")
  expect_equal(read$value, matrix(c(0, 0, 0, 1), 2, dimnames = list(
    sequence = c("Control", "Intervention"), period = c("Baseline", "Follow-up")
  )))
  expect_equal(as_words("0,0,Control / 0,1,Intervention"), "00 01")
  expect_equal(as_words("Control,0 / Intervention,1"), "0 1")
  expect_equal(as_words(",Pre,Post / Control,Control,Control / Treated,Control,Treated"), "00 01")
})

test_that("clusters are counted from a column, or from a row for each", {
  counted <- "Sequence,No. of clusters,P1,P2,P3 / 1,1,0,1,1 / 2,1,0,0,1"
  listed <- "Site,Arm,P1,P2,P3 / Ash,x1,0,1,1 / Elm,x2,0,0,1 / Oak,x1,0,1,1 / Total,,0,2,3"
  expect_equal(c(as_words(counted), as_words(listed)), rep("011 001", 2))
  expect_equal(attr(layout_in(counted)$value, "clusters"), c(1, 1))
  expect_equal(attr(layout_in(listed)$value, "clusters"), c(2, 1))
  expect_null(attr(layout_in("0,1 / 0,0")$value, "clusters"))
})

test_that("a total is left out, and a sequence that is a sum by chance is not", {
  for (name in c("Total", "Sum")) {
    expect_equal(as_words(sprintf("Sequence,P1,P2 / A,0,1 / B,1,0 / %s,1,1", name)), "01 10")
  }
  expect_equal(as_words("0,1,1 / 0,0,1 / 0,1,2"), "011 001")
  expect_equal(as_words("Sequence,P1,P2 / A,0,1 / B,1,0 / C,1,1"), "01 10 11")
  expect_match(layout_in("Early,0,1 / Late,1,0 / Both,1,1")$notes, "Kept as a sequence")
})

test_that("a period with no observations keeps its place", {
  expect_equal(as_words(",0,,0, / ,0,,1,"), "0-0 0-1")
  expect_equal(as_words("Jan,Feb,Mar / 0,,0 / 0,,1"), "0-0 0-1")
})

test_that("a slip, or a table with two meanings, is refused", {
  refused <- function(cause, text) expect_error(layout_in(text), cause, class = "glmmdesign_error")
  refused("Row 1 holds .l", "0,l,1 / 0,0,1 / 0,0,0")
  refused("Row 2 holds .Q", "0,1,1 / Q,0,1")
  refused("Row 2 holds .0,5", "0;1 / 0;0,5")
  refused("Row 1 holds .2", "0,1,2 / 0,0,1 / 0,0,0")
  refused("Row 2 holds .X", "0,1,1 / 0,X,1")
  refused("Row 2 holds .11", "P1,P2,P3 / 0,1,11 / 0,0,1")
  refused("Row 1 holds .l", "0,1,l / 0,0,1")
  refused("Row 2 holds .Contrl", "Period 1,Period 2,Period 3 / Contrl,1,1 / Contrl,0,1")
  refused("Row 3 needs a whole number", "Clusters,P1,P2 / 1,0,1 / ,0,0")
  refused("merged cells, or periods", "Control,Intervention, / Control,,Intervention")
  refused("control or a period", "A,X,X, / B,,X,X")
  refused("a row for each period", "sequence,period,treated / 1,1,0 / 1,2,1 / 2,1,0 / 2,2,0")
  refused("at least two sequences", "0,1,1")
})
