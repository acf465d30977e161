#include "tryst/sync/algorithms/for_each.h"

namespace tryst::internal {
namespace {

struct NextBatch {
  void operator()() const {
    batch([this] { crew.run(*this); });
  }

  Crew& crew;
  absl::FunctionRef<void(absl::FunctionRef<void()>)> batch;
};

}  // namespace

void in_batches(absl::FunctionRef<void(absl::FunctionRef<void()>)> batch) {
  Crew crew;
  crew.run(NextBatch{crew, batch});
  crew.wait();
}

}  // namespace tryst::internal
