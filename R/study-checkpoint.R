# A folder that keeps a study's finished chunks, and a record of the study that they belong to.

record_name <- "unswitch-study.rds"
partial_prefix <- "unswitch-partial-"

check_folder <- function(folder) {
  if (is.null(folder)) {
    NULL
  } else if (rlang::is_string(folder) && !is_usable_path(folder)) {
    refuse_path("checkpoint")
  } else if (!rlang::is_string(folder) || !nzchar(folder) || utils::file_test("-f", folder)) {
    bad_argument("checkpoint", folder, "NULL, or the path of a folder")
  } else {
    folder
  }
}

# Returns the job as the folder knows it: with its chunks, a `key` that marks them and, if
# `any_seed`, its seed.
open_checkpoint <- function(folder, job, any_seed) {
  dir.create(folder, showWarnings = FALSE, recursive = TRUE)
  files <- list.files(folder)
  if (all(startsWith(files, partial_prefix))) {
    job$key <- rlang::hash(job)
    write_whole(list(job = job, format = format_version), file.path(folder, record_name))
    return(job)
  }
  refuse <- function(problem) {
    problem <- paste0("The `checkpoint` folder ", encodeString(folder, quote = "\""), problem)
    together(add_problem("checkpoint", problem, "Give this study a new or empty folder."))
  }
  record <- read_whole(file.path(folder, record_name))
  if (is.null(record$job)) {
    refuse(" holds files, but no record of a study that can be read.")
  }
  saved <- open_saved(record)$job
  compared <- setdiff(names(job), c("chunk", if (any_seed) "seed"))
  differing <- compared[!mapply(identical, by_name(job)[compared], by_name(saved)[compared])]
  if (length(differing) > 0) {
    differing <- ifelse(differing == "version", "version of unswitch", in_code(differing))
    refuse(paste0(" belongs to another study, which differs in its ", enumerate(differing, 8), "."))
  }
  if (saved$seed != job$seed) {
    rlang::inform(paste0("Going on with the checkpoint's seed, ", sprintf("%.0f", saved$seed), "."))
  }
  replace(job, c("chunk", "key", "seed"), saved[c("chunk", "key", "seed")])
}

# The order of named parts means nothing, and may differ between formats. A formula or a function is
# its code and the values that it took with it.
by_name <- function(x) {
  if (rlang::is_formula(x) || rlang::is_closure(x)) {
    home <- environment(x)
    values <- if (!identical(home, topenv(home))) as.list(home, all.names = TRUE)
    return(list(
      deparse(x),
      by_name(Filter(Negate(is.function), values)),
      by_name(lapply(Filter(is.function, values), deparse))
    ))
  }
  if (!is.list(x)) x else lapply(if (rlang::is_named(x)) x[order(names(x))] else x, by_name)
}

chunk_path <- function(folder, chunk) {
  file.path(folder, sprintf("chunk-%d-%d-%d.rds", chunk$row, chunk$first, chunk$last))
}

write_chunk <- function(folder, job, chunk, result) {
  saved <- list(key = job$key, chunk = chunk, result = result, checksum = checksum(result))
  write_whole(saved, chunk_path(folder, chunk))
}

# `NULL` unless the file is whole, and is this chunk of this study.
read_chunk <- function(folder, job, chunk) {
  saved <- read_whole(chunk_path(folder, chunk))
  is_own <- identical(saved[c("key", "chunk")], list(key = job$key, chunk = chunk))
  # Earlier releases took rlang's hash of the bytes, which on current rlang is another.
  sums <- if (is_own) c(checksum(saved$result), rlang::hash(value_bytes(saved$result)))
  if (rlang::is_string(saved$checksum) && saved$checksum %in% sums) saved$result
}

# Version 2 writes the values themselves, however R holds them. Its header names the version of R.
value_bytes <- function(x) serialize(x, NULL, version = 2)[-(1:14)]

# `rlang::hash()` changes between versions of rlang, and the hash of a file does not. With a raw
# vector's type and length in front, it is what the older versions gave, as saved checkpoints have.
checksum <- function(x) {
  bytes <- value_bytes(x)
  file <- tempfile()
  on.exit(unlink(file))
  writeBin(c(writeBin(c(24L, length(bytes)), raw(), endian = "little"), bytes), file)
  rlang::hash_file(file)
}

# The file appears under its name only once it is complete.
write_whole <- function(x, path) {
  partial <- tempfile(partial_prefix, dirname(path))
  on.exit(unlink(partial))
  refuse <- function(condition) {
    stop_unswitch(
      "The `checkpoint` folder could not be written to (",
      first_line(condition),
      "). Check its path and permissions, and that the disk has room."
    )
  }
  failure <- rlang::catch_cnd(
    {
      saveRDS(x, partial, compress = FALSE)
      file.rename(partial, path)
    },
    c("warning", "error")
  )
  if (!is.null(failure)) refuse(failure)
}

read_whole <- function(path) {
  saved <- tryCatch(suppressWarnings(readRDS(path)), error = function(error) NULL)
  if (is.list(saved)) saved
}
