// All of Tryst: fibers on work-stealing deques, with Concurrent ML's first-class events.
//
//   tryst::run([] {
//     tryst::Channel<int> numbers;
//     tryst::spawn([numbers] { numbers.send(42); });
//     std::cout << numbers.recv() << '\n';
//   });
#pragma once

#include "tryst/gc/collector.h"
#include "tryst/gc/containers.h"
#include "tryst/sched/blocking.h"
#include "tryst/sched/cancel.h"
#include "tryst/sched/this_fiber.h"
#include "tryst/sync/channel.h"
#include "tryst/sync/crew.h"
#include "tryst/sync/event.h"
#include "tryst/sync/fiber.h"
#include "tryst/sync/fork_join.h"
#include "tryst/sync/future.h"
#include "tryst/sync/ivar.h"
#include "tryst/sync/loops.h"
#include "tryst/sync/mvar.h"
#include "tryst/sync/runtime.h"
#include "tryst/sync/speculate.h"
