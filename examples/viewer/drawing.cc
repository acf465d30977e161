#include "examples/viewer/drawing.h"

#include <iomanip>
#include <istream>
#include <ostream>

namespace viewer {
namespace {

std::ostream& operator<<(std::ostream& out, const Label& label) {
  out << label.centre << label.lines.size();
  for (const std::string& line : label.lines) out << std::quoted(line);
  return out << '\n';
}

std::istream& operator>>(std::istream& in, Label& label) {
  std::size_t lines = 0;
  in >> label.centre >> lines;
  while (in && lines-- > 0) in >> std::quoted(label.lines.emplace_back());
  return in;
}

}  // namespace

std::ostream& operator<<(std::ostream& out, const Drawing& drawing) {
  out << std::setprecision(10) << drawing.nodes.size() << ' ' << drawing.edges.size() << '\n';
  for (const auto& [id, node] : drawing.nodes) out << id << node.reach << node.round << node.label;
  for (const Edge& edge : drawing.edges) {
    out << edge.tail << ' ' << edge.head << ' ' << edge.has_arrow << ' ' << edge.path.size();
    for (const Spot spot : edge.path) out << spot;
    out << edge.label;
  }
  return out << drawing.left_out << '\n';
}

std::istream& operator>>(std::istream& in, Drawing& drawing) {
  std::size_t nodes = 0;
  std::size_t edges = 0;
  in >> nodes >> edges;
  for (int id = 0; nodes-- > 0 && in >> id;) {
    Node& node = drawing.nodes[id];
    in >> node.reach >> node.round >> node.label;
  }
  while (in && edges-- > 0) {
    Edge& edge = drawing.edges.emplace_back();
    std::size_t spots = 0;
    in >> edge.tail >> edge.head >> edge.has_arrow >> spots;
    while (in && spots-- > 0) in >> edge.path.emplace_back();
    in >> edge.label;
  }
  return in >> drawing.left_out;
}

}  // namespace viewer
