# Runs the first example of README.md, and rewrites the output below it and its figure. From the
# package root, after `make install`:  R_LIBS=.build/library Rscript tools/readme.R

readme <- readLines("README.md")
fences <- grep("^```", readme)
first <- match("```r", readme[fences])
code <- parse(text = readme[(fences[first] + 1):(fences[first + 1] - 1)])

# The example's mirror image is as good a design, so the seed decides which is shown.
set.seed(1)
dir.create(file.path("man", "figures"), showWarnings = FALSE)
png(file.path("man", "figures", "README-design.png"), 6, 3.4, units = "in", res = 110)
output <- capture.output(source(exprs = code, local = new.env(), print.eval = TRUE))
invisible(dev.off())

before <- readme[seq_len(fences[first + 2])]
after <- readme[fences[first + 3]:length(readme)]
writeLines(c(before, trimws(output, "right"), after), "README.md")
