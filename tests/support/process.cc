#include "tests/support/process.h"

#include <sys/wait.h>

#include <cstdio>
#include <ostream>

namespace tryst::testing {
namespace {

constexpr int kExitSkipped = 77;

// A death test shows what its process wrote to stderr only to a matcher.
struct KeepsOutput {
  using is_gtest_matcher = void;

  bool MatchAndExplain(const std::string& text, std::ostream*) const {
    *kept = text;
    return true;
  }
  void DescribeTo(std::ostream* out) const { *out << "is any text"; }
  void DescribeNegationTo(std::ostream* out) const { *out << "is no text"; }

  std::string* kept;
};

[[noreturn]] void run_and_exit(void (*body)()) {
  body();
  const ::testing::TestResult& result =
      *::testing::UnitTest::GetInstance()->current_test_info()->result();
  for (int i = 0; i < result.total_part_count(); ++i) {
    const ::testing::TestPartResult& part = result.GetTestPartResult(i);
    std::fprintf(stderr, "%s:%d: %s\n", part.file_name(), part.line_number(), part.message());
  }
  std::_Exit(result.Failed() ? 1 : result.Skipped() ? kExitSkipped : 0);
}

}  // namespace

void in_new_process(void (*body)()) {
  if (is_emulated()) GTEST_SKIP() << "it needs a real kernel";
  GTEST_FLAG_SET(death_test_style, "threadsafe");
  bool skipped = false;
  const auto ended_well = [&](int status) {
    skipped = WIFEXITED(status) && WEXITSTATUS(status) == kExitSkipped;
    return status == 0 || skipped;
  };
  std::string output;
  EXPECT_EXIT(run_and_exit(body), ended_well,
              ::testing::Matcher<const std::string&>(KeepsOutput{&output}));
  if (skipped) GTEST_SKIP() << output;
}

}  // namespace tryst::testing
