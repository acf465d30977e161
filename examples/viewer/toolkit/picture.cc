#include "examples/viewer/toolkit/picture.h"

#include <algorithm>
#include <array>

namespace toolkit {
namespace {

constexpr int kReach = 16'000;             // X has 16 bits for a coordinate, and for a difference.
constexpr std::size_t kMostPoints = 4000;  // Every server takes a request of 16 KiB.
constexpr std::size_t kLongestTextItem = 254;

void render_text(xcb_connection_t* wire, xcb_drawable_t target, xcb_gcontext_t context,
                 xcb_point_t start, std::string_view text) {
  std::vector<std::uint8_t> items;
  for (std::size_t done = 0; done < text.size(); done += kLongestTextItem) {
    const std::string_view item = text.substr(done, kLongestTextItem);
    items.push_back(static_cast<std::uint8_t>(item.size()));
    items.push_back(0);  // No gap before it.
    items.insert(items.end(), item.begin(), item.end());
  }
  xcb_poly_text_8(wire, target, context, start.x, start.y, static_cast<std::uint32_t>(items.size()),
                  items.data());
}

}  // namespace

Picture::Picture(Rect area, Pen background) : area_(area) { box(background, area); }

xcb_point_t Picture::on_wire(Point point) const {
  const auto near = [](int n) { return static_cast<std::int16_t>(std::clamp(n, -kReach, kReach)); };
  return {near(point.x - area_.corner.x), near(point.y - area_.corner.y)};
}

void Picture::lines(Pen pen, std::span<const Point> path) {
  for (std::size_t i = 1; i < path.size(); ++i) segment(pen, path[i - 1], path[i]);
}

void Picture::segment(Pen pen, Point from, Point to) {
  const Rect bounds = Rect::around(from, to);
  if (!bounds.grown(static_cast<int>(pen.width)).overlaps(area_)) return;
  if (std::max(bounds.size.x, bounds.size.y) > kReach / 2) {
    const Point middle = from + (to - from).half();
    segment(pen, from, middle);
    return segment(pen, middle, to);
  }
  const Stroke& last = strokes_.back();
  if (last.kind != Stroke::kSegments || last.pen != pen || last.points.size() >= kMostPoints) {
    strokes_.push_back({Stroke::kSegments, pen});
  }
  for (const Point end : {from, to}) strokes_.back().points.push_back(on_wire(end));
}

void Picture::polygon(Pen pen, std::span<const Point> corners) {
  strokes_.push_back({Stroke::kPolygon, pen});
  for (const Point corner : corners) strokes_.back().points.push_back(on_wire(corner));
}

void Picture::box(Pen pen, Rect rect) {
  const Point from = rect.corner;
  const Point to = rect.end();
  polygon(pen, std::array{from, Point{to.x, from.y}, to, Point{from.x, to.y}});
}

void Picture::text(Pen pen, Point corner, std::string_view characters) {
  if (characters.empty()) return;
  strokes_.push_back(
      {Stroke::kText, pen, {on_wire(corner)}, std::string(characters.substr(0, kMostPoints))});
}

void Picture::render(xcb_connection_t* wire, xcb_drawable_t target, xcb_gcontext_t context,
                     int ascent) const {
  const Pen* in_hand = nullptr;
  for (const auto& [kind, pen, points, text] : strokes_) {
    if (in_hand == nullptr || *in_hand != pen) {
      const std::uint32_t values[] = {pen.colour, pen.width};
      xcb_change_gc(wire, context, XCB_GC_FOREGROUND | XCB_GC_LINE_WIDTH, values);
      in_hand = &pen;
    }
    const auto count = static_cast<std::uint32_t>(points.size());
    if (kind == Stroke::kSegments) {
      xcb_poly_segment(wire, target, context, count / 2,
                       reinterpret_cast<const xcb_segment_t*>(points.data()));
    } else if (kind == Stroke::kPolygon) {
      xcb_fill_poly(wire, target, context, XCB_POLY_SHAPE_COMPLEX, XCB_COORD_MODE_ORIGIN, count,
                    points.data());
    } else {
      const auto baseline = static_cast<std::int16_t>(points[0].y + ascent);
      render_text(wire, target, context, {points[0].x, baseline}, text);
    }
  }
}

std::string latin1_of(std::string_view utf8) {
  std::string latin1;
  unsigned before = 0;
  for (const char each : utf8) {
    const unsigned byte = static_cast<unsigned char>(each);
    if (byte < 0x80 || byte >= 0xc0) {
      latin1 += byte >= ' ' && byte < 0x7f ? each : byte == '\t' ? ' ' : '?';
    } else if (before == 0xc3 || (before == 0xc2 && byte >= 0xa0)) {
      latin1.back() = static_cast<char>((before << 6) | (byte & 0x3f));
    }
    before = byte;
  }
  return latin1;
}

}  // namespace toolkit
