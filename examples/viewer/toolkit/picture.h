// A batch of drawing. It is made without the server, and appears all at once.
#pragma once

#include <xcb/xcb.h>

#include <cstdint>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "examples/viewer/toolkit/geometry.h"

namespace toolkit {

// A value that never changes, and holds nothing in the server. So any fibers may share one.
struct Pen {
  const std::uint32_t colour;     // 0xRRGGBB
  const std::uint32_t width = 0;  // 0 is the thinnest.

  constexpr Pen with_width(std::uint32_t pixels) const { return {colour, pixels}; }
  bool operator==(const Pen&) const = default;
};

// What lies outside its area is left out, so coordinates may be far larger than X allows.
class Picture {
 public:
  Picture(Rect area, Pen background);

  const Rect& area() const { return area_; }

  void lines(Pen pen, std::span<const Point> path);
  void polygon(Pen pen, std::span<const Point> corners);
  void box(Pen pen, Rect rect);
  // A byte is a character of Latin-1.
  void text(Pen pen, Point corner, std::string_view characters);

  // Onto something of the area's size.
  void render(xcb_connection_t* wire, xcb_drawable_t target, xcb_gcontext_t context,
              int ascent) const;

 private:
  // One request each.
  struct Stroke {
    enum Kind { kSegments, kPolygon, kText };

    Kind kind;
    Pen pen;
    std::vector<xcb_point_t> points = {};
    std::string text = {};
  };

  void segment(Pen pen, Point from, Point to);
  xcb_point_t on_wire(Point point) const;

  Rect area_;
  std::vector<Stroke> strokes_;
};

// For Picture::text: a question mark stands for each character that the font lacks.
std::string latin1_of(std::string_view utf8);

}  // namespace toolkit
