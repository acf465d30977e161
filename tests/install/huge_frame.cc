// A frame far larger than any guard, which touches only its far end.

#include "tryst/sync/runtime.h"

int main() {
  return tryst::run([] {
    volatile char frame[1 << 30];
    frame[0] = 0;
    return +frame[0];
  });
}
