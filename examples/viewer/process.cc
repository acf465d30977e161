#include "examples/viewer/process.h"

#include <fcntl.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <cerrno>
#include <csignal>
#include <system_error>

#include "tryst/sync/io/files.h"

namespace viewer {
namespace {

void make_pipe(Descriptor& from, Descriptor& to) {
  int ends[2];
  if (pipe2(ends, O_CLOEXEC) != 0) throw std::system_error(errno, std::generic_category(), "pipe");
  from.reset(ends[0]);
  to.reset(ends[1]);
}

}  // namespace

void Descriptor::reset(int fd) {
  if (fd_ >= 0) tryst::close_fd(fd_);
  fd_ = fd;
}

Process::Process(std::vector<std::string> command) {
  Descriptor its_input;
  Descriptor its_output;
  make_pipe(its_input, input_);
  make_pipe(output_, its_output);
  fcntl(input(), F_SETFL, O_NONBLOCK);
  std::vector<char*> words;
  for (std::string& word : command) words.push_back(word.data());
  words.push_back(nullptr);

  posix_spawn_file_actions_t files;
  posix_spawn_file_actions_init(&files);
  posix_spawn_file_actions_adddup2(&files, its_input.get(), STDIN_FILENO);
  posix_spawn_file_actions_adddup2(&files, its_output.get(), STDOUT_FILENO);
  sigset_t ignored_here;
  sigemptyset(&ignored_here);
  sigaddset(&ignored_here, SIGPIPE);
  posix_spawnattr_t options;
  posix_spawnattr_init(&options);
  posix_spawnattr_setsigdefault(&options, &ignored_here);
  posix_spawnattr_setflags(&options, POSIX_SPAWN_SETSID | POSIX_SPAWN_SETSIGDEF);
  const int error = posix_spawn(&id_, words[0], &files, &options, words.data(), environ);
  posix_spawnattr_destroy(&options);
  posix_spawn_file_actions_destroy(&files);
  if (error != 0) throw std::system_error(error, std::generic_category(), command[0]);
}

// Until it is reaped, no other group can get its number.
Process::~Process() {
  kill(-id_, SIGKILL);
  while (waitpid(id_, nullptr, 0) < 0 && errno == EINTR) {
  }
}

}  // namespace viewer
