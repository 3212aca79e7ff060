# A copy of the scripts that install the package, from a checkout or from `R CMD check`'s own copy.
# They run with no command but the few that they need, and the stand-ins that a test gives them.
local_installer <- function(frame = parent.frame()) {
  skip_on_os("windows")
  roots <- test_path("..", "..", c(".", "00_pkg_src/unswitch"))
  root <- roots[file.exists(file.path(roots, "src", "find-rust.sh"))][1]
  skip_if(is.na(root), "The package's source was not found.")
  scripts <- c("DESCRIPTION", "configure", "configure.win")
  scripts <- c(scripts, paste0("src/", c("find-rust.sh", "build-rust.sh", "Makevars.win")))
  copy <- withr::local_tempdir("with a space", .local_envir = frame)
  lapply(file.path(copy, c("src", "basics")), dir.create)
  file.copy(file.path(root, scripts), file.path(copy, scripts))
  file.symlink(Sys.which(c("sh", "sed", "cat", "mkdir", "cp", "rm")), file.path(copy, "basics"))
  withr::local_dir(copy, .local_envir = frame)
}

# Its `cargo build` makes a library that says which cargo, rustc and target made it.
add_rust <- function(folder, version, tools = c("cargo", "rustc")) {
  says <- function(tool) sprintf('[ "$1" != --version ] || { echo "%s %s"; exit; }', tool, version)
  build <- c(
    'for word; do [ "$last" != --target ] || target=$word; last=$word; done',
    'mkdir -p "$last/$target/release"',
    sprintf('made="cargo %s, $("${RUSTC:-rustc}" --version), ${target:-native}"', version),
    'echo "$made" >"$last/$target/release/libunswitch.a"'
  )
  scripts <- list(cargo = c(says("cargo"), build), rustc = says("rustc"))
  rlang::inject(local_commands(!!!scripts[tools], folder = folder))
}

run_script <- function(command, path, ...) {
  inside <- function(folder) file.path(getwd(), folder)
  withr::local_envvar(
    PATH = paste(inside(c(path, "basics")), collapse = ":"),
    HOME = inside("home"),
    R_HOME = inside("R"),
    CARGO_HOME = NA,
    USERPROFILE = NA,
    RUSTC = NA,
    UNSWITCH_TARGET_DIR = NA
  )
  withr::local_envvar(c(character(), ...))
  output <- suppressWarnings(system2("sh", c("-c", shQuote(command)), stdout = TRUE, stderr = TRUE))
  list(failed = !is.null(attr(output, "status")), text = paste(output, collapse = "\n"))
}

built_by <- function(path, ..., recipe = "sh build-rust.sh made") {
  command <- paste("sh configure >/dev/null && cd src &&", recipe, "&& cat made")
  run_script(command, path, ...)$text
}

test_that("the first Rust that is new enough builds the package", {
  local_installer()
  add_rust("old", "1.63.0")
  add_rust("least", "1.84.0")
  add_rust("far", "1.100.0")
  add_rust("home/.cargo/bin", "1.90.0")
  add_rust("moved/bin", "1.91.0")
  local_commands(cargo = "exit 1", rustc = "exit 1", folder = "broken")
  expect_identical(built_by("old"), "cargo 1.90.0, rustc 1.90.0, native")
  expect_identical(built_by(c("old", "least", "far")), "cargo 1.84.0, rustc 1.84.0, native")
  expect_identical(built_by(c("broken", "far", "least")), "cargo 1.100.0, rustc 1.100.0, native")
  moved <- file.path(getwd(), "moved")
  expect_identical(built_by("old", CARGO_HOME = moved), "cargo 1.91.0, rustc 1.91.0, native")
})

test_that("cargo gets its own rustc, unless it has none or the user names another", {
  local_installer()
  add_rust("compiler", "1.85.0", "rustc")
  add_rust("manager", "1.86.0", "cargo")
  add_rust("both", "1.87.0")
  expect_identical(built_by(c("compiler", "both")), "cargo 1.87.0, rustc 1.87.0, native")
  expect_identical(built_by(c("manager", "compiler")), "cargo 1.86.0, rustc 1.85.0, native")
  named <- file.path(getwd(), "compiler", "rustc")
  expect_identical(built_by("both", RUSTC = named), "cargo 1.87.0, rustc 1.85.0, native")
})

test_that("a missing or an old Rust stops the installation, with advice", {
  local_installer()
  add_rust("old", "1.83.0")
  add_rust("manager", "1.86.0", "cargo")
  problems <- list(
    "cargo was not found" = character(),
    "this is cargo 1.83.0" = "old",
    "rustc was not found" = "manager",
    "this is rustc 1.83.0" = c("old", "manager")
  )
  for (problem in names(problems)) {
    result <- run_script("sh configure", problems[[problem]])
    expect_true(result$failed)
    expect_match(result$text, paste("needs Rust 1.84 or later to install, but", problem))
    expect_match(result$text, "https://rustup.rs", fixed = TRUE)
  }
})

test_that("on Windows the target is that of R's own processor", {
  local_installer()
  add_rust("rust", "1.84.0")
  recipe <- grep("build-rust.sh", readLines("src/Makevars.win"), value = TRUE)
  recipe <- sub("$(STATLIB)", "made", recipe, fixed = TRUE)
  targets <- c(x86_64 = "x86_64-pc-windows-gnu", aarch64 = "aarch64-pc-windows-gnullvm")
  for (arch in names(targets)) {
    local_commands(Rscript = paste("printf", arch), folder = "R/bin")
    made <- paste("cargo 1.84.0, rustc 1.84.0,", targets[[arch]])
    expect_identical(built_by("rust", recipe = recipe), made)
    advice <- run_script("sh configure.win", character())$text
    expect_match(advice, paste0("rustup target add ", targets[[arch]], "\""), fixed = TRUE)
  }
})
