#pragma once

// Or-parallel SAT: clause-learning solvers with different strategies race CaDiCaL and a local
// search, and pass the short clauses that they learn to one another over channels.
//
//   Portfolio portfolio(formula, 4);
//   Answer answer = portfolio.solve();

#include <array>
#include <atomic>
#include <cstdint>
#include <string>
#include <vector>

#include "examples/sat/formula.h"
#include "tryst/sync/channel.h"

namespace sat {

struct Answer {
  Verdict verdict = Verdict::kUnknown;
  Model model = {};
  std::string source = {};  // Who gave it.
};

// A learnt clause that is short enough to share. Trivially copyable.
struct Lemma {
  static constexpr size_t kMaxSize = 8;

  uint32_t size = 0;
  std::array<Literal, kMaxSize> literals = {};
};

class Portfolio {
 public:
  struct Progress {
    uint64_t conflicts = 0;
    uint64_t imports = 0;  // Lemmas taken in.
    uint64_t flips = 0;
  };

  // Strategies count from `first_strategy`, so that several portfolios can differ.
  Portfolio(const Formula& formula, int solvers, uint32_t first_strategy = 0);

  // The first answer that any member finds. Killing the caller stops them all.
  Answer solve();

  // These may be called during solve().
  Progress progress() const;

  // To trade with other portfolios: the lemmas learnt here since the last call, for one caller
  // at a time, and a way in for theirs.
  std::vector<Lemma> export_lemmas();
  void import_lemmas(const std::vector<Lemma>& lemmas);

 private:
  static constexpr size_t kInboxCapacity = 4096;

  // Counters have one writer, and a cache line of their own.
  struct alignas(64) Member {
    tryst::Channel<Lemma> inbox{kInboxCapacity};
    std::atomic<uint64_t> conflicts = 0;
    std::atomic<uint64_t> imports = 0;
  };

  Answer learn_clauses(Member& self, uint32_t strategy);
  Answer search_locally();
  void share(Clause clause, const Member& author);

  const Formula& formula_;
  uint32_t first_strategy_;
  std::vector<Member> members_;
  tryst::Channel<Lemma> exports_{kInboxCapacity};
  alignas(64) std::atomic<uint64_t> flips_ = 0;
};

}  // namespace sat
