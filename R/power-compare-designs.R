#' Compare designs
#'
#' Evaluates several designs under each model, to show what optimising gained over a standard
#' design, or what a wrong guess at the correlation would cost.
#'
#' @inheritParams design_power
#' @inheritParams design_variance
#' @param x The model or design space to judge the designs under. It need not be the one that they
#'   were optimised for, but it must have the same candidate rows. A design stands for its space,
#'   supplies its contrast, criterion and test, and joins the comparison.
#' @param contrast The quantity to estimate, as in [optim_design()].
#' @param ... The designs, by name: results of [optim_design()], row numbers, or logical vectors
#'   over the rows.
#' @param effect The true value of the contrast, at which to compute the power, as in
#'   [design_power()]. Without it there is no power, unless you give `alternative`, or a name or
#'   function as `df`: it is then the value at each model's `mean`.
#' @returns A data frame with a row for each design under each model:
#' * `design`, `model`: their names. A model without one is numbered.
#' * `size`, `observations`: the number of conditions of `x` that the design takes, and of rows.
#' * `variance`: that of the estimate; `Inf` if the design cannot estimate the contrast. For several
#'   contrasts it is the sum, or under `"D"` the generalised variance.
#' * `criterion`: the value of a small-sample criterion, if there is one.
#' * `efficiency`: the least criterion, or else variance, of these designs under that model, over
#'   this one's. It makes no allowance for size.
#' * `power`: if it was asked for, with each design's own degrees of freedom.
#' @examples
#' trial <- nelder(~ (cl(6) * t(5)) > ind(10))
#' trial$int <- as.numeric(trial$t >= trial$cl)
#' guess <- glmm_model(~ int + factor(t) + (1 | cl), trial, covariance = 0.04)
#' best <- optim_design(guess, 90, "int")
#'
#' # Against three people in every cluster-period, if the guess is right and if it is wrong.
#' models <- design_space(guess = guess, higher = update(guess, covariance = 0.2))
#' compare_designs(models, "int", optimised = best, usual = trial$ind %% 10 < 3, effect = 0.6)
#' @export
compare_designs <- function(x, contrast, ..., effect = NULL, alpha = 0.05, df = Inf,
                            alternative = c("two.sided", "one.sided", "less", "greater"),
                            criterion = NULL, margin = 0) {
  own_name <- rlang::as_label(rlang::enexpr(x))
  with_user_call({
    space <- as_space(x)
    objective <- resolve_objective(x, contrast, space, "mean", TRUE, criterion)
    contrasts <- objective$contrasts
    designs <- rlang::dots_list(..., .named = TRUE)
    if (is_design(x) && !any(vapply(designs, identical, TRUE, x))) {
      designs <- c(rlang::set_names(list(x), own_name), designs)
    }
    check_design_names(names(designs))
    count <- length(space$models)
    test <- optional_test(test_arguments(x), space, contrasts, per_model = TRUE)
    chosen <- Map(compared_rows, designs, names(designs), list(space))
    table <- do.call(rbind, unname(Map(function(rows, name) {
      data.frame(
        design = name, model = model_labels(space), size = sum(condition_counts(rows, space)),
        observations = length(rows),
        variance = unname(model_values(space, known_objective(objective), rows))
      )
    }, chosen, names(designs))))
    value <- table$variance
    if (is_estimated(objective)) {
      values <- lapply(chosen, function(rows) model_values(space, objective, rows))
      value <- table$criterion <- unlist(values, use.names = FALSE)
    }
    least <- apply(matrix(value, count), 1, min)
    table$efficiency <- ifelse(is.infinite(value), 0, ifelse(value == least, 1, least / value))
    if (!is.null(test)) {
      powers <- lapply(chosen, function(rows) model_powers(test, space, contrasts, rows))
      table$power <- unlist(powers, use.names = FALSE)
    }
    table
  })
}

#' @param names (`character`) The names of the designs.
#' @noRd
check_design_names <- function(names) {
  if (length(names) == 0) {
    glmm_abort(c(
      "{.arg ...} must hold at least one design.",
      i = "Name each, as in {.code optimised = design, usual = rows}."
    ))
  }
  if (anyDuplicated(names) > 0) {
    glmm_abort("Two designs are named {.val {names[anyDuplicated(names)]}}. Rename one.")
  }
}

#' The name of each model, or else its number
#'
#' @param space (`glmm_space`) The space.
#' @noRd
model_labels <- function(space) {
  names <- rlang::names2(space$models)
  ifelse(nzchar(names), names, as.character(seq_along(names)))
}

#' The rows of a design, once they are known to mean the same in this space
#'
#' @param design (any) What the user gave.
#' @param name (`string`) Its name.
#' @param space (`glmm_space`) The space to judge it in.
#' @noRd
compared_rows <- function(design, name, space) {
  if (!is_design(design)) {
    return(listed_rows(design, name, space))
  }
  own <- as_space(design, name)
  theirs <- own$models[[1]]$data
  ours <- space$models[[1]]$data
  is_same <- function(column) {
    text <- function(data) as.character(vctrs::vec_slice(data[[column]], design$rows))
    identical(theirs[[column]], ours[[column]]) || identical(text(theirs), text(ours))
  }
  shared <- intersect(names(theirs), names(ours))
  if (nrow(theirs) != nrow(ours) || !all(vapply(shared, is_same, TRUE))) {
    glmm_abort(c(
      "{.arg {name}} was chosen from other candidate rows than those of {.arg x}.",
      i = "Build both on one data frame, or give its row numbers in the data of {.arg x}."
    ))
  }
  if (any(design$counts > 1) && has_copies(own) != has_copies(space)) {
    repeats <- if (has_copies(own)) "copies" else "capacity"
    glmm_abort(c(
      "{.arg {name}} repeats conditions by {.arg {repeats}}, but {.arg x} does not, so the repeats
       would have other random effects.",
      i = "Make {.arg x} a {.fn design_space} with the same {.arg conditions} and {.arg {repeats}}."
    ))
  }
  design$rows
}

#' The rows of a design that is given as numbers or a logical vector
#'
#' @inheritParams compared_rows
#' @noRd
listed_rows <- function(design, name, space) {
  if (!is.numeric(design) && !is.logical(design)) {
    glmm_abort(
      "{.arg {name}} must be a design, row numbers or a logical vector, not
       {format_value(design)}."
    )
  }
  rows <- chosen_rows(design, length(space$condition), name)
  settings <- c("effect", "alpha", "df", "alternative", "margin", "criterion")
  is_setting <- name %in% c("n", "power", "seed") || !is.null(nearest_name(name, settings))
  if (is.numeric(design) && length(design) == 1 && is_setting) {
    glmm_warn(c(
      "There is no argument {.arg {name}}, so it is taken as a design of only row {rows}.",
      nearest_name(name, settings)
    ))
  }
  rows
}
