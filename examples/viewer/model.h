// The one graph that all views show. A fiber owns it, takes edits and tells every view.
#pragma once

#include <map>
#include <memory>
#include <set>
#include <string>
#include <variant>

#include "examples/viewer/drawing.h"
#include "examples/viewer/toolkit/owned_fiber.h"
#include "tryst/sync/channel.h"
#include "tryst/sync/choose.h"
#include "tryst/sync/parties/multicast.h"

namespace viewer {

// The graph as the user has changed it.
struct Scene {
  std::shared_ptr<const Drawing> drawing = std::make_shared<const Drawing>();
  std::map<int, Spot> moved;  // By how much.
  std::set<int> hidden;
  std::string status;
};

struct MoveNode {
  int node;
  Spot by;
};
struct HideNode {
  int node;
};
struct ShowAll {};
struct LayOut {
  std::string engine;
};
struct Repeat {};

using Edit = std::variant<MoveNode, HideNode, ShowAll, LayOut, Repeat>;

class Model {
 public:
  explicit Model(std::string graph) : graph_(std::move(graph)) {}

  // The scene as it is, and then after each change.
  tryst::Multicast<Scene>::Port watch() const;

  void edit(Edit change) const { edits_.send(std::move(change)); }

  auto failure_event() const { return tryst::choose(keeper_.join_event(), layouts_.join_event()); }

 private:
  struct Order {
    int number = 0;
    std::string engine;
    std::set<int> hidden;
  };

  struct Outcome {
    int number;
    std::shared_ptr<const Drawing> drawing;  // Null if it failed.
    std::string status;
  };

  void keep();
  void apply(const MoveNode& move) { scene_.moved[move.node] += move.by; }
  void apply(const HideNode& hide) { scene_.hidden.insert(hide.node); }
  void apply(ShowAll);
  void apply(const LayOut& request);
  void apply(Repeat) {}
  void accept(const Outcome& outcome);

  void lay_out_newest() const;
  Outcome carry_out(const Order& order) const;

  const std::string graph_;
  const tryst::Channel<Edit> edits_;
  const tryst::Multicast<Scene> scenes_;
  const tryst::Channel<Order> orders_{tryst::unbounded};
  const tryst::Channel<Outcome> outcomes_;
  Scene scene_;  // These two are only the keeper's.
  Order newest_;
  const toolkit::OwnedFiber keeper_{"model", [this] { keep(); }};
  const toolkit::OwnedFiber layouts_{"layouts", [this] { lay_out_newest(); }};
};

}  // namespace viewer
