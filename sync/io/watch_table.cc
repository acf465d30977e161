#include "tryst/sync/io/watch_table.h"

#include <fcntl.h>
#include <pthread.h>

#include <memory>
#include <unordered_map>

#include "tryst/runtime/spin_lock.h"

namespace tryst::internal {
namespace {

struct WatchTable {
  SpinLock lock;
  std::unordered_map<int, std::unique_ptr<FileWatch>> watches;
  FileWatch bad_descriptor{-1};
};

// Never destroyed, as threads may outlive main().
WatchTable& watch_table() {
  static auto* const instance = new WatchTable;
  return *instance;
}

void take_over_watches() {
  WatchTable& table = watch_table();
  for (const auto& [fd, watch] : table.watches) watch->forget_parent();
  table.bad_descriptor.forget_parent();
  table.lock.unlock();
}

[[gnu::constructor(102)]] void keep_watches_whole_at_fork() {
  pthread_atfork([] { watch_table().lock.lock(); }, [] { watch_table().lock.unlock(); },
                 take_over_watches);
}

}  // namespace

FileWatch& watch_for(int fd) {
  WatchTable& table = watch_table();
  {
    const Locked locked(table.lock);
    if (const auto found = table.watches.find(fd); found != table.watches.end()) {
      return *found->second;
    }
  }
  if (fcntl(fd, F_GETFD) < 0) return table.bad_descriptor;
  auto watch = std::make_unique<FileWatch>(fd);
  const Locked locked(table.lock);
  return *table.watches.try_emplace(fd, std::move(watch)).first->second;
}

}  // namespace tryst::internal
