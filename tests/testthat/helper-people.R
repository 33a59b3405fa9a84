# Models whose rows stand for many people, and the same studies with a row for each observation.

# Random parts with every kind of personal effect, and their parameters.
crowd_parts <- list(
  list(~ int + t + (1 | cl) + (1 | cl:t), c(0.1, 0.05)),
  list(~ int + t + (1 | cl) + (1 | cl:t) + (1 | person), c(0.1, 0.05, 0.6)),
  list(~ int + t + (1 | gr(cl) * ar0(t)) + (1 | gr(person) * ar0(t)), c(0.2, 0.8, 0.5, 0.4)),
  list(~ int + t + (1 | cl) + (1 + t | person), list(0, matrix(c(0.5, 0.1, 0.1, 0.2), 2))),
  list(~ int + t + (1 | person), 0.4)
)

# Four kinds of cluster over three periods, each with two kinds of people.
crowd_cells <- function() {
  cells <- expand.grid(t = 1:3, kind = 1:2, cl = 1:4)
  cells$int <- as.numeric(cells$t >= cells$cl)
  cells$person <- 2 * cells$cl + cells$kind
  cells$people <- sample(4, 10, TRUE)[cells$person]
  cells$copies <- sample(3, 4, TRUE)[cells$cl]
  cells$weight <- sample(c(0, 0.5, 1, 2), nrow(cells), TRUE, c(1, 3, 3, 3))
  cells
}

# A row for each person in each copy, with the `cell` that it comes from.
one_row_each <- function(cells) {
  counts <- cells$people * cells$copies
  cell <- rep(seq_along(counts), counts)
  rows <- cbind(cells[cell, ], cell = cell)
  rows$person <- 1000 * rows$person + sequence(counts)
  rows$cl <- 1000 * rows$cl + (sequence(counts) - 1) %/% rows$people
  rows
}

# The `crowd` of some cells, and the model of its people `singly`.
crowd_models <- function(part, cells, ...) {
  crowd <- glmm_model(part[[1]], cells, part[[2]], weights = "weight", ...)
  list(
    crowd = with_multiplicity(crowd, "people", "copies", "person"),
    singly = update(crowd, data = one_row_each(cells))
  )
}
