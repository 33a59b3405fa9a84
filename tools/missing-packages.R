# Prints the R packages that are wanted but not installed. The two arguments are lists with spaces
# between the items: the fields of DESCRIPTION to read, and further packages.

arguments <- strsplit(trimws(commandArgs(trailingOnly = TRUE)), " +")
declared <- read.dcf("DESCRIPTION", fields = arguments[[1]])
declared <- unlist(strsplit(declared[!is.na(declared)], ","))
wanted <- setdiff(c(trimws(sub("[(].*", "", declared)), unlist(arguments[-1])), c("R", ""))

is_installed <- function(package) nzchar(system.file(package = package))
cat(Filter(Negate(is_installed), wanted))
