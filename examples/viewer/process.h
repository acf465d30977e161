// A child process, with pipes for its standard input and output. It ends with this object, and so
// does all that it started in its process group.
#pragma once

#include <sys/types.h>

#include <string>
#include <vector>

namespace viewer {

class Descriptor {
 public:
  Descriptor() = default;
  Descriptor(const Descriptor&) = delete;
  ~Descriptor() { reset(); }

  int get() const { return fd_; }
  void reset(int fd = -1);

 private:
  int fd_ = -1;
};

class Process {
 public:
  // Throws std::system_error.
  explicit Process(std::vector<std::string> command);
  ~Process();

  int input() const { return input_.get(); }  // Non-blocking.
  int output() const { return output_.get(); }
  void end_input() { input_.reset(); }

 private:
  Descriptor input_;
  Descriptor output_;
  pid_t id_ = 0;
};

}  // namespace viewer
