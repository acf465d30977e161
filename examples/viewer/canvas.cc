#include <optional>
#include <utility>

#include "examples/viewer/camera.h"
#include "examples/viewer/toolkit/menu.h"
#include "examples/viewer/widgets.h"
#include "tryst/sync/constant_events.h"

namespace viewer {
namespace {

using toolkit::Key;
using toolkit::Mouse;
using toolkit::Point;

constexpr double kZoomStep = 1.25;
constexpr int kPanStep = 40;

// Each starts with the key that does the same.
const std::vector<std::string> kMenuItems = {
    "h  Hide this node",     "a  Show all nodes",     "f  Fit the window",
    "1  Lay out with dot",   "2  Lay out with neato", "3  Lay out with circo",
    "4  Lay out with twopi", "n  New view",           "q  Close this view"};

class Canvas {
 public:
  Canvas(const Model& model, tryst::Sender<void> more_views, toolkit::Window window)
      : model_(model), more_views_(std::move(more_views)), window_(std::move(window)) {}

  // It paints only when nothing else is waiting, so a slow picture never makes it lag behind.
  void run() {
    const toolkit::Menu menu(window_, kMenuItems);
    const auto input = tryst::choose(
        window_.input.mouse.recv_event().then([this](const Mouse& mouse) { follow(mouse); }),
        window_.input.keys.recv_event().then([this](const Key& key) { obey(key.symbol, key.at); }),
        menu.choice_event().then([this](const toolkit::Choice& choice) {
          obey(static_cast<unsigned char>(kMenuItems[choice.item][0]), choice.at);
        }),
        window_.damage_event().then([this] { painted_.reset(); }),
        model_.watch().recv_event().then([this](Scene scene) { adopt(std::move(scene)); }));
    while (open_) {
      const bool is_stale = painted_ != camera_;
      tryst::sync(
          tryst::prefer(input, tryst::when(is_stale, tryst::always().then([this] { paint(); }))));
    }
  }

 private:
  void adopt(Scene scene) {
    if (scene.drawing != scene_.drawing) camera_ = Camera::fitting(scene, window_.size);
    scene_ = std::move(scene);
    painted_.reset();
  }

  // The left button drags a node, or else the paper.
  void follow(const Mouse& mouse) {
    if (mouse.kind == Mouse::kDrag && grip_) {
      if (gripped_node_) {
        model_.edit(MoveNode{*gripped_node_, camera_.spot_of(mouse.at) - camera_.spot_of(*grip_)});
      } else {
        pan(*grip_ - mouse.at);
      }
      grip_ = mouse.at;
    } else if (mouse.button == Mouse::kLeft) {
      grip_ = mouse.kind == Mouse::kPress ? std::optional(mouse.at) : std::nullopt;
      gripped_node_ = node_at(scene_, camera_.spot_of(mouse.at));
    } else if (mouse.kind == Mouse::kPress) {
      if (mouse.button == Mouse::kWheelUp) obey('+', mouse.at);
      if (mouse.button == Mouse::kWheelDown) obey('-', mouse.at);
    }
  }

  void obey(std::uint32_t command, Point at) {
    switch (command) {
      case Key::kLeft:
        return pan({-kPanStep, 0});
      case Key::kRight:
        return pan({kPanStep, 0});
      case Key::kUp:
        return pan({0, -kPanStep});
      case Key::kDown:
        return pan({0, kPanStep});
      case '+':
        return camera_.magnify(kZoomStep, at);
      case '-':
        return camera_.magnify(1 / kZoomStep, at);
      case '1':
        return model_.edit(LayOut{"dot"});
      case '2':
        return model_.edit(LayOut{"neato"});
      case '3':
        return model_.edit(LayOut{"circo"});
      case '4':
        return model_.edit(LayOut{"twopi"});
      case 'a':
        return model_.edit(ShowAll{});
      case 'n':
        return more_views_.send();
      case 'f':
        camera_ = Camera::fitting(scene_, window_.size);
        return;
      case 'q':
        open_ = false;
        return;
      case 'h':
        if (const auto node = node_at(scene_, camera_.spot_of(at))) model_.edit(HideNode{*node});
    }
  }

  void pan(Point by) { camera_.corner = camera_.corner + by; }

  // After a mere pan, most of the pixels are there already.
  void paint() {
    std::vector<toolkit::Rect> damage = {window_.area()};
    if (painted_ && painted_->zoom == camera_.zoom) {
      const toolkit::Rect source{camera_.corner - painted_->corner, window_.size};
      if (source.overlaps(window_.area())) damage = tryst::sync(window_.surface.scroll(source));
    }
    for (const toolkit::Rect& area : damage) {
      window_.surface.draw(camera_.picture_of(scene_, area, window_.cell()));
    }
    painted_ = camera_;
  }

  const Model& model_;
  const tryst::Sender<void> more_views_;
  toolkit::Window window_;
  Scene scene_;
  Camera camera_;
  std::optional<Camera> painted_;  // Through which the window shows this scene, if it does.
  std::optional<Point> grip_;
  std::optional<int> gripped_node_;
  bool open_ = true;
};

}  // namespace

toolkit::Widget canvas(const Model& model, tryst::Sender<void> more_views) {
  return {"canvas", [&model, more_views](toolkit::Window window) {
            Canvas(model, more_views, std::move(window)).run();
          }};
}

}  // namespace viewer
