#' Flat models with nothing left to chance, whose information is the expected information of these
#'
#' A row is repeated for each size that its cluster may have, and then for each pattern of drop-out
#' that it is seen in. All the models get the same rows, and a model's spare ones have no people.
#'
#' @param flats (`list`) Results of `flat_model()`, for the same rows.
#' @returns Flat models, with the `source` of each of their rows if they are not those given.
#' @noRd
stack_models <- function(flats) {
  for (variants_of in list(size_variants, dropout_variants)) {
    variants <- lapply(flats, variants_of)
    if (any(lengths(variants) > 0)) {
      certain <- list(count = 1L, offset = 0L, people = 1)
      variants[lengths(variants) == 0] <- list(certain)
      counts <- rep_len(Reduce(pmax, lapply(variants, `[[`, "count")), length(flats[[1]]$noise))
      flats <- Map(stack_variants, flats, variants, list(counts))
    }
  }
  lapply(flats, silence_unobserved)
}

#' A flat model with a row for each variant of each of its rows
#'
#' @param flat (`list`) A result of `flat_model()`.
#' @param variants (`list`) What each variant multiplies the `people` by, and perhaps the `copies`;
#'   and for every row or for each, the `count` of its variants and the `offset` of those. Variants
#'   that have `copies` share no effect. Others share all but the personal ones.
#' @param counts (`integer`) How often to repeat each row: at least its `count`.
#' @noRd
stack_variants <- function(flat, variants, counts) {
  source <- rep(seq_along(counts), counts)
  variant <- sequence(counts)
  of_source <- function(values) if (length(values) == 1) values else values[source]
  place <- replace(of_source(variants$offset) + variant, variant > of_source(variants$count), 0L)
  stacked <- flat_rows(flat, source, variant, is_personal = is.null(variants$copies))
  for (field in intersect(c("people", "copies"), names(variants))) {
    stacked[[field]] <- (stacked[[field]] %||% 1) * c(0, variants[[field]])[place + 1L]
  }
  stacked$is_expected <- if (any(variants$people != 1)) TRUE else flat$is_expected
  stacked$source <- stacked$source %||% source
  stacked
}

#' The sizes that a cluster may have, as variants, or `NULL` if its size is known
#'
#' @inheritParams stack_variants
#' @noRd
size_variants <- function(flat) {
  mix <- flat$size_mix
  if (!is.null(mix)) {
    list(count = length(mix$factor), offset = 0L, people = mix$factor, copies = mix$chance)
  }
}

#' The patterns of drop-out that each row is seen in, as variants, or `NULL` if no one leaves
#'
#' A person's distinct retentions l_1 < l_2 < ... give one pattern each. Pattern k has the share
#' l_k - l_(k - 1) of the people, and holds the rows whose retention is at least l_k.
#'
#' @inheritParams stack_variants
#' @noRd
dropout_variants <- function(flat) {
  if (is.null(flat$retention)) {
    return(NULL)
  }
  pairs <- vctrs::new_data_frame(list(person = flat$person, retention = flat$retention))
  levels <- vctrs::vec_sort(vctrs::vec_unique(pairs))
  offset <- match(pairs$person, levels$person) - 1L
  below <- c(0, levels$retention)[seq_len(nrow(levels))] * duplicated(levels$person)
  list(
    count = vctrs::vec_match(pairs, levels) - offset, offset = offset,
    people = levels$retention - below
  )
}
