# shellcheck shell=bash
# What ./dev test-install runs. Each check_ function starts in an empty folder, under `set -e`.
# That misses a failure in a `$(...)` within a test, so a command's output goes to a file first.

samples=$TRYST_ROOT/tests/install

# publish FOLDER: makes a git repository of the working tree, and names it in $origin.
publish() {
  origin=$1
  mkdir "$origin"
  # Not the root itself, where Bazel may be making its links.
  find "$TRYST_ROOT" -mindepth 1 -maxdepth 1 ! -name .git ! -name 'bazel-*' ! -name build -exec cp -a -t "$origin" {} +
  git -C "$origin" init -q -b main
  git -C "$origin" add -A
  git -C "$origin" -c user.name=test -c user.email=test@localhost commit -qm 'The working tree'
}

# block PAGE LANGUAGE: the first such block in a page of the manual, with $origin as the repository.
block() {
  awk -v fence="\`\`\`$2" '$0 == fence { inside = 1; next } inside && /^```/ { exit } inside' "$TRYST_ROOT/$1" |
    sed "s,REPOSITORY_URL,file://$origin,"
}

# For a compiler that is given -Iinclude.
link_headers() {
  mkdir include
  ln -s "$origin" include/tryst
}

# prints TEXT COMMAND...: it must succeed too.
prints() {
  "${@:2}" >output
  [[ $(<output) == "$1" ]]
}

is_the_readme_program() {
  prints 'fib(30) = 832040' "$@"
}

# fails_with TEXT COMMAND...: leaves what it printed in `output`.
fails_with() {
  if "${@:2}" >output 2>&1; then return 1; fi
  cat output
  grep -qF -- "$1" output
}

# The flags with which some distributions' compilers mark all code as fit for a shadow stack.
hardening=-fcf-protection=full
if [[ $(uname -m) == aarch64 ]]; then hardening=-mbranch-protection=standard; fi

claims_no_shadow_stack() {
  readelf --notes "$@" >notes
  [[ $(grep -cE 'SHSTK|GCS' notes) == 0 ]]
}

# loads_as_plugins HOST PLUGIN: a dozen copies load side by side, and one loads into Python.
loads_as_plugins() {
  local copy
  for copy in {1..12}; do cp "$2" "copy$copy.so"; done
  "$1" ./copy*.so
  python3 -c 'import ctypes, sys; sys.exit(ctypes.CDLL(sys.argv[1]).plugin_answer() != 42)' "$2"
}

# The .deb, unpacked at another prefix, is also the static install.
check_package() {
  local package flags
  package=$(CXXFLAGS="-O0 $hardening" "$origin/dev" package . | tail -n 1)
  dpkg-deb --field "$package" Depends | grep 'libabsl-dev.*libtbb-dev'
  dpkg-deb --extract "$package" root
  [[ -f root/usr/share/tryst/tryst.py ]]
  claims_no_shadow_stack root/usr/lib/*/libtryst.a

  mkdir user
  block README.md cpp >user/main.cc
  cp "$samples"/installed/* user
  cmake -G Ninja -S user -B build -DCMAKE_PREFIX_PATH="$PWD/root/usr"
  cmake --build build
  is_the_readme_program build/main
  loads_as_plugins build/plugin_host build/libplugin.so

  read -ra flags < <(PKG_CONFIG_PATH=$(echo root/usr/lib/*/pkgconfig) pkg-config --cflags --libs tryst)
  [[ " ${flags[*]}" != *" -W"[a-km-z]* ]]
  clang++-19 -std=c++20 user/main.cc "${flags[@]}" -o main
  is_the_readme_program ./main

  # The same flags serve a static Abseil, and keep a huge frame from stepping over its guard.
  mkdir static
  ln -s "$(pkg-config --variable=libdir absl_config)"/libabsl_*.a static
  g++ -std=c++20 "$samples/huge_frame.cc" -Lstatic "${flags[@]}" -o huge_frame
  readelf --dynamic huge_frame >dynamic
  [[ $(<dynamic) != *libabsl* ]]
  fails_with 'stack overflow in fiber' ./huge_frame
  grep -qF -- -fstack-clash-protection build/build.ninja

  printf '#include "tryst/sched/this_fiber.h"\nint main() {}\n' >tiny.cc
  for sanitizer in address thread; do
    fails_with "needs_tryst_built_with_fsanitize_$sanitizer" g++ -std=c++20 -fsanitize=$sanitizer tiny.cc "${flags[@]}"
  done
}

# on_mpich RANKS PROGRAM [ARG...]: on this machine alone, through shared memory, and away from X servers.
on_mpich() {
  HWLOC_COMPONENTS=-gl UCX_TLS=self,posix TRYST_WORKERS=2 \
    timeout 200 mpiexec.mpich -launcher fork -hosts 127.0.0.1 -n "$@"
}

