test_that("treatments differ in lightness, so that they survive printing in grey", {
  for (count in 2:6) {
    rgb <- t(grDevices::col2rgb(treatment_colours(count))) / 255
    expect_true(all(diff(grDevices::convertColor(rgb, "sRGB", "Lab")[, 1]) < -7))
  }
})
