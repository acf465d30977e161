// A graph that has been laid out.
#pragma once

#include <complex>
#include <iosfwd>
#include <map>
#include <string>
#include <vector>

namespace viewer {

// In points, rightwards and down. Multiplying turns and scales.
using Spot = std::complex<double>;

struct Label {
  Spot centre;
  std::vector<std::string> lines;  // In UTF-8.
};

struct Node {
  Label label;  // At its centre.
  Spot reach;   // Half of its size.
  bool round = false;
};

struct Edge {
  int tail = 0;
  int head = 0;
  std::vector<Spot> path;
  bool has_arrow = false;
  Label label;
};

struct Drawing {
  std::map<int, Node> nodes;  // By their place in the file, which every layout keeps.
  std::vector<Edge> edges;
  int left_out = 0;
};

// How a drawing passes from one process to another.
std::ostream& operator<<(std::ostream& out, const Drawing& drawing);
std::istream& operator>>(std::istream& in, Drawing& drawing);

}  // namespace viewer
