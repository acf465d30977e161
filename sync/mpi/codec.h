// How values travel between ranks. Trivially copyable types, strings and vectors work as they are.
// For another type, specialize Codec:
//
//   template <>
//   struct tryst::mpi::Codec<Path> {
//     static void write(Writer& out, const Path& path) { out.write(path.cost, path.cities); }
//     static Path read(Reader& in) { return {in.read<int>(), in.read<std::vector<int>>()}; }
//   };
#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <ranges>
#include <span>
#include <string>
#include <type_traits>
#include <utility>
#include <vector>

namespace tryst::mpi {

using Bytes = std::vector<std::byte>;

class Reader;
class Writer;

template <class T>
struct Codec;

template <class T>
concept Encodable = requires(Writer& out, Reader& in, const T& value) {
  Codec<T>::write(out, value);
  { Codec<T>::read(in) } -> std::same_as<T>;
};

class Writer {
 public:
  template <Encodable... Ts>
  void write(const Ts&... values) {
    (Codec<Ts>::write(*this, values), ...);
  }

  void write_bytes(std::span<const std::byte> bytes);
  Bytes take() { return std::move(bytes_); }

 private:
  Bytes bytes_;
};

// Throws std::invalid_argument if the bytes do not fit the type.
class Reader {
 public:
  explicit Reader(std::span<const std::byte> bytes) : rest_(bytes) {}

  template <Encodable T>
  T read() {
    return Codec<T>::read(*this);
  }

  std::span<const std::byte> read_bytes(std::uint64_t count, std::size_t size_of_each = 1);
  void expect_end() const;

 private:
  std::span<const std::byte> rest_;
};

// Pointers and views are left out: what they point to would stay behind.
template <class T>
  requires std::is_trivially_copyable_v<T> && (!std::is_pointer_v<T>) && (!std::is_array_v<T>) &&
           (!std::ranges::enable_view<T>)
struct Codec<T> {
  static constexpr bool kBitwise = true;

  static void write(Writer& out, const T& value) {
    out.write_bytes(std::as_bytes(std::span(std::addressof(value), 1)));
  }

  static T read(Reader& in) {
    std::array<std::byte, sizeof(T)> bytes;
    std::ranges::copy(in.read_bytes(sizeof(T)), bytes.begin());
    return std::bit_cast<T>(bytes);
  }
};

template <>
struct Codec<std::string> {
  static void write(Writer& out, const std::string& text);
  static std::string read(Reader& in);
};

template <Encodable T>
struct Codec<std::vector<T>> {
  static constexpr bool kInOnePiece =
      requires { Codec<T>::kBitwise; } && std::default_initializable<T> && !std::same_as<T, bool>;

  static void write(Writer& out, const std::vector<T>& values) {
    out.write(std::uint64_t{values.size()});
    if constexpr (kInOnePiece) {
      out.write_bytes(std::as_bytes(std::span(values)));
    } else {
      for (const T& value : values) out.write(value);
    }
  }

  static std::vector<T> read(Reader& in) {
    const auto count = in.read<std::uint64_t>();
    std::vector<T> values;
    if constexpr (kInOnePiece) {
      const std::span<const std::byte> bytes = in.read_bytes(count, sizeof(T));
      values.resize(count);
      std::ranges::copy(bytes, std::as_writable_bytes(std::span(values)).begin());
    } else {
      while (values.size() < count) values.push_back(in.read<T>());
    }
    return values;
  }
};

template <Encodable T>
Bytes encode(const T& value) {
  Writer out;
  out.write(value);
  return out.take();
}

template <Encodable T>
T decode(std::span<const std::byte> bytes) {
  Reader in(bytes);
  T value = in.read<T>();
  in.expect_end();
  return value;
}

}  // namespace tryst::mpi
