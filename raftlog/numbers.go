package raftlog

import (
	"fmt"

	"github.com/hashicorp/raft"

	"redoubt/engine/format"
	"redoubt/raftlog/link"
	"redoubt/raftlog/transport"
)

// Each member has a small number that no other member has. It follows from the
// membership alone, so a node knows its own from the entry that adds it, and needs
// no leader to find it again.
//
// The membership may record a member's number. The other members take the lowest
// free numbers, in the order in which they are listed. Raft lists a newcomer last,
// so only a removal could change a number, and the leader first records those that
// it would. Format level 1 has no room for that record, so there a removal moves
// the later members down by one.

// MaxMembers is the most members that a cluster can have, and the highest number.
const MaxMembers = 99

// Numbers returns the number of each member, by name, in the latest membership that this node has heard of.
func (l *Log) Numbers() map[string]int { return numbersOf(l.servers()) }

func (l *Log) servers() []raft.Server { return l.raft.GetConfiguration().Configuration().Servers }

func numbersOf(servers []raft.Server) map[string]int {
	taken := map[int]bool{}
	for _, server := range servers {
		taken[transport.RecordedNumber(server.Address)] = true
	}
	numbers := make(map[string]int, len(servers))
	free := 1
	for _, server := range servers {
		number := transport.RecordedNumber(server.Address)
		if number == 0 {
			for taken[free] {
				free++
			}
			number, taken[free] = free, true
		}
		numbers[string(server.ID)] = number
	}
	return numbers
}

// listing returns what the membership should list for a peer, which keeps any number that is recorded for it.
func (l *Log) listing(peer link.Peer) raft.ServerAddress {
	for _, server := range l.servers() {
		if number := transport.RecordedNumber(server.Address); number != 0 && string(server.ID) == peer.Name {
			return transport.NumberedAddressOf(peer, number)
		}
	}
	return transport.AddressOf(peer)
}

// recordNumbers records each number that the removal of a member would change. The caller holds reconfiguring.
func (l *Log) recordNumbers(leaving string) error {
	servers := l.servers()
	numbers := numbersOf(servers)
	freed, known := numbers[leaving]
	if !known || l.Level() < format.Level2 {
		return nil
	}
	for _, server := range servers {
		number := numbers[string(server.ID)]
		if number <= freed || transport.RecordedNumber(server.Address) != 0 {
			continue
		}
		address := transport.NumberedAddressOf(transport.PeerOf(server.ID, server.Address), number)
		// For a member that votes, this changes only the address.
		if err := l.raft.AddNonvoter(server.ID, address, 0, l.config.ElectionTimeout).Error(); err != nil {
			return fmt.Errorf("record the number of %s: %w", server.ID, err)
		}
	}
	return nil
}
