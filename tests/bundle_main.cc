// The main of a bundle of test files. Each of Bazel's shards runs the tests of one file, so a test
// sees the same process, threads and default runtime as when its file is built alone.
#include <gtest/gtest.h>

#include <cstdlib>
#include <map>
#include <string>

namespace {

// For each source file, the names of its tests as patterns of a filter.
std::map<std::string, std::string> tests_by_file() {
  std::map<std::string, std::string> files;
  const testing::UnitTest& all = *testing::UnitTest::GetInstance();
  for (int i = 0; i < all.total_test_suite_count(); ++i) {
    const testing::TestSuite& suite = *all.GetTestSuite(i);
    for (int j = 0; j < suite.total_test_count(); ++j) {
      const testing::TestInfo& test = *suite.GetTestInfo(j);
      files[test.file()] += std::string(":") + suite.name() + "." + test.name();
    }
  }
  return files;
}

void exclude_other_files(int shard, int shards) {
  std::string filter = GTEST_FLAG_GET(filter);
  if (filter.find('-') == std::string::npos) filter += '-';
  int index = 0;
  for (const auto& [file, patterns] : tests_by_file()) {
    if (index++ % shards != shard) filter += patterns;
  }
  GTEST_FLAG_SET(filter, filter);
}

}  // namespace

int main(int argc, char** argv) {
  testing::InitGoogleTest(&argc, argv);
  const char* shard = std::getenv("GTEST_SHARD_INDEX");
  const char* shards = std::getenv("GTEST_TOTAL_SHARDS");
  if (shard != nullptr && shards != nullptr) {
    exclude_other_files(std::atoi(shard), std::atoi(shards));
    unsetenv("GTEST_SHARD_INDEX");
    unsetenv("GTEST_TOTAL_SHARDS");
  }
  return RUN_ALL_TESTS();
}
