#include "tryst/sync/io/socket_file.h"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>

#include "tryst/runtime/c_locale.h"

namespace tryst::internal {

SocketFile::SocketFile(const std::string& path) : process_(getpid()) {
  const std::size_t name_start = path.rfind('/') + 1;  // 0 if there is no slash.
  name_ = path.substr(name_start);
  folder_ = Descriptor(open((path.substr(0, name_start) + '.').c_str(), O_PATH | O_CLOEXEC));
  if (folder_) {
    file_ = Descriptor(openat(folder_.get(), name_.c_str(), O_PATH | O_NOFOLLOW | O_CLOEXEC));
  }
  if (file_) return;
  const int cause = errno;
  unlink(path.c_str());
  throw_errno(cause, "tryst: cannot listen on " + path);
}

SocketFile::~SocketFile() {
  struct stat made{};
  struct stat named{};
  // A forked child that exits must leave the file to its parent.
  if (getpid() == process_ && fstat(file_.get(), &made) == 0 &&
      fstatat(folder_.get(), name_.c_str(), &named, AT_SYMLINK_NOFOLLOW) == 0 &&
      made.st_dev == named.st_dev && made.st_ino == named.st_ino) {
    unlinkat(folder_.get(), name_.c_str(), 0);
  }
}

}  // namespace tryst::internal
