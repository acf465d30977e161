#include "examples/viewer/toolkit/window.h"

#include <algorithm>
#include <deque>
#include <utility>

#include "tryst/sync/choose_range.h"

namespace toolkit {
namespace {

struct Child {
  Child(const Surface& parent, Rect its_frame, const Widget& widget)
      : frame(its_frame),
        surface(parent, frame),
        fiber(widget.name,
              [this, &widget, size = frame.size] { widget.body({surface, input, size}); }) {}

  // With the pointer's place as the child sees it.
  template <class Message>
  Message localized(Message message) const {
    message.at = message.at - frame.corner;
    return message;
  }

  Rect frame;
  const Surface surface;
  const Input input;
  const OwnedFiber fiber;
};

std::vector<Rect> stack(const std::vector<Row>& rows, Point size) {
  int spare = size.y;
  for (const Row& row : rows) spare -= row.height;
  std::vector<Rect> frames;
  int top = 0;
  for (const Row& row : rows) {
    frames.push_back({{0, top}, {size.x, row.height != 0 ? row.height : std::max(spare, 1)}});
    top = frames.back().end().y;
  }
  return frames;
}

void route(const std::vector<Row>& rows, Window window) {
  std::deque<Child> children;
  std::vector<tryst::Event<bool>> ends;
  for (const Rect& frame : stack(rows, window.size)) {
    const Child& child = children.emplace_back(window.surface, frame, rows[children.size()].widget);
    ends.push_back(child.fiber.join_event().then([] { return false; }));
  }

  const auto child_at = [&](Point at) -> const Child& {
    return *std::find_if(children.begin(), children.end() - 1,
                         [&](const Child& child) { return at.y < child.frame.end().y; });
  };
  const Child* pressed = &children.front();
  const auto pass_mouse = [&](const Mouse& mouse) {
    if (!mouse.held) pressed = &child_at(mouse.at);
    pressed->input.mouse.send(pressed->localized(mouse));
    return true;
  };
  const auto pass_key = [&](const Key& key) {
    child_at(key.at).input.keys.send(child_at(key.at).localized(key));
    return true;
  };
  const auto pass_control = [&](const Control& control) {
    window.size = control.new_size.value_or(window.size);
    auto child = children.begin();
    for (const Rect& frame : stack(rows, window.size)) {
      if (control.new_size) child->surface.move_to(child->frame = frame);
      child++->input.control.send({frame.size});
    }
    return true;
  };

  while (tryst::select(window.input.mouse.recv_event().then(pass_mouse),
                       window.input.keys.recv_event().then(pass_key),
                       window.input.control.recv_event().then(pass_control), ends)) {
  }
}

}  // namespace

void show(Display& display, const std::string& title, Rect frame, const Widget& widget) {
  const Surface surface(display, frame, title);
  const Listener& listener = surface.listener();
  const OwnedFiber fiber(widget.name, [&] { widget.body({surface, listener.input, frame.size}); });
  tryst::select(fiber.join_event(), listener.closed.get_event());
}

Widget column(std::vector<Row> rows) {
  return {"router", [rows = std::move(rows)](Window window) { route(rows, std::move(window)); }};
}

}  // namespace toolkit
