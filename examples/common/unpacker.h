#pragma once

// A file's bytes, unpacked if it is in the gzip, bzip2, xz or lzma format. Its first bytes tell,
// not its name, so a pipe works too. It reads only as far as it is asked to.

#include <cstdio>
#include <memory>
#include <string>
#include <string_view>

namespace examples {

class Decoder;

class Unpacker {
 public:
  explicit Unpacker(std::FILE* file);
  ~Unpacker();

  // The next bytes, valid until the next call; none at the end. Throws std::runtime_error if the
  // file cannot be read, or if it is packed and damaged or cut short.
  std::string_view read();

  bool is_packed() const { return decoder_ != nullptr; }

 private:
  void refill();

  std::FILE* file_;
  std::string input_;
  std::string_view unread_;  // In `input_`.
  std::unique_ptr<Decoder> decoder_;
  std::string output_;
  bool between_streams_ = false;
};

}  // namespace examples
