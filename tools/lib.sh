# shellcheck shell=bash
# What ./dev's commands share. All of it writes to stderr: stdout belongs to the user's program.
set -euo pipefail

TRYST_ROOT=$(dirname "$(dirname "$(readlink -f "${BASH_SOURCE[0]}")")")
TRYST_CACHE=${XDG_CACHE_HOME:-$HOME/.cache}/tryst

die() {
  echo "dev: $*" >&2
  exit 2
}

# need_packages NAME...: installs those of the Debian packages that are missing.
need_packages() {
  command -v dpkg-query >/dev/null ||
    die "this script needs Debian's packages ($*); elsewhere, build the library with CMake"
  local installed package missing=() sudo=()
  installed=$(dpkg-query -W -f '${Package} ${db:Status-Status}\n' "$@" 2>/dev/null || true)
  for package; do
    grep -qxF "$package installed" <<<"$installed" || missing+=("$package")
  done
  ((${#missing[@]})) || return 0

  echo "dev: installing ${missing[*]}" >&2
  if ((EUID != 0)); then
    command -v sudo >/dev/null || die "no sudo here; as root, run: apt-get install ${missing[*]}"
    sudo=(sudo)
  fi
  local apt=("${sudo[@]}" env DEBIAN_FRONTEND=noninteractive apt-get -qq -o DPkg::Lock::Timeout=300)
  # Commands that run side by side take turns: apt waits for only one of its locks.
  mkdir -p "$TRYST_CACHE"
  apt=(flock --close "$TRYST_CACHE/apt.lock" "${apt[@]}")
  # One unreachable source fails the update, though the others may have all that we need.
  "${apt[@]}" update </dev/null >&2 || true
  "${apt[@]}" install -y --no-install-recommends "${missing[@]}" </dev/null >&2 ||
    die "could not install ${missing[*]}"
}

# need_build_packages [BAZEL_ARG...]: what the library and the examples need, with the compiler
# that any --config among the arguments calls for.
need_build_packages() {
  local packages=(bazel-bootstrap bazel-rules-java bazel-skylib g++)
  packages+=(pkgconf libabsl-dev libtbb-dev nettle-dev libgmp-dev)
  packages+=(libcadical-dev zlib1g-dev libbz2-dev liblzma-dev)
  if [[ " $* " == *" --config"* ]]; then
    packages+=(clang-19 lld-19 libclang-rt-19-dev llvm-19)
  fi
  need_packages "${packages[@]}"
}

# need_viewer_packages: the layout engines come with the graphviz package.
need_viewer_packages() {
  need_packages libxcb1-dev libgraphviz-dev graphviz
}

# need_all_packages [BAZEL_ARG...]: what every target in the tree needs.
need_all_packages() {
  need_build_packages "$@"
  need_packages libgtest-dev libbenchmark-dev libboost-fiber1.81-dev libopenmpi-dev \
    openmpi-bin python3 netcat-openbsd gdb bzip2 xz-utils xvfb xdotool
  need_viewer_packages
  if [[ " $* " == *" --config=clang"* ]]; then need_packages libomp-19-dev; fi
}

# run_bazel COMMAND ARG...: Bazel at the root, with a cache of outputs that all checkouts share.
run_bazel() {
  local options=(--disk_cache="$TRYST_CACHE/bazel")
  [[ -t 2 ]] || options+=(--noshow_progress)
  (cd "$TRYST_ROOT" && bazel "$1" "${options[@]}" "${@:2}" </dev/null)
}

# build_program LABEL [BAZEL_ARG...]: builds //package:name, and prints the program's path.
build_program() {
  local label=${1#//}
  run_bazel build --ui_event_filters=-info "$@" >&2 || return
  readlink -f "$TRYST_ROOT/bazel-bin/${label/://}"
}

# need_cmake_packages: what building the library alone needs.
need_cmake_packages() {
  need_packages cmake ninja-build g++ libabsl-dev libtbb-dev
}

# join_sources FOLDER TREE 'SUBFOLDER...': prints one source that includes those of the subfolders,
# for a build without Bazel. Compile it with -I FOLDER/include.
join_sources() {
  local subfolder subfolders
  read -ra subfolders <<<"$3"
  mkdir -p "$1/include"
  ln -sfn "$2" "$1/include/tryst"
  # shellcheck disable=SC2086,SC2231
  for subfolder in "${subfolders[@]}"; do printf '#include "%s"\n' "$2"/$subfolder/*.cc; done
}

# system_libraries: the linker's options for such a build.
system_libraries() {
  echo "$(pkg-config --libs "$(sed -n 's/^Requires: //p' "$TRYST_ROOT/cmake/tryst.pc.in")") -ltbbmalloc -ldl -pthread"
}

# unpack_packages FOLDER ARCHITECTURE NAME...: unless FOLDER exists, unpacks Debian's packages there.
# It is for those that would displace others of the system's, or add an architecture to it.
unpack_packages() (
  [[ ! -d $1 ]] || return 0
  mkdir -p "$(dirname "$1")"
  scratch=$(mktemp -d "$1.XXXXXX")
  trap 'rm -rf "$scratch"' EXIT
  cd "$scratch"
  mkdir -p lists/partial
  apt=(apt-get -qq -o APT::Architecture="$2" -o APT::Architectures="$2" -o APT::Sandbox::User="$(id -un)"
    -o Dir::State::Lists="$scratch/lists" -o Dir::State::status=/dev/null -o Dir::Cache="$scratch")
  "${apt[@]}" update >&2 || true
  "${apt[@]}" download "${@:3}" >&2
  for package in *.deb; do dpkg-deb --extract "$package" unpacked; done
  mv -T unpacked "$1"
)
