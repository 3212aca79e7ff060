#!/bin/sh
# Builds the Rust library for Makevars and Makevars.win. The arguments are the file to make, and on
# Windows --windows. Set UNSWITCH_TARGET_DIR to keep the compiled crates between builds.
set -eu

library=$1
. ./find-rust.sh
find_rust ../DESCRIPTION || {
  echo "unswitch needs Rust $needed or later to install, but $problem." >&2
  exit 1
}
# Cargo would otherwise take the first rustc on PATH, however old.
export RUSTC="$rustc"
target=
[ "${2:-}" != --windows ] || target=$(windows_target)
scratch="$PWD/rust/.build"
compiled=${UNSWITCH_TARGET_DIR:-$scratch/target}
trap 'rm -rf "$scratch"' EXIT
mkdir -p "$scratch"

set -- --release --locked --jobs 2 --package unswitch --manifest-path rust/Cargo.toml
if [ -f rust/vendor.tar.xz ]; then
  # A source tarball has every crate, and needs neither the network nor the user's cargo home.
  "$R_HOME/bin/Rscript" --vanilla -e 'untar("rust/vendor.tar.xz", exdir = "rust/.build", tar = "internal")'
  export CARGO_HOME="$scratch/cargo"
  set -- "$@" --offline --config 'source.crates-io.replace-with="vendored"' \
    --config 'source.vendored.directory="rust/.build/vendor"'
fi
if [ -n "$target" ]; then
  set -- "$@" --target "$target"
fi
case "$target" in *-windows-gnu)
  # Rust asks the linker for a library that Rtools lacks and nothing uses, so it gets an empty one.
  printf '!<arch>\n' >"$scratch/libgcc_eh.a"
  export LIBRARY_PATH="${LIBRARY_PATH:+$LIBRARY_PATH:}$scratch"
  ;;
esac

"$cargo" build "$@" --target-dir "$compiled"
cp "$compiled/$target/release/libunswitch.a" "$library"
