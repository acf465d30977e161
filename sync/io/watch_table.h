// The FileWatch of each descriptor number. A forked child keeps them, as it keeps the descriptors.
#pragma once

#include "tryst/sync/io/file_watch.h"

namespace tryst::internal {

// All bad descriptors share one watch, whose number is -1.
FileWatch& watch_for(int fd);

}  // namespace tryst::internal
