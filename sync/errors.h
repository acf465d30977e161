// The exceptions that several primitives throw.
//
//   try {
//     results.send(answer);
//   } catch (const tryst::Closed&) {
//     // Nobody wants it any more.
//   }
#pragma once

#include <stdexcept>

namespace tryst {

class Closed : public std::runtime_error {
 public:
  explicit Closed(const char* message = "tryst: the channel is closed")
      : std::runtime_error(message) {}
};

class AlreadyFull : public std::logic_error {
 public:
  explicit AlreadyFull(const char* message = "tryst: put() on a variable that is already full")
      : std::logic_error(message) {}
};

// The result that was waited for will never come.
class Abandoned : public std::runtime_error {
 public:
  explicit Abandoned(const char* message = "tryst: the task was killed before it had a result")
      : std::runtime_error(message) {}
};

}  // namespace tryst
