#include "tryst/sync/arrays/cells.h"

#include <stdexcept>
#include <string>

namespace tryst::internal {

Cells::Cells(std::size_t size, std::size_t value_size) : size_(size) {
  if (size > PTRDIFF_MAX / (value_size + sizeof(Group))) {
    throw std::length_error("tryst: an array cannot have " +
                            std::to_string(static_cast<std::ptrdiff_t>(size)) + " cells");
  }
  groups_ = std::make_unique<Group[]>((size + kPerGroup - 1) / kPerGroup);
}

void Cells::throw_out_of_range(std::size_t index) const {
  throw std::out_of_range("tryst: there is no cell " +
                          std::to_string(static_cast<std::ptrdiff_t>(index)) + " in an array of " +
                          std::to_string(size_));
}

// Holds the lock, and a value has just been stored. The state changes last, so that whoever sees it
// without the lock knows that the waiters have been committed, as prefer() and poll() require.
void Cells::serve(std::size_t index, ClaimedOffers& claimed) {
  OfferQueue<CellOffer>& waiters = group(index).waiters;
  CellOffer* writer = nullptr;
  for (CellOffer* next = waiters.front(); next != nullptr;) {
    CellOffer& offer = *std::exchange(next, waiters.after(*next));
    const bool reads = offer.access_ == MVarAccess::kRead;
    if (offer.index_ != index || (!reads && writer != nullptr)) continue;
    offer.unlink();
    if (!claimed.claim(offer)) continue;
    if (reads) {
      offer.fetch();
    } else {
      writer = &offer;
    }
  }
  if (writer != nullptr) return writer->grant();
  state(index).store(CellState::kFull, std::memory_order_release);
}

// These two hold the lock.
bool CellOffer::allowed() const {
  const CellState state = cells_.state(index_).load(std::memory_order_relaxed);
  return state == CellState::kFull ||
         (state == CellState::kUpdating && access_ == MVarAccess::kRead);
}

void CellOffer::grant() {
  fetch();
  if (access_ == MVarAccess::kRead) return;
  cells_.state(index_).store(
      access_ == MVarAccess::kTake ? CellState::kEmpty : CellState::kUpdating,
      std::memory_order_release);
}

bool CellOffer::try_now() {
  const Locked locked(cells_.group(index_).lock);
  if (!allowed()) return false;
  grant();
  return true;
}

bool CellOffer::enroll() {
  const Locked locked(cells_.group(index_).lock);
  if (!allowed()) {
    OfferQueue<CellOffer>& waiters = cells_.group(index_).waiters;
    if (waiters.empty() || waiters.back()->index_ != index_) set_wait_kind(WaitKind::kAlone);
    waiters.push_back(*this);
    return false;
  }
  if (!claim()) return false;
  grant();
  return true;
}

void CellOffer::withdraw() noexcept {
  const Locked locked(cells_.group(index_).lock);
  if (linked()) unlink();
}

const void* CellOffer::waits_on() const { return static_cast<Counted*>(&cells_); }

}  // namespace tryst::internal
