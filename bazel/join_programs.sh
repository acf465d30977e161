#!/usr/bin/env bash
# join_programs.sh FILE...: prints one program that acts as the FILE which it is named after.
set -euo pipefail

# With their headers included first, each file can go in a namespace of its own.
grep -h '^#include' "$@" | sort -u
for file; do
  printf 'namespace %s_program {\n#include "%s"\n}\n' "$(basename "$file" .cc)" "$file"
done
echo '#include <filesystem>'
echo 'int main(int argc, char** argv) {'
echo '  const std::filesystem::path name = std::filesystem::path(argv[0]).filename();'
for file; do
  name=$(basename "$file" .cc)
  echo "  if (name == \"$name\") return ${name}_program::main(argc, argv);"
done
echo '  return 127;'
echo '}'
