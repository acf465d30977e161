#include "examples/common/unpacker.h"

#include <bzlib.h>
#include <lzma.h>
#include <zlib.h>

#include <algorithm>
#include <cerrno>
#include <cstdint>
#include <new>
#include <span>
#include <stdexcept>
#include <system_error>
#include <utility>

namespace examples {

// One library's decoder of one stream.
class Decoder {
 public:
  Decoder() = default;
  Decoder(const Decoder&) = delete;
  Decoder& operator=(const Decoder&) = delete;
  virtual ~Decoder() = default;

  // Advances both past what it has used. Returns true at the stream's end.
  virtual bool decode(std::string_view& in, std::span<char>& out) = 0;

 protected:
  // The three libraries name these fields alike.
  template <class Stream, class Call>
  static auto step(Stream& stream, std::string_view& in, std::span<char>& out, Call call) {
    stream.next_in = reinterpret_cast<decltype(stream.next_in)>(const_cast<char*>(in.data()));
    stream.avail_in = static_cast<unsigned>(in.size());
    stream.next_out = reinterpret_cast<decltype(stream.next_out)>(out.data());
    stream.avail_out = static_cast<unsigned>(out.size());
    const auto status = call(&stream);
    in.remove_prefix(in.size() - stream.avail_in);
    out = out.last(stream.avail_out);
    return status;
  }

  [[noreturn]] static void fail(const std::string& format) {
    throw std::runtime_error("the " + format + " data is damaged");
  }
};

namespace {

constexpr size_t kBufferSize = 1 << 16;
constexpr uint64_t kMostDecoderMemory = uint64_t{1} << 30;  // xz -9 needs 65 MiB.

class Gzip final : public Decoder {
 public:
  Gzip() {
    if (inflateInit2(&stream_, MAX_WBITS + 16) != Z_OK) throw std::bad_alloc();
  }
  ~Gzip() override { inflateEnd(&stream_); }

  bool decode(std::string_view& in, std::span<char>& out) override {
    const int status = step(stream_, in, out, [](z_stream* s) { return inflate(s, Z_NO_FLUSH); });
    if (status != Z_OK && status != Z_STREAM_END && status != Z_BUF_ERROR) fail("gzip");
    return status == Z_STREAM_END;
  }

 private:
  z_stream stream_ = {};
};

class Bzip2 final : public Decoder {
 public:
  Bzip2() {
    if (BZ2_bzDecompressInit(&stream_, 0, 0) != BZ_OK) throw std::bad_alloc();
  }
  ~Bzip2() override { BZ2_bzDecompressEnd(&stream_); }

  bool decode(std::string_view& in, std::span<char>& out) override {
    const int status = step(stream_, in, out, BZ2_bzDecompress);
    if (status != BZ_OK && status != BZ_STREAM_END) fail("bzip2");
    return status == BZ_STREAM_END;
  }

 private:
  bz_stream stream_ = {};
};

// Also for its forerunner, lzma.
class Xz final : public Decoder {
 public:
  Xz() {
    if (lzma_auto_decoder(&stream_, kMostDecoderMemory, 0) != LZMA_OK) throw std::bad_alloc();
  }
  ~Xz() override { lzma_end(&stream_); }

  bool decode(std::string_view& in, std::span<char>& out) override {
    const lzma_ret status =
        step(stream_, in, out, [](lzma_stream* s) { return lzma_code(s, LZMA_RUN); });
    if (status == LZMA_MEMLIMIT_ERROR) {
      throw std::runtime_error("unpacking it would take more than the limit of 1 GiB of memory");
    }
    if (status != LZMA_OK && status != LZMA_STREAM_END && status != LZMA_BUF_ERROR) {
      fail("xz or lzma");
    }
    return status == LZMA_STREAM_END;
  }

 private:
  lzma_stream stream_ = {};
};

// The lzma format has no signature. This is its usual first byte, and a dictionary's size.
bool is_lzma(std::string_view start) { return start.starts_with(std::string_view("]\0", 2)); }

// Null if `start` begins no packed stream.
std::unique_ptr<Decoder> decoder_for(std::string_view start) {
  if (start.starts_with("\x1f\x8b")) return std::make_unique<Gzip>();
  if (start.starts_with("BZh")) return std::make_unique<Bzip2>();
  if (start.starts_with("\3757zXZ") || is_lzma(start)) return std::make_unique<Xz>();
  return nullptr;
}

}  // namespace

Unpacker::Unpacker(std::FILE* file) : file_(file), input_(kBufferSize, '\0') {
  refill();
  decoder_ = decoder_for(unread_);
  if (decoder_) output_.resize(kBufferSize);
}

Unpacker::~Unpacker() = default;

// Keeps what is unread.
void Unpacker::refill() {
  const size_t kept = unread_.size();
  if (kept > 0) std::char_traits<char>::move(input_.data(), unread_.data(), kept);
  const size_t added = std::fread(input_.data() + kept, 1, input_.size() - kept, file_);
  if (std::ferror(file_)) throw std::system_error(errno, std::generic_category());
  unread_ = {input_.data(), kept + added};
}

std::string_view Unpacker::read() {
  constexpr size_t kLongestSignature = 5;
  std::span<char> room(output_);
  while (room.size() == output_.size()) {
    if (unread_.size() < kLongestSignature) refill();
    if (!decoder_) return std::exchange(unread_, {});
    // Parallel packers write several streams, and some pad them with zeros.
    if (between_streams_) {
      if (unread_.empty()) break;
      if (unread_.front() == '\0') {
        unread_.remove_prefix(std::min(unread_.find_first_not_of('\0'), unread_.size()));
        continue;
      }
      std::unique_ptr<Decoder> next = decoder_for(unread_);
      if (!next) throw std::runtime_error("the packed data is followed by something else");
      decoder_ = std::move(next);
    }
    const bool starved = unread_.empty();
    between_streams_ = decoder_->decode(unread_, room);
    if (starved && !between_streams_ && room.size() == output_.size()) {
      throw std::runtime_error("the packed data ends too soon; is the file cut short?");
    }
  }
  return {output_.data(), output_.size() - room.size()};
}

}  // namespace examples
