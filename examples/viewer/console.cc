#include <unistd.h>

#include <chrono>
#include <deque>
#include <optional>
#include <string>
#include <utility>

#include "examples/viewer/process.h"
#include "examples/viewer/widgets.h"
#include "tryst/sync/constant_events.h"
#include "tryst/sync/io/in_stream.h"
#include "tryst/sync/timeout.h"

namespace viewer {
namespace {

constexpr toolkit::Pen kConsolePaper{0x1f2933};
constexpr toolkit::Pen kOutputInk{0xcbd2d9};
constexpr toolkit::Pen kPromptInk{0x8ded8e};

constexpr std::size_t kLinesKept = 50;
constexpr std::size_t kLongestLine = 1000;  // A pipe takes a command whole, or not at all.
constexpr std::chrono::milliseconds kFrameTime{20};

struct Shell {
  Process process{{"/bin/sh", "-c", "exec /bin/sh 2>&1"}};
  tryst::InStream output{process.output()};
};

class Console {
 public:
  explicit Console(toolkit::Window window) : window_(std::move(window)) {}

  // The choice is fair, so a flood of output keeps out neither keys nor painting.
  void run() {
    for (;;) {
      tryst::select(
          window_.input.keys.recv_event().then([this](const toolkit::Key& key) { type(key); }),
          output_event(), window_.damage_event().then([this] { is_stale_ = true; }),
          toolkit::ignore(window_.input.mouse),
          tryst::when(is_stale_, tryst::at(next_frame_).then([this] { paint(); })));
    }
  }

 private:
  tryst::Event<void> output_event() {
    if (!shell_) return tryst::never<void>();
    return shell_->output.read_some_event(4096).then([this](const std::string& output) {
      if (output.empty()) return stop("[the shell has ended]");
      print(output);
    });
  }

  void type(const toolkit::Key& key) {
    const std::uint32_t symbol = key.symbol;
    is_stale_ = true;
    if (key.control) {
      if (symbol == 'c') stop("^C");
      if (symbol == 'c' || symbol == 'u') command_.clear();
    } else if (symbol == toolkit::Key::kEnter || symbol == toolkit::Key::kKeypadEnter) {
      enter(std::exchange(command_, {}) + '\n');
    } else if (symbol == toolkit::Key::kBackspace && !command_.empty()) {
      if (static_cast<unsigned char>(command_.back()) >= 0x80) command_.pop_back();
      command_.pop_back();
    } else if (symbol >= ' ' && symbol <= 0xff && command_.size() < kLongestLine) {
      if (symbol >= 0x80) command_ += static_cast<char>(0xc0 | (symbol >> 6));  // UTF-8.
      command_ += static_cast<char>(symbol >= 0x80 ? symbol & 0xbf : symbol);
    }
  }

  void enter(const std::string& line) try {
    print_apart("$ " + line);
    if (!shell_) shell_.emplace();
    if (write(shell_->process.input(), line.data(), line.size()) < 0) {
      print_apart("[the shell is not reading]\n");
    }
  } catch (const std::system_error& error) {
    stop(error.what());
  }

  // The next command starts another shell.
  void stop(const std::string& reason) {
    shell_.reset();
    print_apart(reason + '\n');
  }

  void print_apart(const std::string& text) { print(lines_.back().empty() ? text : '\n' + text); }

  void print(const std::string& text) {
    for (const char byte : text) {
      if (byte == '\n') {
        lines_.emplace_back();
      } else if (byte != '\r' && lines_.back().size() < kLongestLine) {
        lines_.back() += byte;
      }
      if (lines_.size() > kLinesKept) lines_.pop_front();
    }
    is_stale_ = true;
  }

  void paint() {
    const toolkit::Point cell = window_.cell();
    toolkit::Picture picture(window_.area(), kConsolePaper);
    toolkit::Point place{4, window_.size.y - cell.y - 3};
    std::string prompt = "$ " + toolkit::latin1_of(command_) + '_';
    const auto columns = static_cast<std::size_t>(std::max(window_.size.x / cell.x - 1, 1));
    if (prompt.size() > columns) prompt.erase(0, prompt.size() - columns);
    picture.text(kPromptInk, place, prompt);
    auto line = lines_.rbegin() + (lines_.back().empty() ? 1 : 0);
    for (; line != lines_.rend() && (place.y -= cell.y) >= 0; ++line) {
      picture.text(kOutputInk, place, toolkit::latin1_of(*line));
    }
    window_.surface.draw(std::move(picture));
    is_stale_ = false;
    next_frame_ = tryst::now() + kFrameTime;
  }

  toolkit::Window window_;
  std::optional<Shell> shell_;
  std::deque<std::string> lines_ = {""};  // The last is still being written.
  std::string command_;
  bool is_stale_ = true;
  std::chrono::steady_clock::time_point next_frame_;
};

}  // namespace

toolkit::Widget console() {
  return {"console", [](toolkit::Window window) { Console(std::move(window)).run(); }};
}

}  // namespace viewer
