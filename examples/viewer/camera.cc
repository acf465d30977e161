#include "examples/viewer/camera.h"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace viewer {
namespace {

using toolkit::Pen;
using toolkit::Point;
using toolkit::Rect;

constexpr Pen kPaper{0xfbfaf7};
constexpr Pen kInk{0x1f2933};
constexpr Pen kEdgeInk{0x52606d};
constexpr Pen kBoxFill{0xcfe3fb};
constexpr Pen kRoundFill{0xffe8b0};

constexpr double kLeastZoom = 1e-3;
constexpr double kMostZoom = 16;

int to_pixels(double length) { return static_cast<int>(std::floor(std::clamp(length, -2e8, 2e8))); }

Spot shift_of(const Scene& scene, int node) {
  const auto moved = scene.moved.find(node);
  return moved != scene.moved.end() ? moved->second : Spot();
}

Spot centre_of(const Scene& scene, int node) {
  return scene.drawing->nodes.at(node).label.centre + shift_of(scene, node);
}

// How far `offset` is from the node's centre, where its border is at 1.
double depth_of(const Node& node, Spot offset) {
  const double x = std::abs(offset.real()) / std::max(node.reach.real(), 1.0);
  const double y = std::abs(offset.imag()) / std::max(node.reach.imag(), 1.0);
  return node.round ? std::hypot(x, y) : std::max(x, y);
}

// An edge keeps its curve unless its ends have moved apart.
Edge placed(const Scene& scene, Edge edge) {
  const Spot shift = shift_of(scene, edge.tail);
  if (shift == shift_of(scene, edge.head)) {
    for (Spot& spot : edge.path) spot += shift;
    edge.label.centre += shift;
    return edge;
  }
  const auto border = [&](int node, int towards) {
    const Spot way = centre_of(scene, towards) - centre_of(scene, node);
    return centre_of(scene, node) +
           way / std::max(depth_of(scene.drawing->nodes.at(node), way), 1.0);
  };
  edge.path = {border(edge.tail, edge.head), border(edge.head, edge.tail)};
  edge.label.centre = (edge.path[0] + edge.path[1]) / 2.0;
  return edge;
}

struct Painter {
  std::vector<Point> pixels_of(const std::vector<Spot>& spots) const {
    std::vector<Point> pixels;
    for (const Spot spot : spots) pixels.push_back(camera.pixel_of(spot));
    return pixels;
  }

  // The font has one size, so what does not fit in `room` is cut off.
  void write(const std::vector<std::string>& lines, Spot centre, Point room) {
    const int count = std::min(static_cast<int>(lines.size()), (room.y + cell.y / 4) / cell.y);
    for (int i = 0; i < count; ++i) {
      const std::string line = toolkit::latin1_of(lines[static_cast<std::size_t>(i)])
                                   .substr(0, static_cast<std::size_t>(room.x / cell.x));
      const Point size{static_cast<int>(line.size()) * cell.x, count * cell.y};
      const Point corner = camera.pixel_of(centre) - size.half() + Point{0, i * cell.y};
      if (picture.area().overlaps({corner, size})) picture.text(kInk, corner, line);
    }
  }

  void paint(const Edge& edge) {
    picture.lines(kEdgeInk, pixels_of(edge.path));
    if (camera.zoom > 0.6) write(edge.label.lines, edge.label.centre, {1000, 1000});
    if (!edge.has_arrow || edge.path.size() < 2) return;
    const Spot tip = edge.path.back();
    const Point pixel = camera.pixel_of(tip);
    if (!picture.area().grown(to_pixels(12 * camera.zoom) + 2).contains(pixel)) return;
    const Spot back = std::polar(10.0, std::arg(edge.path[edge.path.size() - 2] - tip));
    picture.polygon(kEdgeInk,
                    pixels_of({tip, tip + back * Spot(1, 0.35), tip + back * Spot(1, -0.35)}));
  }

  void paint(const Node& node, Spot centre) {
    const Rect frame =
        Rect::around(camera.pixel_of(centre - node.reach), camera.pixel_of(centre + node.reach));
    if (!frame.grown(1).overlaps(picture.area())) return;
    const int corners = node.round ? 40 : 4;
    std::vector<Spot> outline;
    for (int i = 0; i <= corners; ++i) {
      const Spot way = std::polar(1.0, std::numbers::pi * (2 * (i % corners) + 1) / corners);
      const Spot unit = node.round ? way : Spot(std::round(way.real()), std::round(way.imag()));
      outline.push_back(centre +
                        Spot(unit.real() * node.reach.real(), unit.imag() * node.reach.imag()));
    }
    const std::vector<Point> pixels = pixels_of(outline);
    picture.polygon(node.round ? kRoundFill : kBoxFill, pixels);
    picture.lines(kInk, pixels);
    write(node.label.lines, centre, frame.size);
  }

  const Camera& camera;
  const Point cell;
  toolkit::Picture picture;
};

}  // namespace

Camera Camera::fitting(const Scene& scene, Point size) {
  std::vector<double> xs;
  std::vector<double> ys;
  for (const auto& [id, node] : scene.drawing->nodes) {
    if (scene.hidden.contains(id)) continue;
    for (const Spot corner :
         {centre_of(scene, id) - node.reach, centre_of(scene, id) + node.reach}) {
      xs.push_back(corner.real());
      ys.push_back(corner.imag());
    }
  }
  if (xs.empty()) return {};
  const auto [left, right] = std::ranges::minmax(xs);
  const auto [top, bottom] = std::ranges::minmax(ys);
  constexpr double kMargin = 30;
  const double zoom =
      std::min(size.x / (right - left + kMargin), size.y / (bottom - top + kMargin));
  Camera camera{std::clamp(zoom, kLeastZoom, 1.25), {}};
  camera.corner = camera.pixel_of(Spot(left + right, top + bottom) / 2.0) - size.half();
  return camera;
}

Point Camera::pixel_of(Spot spot) const {
  return Point{to_pixels(spot.real() * zoom), to_pixels(spot.imag() * zoom)} - corner;
}

Spot Camera::spot_of(Point pixel) const {
  return Spot(pixel.x + corner.x, pixel.y + corner.y) / zoom;
}

void Camera::magnify(double factor, Point fixed) {
  const Spot spot = spot_of(fixed);
  zoom = std::clamp(zoom * factor, kLeastZoom, kMostZoom);
  corner = corner + pixel_of(spot) - fixed;
}

toolkit::Picture Camera::picture_of(const Scene& scene, Rect area, Point cell) const {
  Painter painter{*this, cell, {area, kPaper}};
  for (const Edge& edge : scene.drawing->edges) {
    if (scene.hidden.contains(edge.tail) || scene.hidden.contains(edge.head)) continue;
    painter.paint(placed(scene, edge));
  }
  for (const auto& [id, node] : scene.drawing->nodes) {
    if (!scene.hidden.contains(id)) painter.paint(node, centre_of(scene, id));
  }
  return std::move(painter.picture);
}

std::optional<int> node_at(const Scene& scene, Spot spot) {
  std::optional<int> topmost;
  for (const auto& [id, node] : scene.drawing->nodes) {
    if (!scene.hidden.contains(id) && depth_of(node, spot - centre_of(scene, id)) <= 1)
      topmost = id;
  }
  return topmost;
}

}  // namespace viewer
