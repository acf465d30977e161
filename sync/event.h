// Events, and every way of combining them.
//
//   const int got = tryst::select(numbers.recv_event(),
//                                 tryst::timeout(1s).then([] { return -1; }));
#pragma once

#include "tryst/sync/abort.h"
#include "tryst/sync/any_event.h"
#include "tryst/sync/base_event.h"
#include "tryst/sync/choose.h"
#include "tryst/sync/choose_range.h"
#include "tryst/sync/constant_events.h"
#include "tryst/sync/guard.h"
#include "tryst/sync/sync.h"
#include "tryst/sync/timeout.h"
#include "tryst/sync/wrap.h"