# Shared, with the MPI component. The other tests of that use Open MPI, so this uses MPICH.
check_fetch_content() {
  block README.md cpp >main.cc
  cp "$origin/tests/mpi/ranks.cc" .
  block docs/installing.md cmake >CMakeLists.txt
  echo 'add_executable(ranks ranks.cc)
target_link_libraries(ranks PRIVATE tryst::mpi gtest)' >>CMakeLists.txt
  cmake -G Ninja -B build -DBUILD_SHARED_LIBS=ON -DTRYST_MPI=ON -DMPI_EXECUTABLE_SUFFIX=.mpich -DTRYST_INSTALL=ON -DCMAKE_EXPORT_COMPILE_COMMANDS=ON
  cmake --build build
  is_the_readme_program build/main
  ldd build/ranks | grep libmpich
  on_mpich 1 build/ranks
  on_mpich 3 build/ranks
  fails_with 'Invalid rank' on_mpich 1 build/ranks fatal
  [[ $(grep -cE 'tryst-src/(tests|examples|bench)/| -W.*/main\.cc' build/compile_commands.json) == 0 ]]

  cmake --install build --prefix "$PWD/prefix"
  mkdir user
  cp main.cc "$samples"/installed/* user
  block docs/mpi.md cpp >user/mpi_main.cc
  cmake -G Ninja -S user -B user/build -DCMAKE_PREFIX_PATH="$PWD/prefix" -DWITH_MPI=ON -DMPI_EXECUTABLE_SUFFIX=.mpich
  cmake --build user/build
  ldd user/build/main | grep 'prefix/lib/libtryst.so'
  is_the_readme_program user/build/main
  ldd user/build/mpi_main | grep 'prefix/lib/libtryst_mpi.so'
  prints '2047 nodes' on_mpich 2 user/build/mpi_main
  loads_as_plugins user/build/plugin_host user/build/libplugin.so
}

check_bazel() {
  block README.md cpp >main.cc
  block docs/installing.md python >WORKSPACE
  # What Debian's Bazel needs in any workspace.
  sed "1d; s,\"bazel/stubs,\"$origin/bazel/stubs," "$origin/WORKSPACE" >>WORKSPACE
  echo 'cc_binary(name = "main", srcs = ["main.cc"], deps = ["@tryst"])' >BUILD
  bazel --batch --output_user_root="$PWD/.output" --host_jvm_args=-XX:TieredStopAtLevel=1 build --cxxopt=-std=c++20 --cxxopt="$hardening" --spawn_strategy=local //:main
  is_the_readme_program bazel-bin/main
  chmod -R u+w .output
  claims_no_shadow_stack bazel-bin/external/tryst/*/_objs/*/*.o
}

check_mistakes() {
  local compiler mistake message
  link_headers
  sed -n 's,^#ifdef \([A-Z_]*\)  // ,\1 ,p' "$samples/mistakes.cc" >mistakes
  [[ $(wc -l <mistakes) == $(grep -c '^#if' "$samples/mistakes.cc") ]]
  while read -r mistake message; do
    for compiler in g++ clang++-19; do
      fails_with "$message" "$compiler" -std=c++20 -Iinclude -fsyntax-only "-D$mistake" "$samples/mistakes.cc"
      [[ $(grep -c 'error:' output) == 1 ]]
    done
  done <mistakes
  fails_with 'this platform is not supported' g++ -std=c++20 -E -U__linux__ include/tryst/runtime/platform.h
  fails_with 'needs C++20' g++ -std=c++17 -E include/tryst/runtime/platform.h
}

# Debian's Abseil is built for libstdc++, so this cannot link.
check_libcxx() {
  local root=$TRYST_CACHE/libc++-19 compiler
  unpack_packages "$root" "$(dpkg --print-architecture)" libc++-19-dev libc++abi-19-dev
  compiler=(clang++-19 -std=c++20 -nostdinc++ -isystem "$root/usr/lib/llvm-19/include/c++/v1" -Iinclude
    -Wall -Wextra -Werror -fsyntax-only)
  join_sources . "$origin" 'runtime sched sched/* gc sync sync/*' | grep -v /sync/mpi/ >library.cc
  "${compiler[@]}" -D_LIBCPP_ENABLE_EXPERIMENTAL library.cc
  block README.md cpp >main.cc
  "${compiler[@]}" main.cc
}

# Across a switch, a sum must not be in a register that only its function's target has.
check_wide_registers() {
  local compiler
  link_headers
  for compiler in g++ clang++-19; do
    "$compiler" -std=c++20 -O2 -Iinclude -S "$samples/wide_registers.cc" -o code.s
    grep -E '(call|bl).*tryst_switch_context' code.s
    [[ $(grep -cE 'mm(1[6-9]|[23][0-9])' code.s) == 0 ]]
  done
}

# A small program compiles in under three seconds at about this size. Time itself is too noisy to test.
check_header_size() {
  link_headers
  g++ -std=c++20 -Iinclude -E -P include/tryst/tryst.h -o preprocessed
  (($(wc -c <preprocessed) < 3500000))
}

# With the whole program in view, a compiler is most tempted to keep a thread's state across a switch.
check_link_time_optimization() {
  local libraries options=(-std=c++20 -O3 -flto -w -Iinclude program.cc)
  read -ra libraries < <(system_libraries)
  join_sources . "$origin" 'runtime sched sched/* gc sync sync/core sync/search' >program.cc
  cat "$samples/migration.cc" >>program.cc
  g++ "${options[@]}" "${libraries[@]}" -o program
  timeout 120 ./program

  echo '{ global: plugin_answer; local: *; };' >exports
  clang++-19 -fuse-ld=lld -shared -fPIC -Wl,--version-script=exports "${options[@]}" "${libraries[@]}" -o plugin.so
  g++ "$samples/installed/plugin_host.cc" -ldl -o plugin_host
  timeout 120 ./plugin_host ./plugin.so
}
