#include "examples/common/command_line.h"

#include <cctype>
#include <charconv>
#include <cstdio>
#include <cstdlib>
#include <utility>

namespace examples {
namespace {

constexpr int kMaxWorkers = 1024;
constexpr double kMaxSeconds = 1e9;  // Well within a count of nanoseconds.

template <typename Number>
bool read_number(std::string_view text, Number& number) {
  auto [end, error] = std::from_chars(text.begin(), text.end(), number);
  return error == std::errc() && end == text.end();
}

// "-" and negative numbers are values.
bool is_option(std::string_view word) {
  return word.size() > 1 && word[0] == '-' && !std::isdigit(static_cast<unsigned char>(word[1]));
}

}  // namespace

Value integer(int& target, int min, int max) {
  return {"a whole number from " + std::to_string(min) + " to " + std::to_string(max),
          [&target, min, max](std::string_view text) {
            return read_number(text, target) && min <= target && target <= max;
          }};
}

Value seconds(double& target) {
  return {"a number of seconds above 0 and up to 1e9", [&target](std::string_view text) {
            if (text.ends_with('s')) text.remove_suffix(1);
            return read_number(text, target) && 0 < target && target <= kMaxSeconds;
          }};
}

Value text(std::string& target, size_t longest) {
  return {"a text of at most " + std::to_string(longest) + " bytes",
          [&target, longest](std::string_view word) {
            target = word;
            return word.size() <= longest;
          }};
}

Value file_name(std::string& target) {
  return {"a file name, or - for standard input", [&target](std::string_view text) {
            target = text;
            return !text.empty();
          }};
}

CommandLine::CommandLine(std::string program, std::string summary)
    : program_(std::move(program)), summary_(std::move(summary)) {
  add("--workers N", "threads to run on (default: TRYST_WORKERS, else one per CPU)",
      integer(workers_, 0, kMaxWorkers));
  add_switch("--profile", "run on one worker, and print work, span and estimated speed-ups",
             profiled_);
}

void CommandLine::add(std::string usage, std::string help, Value value) {
  auto& arguments = is_option(usage) ? options_ : required_;
  arguments.push_back({std::move(usage), std::move(help), std::move(value)});
}

void CommandLine::add_switch(std::string name, std::string help, bool& target) {
  add(std::move(name), std::move(help),
      {"", [&target](std::string_view) { return target = true; }});
}

void CommandLine::parse(int argc, const char* const* argv) const {
  auto next_required = required_.begin();
  bool options_ended = false;
  for (int i = 1; i < argc; ++i) {
    std::string_view word = argv[i];
    if (options_ended || !is_option(word)) {
      if (next_required == required_.end()) fail("unexpected argument '" + std::string(word) + "'");
      store(*next_required++, word);
    } else if (word == "--") {
      options_ended = true;
    } else if (word == "--help" || word == "-h") {
      print_help();
    } else {
      size_t equals = word.find('=');
      const Argument& option = find_option(word.substr(0, equals));
      if (option.is_switch()) {
        if (equals != word.npos) fail(option.name() + " takes no value");
        store(option, "");
      } else if (equals != word.npos) {
        store(option, word.substr(equals + 1));
      } else {
        if (++i == argc) fail(option.name() + " needs " + option.value.expected);
        store(option, argv[i]);
      }
    }
  }
  if (next_required != required_.end()) {
    fail("missing " + next_required->name() + ": " + next_required->value.expected);
  }
}

const CommandLine::Argument& CommandLine::find_option(std::string_view name) const {
  for (const Argument& option : options_) {
    if (option.name() == name) return option;
  }
  fail("unknown option '" + std::string(name) + "'");
}

void CommandLine::store(const Argument& argument, std::string_view text) const {
  if (argument.value.store(text)) return;
  fail(argument.name() + " must be " + argument.value.expected + ", not '" + std::string(text) +
       "'");
}

std::string CommandLine::usage() const {
  std::string line = "Usage: " + program_;
  for (const Argument& option : options_) line += " [" + option.usage + "]";
  for (const Argument& argument : required_) line += " " + argument.usage;
  return line;
}

void CommandLine::print_help() const {
  constexpr char kRow[] = "  %-18s %s\n";
  std::printf("%s\n\n%s\n\n", usage().c_str(), summary_.c_str());
  for (const Argument& argument : required_) {
    std::printf(kRow, argument.usage.c_str(),
                (argument.help + ": " + argument.value.expected).c_str());
  }
  for (const Argument& option : options_)
    std::printf(kRow, option.usage.c_str(), option.help.c_str());
  std::printf(kRow, "--help", "print this and exit");
  std::exit(0);
}

void CommandLine::fail(const std::string& mistake) const {
  std::fprintf(stderr, "%s: %s\n%s\n", program_.c_str(), mistake.c_str(), usage().c_str());
  std::exit(2);
}

}  // namespace examples
