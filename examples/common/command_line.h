#pragma once

// An example's arguments: --workers, --profile and --help, and those that it declares.
//
//   examples::CommandLine command_line("sieve", "Finds the Nth prime.");
//   int n = 0;
//   command_line.add("N", "which prime", examples::integer(n, 1, 100'000));
//   command_line.parse(argc, argv);

#include <functional>
#include <string>
#include <string_view>
#include <vector>

namespace examples {

// How to read one argument's text.
struct Value {
  std::string expected;                         // Completes "N must be ...".
  std::function<bool(std::string_view)> store;  // False if the text is not as expected.
};

Value integer(int& target, int min, int max);
Value seconds(double& target);
Value text(std::string& target, size_t longest);
Value file_name(std::string& target);

class CommandLine {
 public:
  CommandLine(std::string program, std::string summary);
  CommandLine(const CommandLine&) = delete;
  CommandLine& operator=(const CommandLine&) = delete;

  // `usage` is "N" for a required argument, or "--name N" for an option.
  void add(std::string usage, std::string help, Value value);
  void add_switch(std::string name, std::string help, bool& target);

  // Exits with 0 after --help, and with 2 after a mistake.
  void parse(int argc, const char* const* argv) const;

  const std::string& program() const { return program_; }
  int workers() const { return workers_; }  // 0 leaves it to the runtime.
  bool profiled() const { return profiled_; }

 private:
  struct Argument {
    std::string usage;
    std::string help;
    Value value;

    std::string name() const { return usage.substr(0, usage.find(' ')); }
    bool is_switch() const { return value.expected.empty(); }
  };

  const Argument& find_option(std::string_view name) const;
  void store(const Argument& argument, std::string_view text) const;
  std::string usage() const;
  [[noreturn]] void print_help() const;
  [[noreturn]] void fail(const std::string& mistake) const;

  std::string program_;
  std::string summary_;
  std::vector<Argument> required_;
  std::vector<Argument> options_;
  int workers_ = 0;
  bool profiled_ = false;
};

}  // namespace examples
