#pragma once

#include <sys/types.h>

#include <string>

#include "tryst/runtime/descriptor.h"

namespace tryst::internal {

// The file of a Unix listener, which it removes at its end. By then the path may lead elsewhere:
// the process may have changed its directory, or another listener may have taken the name.
class SocketFile {
 public:
  // The caller has just made `path`. If this throws std::system_error, it has removed the file.
  explicit SocketFile(const std::string& path);
  ~SocketFile();
  SocketFile(const SocketFile&) = delete;
  SocketFile& operator=(const SocketFile&) = delete;

 private:
  std::string name_;
  Descriptor folder_;
  Descriptor file_;  // While it is open, no other file can get its inode number.
  const pid_t process_;
};

}  // namespace tryst::internal
