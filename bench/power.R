# Rewrites the tables and the figure of docs/power.md, from a grid of plans. From the package root,
# after `make install`:  R_LIBS=.build/library Rscript bench/power.R [file]
# If a file is named, the grid's results are read from it, or else saved there.

library(glmmdesign)
source("bench/power-grid.R")

#' The lines of a Markdown table
#'
#' @param table A data frame.
markdown <- function(table) {
  rows <- c(list(names(table), rep("---", ncol(table))), asplit(as.matrix(table), 1))
  vapply(rows, function(row) paste("|", paste(trimws(row), collapse = " | "), "|"), "")
}

#' The median and the range of some shares, in per cent
#'
#' @param sign "+" to show one.
spread <- function(shares, sign = "") {
  ends <- sprintf(paste0("%", sign, ".1f"), 100 * stats::quantile(shares, c(0.5, 0, 1)))
  sprintf("%s (%s to %s)", ends[1], ends[2], ends[3])
}

#' A row of summaries for each combination of some columns
#'
#' @param by Their names.
summaries <- function(results, by) {
  groups <- split(results, results[rev(by)], drop = TRUE)
  markdown(do.call(rbind, lapply(groups, function(own) {
    data.frame(
      own[1, by], plans = nrow(own),
      `simulated less stated power` = spread(own$simulated - own$stated, "+"),
      `type I error` = spread(own$type_1), enlarged = sum(own$enlarged), check.names = FALSE
    )
  })))
}

#' The plans with the least simulated power, and what became of all of them
weakest <- function(results) {
  own <- utils::head(results[order(results$simulated), ], 5)
  percent <- function(share) sprintf("%.1f", 100 * share)
  c(
    sprintf(
      "Of %d plans, %d were enlarged, %d came with a warning of too little power, and %d had under",
      nrow(results), sum(results$enlarged), sum(results$warned), sum(results$simulated < 0.77)
    ),
    sprintf("77%% power. In all, %d fits failed. The weakest five:", sum(results$failed)), "",
    markdown(data.frame(
      own[c("layout", "outcome", "vary", "icc", "clusters")], df = round(own$degrees, 1),
      stated = percent(own$stated), simulated = percent(own$simulated)
    ))
  )
}

#' Both errors against the degrees of freedom
draw_figure <- function(results) {
  panels <- c("Simulated less stated power (points)", "Type I error (%)")
  points <- rbind(
    cbind(results, panel = panels[1], value = 100 * (results$simulated - results$stated)),
    cbind(results, panel = panels[2], value = 100 * results$type_1)
  )
  lines <- data.frame(panel = panels, value = c(0, 5))
  columns <- lapply(c(x = "degrees", y = "value", colour = "outcome", shape = "layout"), as.name)
  plot <- ggplot2::ggplot(points, ggplot2::aes(!!!columns)) +
    ggplot2::geom_hline(ggplot2::aes(yintercept = !!columns$y), lines, colour = "grey50") +
    ggplot2::geom_vline(xintercept = 12, linetype = "dotted") +
    ggplot2::geom_point(alpha = 0.8) +
    ggplot2::scale_x_log10(breaks = c(4, 12, 30, 100, 300, 1000)) +
    ggplot2::scale_colour_manual(values = c("#0072B2", "#D55E00", "#009E73")) +
    ggplot2::facet_wrap(~panel, scales = "free_y") +
    ggplot2::labs(x = "Degrees of freedom", y = NULL, colour = NULL, shape = NULL) +
    ggplot2::theme_minimal() +
    ggplot2::theme(legend.position = "bottom", plot.margin = ggplot2::margin(6, 14, 6, 6))
  ggplot2::ggsave("docs/power.png", plot, width = 8, height = 3.8, dpi = 110, bg = "white")
}

results <- grid_results(commandArgs(trailingOnly = TRUE)[1])
results$outcome <- factor(results$outcome, unique(grid_cases()$outcome))
results$degrees <- results$df
bands <- c("under 12", "12 to 30", "30 or more")
results$df <- cut(round(results$df, 6), c(0, 12, 30, Inf), bands, right = FALSE)
results$people <- ifelse(results$cohort, "cohort", "new")
draw_figure(results)
parts <- list(
  df = summaries(results, c("outcome", "df")), people = summaries(results, c("outcome", "people")),
  weakest = weakest(results)
)
page <- readLines("docs/power.md")
for (name in names(parts)) {
  ends <- match(sprintf(c("<!-- %s -->", "<!-- end of %s -->"), name), page)
  page <- c(page[seq_len(ends[1])], parts[[name]], "", page[ends[2]:length(page)])
}
writeLines(page, "docs/power.md")
