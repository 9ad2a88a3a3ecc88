package buffer

import (
	"sync"
	"time"

	"redoubt/engine/datafile"
)

// cleanerPause is how long the cleaner rests when it could free nothing: every
// candidate was latched, or ahead of what Raft has made durable.
const cleanerPause = time.Millisecond

// releasePause is how long released pages gather before they are written.
const releasePause = 500 * time.Millisecond

// replacement chooses the pages to evict. A new page waits in probation, and
// moves to the main queue only if it is used again, so a scan churns a quarter
// of the pool and leaves the rest alone. The main queue gives second chances.
type replacement struct {
	free       chan *Frame
	needFrames chan struct{}

	// Every loaded frame is in one queue, or in the cleaner's hands.
	queues          sync.Mutex
	probation, main []*Frame
}

// reserve is the number of free frames that the cleaner keeps at hand.
func (p *Pool) reserve() int { return min(len(p.frames)/8, 4*datafile.BatchPages) }

func (p *Pool) takeFree() (*Frame, error) {
	select {
	case f := <-p.free:
		// Whoever takes the last frame asks for more, so none waits in vain.
		if len(p.free) < p.reserve()/2 {
			signal(p.needFrames)
		}
		return f, nil
	case <-p.ctx.Done():
		return nil, p.Err()
	}
}

func signal(c chan struct{}) {
	select {
	case c <- struct{}{}:
	default:
	}
}

func (p *Pool) enqueue(queue *[]*Frame, f *Frame) {
	p.queues.Lock()
	defer p.queues.Unlock()
	*queue = append(*queue, f)
}

// clean is the goroutine that refills the free list.
func (p *Pool) clean() {
	var victims []*Frame
	retry := time.NewTicker(fullPause)
	defer retry.Stop()
	release := time.NewTicker(releasePause)
	defer release.Stop()
	for {
		select {
		case <-p.needFrames:
		case <-retry.C:
			if p.flush(p.ctx, nil, durableOnly) != nil {
				return
			}
		case <-release.C:
			if p.flushReleased() != nil || p.trim() != nil {
				return
			}
		case <-p.ctx.Done():
			return
		}
		// Probation may be all dirty and not yet durable. The main queue then
		// gives up its pages, so that reads go on.
		for stuck := false; len(p.free) < p.reserve(); {
			victims = p.chooseVictims(victims[:0], stuck)
			if p.flush(p.ctx, victims, durableOnly) != nil {
				return
			}
			freedNone := p.evictAll(victims) == 0
			if freedNone && stuck {
				time.Sleep(cleanerPause)
			}
			stuck = freedNone && !stuck
		}
	}
}

func (p *Pool) chooseVictims(victims []*Frame, preferMain bool) []*Frame {
	p.queues.Lock()
	defer p.queues.Unlock()
	want := min(p.reserve(), datafile.BatchPages)
	for tries := 2 * (len(p.probation) + len(p.main)); tries > 0 && len(victims) < want; tries-- {
		queue := &p.main
		if len(p.main) == 0 || !preferMain && len(p.probation) > len(p.frames)/4 {
			queue = &p.probation
		}
		if len(*queue) == 0 {
			break
		}
		f := (*queue)[0]
		*queue = (*queue)[1:]
		if f.used.Swap(false) {
			p.main = append(p.main, f)
		} else {
			victims = append(victims, f)
		}
	}
	return victims
}

func (p *Pool) evictAll(victims []*Frame) (freed int) {
	for _, f := range victims {
		if p.evict(f) {
			p.free <- f
			freed++
		} else {
			p.enqueue(&p.probation, f)
		}
	}
	p.evictions.Add(uint64(freed))
	return freed
}

func (p *Pool) evict(f *Frame) bool {
	if !f.latch.TryLock() {
		return false
	}
	defer f.latch.Unlock()
	p.assertUnchanged(f)
	s := &p.shards[f.id%shardCount]
	s.mu.Lock()
	defer s.mu.Unlock()
	if f.dirty() || f.pins.Load() > 0 {
		return false
	}
	delete(s.frames, f.id)
	f.loaded = false
	return true
}
