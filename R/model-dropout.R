#' People who drop out
#'
#' Describes drop-out for the `dropout` argument of [glmm_model()]. It is monotone, so no one
#' returns, and it is at random: it does not depend on the outcomes or the random effects.
#'
#' If \eqn{p_k} is the chance of being last seen at visit \eqn{k}, and \eqn{M_k} the information in
#' the chosen visits up to it, a person's expected information is
#' \eqn{\sum_k p_k M_k}{sum(p_k M_k)}. Variances, power, sample sizes, searches and weights all use
#' that. Retention given as `weights` is not the same, and overstates the precision.
#'
#' @section How exact it is:
#' * For independent people it is exactly the expected information, whichever visits are chosen. A
#'   random effect belongs to a person when, among all the candidates, no one else shares it.
#' * Where people share an effect, each cluster is given the expected number of people with each
#'   pattern. That is a little optimistic: by 1.3% of the variance in a stepped wedge with eight
#'   people in a cluster, of whom half leave, and by more with fewer. There is a warning if a term
#'   links people who each have a place of their own, as in a spatial model.
#' * `known_cov` may link the rows of one person, but not those of two. [prediction()] must have
#'   `random = FALSE`.
#' * A row repeated by `capacity` is the same person, measured again or not at all. For more people,
#'   use `copies` or more rows.
#' * The degrees of freedom of [design_df()], and its `adjusted` variance, come in the same way from
#'   the expected information on the covariance parameters. They are rough if a shared effect is
#'   expected to keep only one or two people.
#'
#' @section What stays as planned:
#' A design's rows, its size and its cost are those that are planned, as if no one left.
#' [covariance_matrix()] is that of the planned rows when all are observed, while
#' [information_matrix()] is the expected information. [simulate()][simulate.glmm_model()] returns
#' every planned row, with `NA` once a person has left.
#'
#' @param by Who drops out: a formula such as `~ id` or `~ cl + ind`, column names, or a label for
#'   each row. It may be a whole cluster.
#' @param retention The chance that a row is still observed, above 0 and at most 1. It is one
#'   number for each row, the name of a column, or a formula such as `~ c(1, 0.9, 0.8)[visit]`. It
#'   may differ between arms or people. It also orders a person's rows: whoever is seen at one is
#'   seen at all that have as high a retention.
#' @returns A list of class `glmm_dropout`.
#' @seealso [cluster_trial()], whose `retention` makes one.
#' @export
#' @examples
#' visits <- nelder(~ id(2) * visit(4))
#' visits$final <- (visits$id == 2) * (visits$visit == 4)
#' visits$earlier <- factor((visits$id == 2) * visits$visit %% 4)
#' model <- glmm_model(
#'   ~ final + earlier + factor(visit) + (1 | gr(id) * ar0(visit)), visits,
#'   covariance = c(1, 0.6), var_par = 0,
#'   dropout = dropout(~id, ~ c(1, 0.85, 0.7, 0.6)[visit])
#' )
#'
#' # The people needed to find a difference of 0.4 at the last visit
#' sample_size(model, "final", effect = 0.4, conditions = ~id, copies = Inf)$n
dropout <- function(by, retention) {
  with_user_call({
    check_grouping(by)
    check_supplied(retention)
    remedy <- "To use columns of the data, write a formula: {.code retention = ~ column}."
    force_argument(retention, "retention", remedy)
    if (!rlang::is_string(retention) && !rlang::is_formula(retention, lhs = FALSE)) {
      check_retention(retention)
    }
    structure(list(by = by, retention = retention, format_version = 1L), class = "glmm_dropout")
  })
}

#' @export
print.glmm_dropout <- function(x, ...) {
  warn_unused_dots(...)
  writeLines(labelled_lines("Drop-out", format_dropout(x)))
  invisible(x)
}

#' Who drops out and how, in words
#'
#' @param dropout (`glmm_dropout`) The description.
#' @noRd
format_dropout <- function(dropout) {
  text <- function(x) if (rlang::is_formula(x)) deparse1(x[[2]]) else format_value(x)
  sprintf("by %s, with retention %s", text(dropout$by), text(dropout$retention))
}

#' Check that some numbers are chances of being observed
#'
#' @param retention (any) The numbers.
#' @noRd
check_retention <- function(retention) {
  check_number(retention, lengths = NULL)
  bad <- retention[retention <= 0 | retention > 1]
  if (length(bad) > 0) {
    glmm_abort(c(
      "{.arg retention} must be above 0 and at most 1, not {format_value(bad[[1]])}.",
      i = "It is the share who are still observed, not the share who have left: 85% is 0.85."
    ))
  }
  retention
}

