# Sourced by configure and build-rust.sh, so that the Rust that is checked is the one that builds.

# Sets `found` to the first of the commands named that is new enough, or to nothing. `too_old` keeps
# the version of the first that was not.
first_new_enough() {
  for found in "$@"; do
    report=$("$found" --version 2>/dev/null) || continue
    minor=$(echo "$report" | sed -n 's/^[a-z]* 1\.\([0-9]*\).*/\1/p')
    [ "${minor:-0}" -lt "${needed#1.}" ] || return 0
    too_old=${too_old:-$report}
  done
  found=
}

# Looks for a tool: at any paths given, along PATH, and then where rustup puts it.
find_tool() {
  tool=$1
  shift
  rest=$PATH:
  while [ -n "$rest" ]; do
    [ -z "${rest%%:*}" ] || set -- "$@" "${rest%%:*}/$tool"
    rest=${rest#*:}
  done
  for home in "${CARGO_HOME:-}" "${HOME:+$HOME/.cargo}" "${USERPROFILE:+$USERPROFILE/.cargo}"; do
    [ -z "$home" ] || set -- "$@" "$home/bin/$tool"
  done
  too_old=
  first_new_enough "$@"
  [ -z "$found" ] || return 0
  problem="$tool was not found, or does not run"
  [ -z "$too_old" ] || problem="this is $too_old"
  return 1
}

# Takes the path of DESCRIPTION. Sets `cargo` and `rustc`, or else fails and sets `problem`.
find_rust() {
  needed=$(sed -n 's/^SystemRequirements:.*rustc (>= \([0-9.]*\)).*/\1/p' "$1")
  find_tool cargo || return 1
  cargo=$found
  find_tool rustc ${RUSTC:+"$RUSTC"} "${cargo%/*}/rustc" || return 1
  rustc=$found
}

# The target whose libraries Rtools can link: it has GCC on x86-64, and LLVM on Arm.
windows_target() {
  arch=$("$R_HOME/bin/Rscript" --vanilla -e 'cat(R.version[["arch"]])')
  case "$arch" in
    aarch64) echo aarch64-pc-windows-gnullvm ;;
    *) echo "$arch-pc-windows-gnu" ;;
  esac
}
