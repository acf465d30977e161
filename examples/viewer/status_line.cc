#include <string>
#include <utility>

#include "examples/viewer/widgets.h"

namespace viewer {
namespace {

constexpr toolkit::Pen kStatusPaper{0xd9dee4};
constexpr toolkit::Pen kStatusInk{0x1f2933};

void show_status(const Model& model, toolkit::Window window) {
  const auto scenes = model.watch();
  std::string status;
  const auto note = [&](Scene scene) {
    while (std::optional<Scene> later = scenes.try_recv()) scene = std::move(*later);
    status = toolkit::latin1_of(scene.status);
    if (!scene.hidden.empty()) status += ", " + std::to_string(scene.hidden.size()) + " hidden";
  };
  for (;;) {
    tryst::select(scenes.recv_event().then(note), window.damage_event(),
                  toolkit::ignore(window.input.mouse), toolkit::ignore(window.input.keys));
    toolkit::Picture picture(window.area(), kStatusPaper);
    picture.text(kStatusInk, {4, (window.size.y - window.cell().y) / 2},
                 status + "  |  hold the right button for a menu");
    window.surface.draw(std::move(picture));
  }
}

}  // namespace

toolkit::Widget status_line(const Model& model) {
  return {"status line",
          [&model](toolkit::Window window) { show_status(model, std::move(window)); }};
}

}  // namespace viewer
