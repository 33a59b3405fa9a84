#' How to lay a design out: the columns to count by, and the one that marks treatment
#'
#' @param space (`glmm_space`) The space.
#' @param contrasts (`list` or `NULL`) A matrix per model, which points to the treatment.
#' @returns A list of the `kind` (`"grid"`, `"map"` or `"bars"`) and the names of the columns `x`,
#'   `y`, `treatment` and `cluster`, any of which may be `NULL`. `is_spatial` says that x and y
#'   share a unit. `variables` are the columns that the mean or a kernel reads, and `groups` those
#'   that group the random effects. `complete_layout()` sees that no variable is lost. A map of a
#'   geometry has the fields of `geometry_axes()` too.
#' @noRd
design_layout <- function(space, contrasts = NULL) {
  model <- space$models[[1]]
  data <- as.data.frame(model$data)
  usable <- function(names) Filter(function(name) is_plain_column(data[[name]]), unique(names))
  varying <- function(names) Filter(function(name) vctrs::vec_unique_count(data[[name]]) > 1, names)
  fixed <- varying(usable(fixed_variables(model$formula[[length(model$formula)]])))
  terms <- do.call(c, lapply(unname(space$models), `[[`, "terms"))
  kernels <- do.call(c, lapply(terms, function(term) lapply(term$kernels, `[[`, "columns")))
  groups <- lapply(terms, function(term) usable(term$group_columns))
  # A trial with an effect for each period of exposure has no `treated` in its formula.
  treatment <- treatment_column(model, fixed, contrasts[[1]]) %||%
    if (!is.null(model[["trial"]])) "treated"
  layout <- function(kind, x, y = NULL, is_spatial = FALSE, cluster = NULL) {
    list(
      kind = kind, x = x, y = y, treatment = if (!any(treatment %in% c(x, y))) treatment,
      is_spatial = is_spatial, cluster = cluster,
      variables = union(fixed, usable(unlist(kernels))), groups = unique(unlist(groups))
    )
  }
  axes <- geometry_axes(space)
  if (!is.null(axes)) {
    return(utils::modifyList(layout("map", axes$x, axes$y, is_spatial = TRUE), axes))
  }
  plane <- Find(function(columns) length(columns) > 1, lapply(kernels, usable))
  if (!is.null(plane)) {
    return(layout("map", plane[1], plane[2], is_spatial = TRUE))
  }
  covariates <- setdiff(c(usable(unlist(kernels)), fixed), treatment)
  cluster <- cluster_column(data, groups)
  if (!is.null(cluster)) {
    timed <- usable(Filter(function(name) is_time_column(data, name), names(data)))
    candidates <- setdiff(c(covariates, unlist(groups)), c(cluster, treatment))
    candidates <- unique(c(intersect(candidates, timed), candidates, timed))
    period <- Find(function(name) is_crossed(data, cluster, name), candidates)
    kind <- if (is.null(period)) "bars" else "grid"
    return(layout(kind, period %||% cluster, if (kind == "grid") cluster, cluster = cluster))
  }
  numbers <- Filter(function(name) is.numeric(data[[name]]), covariates)
  if (length(numbers) == 2) {
    return(layout("map", numbers[1], numbers[2]))
  }
  layout("bars", Find(nzchar, c(numbers, covariates, treatment)))
}

#' The column of arms: one with few values that the contrast refers to, or else one with two
#'
#' @param model (`glmm_model`) The model.
#' @param fixed (`character`) The columns of its fixed part.
#' @param contrast (`matrix` or `NULL`) Its contrast.
#' @noRd
treatment_column <- function(model, fixed, contrast) {
  fixed <- Filter(function(name) !is_time_column(model$data, name), fixed)
  values <- lapply(model$data[fixed], unique)
  is_tested <- !is.null(contrast) && is.null(prediction_request(contrast))
  tested <- if (is_tested) rownames(contrast)[rowSums(contrast != 0) > 0]
  # The coefficient "factor(arm)b:z" refers to "armb" and "z".
  parts <- gsub("`|(as\\.)?factor\\(|\\)", "", unlist(strsplit(as.character(tested), ":")))
  is_arms <- function(name) {
    most <- if (name %in% parts) 3 else 6
    length(values[[name]]) %in% 2:most && any(c(name, paste0(name, values[[name]])) %in% parts)
  }
  Find(is_arms, fixed) %||% Find(function(name) length(values[[name]]) == 2, fixed)
}

#' The outermost grouping of the random effects, unless that is time
#'
#' @param data (`data.frame`) The candidates.
#' @param groups (`list`) The grouping columns of each term.
#' @noRd
cluster_column <- function(data, groups) {
  untimed <- function(names) Find(function(name) !is_time_column(data, name), names)
  names <- unique(unlist(lapply(groups, untimed)))
  if (length(names) > 0) names[which.min(vapply(data[names], vctrs::vec_unique_count, 1L))]
}

#' Whether each of two columns takes several values within the values of the other
#'
#' @param data (`data.frame`) The candidates.
#' @param first,second (`string`) The columns.
#' @noRd
is_crossed <- function(data, first, second) {
  counts <- vapply(data[c(first, second)], vctrs::vec_unique_count, 1L)
  vctrs::vec_unique_count(data[c(first, second)]) >= 1.5 * max(counts)
}
