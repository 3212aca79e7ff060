chunk_files <- function(folder) list.files(folder, "^chunk", full.names = TRUE)

test_that("a study that is killed and resumed is the same as one left alone", {
  skip_on_cran()
  skip_if_not_installed("callr")
  skip_if_not_installed("future")
  folder <- withr::local_tempdir()
  run <- function(folder = NULL) {
    unswitch::run_study(
      unswitch::paper_scenarios()[c(1, 24), ],
      reps = 100,
      boot = 30,
      seed = 1,
      threads = 1,
      checkpoint = folder,
      chunk = 5
    )
  }
  process <- callr::r_bg(run, list(folder))
  withr::defer(process$kill())
  while (process$is_alive() && length(chunk_files(folder)) < 3) {
    Sys.sleep(0.005)
  }
  process$kill()
  done <- chunk_files(folder)
  expect_true(length(done) %in% 3:39)
  Sys.setFileTime(done, "2001-01-01")

  expected <- run()
  local_plan("multisession", workers = 2)
  expect_identical(run(folder), expected)
  expect_length(chunk_files(folder), 40)
  expect_true(all(file.mtime(done) < as.POSIXct("2002-01-01")))
})

test_that("chunks that are cut short, altered or misplaced are done again, and no others", {
  folder <- withr::local_tempdir()
  other <- withr::local_tempdir()
  expected <- small_study(checkpoint = folder, chunk = 3)
  small_study(seed = 2, checkpoint = other, chunk = 3)
  files <- chunk_files(folder)

  writeBin(readBin(files[1], "raw", file.size(files[1]) / 2), files[1])
  file.create(files[2])
  altered <- readRDS(files[3])
  altered$result$estimates$estimate[1] <- 0
  saveRDS(altered, files[3])
  file.copy(files[8], files[4], overwrite = TRUE)
  file.copy(chunk_files(other)[5], files[5], overwrite = TRUE)
  saveRDS("text", files[6])
  Sys.setFileTime(files, "2001-01-01")

  expect_identical(small_study(checkpoint = folder, chunk = 7), expected)
  expect_identical(which(file.mtime(files) > as.POSIXct("2002-01-01")), 1:6)
})

test_that("a folder that belongs to another study is refused, and left as it was", {
  folder <- withr::local_tempdir()
  study <- small_study(checkpoint = folder)
  contents <- function() tools::md5sum(list.files(folder, full.names = TRUE))
  before <- contents()
  changes <- list(
    seed = 2,
    reps = 13,
    boot = 2,
    tau = 300,
    scenarios = replace(study$settings$scenarios, "drift", 1e-9),
    methods = replace(paper_methods(), "tse", list(study_method("tse"))),
    options = fit_options(knots = 2)
  )
  for (name in names(changes)) {
    expect_refusal(
      rlang::inject(update(study, checkpoint = folder, !!!changes[name])),
      "belongs to another study",
      paste0("`", name, "`")
    )
  }
  expect_identical(contents(), before)

  record <- readRDS(file.path(folder, "unswitch-study.rds"))
  record$job$version <- "0.0.1"
  saveRDS(record, file.path(folder, "unswitch-study.rds"))
  expect_refusal(small_study(checkpoint = folder), "version of unswitch")
})

test_that("a study with no seed goes on with the folder's", {
  folder <- file.path(withr::local_tempdir(), "new", "folder")
  expected <- withr::with_seed(1, small_study(seed = NULL, checkpoint = folder))
  unlink(chunk_files(folder)[1])
  expect_message(
    resumed <- withr::with_seed(2, small_study(seed = NULL, checkpoint = folder)),
    "the checkpoint's seed"
  )
  expect_identical(resumed, expected)
})

test_that("a path that cannot be a checkpoint is refused", {
  folder <- withr::local_tempdir()
  file <- file.path(folder, "notes.txt")
  writeLines("mine", file)
  expect_refusal(small_study(checkpoint = folder), "no record of a study", "new or empty folder")
  expect_refusal(small_study(checkpoint = file), "`checkpoint` is", "path of a folder")
  expect_refusal(small_study(checkpoint = file.path(file, "below")), "could not be written")
  expect_identical(list.files(folder), "notes.txt")
})

test_that("a chunk's checksum is that of saved checkpoints, whatever the version of rlang", {
  saved <- list.files(test_path("fixtures"), "^chunk", full.names = TRUE, recursive = TRUE)
  expect_gt(length(saved), 0)
  for (chunk in lapply(saved, readRDS)) {
    expect_identical(checksum(chunk$result), chunk$checksum)
  }
})
