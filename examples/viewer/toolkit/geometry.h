// Pixels, counted rightwards and down.
#pragma once

#include <algorithm>
#include <cstdlib>

namespace toolkit {

struct Point {
  int x = 0;
  int y = 0;

  Point operator+(Point other) const { return {x + other.x, y + other.y}; }
  Point operator-(Point other) const { return {x - other.x, y - other.y}; }
  Point half() const { return {x / 2, y / 2}; }
  bool operator==(const Point&) const = default;
};

struct Rect {
  Point corner;
  Point size;

  // The least that holds both.
  static Rect around(Point a, Point b) {
    return {{std::min(a.x, b.x), std::min(a.y, b.y)},
            {std::abs(a.x - b.x) + 1, std::abs(a.y - b.y) + 1}};
  }

  Point end() const { return corner + size; }
  Rect grown(int by) const { return {corner - Point{by, by}, size + Point{2 * by, 2 * by}}; }
  bool contains(Point point) const { return overlaps({point, {1, 1}}); }

  bool overlaps(const Rect& other) const {
    return corner.x < other.end().x && other.corner.x < end().x && corner.y < other.end().y &&
           other.corner.y < end().y;
  }
};

}  // namespace toolkit
