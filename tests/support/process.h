// For tests that need a process to themselves, or to look at their own.
#pragma once

#include <gtest/gtest.h>

#include <cstdlib>
#include <fstream>
#include <string>

#include "tryst/runtime/platform.h"

namespace tryst::testing {

// A field of /proc/self/status, such as "VmRSS", in KiB.
inline long status_kib(const std::string& field) {
  std::ifstream status("/proc/self/status");
  for (std::string line; std::getline(status, line);) {
    if (line.starts_with(field + ":")) return std::stol(line.substr(field.size() + 1));
  }
  ADD_FAILURE() << "there is no " << field;
  return 0;
}

// Set by the AArch64 check. An emulator has threads and mappings of its own, and no seccomp.
inline bool is_emulated() { return std::getenv("TRYST_TEST_EMULATED") != nullptr; }

// Runs `body` in a new process. If it fails or skips there, so does the test.
void in_new_process(void (*body)());

}  // namespace tryst::testing

#define PROCESS_TEST(suite, name)                                                \
  void suite##_##name##_body();                                                  \
  TEST(suite, name) { ::tryst::testing::in_new_process(suite##_##name##_body); } \
  void suite##_##name##_body()
