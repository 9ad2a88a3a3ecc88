// Package logtest runs clusters of raftlog in one process, over real gRPC on
// loopback, against a machine that is simple enough to check.
package logtest

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math/rand/v2"
	"sync"
	"sync/atomic"
	"time"

	"redoubt/engine/fault"
	"redoubt/engine/page"
	"redoubt/engine/redo"
	"redoubt/engine/vfs"
	"redoubt/raftlog"
)

// Counters is the number of counters in the machine. Each is a page of its own.
const Counters = 8

const (
	// A page fills a sector, so that a power cut never tears one.
	pageBytes = 512
	// A record is a counter's number, its new value, a stamp and padding.
	recordBytes = 1 + 8 + 8 + 492
	// PagesPath is the file of the counters.
	PagesPath = "/pages"
)

// ErrUnavailable means that the node cannot do that in its present role.
var ErrUnavailable = errors.New("the replica is not in service")

// State is the value of every counter.
type State [Counters]uint64

// A Change is one raise of a counter. Its stamp is random, and so tells it from
// any other attempt to give the counter that value.
type Change struct {
	Counter      int
	Value, Stamp uint64
}

// A Machine holds counters that redo raises by one. Like the engine, it writes
// pages at any time once they are durable, and replay fails on a gap or a repeat.
type Machine struct {
	// RefusePages makes page copies fail.
	RefusePages atomic.Bool
	// StallCheckpoints makes checkpoints wait.
	StallCheckpoints atomic.Bool
	// OnCommitted is told of each change that is acknowledged or replayed. It may
	// be set before the machine is opened.
	OnCommitted func(Change)

	fs      vfs.FS
	serving atomic.Pointer[replica]
}

// NewMachine returns the machine whose pages are on a disk.
func NewMachine(disk vfs.FS) *Machine {
	return &Machine{fs: disk, OnCommitted: func(Change) {}}
}

type version struct {
	lsn   raftlog.LSN
	value uint64
}

type replica struct {
	machine *Machine
	file    vfs.File
	durable atomic.Uint64

	mu    sync.Mutex
	pages [Counters]version
	// versions holds, for each page, the changes that are not in the file.
	versions          [Counters][]version
	replayed, highest raftlog.LSN
	buffer            *redo.Buffer
	writable, closed  bool
}

// Open implements raftlog.Machine.
func (m *Machine) Open(start raftlog.LSN, _ func(error)) (raftlog.Replica, error) {
	contents, err := vfs.ReadFile(m.fs, PagesPath)
	if errors.Is(err, fs.ErrNotExist) {
		contents = make([]byte, Counters*pageBytes)
		err = vfs.WriteFileAtomic(m.fs, PagesPath, contents)
	}
	if err != nil {
		return nil, err
	}
	if len(contents) != Counters*pageBytes {
		return nil, errors.New("opened a half-copied file")
	}
	r := &replica{machine: m, replayed: start}
	r.durable.Store(uint64(start))
	for i := range r.pages {
		b := contents[i*pageBytes:]
		r.pages[i] = version{lsn: raftlog.LSN(binary.LittleEndian.Uint64(b)), value: binary.LittleEndian.Uint64(b[8:])}
		r.highest = max(r.highest, r.pages[i].lsn)
	}
	if r.file, err = m.fs.Open(PagesPath); err != nil || fault.On(fault.TrustCachedWrites) {
		return r, err
	}
	// As in the engine, what was read may be in the system's cache alone.
	_, err = r.file.WriteAt(contents, 0)
	return r, err
}

// InstallPages implements raftlog.Machine.
func (m *Machine) InstallPages(from io.Reader) error {
	file, err := m.fs.Create(PagesPath)
	if err != nil {
		return err
	}
	if err := errors.Join(file.Sync(), m.fs.SyncDir("/")); err != nil {
		return err
	}
	if m.RefusePages.Load() {
		return ErrUnavailable
	}
	if _, err := io.CopyN(io.NewOffsetWriter(file, 0), from, Counters*pageBytes); err != nil {
		return err
	}
	return file.Sync()
}

// InstallPage implements raftlog.Machine.
func (m *Machine) InstallPage(id page.ID, data []byte) error {
	file, err := m.fs.Open(PagesPath)
	if err != nil {
		return err
	}
	_, err = file.WriteAt(data, int64(id)*pageBytes)
	return errors.Join(err, file.Sync())
}

