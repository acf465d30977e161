// Small concurrent programs, as data.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

namespace tryst::spec {

// An event. Each gives a text that shows the branch taken and the wrappers applied.
struct Node {
  enum Kind {
    kSend,  // Sends its own id.
    kRecv,
    kArrive,
    kMeet,  // Brings its fiber's number.
    kAlways,
    kNever,
    kTimeout,
    kFailingGuard,
    kChoose,
    kPrefer,
    kWrap,
    kGuard,
    kWrapAbort,
    kWithNack,
    kWrapHandler,
  };

  bool is_base() const { return kind <= kTimeout; }

  Kind kind = kNever;
  int id = 0;      // Unique in the program.
  int target = 0;  // A channel, a barrier or a meeting.
  std::vector<Node> children = {};
  int role = 0;
};

struct Step {
  enum Kind {
    kSync,
    kPoll,
    kCall,  // send() or recv() in place of the event, which is a base event.
    kTry,   // Likewise try_send() or try_recv(), which are not safe points.
    kClose,
    kKill,
  };

  Kind kind = kSync;
  int target = 0;  // The channel to close, or the fiber to kill.
  Node event = {};
};

inline constexpr int kUnbounded = 1000;
inline constexpr int kMostFibers = 4;
inline constexpr int kRoles[] = {2, 3};  // Of the two meetings that every program has.

// A meeting's result lists who took each role, as the digits of a number after a leading 1.
inline constexpr int kNobodySeated = 1;
constexpr int with_next_role(int seating, int fiber) { return seating * kMostFibers + fiber; }

struct Program {
  std::vector<int> capacities;  // Of the channels.
  std::vector<int> parties;     // Of the barriers.
  std::vector<std::vector<Step>> fibers;
};

// What one run of a program did, once nothing more could happen.
struct Outcome {
  bool operator==(const Outcome&) const = default;

  // For each fiber, the text of each step. The last may be "killed" or "blocked".
  std::vector<std::vector<std::string>> results;
  std::vector<std::vector<int>> guards;  // For each fiber, those that ran, in order.
  std::vector<int> aborted;              // Abort actions that ran and nacks that are ready; sorted.
  std::vector<std::vector<int>> buffers;  // What is left in each channel.
};

Program random_program(std::uint64_t seed);

// Every program that is one cut smaller.
std::vector<Program> smaller_programs(const Program& program);

std::string to_string(const Program& program);
std::string to_string(const Outcome& outcome);

}  // namespace tryst::spec
