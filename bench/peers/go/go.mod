module tryst/bench/peer

go 1.19
