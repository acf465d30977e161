// What one view sees of a scene.
#pragma once

#include <optional>

#include "examples/viewer/model.h"
#include "examples/viewer/toolkit/picture.h"

namespace viewer {

struct Camera {
  double zoom = 1;        // Pixels to the point.
  toolkit::Point corner;  // Of the window. In whole pixels, so that a pan is exactly a copy.

  static Camera fitting(const Scene& scene, toolkit::Point size);
  bool operator==(const Camera&) const = default;

  toolkit::Point pixel_of(Spot spot) const;
  Spot spot_of(toolkit::Point pixel) const;

  // What is at `fixed` stays there.
  void magnify(double factor, toolkit::Point fixed);

  // `cell` is the size of a character.
  toolkit::Picture picture_of(const Scene& scene, toolkit::Rect area, toolkit::Point cell) const;
};

// The topmost that is shown there.
std::optional<int> node_at(const Scene& scene, Spot spot);

}  // namespace viewer
