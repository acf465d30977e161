#include "examples/clique/dimacs.h"

#include <absl/strings/str_cat.h>

#include <optional>
#include <utility>

#include "examples/common/scanner.h"

namespace clique {
namespace {

constexpr char kHeader[] = "'p edge VERTICES EDGES'";

class Reader {
 public:
  explicit Reader(std::FILE* file) : scanner_(file) {}

  GraphFile read() && {
    do {
      read_line();
    } while (scanner_.next_line());
    if (!declared_edges_) scanner_.fail("the file has no header ", kHeader);
    std::string warning = check_edge_count();
    return {std::move(graph_), std::move(warning)};
  }

 private:
  void read_line() {
    const std::string& kind = scanner_.word();
    if (kind.empty() || kind[0] == 'c') return;
    scanner_.note_data();
    if (kind == "p") return read_header();
    if (!declared_edges_) scanner_.fail("expected the header ", kHeader, ", found '", kind, "'");
    if (kind == "e") return read_edge();
    if (kind != "n") scanner_.fail("a line must begin with c, p, e or n, not '", kind, "'");
    read_vertex();  // Its weight follows.
  }

  void read_header() {
    if (declared_edges_) scanner_.fail("a second header");
    const std::string& format = scanner_.word();
    if (format != "edge" && format != "edges" && format != "col") {
      scanner_.fail("the header must be ", kHeader, ", but its format is '", format, "'");
    }
    const uint32_t vertices = scanner_.read_count("vertices", kMaxVertices);
    declared_edges_ = scanner_.read_count("edges", kMaxEdges);
    expect_line_end("the header");
    graph_ = Graph(vertices);
  }

  void read_edge() {
    const Vertex a = read_vertex();
    const Vertex b = read_vertex();
    expect_line_end("an edge");
    if (a != b) graph_.add_edge(a, b);
    ++edge_lines_;
  }

  Vertex read_vertex() {
    const std::string& word = scanner_.word();
    if (word.empty()) scanner_.fail("the line lacks a vertex; is the file cut short?");
    const std::optional<int64_t> number = examples::to_integer(word);
    if (!number) scanner_.fail("expected a vertex, found '", word, "'");
    if (*number < 1 || std::cmp_greater(*number, graph_.size)) {
      scanner_.fail("there is no vertex ", word, ": they count from 1 to ", graph_.size);
    }
    return static_cast<Vertex>(*number - 1);
  }

  void expect_line_end(const char* after) {
    const std::string& rest = scanner_.word();
    if (!rest.empty() && rest != "c") scanner_.fail("unexpected '", rest, "' after ", after);
  }

  // Published files differ in whether they count, and list, an edge once or twice.
  std::string check_edge_count() const {
    const size_t declared = *declared_edges_;
    for (const size_t found : {edge_lines_, graph_.edge_count()}) {
      if (declared == found || declared == 2 * found || declared == found / 2) return "";
    }
    return absl::StrCat("the header declares ", declared, " edges, but the file lists ",
                        edge_lines_, declared > edge_lines_ ? "; is it cut short?" : "");
  }

  examples::Scanner scanner_;
  Graph graph_;
  std::optional<uint32_t> declared_edges_;  // Set by the header.
  size_t edge_lines_ = 0;
};

}  // namespace

GraphFile read_dimacs(std::FILE* file) { return Reader(file).read(); }

}  // namespace clique
