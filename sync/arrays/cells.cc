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

// Holds the lock.
CellOffer* Cells::first_in_line(std::size_t index, bool of_readers) const {
  const OfferQueue<CellOffer>& lines = group(index).lines;
  for (CellOffer* first = lines.front(); first != nullptr; first = lines.after(*first)) {
    if (first->index_ == index && first->reads() == of_readers) return first;
  }
  return nullptr;
}

// Holds the lock, and a value has just been stored. The state changes last, so that whoever sees it
// without the lock knows that the waiters have been committed, as prefer() and poll() require.
void Cells::serve(std::size_t index, ClaimedOffers& claimed) {
  note_write(&state(index));
  while (CellOffer* reader = first_in_line(index, true)) {
    reader->leave_line();
    if (claimed.claim(*reader)) reader->fetch();
  }
  while (CellOffer* writer = first_in_line(index, false)) {
    writer->leave_line();
    if (claimed.claim(*writer)) return writer->grant();
  }
  state(index).store(CellState::kFull, std::memory_order_release);
}

// These four hold the lock.
void CellOffer::join_line() {
  if (CellOffer* first = cells_.first_in_line(index_, reads()))
    return first->behind_.push_back(*this);
  if (cells_.first_in_line(index_, !reads()) == nullptr) set_wait_kind(WaitKind::kAlone);
  cells_.group(index_).lines.push_back(*this);
}

void CellOffer::leave_line() {
  unlink();
  CellOffer* next = behind_.pop_front();
  if (next == nullptr) return;
  next->behind_.append(behind_);
  cells_.group(index_).lines.push_back(*next);
}

bool CellOffer::allowed() const {
  const CellState state = cells_.state(index_).load(std::memory_order_relaxed);
  return state == CellState::kFull || (state == CellState::kUpdating && reads());
}

void CellOffer::grant() {
  note_read(&cells_.state(index_));
  fetch();
  if (reads()) return;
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
    join_line();
    return false;
  }
  if (!claim()) return false;
  grant();
  return true;
}

void CellOffer::withdraw() noexcept {
  const Locked locked(cells_.group(index_).lock);
  if (linked()) leave_line();
}

const void* CellOffer::waits_on() const { return static_cast<Counted*>(&cells_); }

}  // namespace tryst::internal