#' The argument `dropout` of a model, checked, with formulas that hold on to nothing else
#'
#' @param dropout (any) What the user gave.
#' @param data (`data.frame`) The candidates.
#' @noRd
check_dropout <- function(dropout, data) {
  if (is.null(dropout)) {
    return(NULL)
  }
  if (!inherits(dropout, "glmm_dropout")) {
    glmm_abort(c(
      "{.arg dropout} must come from {.fn dropout}, not be {format_value(dropout)}.",
      i = "Write, for example, {.code dropout(~ id, ~ c(1, 0.9, 0.8)[visit])}."
    ))
  }
  dropout[] <- lapply(dropout, function(x) {
    if (rlang::is_formula(x)) detach_formula(x, names(data)) else x
  })
  dropout
}

#' Add to a model who each row belongs to, and the chance that it is observed
#'
#' @param model (`glmm_model`) A model that is complete but for this.
#' @returns The model. With drop-out it has `person` and `retention` for each row.
#' @noRd
compile_dropout <- function(model) {
  given <- model$dropout
  if (is.null(given)) {
    return(model)
  }
  count <- nrow(model$data)
  if (is.numeric(given$retention) && !length(given$retention) %in% c(1, count)) {
    glmm_abort(c(
      "{.arg retention} must have a value for each of the {count} rows, not
       {length(given$retention)}.",
      i = "For one at each visit, write a formula such as {.code ~ c(1, 0.9, 0.8)[visit]}."
    ))
  }
  retention <- check_retention(row_values(given$retention, model$data, 1, "retention"))
  # Retentions that differ by rounding alone would make a pattern of their own.
  model$retention <- rep_len(signif(retention, 12), count)
  model$person <- row_groups(given$by, model$data, "by")$index
  check_personal_covariance(model$known_cov, model$person)
  warn_rising_retention(model)
  model
}

#' Say for each row whether its effect in a term is shared with no other person
#'
#' @param term (`list`) A result of `compile_term()`.
#' @param person (`integer`) The person of each row.
#' @noRd
mark_personal <- function(term, person) {
  is_alone <- function(group) !group %in% group[person != person[match(group, group)]]
  group <- term$group %||% rep(1L, length(person))
  term$is_personal <- is_alone(group)
  place <- group_index(c(list(group), lapply(term$kernels, `[[`, "coordinates")))
  if (!all(term$is_personal) && all(is_alone(place))) {
    glmm_warn(c(
      "{.code {term$label}} links people who each have a place of their own, so the variance under
       {.arg dropout} may be much too small.",
      i = "Check it by simulation."
    ))
  }
  term
}

#' Refuse a known covariance between people, in which their own effects cannot be told from others
#'
#' @param known_cov (`matrix` or `NULL`) The model's.
#' @inheritParams mark_personal
#' @noRd
check_personal_covariance <- function(known_cov, person) {
  if (is.null(known_cov)) {
    return(invisible())
  }
  linked <- match(TRUE, known_cov != 0 & outer(person, person, "!="))
  if (!is.na(linked)) {
    glmm_abort(c(
      "{.arg known_cov} links {format_rows(sort(arrayInd(linked, dim(known_cov))))}, which
       {.arg dropout} gives to different people.",
      i = "Keep in it only what lies within a person, and write what people share as terms of
           {.arg formula}."
    ))
  }
}

#' Warn of a retention that rises with time, as a share who have left would
#'
#' Without a column of times, the rows may be in any order, so it must also never fall.
#'
#' @inheritParams compile_dropout
#' @noRd
warn_rising_retention <- function(model) {
  data <- model$data
  is_time <- function(name) is_time_column(data, name) && !is.character(data[[name]])
  name <- Find(is_time, names(Filter(is_plain_column, data)))
  time <- if (is.null(name)) seq_len(nrow(data)) else xtfrm(data[[name]])
  rows <- order(model$person, time, -model$retention)
  change <- diff(model$retention[rows]) * (diff(model$person[rows]) == 0)
  if (any(change > 0) && (!is.null(name) || all(change >= 0))) {
    glmm_warn(c(
      "{.arg retention} rises within a person, at {format_rows(rows[which(change > 0) + 1])}.",
      i = "It is the share who are still observed, and no one returns. Check it, and that {.arg by}
           tells every person from the others."
    ))
  }
}

#' Draw which rows come after their person has left
#'
#' @inheritParams draw_outcomes
#' @returns A logical matrix with a row for each entry of `rows` and a column for each study.
#' @noRd
draw_departures <- function(model, rows, replicate, nsim) {
  person <- group_index(list(replicate, model$person[rows]))
  draws <- matrix(stats::runif(max(person) * nsim), ncol = nsim)
  draws[person, , drop = FALSE] > model$retention[rows]
}