// Read returns the committed counters.
func (m *Machine) Read() (State, error) {
	r := m.serving.Load()
	if r == nil {
		return State{}, ErrUnavailable
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	var state State
	for i, p := range r.pages {
		state[i] = p.value
		for _, v := range r.versions[i] {
			if r.buffer != nil && v.lsn > r.buffer.Committed() {
				state[i]--
			}
		}
	}
	return state, nil
}

// Writable reports whether the node is open for writes.
func (m *Machine) Writable() bool {
	r := m.serving.Load()
	if r == nil {
		return false
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.writable
}

// Promise raises a counter without waiting for the commit, and returns its value.
func (m *Machine) Promise(counter int) (uint64, error) {
	buffer, change, end, err := m.raise(counter)
	if err == nil {
		buffer.Promise(end)
	}
	return change.Value, err
}

// Commit raises a counter, and returns its value once that is committed.
func (m *Machine) Commit(ctx context.Context, counter int) (uint64, error) {
	buffer, change, end, err := m.raise(counter)
	if err == nil {
		err = buffer.Wait(ctx, end)
	}
	if err == nil {
		m.OnCommitted(change)
	}
	return change.Value, err
}

func (m *Machine) raise(counter int) (*redo.Buffer, Change, raftlog.LSN, error) {
	r := m.serving.Load()
	if r == nil {
		return nil, Change{}, 0, ErrUnavailable
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	if !r.writable {
		return nil, Change{}, 0, ErrUnavailable
	}
	change := Change{Counter: counter, Value: r.pages[counter].value + 1, Stamp: rand.Uint64()}
	record := make([]byte, recordBytes)
	record[0] = byte(counter)
	binary.LittleEndian.PutUint64(record[1:], change.Value)
	binary.LittleEndian.PutUint64(record[9:], change.Stamp)
	end := r.buffer.Append(record)
	r.change(counter, end)
	return r.buffer, change, end, nil
}

func (r *replica) change(counter int, end raftlog.LSN) {
	r.pages[counter] = version{lsn: end, value: r.pages[counter].value + 1}
	r.versions[counter] = append(r.versions[counter], r.pages[counter])
}

func (r *replica) Replay(start raftlog.LSN, groups []byte) error {
	if err := r.apply(start, groups); err != nil {
		return err
	}
	// One page after each entry leaves the file as fuzzy as a real one.
	return r.flush(int(start/recordBytes) % Counters)
}

func (r *replica) apply(start raftlog.LSN, groups []byte) error {
	r.mu.Lock()
	defer r.mu.Unlock()
	if start != r.replayed {
		return fmt.Errorf("redo at %d does not continue %d", start, r.replayed)
	}
	for len(groups) > 0 {
		_, prefix := binary.Uvarint(groups)
		counter, value := int(groups[prefix]), binary.LittleEndian.Uint64(groups[prefix+1:])
		r.machine.OnCommitted(Change{Counter: counter, Value: value, Stamp: binary.LittleEndian.Uint64(groups[prefix+9:])})
		groups = groups[prefix+recordBytes:]
		if r.replayed += raftlog.LSN(prefix + recordBytes); r.pages[counter].lsn >= r.replayed {
			continue
		}
		if r.change(counter, r.replayed); r.pages[counter].value != value {
			return fmt.Errorf("counter %d is %d where the leader had %d", counter, r.pages[counter].value, value)
		}
	}
	return nil
}

// flush writes the newest durable version of a page.
func (r *replica) flush(counter int) error {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.closed {
		return ErrUnavailable
	}
	versions, n := r.versions[counter], 0
	for n < len(versions) && uint64(versions[n].lsn) <= r.durable.Load() {
		n++
	}
	if n == 0 {
		return nil
	}
	r.versions[counter] = versions[n:]
	b := binary.LittleEndian.AppendUint64(nil, uint64(versions[n-1].lsn))
	_, err := r.file.WriteAt(binary.LittleEndian.AppendUint64(b, versions[n-1].value), int64(counter)*pageBytes)
	return err
}

func (r *replica) Checkpoint(ctx context.Context) error {
	r.mu.Lock()
	var end raftlog.LSN
	for _, versions := range r.versions {
		if len(versions) > 0 {
			end = max(end, versions[len(versions)-1].lsn)
		}
	}
	r.mu.Unlock()
	for r.durable.Load() < uint64(end) || r.machine.StallCheckpoints.Load() {
		select {
		case <-time.After(5 * time.Millisecond):
		case <-ctx.Done():
			return ctx.Err()
		}
	}
	for counter := range Counters {
		if err := r.flush(counter); err != nil {
			return err
		}
	}
	return r.file.Sync()
}

func (r *replica) CopyPages(_ context.Context, to io.Writer) error {
	for counter := range int64(Counters) {
		if _, err := io.Copy(to, io.NewSectionReader(r.file, counter*pageBytes, pageBytes)); err != nil {
			return err
		}
	}
	return nil
}

func (r *replica) CopyPage(ctx context.Context, id page.ID) ([]byte, error) {
	if err := r.Checkpoint(ctx); err != nil {
		return nil, err
	}
	return io.ReadAll(io.NewSectionReader(r.file, int64(id)*pageBytes, pageBytes))
}

func (r *replica) SetDurable(end raftlog.LSN) { r.durable.Store(uint64(end)) }

func (*replica) DiskFull() bool { return false }

func (r *replica) Consistent() bool {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.replayed >= r.highest
}

func (r *replica) Serve() error { return r.ifOpen(func() { r.machine.serving.Store(r) }) }

func (r *replica) Lead() *redo.Buffer {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.buffer = redo.NewBuffer(r.replayed)
	return r.buffer
}

func (r *replica) OpenForWrites(context.Context) error {
	return r.ifOpen(func() { r.writable = true })
}

func (r *replica) StopWrites() { _ = r.ifOpen(func() { r.writable = false }) }

func (r *replica) Close() error {
	return r.ifOpen(func() {
		r.closed, r.writable = true, false
		r.machine.serving.Store(nil)
		if r.buffer != nil {
			r.buffer.Close()
		}
	})
}

func (r *replica) ifOpen(do func()) error {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.closed {
		return ErrUnavailable
	}
	do()
	return nil
}
