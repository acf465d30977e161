// Elements that are smaller than a word, such as those of a std::vector<bool>. Writing one rewrites
// its neighbours, so two threads must not write near each other.
#pragma once

#include <concepts>
#include <cstddef>
#include <iterator>
#include <tuple>
#include <type_traits>
#include <utility>

namespace tryst::internal {

// Whether writing through a `Reference` to a `Value` may touch other elements. Nothing says how a
// proxy works, so any that can be assigned to is suspect.
template <class Reference, class Value>
constexpr bool may_share_words() {
  using Proxy = std::remove_cv_t<Reference>;
  if constexpr (!std::is_class_v<Proxy>) {
    return false;
  } else if constexpr (requires { std::tuple_size<Proxy>::value; }) {
    // As from a zip of several ranges.
    return []<std::size_t... kIndex>(std::index_sequence<kIndex...>) {
      if constexpr (requires { requires std::tuple_size<Value>::value == sizeof...(kIndex); }) {
        return (may_share_words<std::tuple_element_t<kIndex, Proxy>,
                                std::tuple_element_t<kIndex, Value>>() ||
                ...);
      } else {
        return true;
      }
    }(std::make_index_sequence<std::tuple_size_v<Proxy>>());
  } else if constexpr (std::same_as<Proxy, Value>) {
    // A view that computes its elements, unless what it computes is a reference to a bit.
    return std::convertible_to<Proxy, bool> && requires(Proxy bit) { bit.flip(); };
  } else {
    return std::is_assignable_v<Proxy, Value>;
  }
}

template <class I>
concept SharesWords = may_share_words<std::iter_reference_t<I>, std::iter_value_t<I>>();

}  // namespace tryst::internal
