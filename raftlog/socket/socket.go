// Package socket reads and writes TCP connections at less cost than package net.
//
// A call on a non-blocking socket never waits, but package net announces each
// one to the scheduler as if it might. That wakes the runtime's monitor thread,
// which then polls every 20 µs, and hands the caller's processor to another
// thread whenever the kernel runs the peer first. A raw system call does neither.
// Waiting, deadlines and Close are still package net's.
package socket
