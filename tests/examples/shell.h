#pragma once

// Runs the example programs as a user does.
//
//   Outcome outcome = shell("examples/sieve 10");

#include <gtest/gtest.h>

#include <string>

struct Outcome {
  int exit_code = -1;
  std::string output;  // Both streams.

  // Whether it exited with `code`, and printed `text` somewhere.
  testing::AssertionResult is(int code, const std::string& text) const;
};

Outcome shell(const std::string& command);

// Quotes text, to be one word of a command.
std::string shell_word(const std::string& text);

// A folder of outside test data, with a final slash. It may not exist.
std::string shared_folder(const std::string& name);

// A test that runs at 1, 2 and 8 workers, once instantiated with kWorkerCounts.
class ProgramTest : public testing::TestWithParam<int> {
 protected:
  static Outcome run(const std::string& command) {
    return shell(command + " --workers " + std::to_string(GetParam()));
  }
};

// A sanitizer makes the long searches take minutes, to run the same code as the short ones.
#if defined(__has_feature)
inline constexpr bool kSanitized =
    __has_feature(address_sanitizer) || __has_feature(thread_sanitizer);
#else
inline constexpr bool kSanitized = false;
#endif

inline constexpr int kWorkerCounts[] = {1, 2, 8};
