#' Simulates and analyses every study, here or on the workers of the current future plan
#'
#' Each worker has one short batch at a time, so Ctrl-C leaves little running.
#'
#' @param job (`list`) A result of `simulation_job()`.
#' @param seeds (`integer`) One for each study. Every second study has no effect.
#' @param progress (`flag`) Whether to show a bar.
#' @returns A data frame with a row for each study.
#' @noRd
run_studies <- function(job, seeds, progress) {
  bar <- if (progress) cli::cli_progress_bar("Simulating studies", total = length(seeds))
  workers <- if (rlang::is_installed("future")) min(future::nbrOfWorkers(), 100) else 1
  size <- if (workers > 1) min(ceiling(length(seeds) / workers / 10), 25) else 1
  batches <- unname(split(seq_along(seeds), ceiling(seq_along(seeds) / size)))
  start <- batch_starter(job, seeds, workers)
  results <- vector("list", length(batches))
  running <- lapply(utils::head(batches, workers), start)
  on.exit(if (workers > 1) cancel_batches(running), add = TRUE)
  for (index in seq_along(batches)) {
    results[[index]] <- if (workers > 1) future::value(running[[1]]$job) else running[[1]]$job
    running <- running[-1]
    if (progress) {
      cli::cli_progress_update(inc = length(batches[[index]]), id = bar)
    }
    if (index + workers <= length(batches)) {
      running <- c(running, list(start(batches[[index + workers]])))
    }
  }
  vctrs::vec_rbind(!!!do.call(c, results))
}

#' A function that starts some studies, and returns their results or a future of them as its `job`
#'
#' @inheritParams run_studies
#' @param workers (`count`) The number of workers.
#' @noRd
batch_starter <- function(job, seeds, workers) {
  if (workers == 1) {
    return(function(studies) list(job = run_study_batch(job, studies, seeds[studies])))
  }
  # The user's function may use objects and packages of their session.
  needs <- future::getGlobalsAndPackages(quote(.fit), list2env(list(.fit = job$own)))
  function(studies) {
    own <- list(.work = run_study_batch, .arguments = list(job, studies, seeds[studies]))
    list(job = future::future(
      quote(do.call(.work, .arguments)),
      substitute = FALSE, seed = NULL, packages = c("glmmdesign", needs$packages),
      globals = c(own, as.list(needs$globals))
    ))
  }
}

#' @inheritParams run_studies
#' @param studies,seeds (`integer`) The numbers of some studies, and their seeds.
#' @noRd
run_study_batch <- function(job, studies, seeds) {
  Map(function(study, seed) with_study_seed(seed, run_study(job, study %% 2 == 0)), studies, seeds)
}

#' Simulates and analyses one study, and records whatever went wrong with the analysis
#'
#' @inheritParams run_studies
#' @param is_null (`flag`) Whether it has no effect.
#' @returns A data frame of one row.
#' @noRd
run_study <- function(job, is_null) {
  entries <- vctrs::data_frame(entry = seq_along(job$rows), person = 1L)
  model <- job$models[[1 + is_null]]
  drawn <- simulate_study(model, entries, job$rows, job$replicate, 1, NULL, NULL)
  record <- list(
    null = is_null, estimate = NA_real_, df = NA_real_, p_value = NA_real_, singular = FALSE,
    warned = FALSE, failed = FALSE, message = NA_character_
  )
  notes <- rlang::env(warning = NULL)
  found <- tryCatch(
    withCallingHandlers(
      suppressMessages(analyse_study(job, drawn)),
      warning = function(warning) {
        notes$warning <- notes$warning %||% conditionMessage(warning)
        tryInvokeRestart("muffleWarning")
      }
    ),
    error = function(error) {
      if (inherits(error, "glmmdesign_bad_fit")) stop(error)
      list(message = conditionMessage(error))
    }
  )
  record[names(found)] <- found
  record$warned <- !is.null(notes$warning)
  record$failed <- is.na(record$p_value)
  record$message <- found$message %||% notes$warning %||%
    if (record$failed) "The test gave no p-value." else NA_character_
  vctrs::new_data_frame(record)
}

