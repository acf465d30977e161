#include "tests/examples/shell.h"

#include <sys/wait.h>

#include <cstdio>
#include <cstdlib>

testing::AssertionResult Outcome::is(int code, const std::string& text) const {
  if (exit_code == code && output.find(text) != output.npos) return testing::AssertionSuccess();
  return testing::AssertionFailure() << "exit code " << exit_code << ", output:\n" << output;
}

Outcome shell(const std::string& command) {
  Outcome outcome;
  std::FILE* pipe = popen(("exec 2>&1; " + command).c_str(), "r");
  if (pipe == nullptr) return outcome;
  for (int c; (c = std::getc(pipe)) != EOF;) outcome.output += static_cast<char>(c);
  if (int status = pclose(pipe); WIFEXITED(status)) outcome.exit_code = WEXITSTATUS(status);
  return outcome;
}

std::string shell_word(const std::string& text) {
  std::string word = "'";
  for (char c : text) word += c == '\'' ? "'\\''" : std::string(1, c);
  return word + "'";
}

std::string shared_folder(const std::string& name) {
  const char* shared = std::getenv("TRYST_SHARED_DIR");
  return std::string(shared ? shared : "") + "/" + name + "/";
}
