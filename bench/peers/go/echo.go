package main

import (
	"encoding/binary"
	"io"
	"net"
	"time"
)

// As in tryst/echo.cc.
const (
	roundTrips  = 50
	messageSize = 64
)

func init() { bodies["echo"] = echoOnLoopback }

func must[T any](value T, err error) T {
	if err != nil {
		fail("%v", err)
	}
	return value
}

func echo(connection net.Conn) {
	defer connection.Close()
	buffer := make([]byte, 1024)
	for {
		count, err := connection.Read(buffer)
		if err != nil {
			return
		}
		must(connection.Write(buffer[:count]))
	}
}

func echoOnLoopback(t *trial) int64 {
	listener := must(net.Listen("tcp", "127.0.0.1:0"))
	defer listener.Close()
	connections := make([]net.Conn, t.size)
	for i := range connections {
		connections[i] = must(net.Dial("tcp", listener.Addr().String()))
		defer connections[i].Close()
		go echo(must(listener.Accept()))
	}
	t.start = time.Now()
	total := sumOnGoroutines(t.size, func(index int64) (sum int64) {
		message, reply := make([]byte, messageSize), make([]byte, messageSize)
		for i := index * roundTrips; i < (index+1)*roundTrips; i++ {
			binary.LittleEndian.PutUint64(message, uint64(i))
			must(connections[index].Write(message))
			must(io.ReadFull(connections[index], reply))
			sum += int64(binary.LittleEndian.Uint64(reply))
		}
		return sum
	})
	t.stop = time.Now()
	return total
}