#' The `p_value` of one study, and whichever of its `estimate`, `df` and `singular` are known
#'
#' @inheritParams run_studies
#' @param drawn (`data.frame`) For each observation, its `entry` among the chosen rows, which
#'   `person` of that row it is of, and its outcome `sim_1`, which is `NA` if it was not made.
#' @noRd
analyse_study <- function(job, drawn) {
  observed <- vctrs::vec_slice(drawn, stats::complete.cases(drawn$sim_1))
  if (job$fit == "packages") {
    fitted <- fit_study(job$plan, observed, observed$sim_1, job$contrast)
    return(test_fit(fitted$fit, fitted$contrast, job$test, job$df))
  }
  study <- job$data[observed$entry, , drop = FALSE]
  if (has_people(job$models[[1]])) {
    study$person <- group_index(list(study$person, observed$person))
    study$people <- NULL
  }
  study$.outcome <- observed$sim_1
  answer <- job$own(study)
  if (inherits(answer, c("lm", "nls", "merMod", "glmmTMB"))) {
    return(test_fit(answer, named_contrast(answer, job$contrast), job$test, job$df))
  }
  reported_test(answer)
}

#' The result of a test that the user's function made itself
#'
#' @param answer (any) What it returned.
#' @noRd
reported_test <- function(answer) {
  is_bare <- is.atomic(answer) && length(answer) == 1
  fields <- if (is_bare) list(p_value = answer) else if (!is.object(answer)) as.list(answer)
  if (!is_test_report(fields)) {
    glmm_abort(c(
      "{.arg fit} returned {format_value(answer)}, which is neither a p-value nor a known fit.",
      i = "Return a p-value; a list of {.field p_value} and perhaps {.field estimate} and
           {.field singular}; or a fit by {.fn lm}, {.fn glm}, {.fn nls}, lme4 or glmmTMB."
    ), class = "glmmdesign_bad_fit")
  }
  list(
    p_value = as.double(fields[["p_value"]]), estimate = as.double(fields[["estimate"]] %||% NA),
    singular = isTRUE(as.logical(fields[["singular"]]))
  )
}

#' Whether some fields are a p-value, which may be `NA`, and nothing unknown
#'
#' @param fields (`list` or `NULL`) The fields.
#' @noRd
is_test_report <- function(fields) {
  is_single <- function(x) (is.numeric(x) || is.logical(x)) && length(x) == 1
  p_value <- fields[["p_value"]]
  is_single(p_value) && all(vapply(fields, is_single, TRUE)) &&
    all(names(fields) %in% c("p_value", "estimate", "singular")) &&
    (is.na(p_value) || (is.numeric(p_value) && abs(p_value - 0.5) <= 0.5))
}

#' The contrasts on the coefficients of the user's fit, matched by name
#'
#' @param fit A fitted model.
#' @param contrast (`matrix`) The contrasts on the model's coefficients.
#' @noRd
named_contrast <- function(fit, contrast) {
  check_fitted_contrast(contrast)
  used <- contrast[rowSums(contrast != 0) > 0, , drop = FALSE]
  fitted <- names(fit_coefficients(fit))
  # A logical column is 0 or 1 in the model, and a factor in a fit.
  position <- match(rownames(used), fitted)
  position[is.na(position)] <- match(paste0(rownames(used), "TRUE"), fitted)[is.na(position)]
  if (anyNA(position)) {
    glmm_abort(c(
      "The result of {.arg fit} has no estimate of {.var {rownames(used)[is.na(position)]}}.",
      i = "It has {.var {fitted}}. Use the model's names, or return a p-value."
    ))
  }
  matched <- matrix(0, length(fitted), ncol(used))
  matched[position, ] <- used
  matched
}
