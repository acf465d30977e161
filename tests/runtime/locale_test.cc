// Nothing that Tryst parses or writes follows the program's locale.

#include <filesystem>
#include <fstream>
#include <locale>
#include <sstream>

#include "tests/support/files.h"
#include "tryst/runtime/cpus.h"
#include "tryst/runtime/thread_probe.h"
#include "tryst/tryst.h"

namespace tryst::testing {
namespace {

// A space between any two digits, and a comma for a point.
struct OddNumbers : std::numpunct<char> {
  char do_thousands_sep() const override { return ' '; }
  char do_decimal_point() const override { return ','; }
  std::string do_grouping() const override { return "\1"; }
};

class Locale : public ::testing::Test {
  void TearDown() override { std::locale::global(usual_); }

  const std::locale usual_ = std::locale::global(std::locale(std::locale(), new OddNumbers));
};

TEST_F(Locale, DoesNotChangeWhatIsReadFromTheKernel) {
  const ScratchFolder root;
  std::filesystem::create_directories(root.path + "/proc/self");
  std::filesystem::create_directories(root.path + "/sys/fs/cgroup");
  std::ofstream(root.path + "/proc/self/cgroup") << "0::/\n";
  std::ofstream(root.path + "/sys/fs/cgroup/cpu.max") << "250000 100000\n";
  EXPECT_EQ(internal::cgroup_cpu_limit(root.path), 3);
  EXPECT_GE(internal::thread_count() + TRYST_TSAN, 1);
  EXPECT_FALSE(internal::thread_is_asleep(gettid()));
}

TEST_F(Locale, DoesNotChangeWhatIsWritten) {
  expect_throws("is 12345, but must be from 0 to 4096", [] { run({.workers = 12'345}, [] {}); });
  run([] {
    const Ends ends = Ends::of_pipe();
    OutStream(ends.far) << 12'345 << ' ' << 1234.5 << '\n';
    EXPECT_EQ(InStream(ends.near).line(), "12345 1234.5");
    expect_throws("descriptor 987: Bad file descriptor", [] { sync(readable(987)); });

    const int line = __LINE__ + 1;
    const Fiber waiter = spawn(block_until_killed);
    wait_until_others_block();
    std::ostringstream dump;
    dump_fibers(dump);
    expect_contains(dump.str(), ("locale_test.cc:" + std::to_string(line)).c_str());
    kill_and_join(waiter);
  });
}

}  // namespace
}  // namespace tryst::testing
