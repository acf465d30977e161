#include "examples/viewer/toolkit/menu.h"

#include <algorithm>
#include <optional>
#include <utility>

#include "tryst/sync/choose.h"

namespace toolkit {
namespace {

constexpr Pen kMenuInk{0x1f2933};
constexpr Pen kMenuPaper{0xffffff};
constexpr Pen kMenuHighlight{0xffd97a};
constexpr Point kItemMargin{8, 3};

}  // namespace

Menu::Menu(Window& window, std::vector<std::string> items)
    : surface_(window.surface),
      items_(std::move(items)),
      from_parent_(std::exchange(window.input.mouse, to_window_)) {}

void Menu::filter() const {
  for (const Mouse& mouse : from_parent_) {
    if (mouse.button != Mouse::kRight) {
      to_window_.send(mouse);
    } else if (mouse.kind == Mouse::kPress && !mouse.held) {
      pop_up(mouse);
    }
  }
}

// While the button is down, X sends the mouse to the window where it was pressed.
void Menu::pop_up(const Mouse& press) const {
  const auto longest = std::ranges::max(items_, {}, &std::string::size).size();
  const Point cell = surface_.display().cell();
  const Point item = Point{cell.x * static_cast<int>(longest), cell.y} + kItemMargin + kItemMargin;
  const auto frame_of = [&](std::size_t i) {
    return Rect{{1, 1 + item.y * static_cast<int>(i)}, item};
  };
  const Point size = frame_of(items_.size() - 1).grown(1).end();
  // Beside the pointer, so that a mere click chooses nothing.
  const Point room = surface_.screen_size() - size;
  const Point corner{press.on_screen.x < room.x ? press.on_screen.x : press.on_screen.x - size.x,
                     std::min(press.on_screen.y, room.y)};
  const Surface popup(surface_.display(), {corner, size}, "");
  const Input& own = popup.listener().input;

  std::optional<std::size_t> lit;
  bool open = true;
  const auto track = [&](const Mouse& mouse) {
    lit.reset();
    for (std::size_t i = 0; i < items_.size(); ++i) {
      if (frame_of(i).contains(mouse.on_screen - corner)) lit = i;
    }
    open = mouse.kind != Mouse::kRelease || mouse.button != Mouse::kRight;
  };
  while (open) {
    if (from_parent_.size() == 0) {
      Picture picture({{}, size}, kMenuInk);
      for (std::size_t i = 0; i < items_.size(); ++i) {
        picture.box(lit == i ? kMenuHighlight : kMenuPaper, frame_of(i));
        picture.text(kMenuInk, frame_of(i).corner + kItemMargin, items_[i]);
      }
      popup.draw(std::move(picture));
    }
    tryst::select(from_parent_.recv_event().then(track), ignore(own.control), ignore(own.keys),
                  ignore(own.mouse));
  }
  if (lit) choices_.send({*lit, press.at});
}

}  // namespace toolkit
