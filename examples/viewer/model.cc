#include "examples/viewer/model.h"

#include <stdexcept>

#include "examples/viewer/layout.h"
#include "tryst/sync/speculate.h"

namespace viewer {

tryst::Multicast<Scene>::Port Model::watch() const {
  auto port = scenes_.port();
  edit(Repeat{});
  return port;
}

void Model::keep() {
  apply(LayOut{"dot"});
  for (;;) {
    tryst::select(edits_.recv_event().then([this](const Edit& change) {
      std::visit([this](const auto& kind) { apply(kind); }, change);
    }),
                  outcomes_.recv_event().then([this](const Outcome& outcome) { accept(outcome); }));
    scenes_.send(scene_);
  }
}

// A node that a layout left out has no place until the next.
void Model::apply(ShowAll) {
  scene_.hidden.clear();
  if (!newest_.hidden.empty() || scene_.drawing->left_out != 0) apply(LayOut{newest_.engine});
}

void Model::apply(const LayOut& request) {
  newest_ = {newest_.number + 1, request.engine, scene_.hidden};
  orders_.send(newest_);
  scene_.status = "laying out with " + newest_.engine + "...";
}

void Model::accept(const Outcome& outcome) {
  if (outcome.number != newest_.number) return;
  scene_.status = outcome.status;
  if (outcome.drawing == nullptr) return;
  scene_.drawing = outcome.drawing;
  scene_.moved.clear();
}

// A newer order wins the choice, which kills the layout under way.
void Model::lay_out_newest() const {
  for (Order order = orders_.recv();;) {
    order =
        tryst::select(orders_.recv_event(),
                      tryst::speculate([&] { return carry_out(order); }).then([&](Outcome outcome) {
                        outcomes_.send(std::move(outcome));
                        return orders_.recv();
                      }));
  }
}

Model::Outcome Model::carry_out(const Order& order) const try {
  auto drawing = std::make_shared<const Drawing>(lay_out(graph_, order.engine, order.hidden));
  return {order.number, drawing,
          order.engine + ": " + std::to_string(drawing->nodes.size()) + " nodes, " +
              std::to_string(drawing->edges.size()) + " edges"};
} catch (const std::runtime_error& error) {
  return {order.number, nullptr, order.engine + " failed: " + error.what()};
}

}  // namespace viewer
