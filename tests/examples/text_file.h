#pragma once

#include <cstdio>
#include <string>
#include <utility>

// A string that can be read as a file.
class TextFile {
 public:
  explicit TextFile(std::string text)
      : text_(std::move(text)), file_(fmemopen(text_.data(), text_.size(), "r")) {}
  TextFile(const TextFile&) = delete;
  TextFile& operator=(const TextFile&) = delete;
  ~TextFile() { std::fclose(file_); }

  std::FILE* get() const { return file_; }

 private:
  std::string text_;
  std::FILE* file_;
};
