#pragma once

#include <cstddef>
#include <iterator>
#include <optional>
#include <utility>

namespace tryst::internal {

// Over what `source.next()` gives. It receives when it is read or compared, so leaving a loop takes
// nothing extra.
template <class Source, class T>
class NextIterator {
 public:
  using value_type = T;
  using difference_type = std::ptrdiff_t;

  explicit NextIterator(const Source& source) : source_(&source) {}

  T&& operator*() const { return std::move(*current()); }
  bool operator==(std::default_sentinel_t) const { return !current(); }
  void operator++(int) { ++*this; }

  NextIterator& operator++() {
    current().reset();
    received_ = false;
    return *this;
  }

 private:
  std::optional<T>& current() const {
    if (!received_) {
      if (std::optional<T> value = source_->next()) value_.emplace(std::move(*value));
      received_ = true;
    }
    return value_;
  }

  const Source* source_;
  mutable std::optional<T> value_;
  mutable bool received_ = false;
};

}  // namespace tryst::internal
