#include "tryst/sync/mpi/codec.h"

#include <stdexcept>

namespace tryst::mpi {

void Writer::write_bytes(std::span<const std::byte> bytes) {
  bytes_.insert(bytes_.end(), bytes.begin(), bytes.end());
}

std::span<const std::byte> Reader::read_bytes(std::uint64_t count, std::size_t size_of_each) {
  if (count > rest_.size() / size_of_each) {
    throw std::invalid_argument("tryst: an MPI message is too short for the type it is read as");
  }
  const std::span<const std::byte> bytes = rest_.first(count * size_of_each);
  rest_ = rest_.subspan(bytes.size());
  return bytes;
}

void Reader::expect_end() const {
  if (!rest_.empty()) {
    throw std::invalid_argument("tryst: an MPI message is too long for the type it is read as");
  }
}

void Codec<std::string>::write(Writer& out, const std::string& text) {
  out.write(std::uint64_t{text.size()});
  out.write_bytes(std::as_bytes(std::span(text)));
}

std::string Codec<std::string>::read(Reader& in) {
  const std::span<const std::byte> bytes = in.read_bytes(in.read<std::uint64_t>());
  return {reinterpret_cast<const char*>(bytes.data()), bytes.size()};
}

}  // namespace tryst::mpi
