// Standard containers whose handles the collector sees. A handle anywhere else on the heap keeps
// its target alive.
//
//   tryst::spawn_daemon([input] {
//     tryst::gc::vector<tryst::Channel<int>> subscribers;
//     for (;;) subscribers.push_back(input.recv());
//   });
#pragma once

#include <deque>
#include <initializer_list>
#include <type_traits>
#include <utility>
#include <vector>

#include "tryst/gc/tracer.h"

namespace tryst {
namespace internal {

// Leads from itself to the elements of the container that it is a base of.
template <class Container>
class ElementsSignpost : Signpost {
 protected:
  ElementsSignpost() : Signpost(follow) {}
  ElementsSignpost(const ElementsSignpost&) noexcept : ElementsSignpost() {}
  ElementsSignpost& operator=(const ElementsSignpost&) noexcept { return *this; }

 private:
  static void follow(const Signpost& self, Tracer& tracer) {
    if constexpr (!std::is_trivially_copyable_v<typename Container::value_type>) {
      const auto& signpost = static_cast<const ElementsSignpost&>(self);
      for (const auto& element : static_cast<const Container&>(signpost)) {
        tracer.scan_object(element);
      }
    }
  }
};

}  // namespace internal

namespace gc {

// The signpost is the later base, so it exists only while the container does.
template <class T>
class vector : public std::vector<T>, public internal::ElementsSignpost<vector<T>> {
 public:
  using std::vector<T>::vector;
  vector() = default;
  vector(std::vector<T> elements) : std::vector<T>(std::move(elements)) {}
};

template <class T>
class deque : public std::deque<T>, public internal::ElementsSignpost<deque<T>> {
 public:
  using std::deque<T>::deque;
  deque() = default;
  deque(std::deque<T> elements) : std::deque<T>(std::move(elements)) {}
};

template <class T>
vector(std::initializer_list<T>) -> vector<T>;
template <class T>
deque(std::initializer_list<T>) -> deque<T>;

}  // namespace gc
}  // namespace tryst
