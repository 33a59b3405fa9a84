#' Draw the outcomes of every person for whom some rows stand
#'
#' @inheritParams draw_outcomes
#' @returns A list of the `outcomes`, with a row for each person and a column for each study, and
#'   which of the `entries` of `rows` each is. If an entry can stand for several people, `member`
#'   counts them, and one who is not in a study has `NA`.
#' @noRd
draw_study <- function(model, rows, replicate, nsim) {
  counts <- draw_people(model, rows, replicate, nsim)
  most <- if (is.null(counts)) rep(1, length(rows)) else do.call(pmax, asplit(counts, 2))
  check_study_memory(sum(most), nsim, if (!is.null(counts)) 2 * ncol(model$data) else 0)
  entries <- rep(seq_along(rows), most)
  member <- if (!is.null(counts)) sequence(most)
  outcomes <- draw_outcomes(model, rows[entries], replicate[entries], nsim, member)
  if (!is.null(counts)) {
    outcomes[member > counts[entries, ]] <- NA
  }
  list(outcomes = outcomes, entries = entries, member = member)
}

#' Draw how many people each entry of `rows` stands for
#'
#' A cluster's sizes are multiplied by one draw from a gamma distribution. They are rounded by
#' systematic sampling, so that each is right on average, and a cohort is the same in each period.
#'
#' @inheritParams draw_outcomes
#' @param is_stratified (`flag`) Should each cluster take evenly spaced quantiles, in random order?
#' @returns A matrix with a column for each study, or one for all; or `NULL` if each is one person.
#' @noRd
draw_people <- function(model, rows, replicate, nsim, is_stratified = FALSE) {
  cv <- size_variation(model)
  people <- model[["people"]][rows]
  if (cv == 0) {
    return(if (!is.null(people)) matrix(round(people)))
  }
  person <- group_index(list(replicate, model$data$person[rows]))
  first <- match(seq_len(max(person)), person)
  cluster <- group_index(list(replicate[first], model$data$cluster[rows[first]]))
  own <- people[first] %||% rep(1, length(first))
  through <- stats::ave(own, cluster, FUN = cumsum)
  for_clusters <- function(draws) matrix(draws, ncol = nsim)[cluster, , drop = FALSE]
  chances <- matrix(stats::runif(max(cluster) * nsim), ncol = nsim)
  if (is_stratified) {
    chances <- (t(apply(chances, 1, order)) - 0.5) / nsim
  }
  factor <- for_clusters(stats::qgamma(chances, 1 / cv^2, 1 / cv^2))
  start <- for_clusters(stats::runif(max(cluster) * nsim))
  counts <- floor(through * factor + start) - floor((through - own) * factor + start)
  counts[person, , drop = FALSE]
}

#' The coefficient of variation of a model's cluster sizes, where they are not known; otherwise 0
#'
#' @param model (`glmm_model`) The model.
#' @noRd
size_variation <- function(model) {
  mix <- model[["size_mix"]]
  sqrt(sum(mix$chance * (mix$factor - 1)^2))
}

#' Refuse studies that would not fit in memory. Drawing holds about four matrices of them at once.
#'
#' @param rows,nsim (`count`) Their rows, and their number.
#' @param columns (`count`) How many further columns must be made.
#' @noRd
check_study_memory <- function(rows, nsim, columns = 0) {
  check_memory(
    8 * rows * (4 * nsim + columns), sprintf("%.0f studies of %.0f rows", nsim, rows),
    "Use a smaller `nsim`"
  )
}
